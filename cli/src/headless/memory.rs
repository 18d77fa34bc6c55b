//! A ceiling on the memory of a process whose nodes pay by themselves.
//!
//! A node never forgets a chain, so the only way to stop growing is to stop paying. The nodes count
//! their own bytes. The system's figure for the process would not do: an allocator keeps what was
//! freed, so that figure stays high after the bots that filled it have gone.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::ensure;
use bytesize::{ByteSize, MB, MIB};
use tacit_core::node::{Millis, Node, Pool};
use tacit_core::wire::Ceiling;
use tokio::sync::watch;

/// The program, its threads and their stacks.
const PROCESS_BYTES: u64 = 24 * MIB;

/// The gateway, and the caches of four participants' stores.
const RELAY_BYTES: u64 = 64 * MIB;

/// What a node takes and does not count: its task, and the buffers of its socket at both ends.
const HOST_BYTES: u64 = 256 << 10;

/// What is set aside for the bytes that nodes count. Under `everyone` the process takes about 130,
/// with the allocator's gaps and the proofs of payments that were signed before the stop.
const SET_ASIDE_PERCENT: u64 = 160;

/// Paying resumes below this share of the room, so that it does not stop again at once.
const RESUME_PERCENT: u64 = 90;

const COUNT_EVERY_MS: Millis = 100;

/// The least ceilings that leave bots some room.
const LEAST_BYTES: u64 = 32 * MB;
const LEAST_HOSTED_BYTES: u64 = 100 * MB;

/// The ceiling of a relay. This is not the parser's business, because a relay's options are read
/// from the environment whichever command runs.
pub fn hosted_ceiling(bytes: u64) -> anyhow::Result<Ceiling> {
    let least = LEAST_HOSTED_BYTES / MB;
    ensure!(bytes >= LEAST_HOSTED_BYTES, "a relay needs a --bot-memory of at least {least}MB");
    Ok(Ceiling { bytes, hosted: true })
}

/// Reads `--bot-memory`.
pub fn parse_ceiling(typed: &str) -> Result<u64, String> {
    let typed = typed.trim();
    let size = typed.parse::<ByteSize>();
    match size.map_err(|_| "expected a size such as 2GiB, 1.5GB or 500MB")?.as_u64() {
        bytes if bytes >= LEAST_BYTES => Ok(bytes),
        _ if typed.ends_with(|last: char| last.is_ascii_digit()) => {
            Err("a size needs a unit, as in 2GiB or 500MB".to_owned())
        }
        _ => Err(format!("bots need at least {}MB", LEAST_BYTES / MB)),
    }
}

/// The memory that all nodes of a process share.
pub struct Budget {
    ceiling: Ceiling,
    pool: Pool,
    taken: Mutex<Taken>,
    full: watch::Sender<bool>,
    /// What the terminal was last told of `full`.
    announced: AtomicBool,
}

/// Bytes set aside.
#[derive(Default)]
struct Taken {
    shares: u64,
    pool: u64,
}

impl Budget {
    pub fn new(ceiling: Ceiling) -> Arc<Self> {
        let (pool, taken, full, announced) = Default::default();
        Arc::new(Self { ceiling, pool, taken, full, announced })
    }

    /// Has `node` keep its payments in the common pool, and counts it until the share is dropped.
    pub fn admit(self: &Arc<Self>, node: &mut Node) -> Share {
        node.share(&self.pool);
        Share {
            budget: self.clone(),
            full: self.full.subscribe(),
            bytes: 0,
            count_at: 0,
            put_off: false,
        }
    }

    fn update(&self, change: impl FnOnce(&mut Taken)) {
        let mut taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut taken);
        let needed = taken.shares + taken.pool;
        let was_full = *self.full.borrow();
        let full =
            needed >= if was_full { self.room() / 100 * RESUME_PERCENT } else { self.room() };
        if full != was_full {
            self.full.send_replace(full);
        }
    }

    fn room(&self) -> u64 {
        let relay = if self.ceiling.hosted { RELAY_BYTES } else { 0 };
        self.ceiling.bytes.saturating_sub(PROCESS_BYTES + relay)
    }

    fn announce(&self) {
        let full = *self.full.borrow();
        if self.announced.swap(full, Ordering::Relaxed) == full {
            return;
        }
        let ceiling = ByteSize(self.ceiling.bytes).display().si();
        let remedy = match self.ceiling.hosted {
            true => "press Fresh bots or choose fewer bots on the class page",
            false => "start this command again",
        };
        if full {
            tracing::warn!(
                "the bots have stopped paying, near the memory ceiling of {ceiling}; to go on, \
                 {remedy}, or start a new class (--bot-memory raises the ceiling)"
            );
        } else {
            tracing::info!("the bots are clear of the memory ceiling again");
        }
    }
}

/// One node's part of a [`Budget`].
pub struct Share {
    budget: Arc<Budget>,
    full: watch::Receiver<bool>,
    bytes: u64,
    count_at: Millis,
    put_off: bool,
}

impl Share {
    /// Counts `node` anew, unless that was done a moment ago.
    pub(super) fn count(&mut self, now: Millis, node: &Node) {
        self.put_off = now < self.count_at;
        if !self.put_off {
            let bytes = HOST_BYTES + node.memory() * SET_ASIDE_PERCENT / 100;
            self.budget.update(|taken| {
                taken.shares = taken.shares - self.bytes + bytes;
                taken.pool = self.budget.pool.memory() * SET_ASIDE_PERCENT / 100;
            });
            self.budget.announce();
            (self.bytes, self.count_at) = (bytes, now + COUNT_EVERY_MS);
        }
    }

    /// When to make up for a count that was put off.
    pub(super) fn wake_at(&self) -> Option<Millis> {
        self.put_off.then_some(self.count_at)
    }

    /// The ceiling, while the process is near it.
    pub(super) fn reached(&self) -> Option<Ceiling> {
        self.full.borrow().then_some(self.budget.ceiling)
    }

    /// Waits until [`reached`](Self::reached) has changed.
    pub(super) async fn changed(&mut self) {
        // The sender is in the budget, which outlives this.
        let _ = self.full.changed().await;
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        // Counting the pool would purge it once for each bot of a fleet that goes. Those that stay
        // count it when they hear who has left.
        self.budget.update(|taken| taken.shares -= self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_is_understood_as_people_type_it() {
        for (typed, bytes) in [
            ("2GiB", 2 << 30),
            ("2 gib", 2 << 30),
            ("500MB", 500_000_000),
            ("512M", 512_000_000),
            (" 1.5g ", 1_500_000_000),
            ("512Mi", 512 << 20),
            ("200000000", 200_000_000),
        ] {
            assert_eq!(parse_ceiling(typed), Ok(bytes));
        }
    }

    #[test]
    fn a_size_that_cannot_be_meant_is_refused_with_the_cause() {
        for (typed, cause) in [
            ("512", "needs a unit"),
            ("5MB", "at least 32MB"),
            ("-1GB", "such as"),
            ("1,5GB", "such as"),
            ("lots", "such as"),
            ("", "such as"),
        ] {
            let refusal = parse_ceiling(typed).unwrap_err();
            assert!(refusal.contains(cause), "{typed}: {refusal}");
        }
    }
}
