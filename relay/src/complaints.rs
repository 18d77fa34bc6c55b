//! Warnings about something that is tried again and again.

/// The other end can choose some causes, and must not fill the log or the memory with them.
const MAX_CAUSES: usize = 16;

/// Logs each warning once, until the trouble is over.
#[derive(Default)]
pub struct Complaints(Vec<String>);

impl Complaints {
    pub fn warn(&mut self, warning: String) {
        if self.0.len() < MAX_CAUSES && !self.0.contains(&warning) {
            tracing::warn!("{warning}");
            self.0.push(warning);
        }
    }

    /// Ends the trouble, and says whether anything was logged of it.
    pub fn withdraw(&mut self) -> bool {
        !std::mem::take(&mut self.0).is_empty()
    }
}
