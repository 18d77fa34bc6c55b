//! Back-pressure: how many own payments to keep in flight.
//!
//! Signing is cheap and validating is not, so a sender can bury a network. As in TCP, the window
//! grows while verdicts come promptly, and halves when they come late.

use crate::node::io::Millis;

const SMALLEST: usize = 8;
const LARGEST: usize = 1 << 16;
const PROMPT_MS: Millis = 1500;
/// A payment this old waits for somebody, and is no longer a load on anybody.
pub(super) const STUCK_MS: Millis = 30_000;

#[derive(Clone, Debug)]
pub(super) struct Pace {
    window: usize,
    /// Payments from before this were sent at the old pace, so they do not halve it again.
    halved: Millis,
}

impl Default for Pace {
    fn default() -> Self {
        Self { window: 4 * SMALLEST, halved: 0 }
    }
}

impl Pace {
    pub fn window(&self) -> usize {
        self.window
    }

    /// A payment that was open `since` then is decided, with `open` of them under way.
    pub fn on_verdict(&mut self, now: Millis, since: Millis, open: usize) {
        match now.saturating_sub(since) {
            // A window that is not used says nothing about a larger one.
            ..PROMPT_MS if 2 * open >= self.window => self.window = (self.window + 1).min(LARGEST),
            PROMPT_MS..STUCK_MS if since >= self.halved => {
                (self.window, self.halved) = ((self.window / 2).max(SMALLEST), now);
            }
            _ => {}
        }
    }
}
