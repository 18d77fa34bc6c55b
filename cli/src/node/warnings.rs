//! What a command has to say before its answer, to the person who typed it.

use tacit_core::text::printable;
use tokio::sync::mpsc::UnboundedSender;

use crate::terminal::remark;

pub enum Warnings {
    /// The command was typed for this process.
    Here,
    /// It was passed on by another, whose standard error is the one that is read.
    #[cfg_attr(not(unix), expect(dead_code, reason = "nothing is passed on there"))]
    Forwarded(UnboundedSender<String>),
}

impl Warnings {
    pub fn say(&self, text: String) {
        match self {
            Self::Here => remark(format_args!("tacit: warning: {}", printable(&text))),
            Self::Forwarded(asker) => drop(asker.send(text)),
        }
    }
}
