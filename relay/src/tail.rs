//! The newest writes of a database, in a file of their own.
//!
//! A commit of redb rewrites several pages and a header, however little it adds. A tail takes a
//! small write for one sync of space that the file already has, and its owner *folds* many such
//! writes into the database at once: when the tail is full, and on opening and closing.
//!
//! ```text
//! tail   = (page page)*         each page of records twice, so that one disk request takes both
//! record = length:u32 bytes checksum:16
//! ```
//!
//! Each checksum covers the one before it, and the first covers how far the database had come. So a
//! fold makes the old records void without erasing them. A record that is bad in both copies is taken
//! for one that a crash cut short, unless the [`Watermark`] knows better.
//!
//! The last page is written again with each record. So this takes a disk not to garble, in a power
//! cut, bytes that a write leaves as they were. redb assumes the same of its header.

#[cfg(test)]
mod tests;
mod watermark;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use tacit_core::encoding::{append, encode};
pub use watermark::{Progress, Watermark};

use crate::files::{create_whole, write_at};

const PAGE: usize = 4096;
/// The room for records, which is half the file.
const ROOM: usize = 64 * PAGE;

/// A larger write is worth a commit of its own.
const LARGEST: usize = ROOM / 4;

type Checksum = [u8; 16];

/// A tail that is being written.
pub struct Tail {
    file: File,
    used: usize,
    /// The records in the last page.
    last_page: Vec<u8>,
    checksum: Checksum,
}

impl Tail {
    /// Its name in the database's folder.
    pub const FILE: &str = "tail";

    /// The records that follow a database which has come `so_far`. None if the file is missing or cut.
    pub fn read(folder: &Path, so_far: Progress) -> io::Result<Option<Vec<Vec<u8>>>> {
        let mut file = Vec::new();
        match File::open(folder.join(Self::FILE)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            found => found?.take(2 * ROOM as u64).read_to_end(&mut file)?,
        };
        let copies = [0, 1].map(|first| {
            let pages: Vec<_> = file.chunks(PAGE).skip(first).step_by(2).collect();
            records(&pages.concat(), first_checksum(so_far))
        });
        Ok(copies.into_iter().max_by_key(Vec::len).filter(|_| file.len() == 2 * ROOM))
    }

    /// Makes an empty one, which only its owner can read. Whatever was there must have been folded.
    pub fn create(folder: &Path, so_far: Progress) -> io::Result<Self> {
        let file = create_whole(&folder.join(Self::FILE), &vec![0; 2 * ROOM], true)?;
        Ok(Self { file, used: 0, last_page: Vec::new(), checksum: first_checksum(so_far) })
    }

    /// Starts again after a fold, which has brought the database `so_far`.
    pub fn restart(&mut self, so_far: Progress) {
        (self.used, self.last_page, self.checksum) = (0, Vec::new(), first_checksum(so_far));
    }

    /// Adds a record durably, or returns false if it is time for a fold instead.
    pub fn append(&mut self, record: &[u8]) -> io::Result<bool> {
        let used = self.used + 4 + record.len() + size_of::<Checksum>();
        if record.len() > LARGEST || used > ROOM {
            return Ok(false);
        }
        let checksum = checksum(&self.checksum, record);
        append(&mut self.last_page, &(record, checksum));
        let mut pages = Vec::with_capacity(2 * self.last_page.len().next_multiple_of(PAGE));
        for page in self.last_page.chunks(PAGE).flat_map(|page| [page, page]) {
            pages.resize(pages.len().next_multiple_of(PAGE), 0);
            pages.extend_from_slice(page);
        }
        write_at(&self.file, 2 * (self.used - self.used % PAGE), &pages)?;
        self.file.sync_data()?;
        self.last_page.drain(..self.last_page.len() - used % PAGE);
        (self.used, self.checksum) = (used, checksum);
        Ok(true)
    }
}

fn records(mut copy: &[u8], mut last: Checksum) -> Vec<Vec<u8>> {
    let next = || {
        let (length, rest) = copy.split_first_chunk()?;
        let (record, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        let (found, rest) = rest.split_first_chunk()?;
        (copy, last) = (rest, checksum(&last, record));
        (last == *found).then(|| record.to_vec())
    };
    std::iter::from_fn(next).collect()
}

fn first_checksum(so_far: Progress) -> Checksum {
    checksum(&Checksum::default(), &encode(&so_far))
}

fn checksum(previous: &Checksum, record: &[u8]) -> Checksum {
    let hash = blake3::Hasher::new().update(previous).update(record).finalize();
    std::array::from_fn(|at| hash.as_bytes()[at])
}
