//! Without Unix sockets a running node takes no commands, and they say so.

use std::convert::Infallible;
use std::fs::{File, TryLockError};
use std::future::{Pending, pending};
use std::path::Path;

use anyhow::ensure;

use super::action::{Hosted, Request};
use super::answer::Answer;
use crate::terminal::shown;

pub async fn ask(folder: &Path, _: &Request) -> anyhow::Result<Option<Answer>> {
    ensure_free(folder).map(|()| None)
}

pub fn serve(_: &Path, _: Hosted) -> Pending<Infallible> {
    pending()
}

fn ensure_free(folder: &Path) -> anyhow::Result<()> {
    let lock = File::open(folder.join("lock"));
    ensure!(
        !lock.is_ok_and(|lock| matches!(lock.try_lock(), Err(TryLockError::WouldBlock))),
        "{} is locked: another tacit is using it. On Windows, `tacit node run` cannot carry out \
         other commands; stop it with Ctrl-C, give this command, and start it again",
        shown(folder)
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::headless::Database;

    #[test]
    fn a_command_beside_a_running_node_says_to_stop_that() {
        let folder = tempfile::tempdir().unwrap();
        let running = Database::lock(folder.path()).unwrap();
        assert!(ensure_free(folder.path()).unwrap_err().to_string().contains("Ctrl-C"));
        drop(running);
        ensure_free(folder.path()).unwrap();
    }
}
