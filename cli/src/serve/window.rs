//! The window of a Tacit that nobody started from a terminal.

use std::io::{IsTerminal, Write, stdin, stdout};
use std::path::Path;
use std::process::Command;
use std::{env, io};

use crate::terminal::{explained, say, shown};

/// Linux's terminals, the user's own choice first, each with what comes before a command.
const TERMINALS: [&[&str]; 8] = [
    &["xdg-terminal-exec"],
    &["x-terminal-emulator", "-e"],
    &["ptyxis", "--"],
    &["kgx", "--"],
    &["gnome-terminal", "--"],
    &["konsole", "-e"],
    &["xfce4-terminal", "-x"],
    &["xterm", "-e"],
];

/// Explorer and Finder give a program a window, which shows that it runs and stops it on closing.
/// Linux's file managers give none, so there this starts `tacit --desktop` in one, if it can.
pub fn start_again_in_one() -> bool {
    let Ok(program) = env::current_exe() else { return false };
    let starts = |words: &&[&str]| {
        Command::new(words[0]).args(&words[1..]).arg(&program).arg("--desktop").spawn().is_ok()
    };
    cfg!(target_os = "linux") && TERMINALS.iter().any(starts)
}

/// Keeps the window open until the error has been read. With no window, it opens as a document.
pub fn show_error(error: &anyhow::Error, data: &Path) {
    let cause = explained(error);
    let mut text =
        format!("Tacit cannot go on: {cause}\n\nIts classes are kept in {}\n", shown(data));
    // After a taken port or a full disk, the class in it is sound.
    if ["damaged", "newer", "another network", "network.json"].iter().any(|it| cause.contains(it)) {
        text += "To begin afresh, rename that folder and start Tacit again.\n";
    }
    crate::log::drain();
    if stdin().is_terminal() && stdout().is_terminal() {
        let _ = say(format_args!("{text}\nPress Enter to close this window."));
        let _ = stdin().read_line(&mut String::new());
    } else {
        let _ = open_as_document(&text);
    }
}

fn open_as_document(text: &str) -> io::Result<()> {
    let (mut file, path) =
        tempfile::Builder::new().prefix("tacit-").suffix(".txt").tempfile()?.keep()?;
    file.write_all(text.as_bytes())?;
    drop(file);
    open::that_detached(path)
}
