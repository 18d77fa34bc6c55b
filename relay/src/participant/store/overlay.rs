//! A file that redb may repair without changing it: what it writes stays in memory.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use redb::{BackendError, StorageBackend};

#[derive(Debug)]
pub struct Overlay(Mutex<Layers>);

#[derive(Debug)]
struct Layers {
    file: File,
    /// How much of the file was never cut off.
    kept: u64,
    length: u64,
    /// Each with its offset, the oldest first. A recovery makes only a few.
    writes: Vec<(u64, Vec<u8>)>,
}

impl Overlay {
    pub fn on(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        Ok(Self(Layers { file, kept: length, length, writes: Vec::new() }.into()))
    }

    fn layers(&self) -> MutexGuard<'_, Layers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How many of the `count` bytes from `offset` lie before `end`.
fn before(end: u64, offset: u64, count: usize) -> usize {
    end.saturating_sub(offset).min(count as u64) as usize
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.layers().length)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut layers = self.layers();
        if before(layers.length, offset, out.len()) < out.len() {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
        let (stored, grown) = out.split_at_mut(before(layers.kept, offset, out.len()));
        layers.file.seek(SeekFrom::Start(offset))?;
        layers.file.read_exact(stored)?;
        grown.fill(0);
        for (at, written) in &layers.writes {
            let (skipped, ahead) =
                (before(offset, *at, written.len()), before(*at, offset, out.len()));
            out[ahead..].iter_mut().zip(&written[skipped..]).for_each(|(to, from)| *to = *from);
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        let mut layers = self.layers();
        (layers.kept, layers.length) = (layers.kept.min(length), length);
        for (at, written) in &mut layers.writes {
            written.truncate(before(length, *at, written.len()));
        }
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.layers().writes.push((offset, data.to_vec()));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_as_a_file_would_and_leaves_the_file_alone() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, b"abcdefgh").unwrap();
        let overlay = Overlay::on(file.path()).unwrap();
        overlay.write(0, b"12").unwrap();
        overlay.write(4, b"567").unwrap();
        overlay.set_len(5).unwrap();
        overlay.set_len(8).unwrap();

        let mut out = [9; 6];
        overlay.read(1, &mut out).unwrap();
        assert_eq!(&out, b"2cd5\0\0");
        assert!(overlay.read(3, &mut out).is_err());
        assert_eq!(std::fs::read(&file).unwrap(), b"abcdefgh");
    }
}
