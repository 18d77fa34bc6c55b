//! Writing a file so that a crash leaves all of it or none.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Makes a file appear durably and complete, or not at all. Only its owner can read a `private` one.
pub fn write_whole(path: &Path, bytes: &[u8], private: bool) -> io::Result<()> {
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
    publish(&draft, path)
}

/// Replaces a file that only its owner may read. A crash leaves the old content or the new.
pub fn write_private(path: &Path, content: &[u8]) -> io::Result<()> {
    write_whole(path, content, true)
}

/// Renames `draft` to `path`, durably.
pub fn publish(draft: &Path, path: &Path) -> io::Result<()> {
    fs::rename(draft, path)?;
    #[cfg(unix)]
    if let Some(folder) = path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
}
