//! A backup of a store that is too large to hold beside its node.

use super::{BACKUP, Checksum, STORE, checksum, split_commit};
use crate::crypto::Digest;
use crate::encoding::FileError;
use crate::network::Network;

/// Makes the file of [`Node::backup`](crate::node::Node::backup) while holding one commit at a time.
///
/// The file is the [`header`](Self::header), the store as it was passed to [`check`](Self::check),
/// and what [`finish`](Self::finish) returns.
#[derive(Clone, Debug)]
pub struct BackupWriter {
    network: Digest,
    file: blake3::Hasher,
    /// The start of a header or commit whose end has yet to come.
    unchecked: Vec<u8>,
    checked: usize,
    checksum: Checksum,
}

impl BackupWriter {
    /// For a store of this network.
    pub fn new(network: &Network) -> Self {
        let (network, mut file) = (*network.id(), blake3::Hasher::new());
        file.update(&BACKUP.header(&network));
        Self { network, file, unchecked: Vec::new(), checked: 0, checksum: Checksum::default() }
    }

    /// The bytes before the store.
    pub fn header(&self) -> Vec<u8> {
        BACKUP.header(&self.network)
    }

    /// Takes the next bytes of the store, which may be cut anywhere.
    pub fn check(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.file.update(bytes);
        self.unchecked.extend_from_slice(bytes);
        let mut rest = &self.unchecked[..];
        if self.checked == 0 {
            if rest.len() < STORE.header(&self.network).len() {
                return Ok(());
            }
            rest = STORE.after_header(&self.network, rest)?;
        }
        while let Some((records, found, after)) = split_commit(rest) {
            self.checksum = checksum(&self.checksum, records);
            if self.checksum != *found {
                return Err(STORE.damaged("a checksum does not match"));
            }
            rest = after;
        }
        let done = self.unchecked.len() - rest.len();
        self.unchecked.drain(..done);
        self.checked += done;
        Ok(())
    }

    /// The bytes after the store.
    pub fn finish(self) -> Result<[u8; 32], FileError> {
        if self.checked == 0 || !self.unchecked.is_empty() {
            return Err(STORE.damaged("it ends too soon"));
        }
        Ok(self.file.finalize().into())
    }
}
