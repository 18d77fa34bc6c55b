//! How far a participant's database is known to have come, kept outside it.
//!
//! After a crash, redb takes a last commit that fails its checksum for an unfinished one, and drops
//! it without a word. If it was finished and then damaged, the participant forgets a vote that it
//! has sent. Commits in two phases would tell the two apart, at twice the syncs in every round.
//!
//! This file is written after each sync, and never synced itself. So it may lag after a power cut,
//! but it is never ahead, and a database that is behind it has lost something.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tacit_core::crypto::Digest;
use tacit_core::encoding::{FileFormat, decode, encode};
use tacit_core::network::Network;

pub const FILE: &str = "watermark";

const FORMAT: FileFormat = FileFormat { name: "watermark", version: 1 };
const MAX_FILE_BYTES: u64 = 1024;

/// The last round decided, and the records logged since. Every write raises it.
pub type Progress = (u64, u64);

pub struct Watermark {
    path: PathBuf,
    network: Digest,
    /// Opened for the first write.
    file: Option<File>,
}

impl Watermark {
    pub fn of(folder: &Path, network: &Network) -> Self {
        Self { path: folder.join(FILE), network: *network.id(), file: None }
    }

    /// The first release wrote none, and a power cut may tear it. Then nothing is known.
    pub fn read(&self) -> Progress {
        let mut file = Vec::new();
        let _ =
            File::open(&self.path).and_then(|it| it.take(MAX_FILE_BYTES).read_to_end(&mut file));
        let content = FORMAT.open(&self.network, &file).ok();
        content.and_then(|content| decode(content).ok()).unwrap_or_default()
    }

    pub fn write(&mut self, progress: Progress) -> io::Result<()> {
        let mut file = self.file.take().map_or_else(|| File::create(&self.path), Ok)?;
        file.rewind()?;
        file.write_all(&FORMAT.seal(&self.network, &encode(&progress)))?;
        self.file = Some(file);
        Ok(())
    }
}
