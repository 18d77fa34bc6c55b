//! Writing a file so that a crash leaves all of it or none.

use std::fs::{self, File};
use std::io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
use std::io::{self, Write};
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

/// Makes a file appear durably and complete, or not at all. On Unix only its owner can read a
/// `private` one; on Windows it has the rights of its folder.
pub fn write_whole(path: &Path, bytes: &[u8], private: bool) -> io::Result<()> {
    create_whole(path, bytes, private).map(drop)
}

/// The same, and keeps it open for writing. On Windows a virus scanner could be in the way of reopening it.
pub fn create_whole(path: &Path, bytes: &[u8], private: bool) -> io::Result<File> {
    let draft = path.with_added_extension("draft");
    // A draft left by a crash may have other permissions.
    let _ = fs::remove_file(&draft);
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if private { 0o600 } else { 0o666 });
    #[cfg(not(unix))]
    let _ = private;
    let mut file = options.write(true).create_new(true).open(&draft)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    publish(&draft, path).map(|()| file)
}

/// Replaces a file that only its owner may read. A crash leaves the old content or the new.
pub fn write_private(path: &Path, content: &[u8]) -> io::Result<()> {
    write_whole(path, content, true)
}

/// Overwrites part of a file, in one call where the system has one for that.
pub fn write_at(file: &File, offset: usize, bytes: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, offset as u64);
    #[cfg(not(unix))]
    {
        let mut file = file;
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset as u64))?;
        file.write_all(bytes)
    }
}

/// Renames `draft` to `path`, durably where the system offers that.
pub fn publish(draft: &Path, path: &Path) -> io::Result<()> {
    // On Windows a virus scanner or an indexer holds each new file for a moment.
    let mut pauses = (0..if cfg!(windows) { 7 } else { 0 }).map(|n| Duration::from_millis(10 << n));
    while let Err(error) = fs::rename(draft, path) {
        sleep(pauses.next().ok_or(error)?);
    }
    // Windows cannot open a folder so, and shared drives and memory sticks may refuse to sync one.
    let is_refusal =
        |kind| cfg!(windows) || [Unsupported, InvalidInput, PermissionDenied].contains(&kind);
    let synced = File::open(path.with_file_name(".")).and_then(|folder| folder.sync_all());
    synced.or_else(|error| if is_refusal(error.kind()) { Ok(()) } else { Err(error) })
}
