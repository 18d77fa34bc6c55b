//! What a command has to say before its answer, to the person who typed it.

use tacit_core::text::printable;
use tokio::sync::mpsc::UnboundedSender;

pub enum Warnings {
    /// The command was typed for this process.
    Here,
    /// It was passed on by another, whose standard error is the one that is read.
    Forwarded(UnboundedSender<String>),
}

impl Warnings {
    pub fn say(&self, text: String) {
        match self {
            Self::Here => eprintln!("tacit: warning: {}", printable(&text)),
            Self::Forwarded(asker) => drop(asker.send(text)),
        }
    }
}
