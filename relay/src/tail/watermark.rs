//! How far a store is known to have come, kept outside it.
//!
//! After a crash, a last write that fails its checksum is taken for an unfinished one, and dropped
//! without a word. If it was finished and then damaged, its owner forgets something that it has
//! signed and sent.
//!
//! This file is written after each sync, and never synced itself. So it may lag after a power cut,
//! but it is never ahead, and a store that is behind it has lost something.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tacit_core::crypto::Digest;
use tacit_core::encoding::{FileFormat, decode, encode};
use tacit_core::network::Network;

use crate::files::write_at;

const FORMAT: FileFormat = FileFormat { name: "watermark", version: 1 };
const MAX_FILE_BYTES: u64 = 1024;

/// Two counts that every write raises, taken in order.
pub type Progress = (u64, u64);

/// The watermark of one folder.
pub struct Watermark {
    path: PathBuf,
    network: Digest,
    /// Opened for the first write.
    file: Option<File>,
}

impl Watermark {
    /// Its name in that folder.
    pub const FILE: &str = "watermark";

    /// Touches no file yet.
    pub fn of(folder: &Path, network: &Network) -> Self {
        Self { path: folder.join(Self::FILE), network: *network.id(), file: None }
    }

    /// The first release wrote none, and a power cut may tear it. Then nothing is known.
    pub fn read(&self) -> Progress {
        let mut file = Vec::new();
        let _ =
            File::open(&self.path).and_then(|it| it.take(MAX_FILE_BYTES).read_to_end(&mut file));
        let content = FORMAT.open(&self.network, &file).ok();
        content.and_then(|content| decode(content).ok()).unwrap_or_default()
    }

    /// Call it once `progress` is durable.
    pub fn write(&mut self, progress: Progress) -> io::Result<()> {
        let file = self.file.take().map_or_else(|| File::create(&self.path), Ok)?;
        write_at(&file, 0, &FORMAT.seal(&self.network, &encode(&progress)))?;
        self.file = Some(file);
        Ok(())
    }
}
