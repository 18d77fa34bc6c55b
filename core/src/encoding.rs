//! One byte form for everything that is hashed, signed, stored or sent.
//!
//! That form is [Borsh](https://borsh.io): fixed-width integers, length-prefixed lists, and no
//! second way to write a value. Decoding refuses trailing bytes and never reserves more than a few
//! kilobytes on the word of a length prefix.

#[cfg(all(feature = "browser", target_arch = "wasm32"))]
pub mod browser_json;
pub(crate) mod comparable;
pub(crate) mod json;
mod mistaken;
pub(crate) mod text;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::crypto::Digest;

/// Bytes that are not the encoding of the expected type.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub String);

/// The bytes of `value`.
pub fn encode(value: &impl BorshSerialize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(borsh::object_length(value).unwrap_or(0));
    append(&mut bytes, value);
    bytes
}

/// Adds the bytes of `value` to `bytes`.
pub fn append(bytes: &mut Vec<u8>, value: &impl BorshSerialize) {
    // Writing to memory fails only for a list of 2^32 items, which every limit rules out.
    value.serialize(bytes).expect("a value within the limits can be encoded");
}

/// Adds a list to `bytes` without building it: `write` adds the items, and says how many they were.
pub(crate) fn append_list(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>) -> usize) {
    let start = bytes.len();
    append(bytes, &0u32);
    let length = write(bytes) as u32;
    bytes[start..][..4].copy_from_slice(&length.to_le_bytes());
}

/// How many bytes [`encode`] would give.
pub fn size_of(value: &impl BorshSerialize) -> usize {
    borsh::object_length(value).unwrap_or(usize::MAX)
}

/// The value that `bytes`, all of them, encode.
pub fn decode<T: BorshDeserialize>(bytes: &[u8]) -> Result<T, Malformed> {
    borsh::from_slice(bytes).map_err(|error| Malformed(error.to_string()))
}

/// A kind of binary file: a line that names it, a version, the network, the content, a checksum.
#[derive(Clone, Copy, Debug)]
pub struct FileFormat {
    /// The word for it in the first line and in errors.
    pub name: &'static str,
    /// The version that this build writes, and the newest that it reads.
    pub version: u16,
}

/// Why a file or a store was refused. The first field names its kind.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// It is some other kind of file.
    #[error("this is not a Tacit {0}")]
    Foreign(&'static str),
    /// It has a format version that this build does not know.
    #[error("this {0} has format version {1}, which needs a newer Tacit")]
    Newer(&'static str, u16),
    /// It belongs to the network with this id.
    #[error("this {0} belongs to another network ({short})", short = .1.short())]
    OtherNetwork(&'static str, Digest),
    /// It was cut short or altered.
    #[error("this {0} is damaged or truncated: {1}")]
    Damaged(&'static str, String),
    /// It is an archive, a web page or the like, which may hold the file or lead to it.
    #[error("this is not a Tacit {0}: {1}")]
    Mistaken(&'static str, &'static str),
}

impl FileFormat {
    /// The bytes that every file of this kind starts with.
    pub fn header(&self, network: &Digest) -> Vec<u8> {
        let mut bytes = self.first_line().into_bytes();
        append(&mut bytes, &(self.version, network));
        bytes
    }

    /// Checks the header, and returns what follows it.
    pub fn after_header<'a>(
        &self,
        network: &Digest,
        file: &'a [u8],
    ) -> Result<&'a [u8], FileError> {
        let (found, rest) = self.split_header(file)?;
        if found == *network { Ok(rest) } else { Err(FileError::OtherNetwork(self.name, found)) }
    }

    /// A whole file: header, `content`, checksum.
    pub fn seal(&self, network: &Digest, content: &[u8]) -> Vec<u8> {
        let mut file = self.header(network);
        file.extend_from_slice(content);
        let checksum = blake3::hash(&file);
        file.extend_from_slice(checksum.as_bytes());
        file
    }

    /// The content of a file that [`seal`](Self::seal) made for `network`.
    pub fn open<'a>(&self, network: &Digest, file: &'a [u8]) -> Result<&'a [u8], FileError> {
        let header = self.split_header(file);
        if let (Ok(_), Some((sealed, checksum))) = (&header, file.split_last_chunk::<32>())
            && blake3::hash(sealed) == *checksum
        {
            return self.after_header(network, sealed);
        }
        Err(match header {
            _ if mistaken::was_taken_for_text(file, &self.first_line()) => self.damaged(
                "an editor or a transfer took it for text, and changed its line ends or encoding; \
                 get the original again",
            ),
            Ok(_) => self.damaged("its checksum does not match"),
            Err(FileError::Foreign(_)) if file.is_empty() => self.damaged("it is empty"),
            Err(FileError::Foreign(name)) => mistaken::other_kind(file)
                .map_or(FileError::Foreign(name), |kind| FileError::Mistaken(name, kind)),
            Err(error) => error,
        })
    }

    /// An error for content that makes no sense.
    pub fn damaged(&self, cause: impl ToString) -> FileError {
        FileError::Damaged(self.name, cause.to_string())
    }

    fn first_line(&self) -> String {
        format!("tacit {}\n", self.name)
    }

    fn split_header<'a>(&self, file: &'a [u8]) -> Result<(Digest, &'a [u8]), FileError> {
        let cut_short = || self.damaged("it ends inside its header");
        let rest =
            file.strip_prefix(self.first_line().as_bytes()).ok_or(FileError::Foreign(self.name))?;
        let (version, rest) = rest.split_first_chunk::<2>().ok_or_else(cut_short)?;
        let version = u16::from_le_bytes(*version);
        if version > self.version {
            return Err(FileError::Newer(self.name, version));
        }
        let (network, rest) = rest.split_first_chunk::<32>().ok_or_else(cut_short)?;
        Ok((Digest(*network), rest))
    }
}
