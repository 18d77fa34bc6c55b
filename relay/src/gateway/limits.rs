//! What one session, and all sessions together, may use.
//!
//! A whole class shares one IP address, so nothing here counts by address. Each limit lies well
//! above what an honest node needs, and whatever a limit drops, the node sends again.

use std::time::Duration;

use tacit_core::encoding::size_of;
use tacit_core::network;
use tacit_core::node::Millis;
use tacit_core::payment::Index;
use tacit_core::wire::{PING_EVERY_MS, SILENCE_LIMIT_MS};

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

/// A frame is held whole, in a queue and in the buffers of two sockets. Past this size a few
/// strangers could use up any server's memory, and a tab could not check a piece.
pub const MAX_PIECE_BYTES: usize = 256 * MIB;

/// A pace that may be kept up, and how far ahead of it one may get.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    /// The pace.
    pub per_second: usize,
    /// The most at once.
    pub burst: usize,
}

/// A gateway's limits. The size of a frame is not among them: the network file sets that.
///
/// Those in bytes are for a network with the default sizes, and grow for one with larger frames.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// No ticket is issued once this many nodes are known.
    pub nodes: usize,
    /// New nodes, in total.
    pub joins: Rate,
    /// One key's new sessions.
    pub reconnects: Rate,
    /// Open sessions.
    pub sessions: usize,
    /// Sockets that have proved no key: this many HTTP connections, and as many WebSockets.
    pub strangers: usize,
    /// Open class pages.
    pub viewers: usize,
    /// Members on the class channel. Half as many sockets may wait to prove a key there.
    pub phones: usize,
    /// A member's messages on that channel.
    pub class_messages: Rate,
    /// A session's frames.
    pub frames: Rate,
    /// Their bytes.
    pub bytes: Rate,
    /// A session's consensus messages.
    pub submissions: Rate,
    /// A session's questions about a key's latest checkpoint.
    pub questions: Rate,
    /// A session's broadcasts.
    pub broadcasts: Rate,
    /// The size of one.
    pub broadcast_bytes: usize,
    /// The copies of a session's broadcasts, one for each session reached.
    pub copies: Rate,
    /// The copies of all broadcasts. When rounds are slow every node searches for proofs at once,
    /// and without this bound the square of their number would slow the rounds further.
    pub all_copies: Rate,
    /// A session's reports for the class page.
    pub reports: Rate,
    /// A session's changes of name.
    pub renames: Rate,
    /// The offline keys whose return a session is told of.
    pub watches: usize,
    /// Bytes of one sender's envelopes that may wait for one socket.
    pub queue_per_sender: usize,
    /// Bytes of everyone's envelopes that may wait for one socket.
    pub queue_per_socket: usize,
    /// Bytes of the relay's own frames that may wait for one socket.
    pub queue_of_own: usize,
    /// Past this many waiting bytes in total, only short queues may grow.
    pub all_queues: usize,
    /// For an HTTP request's head, and again for the answer to the challenge.
    pub greeting: Duration,
    /// For a socket to take one frame.
    pub stall: Duration,
    /// Between two pings.
    pub ping: Duration,
    /// Without a frame from the node.
    pub silence: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        let rate = |per_second, burst| Rate { per_second, burst };
        Self {
            nodes: 65_536,
            joins: rate(1000, 2000),
            reconnects: rate(2, 30),
            sessions: 16_384,
            strangers: 2048,
            viewers: 512,
            phones: 2048,
            class_messages: rate(10, 40),
            frames: rate(20_000, 20_000),
            bytes: rate(256 * MIB, 256 * MIB),
            submissions: rate(50, 100),
            questions: rate(50, 500),
            broadcasts: rate(10, 100),
            copies: rate(1000, 20_000),
            all_copies: rate(5000, 60_000),
            broadcast_bytes: 80 * KIB,
            reports: rate(10, 40),
            renames: rate(1, 10),
            watches: 256,
            queue_per_sender: 4 * MIB,
            queue_per_socket: 16 * MIB,
            queue_of_own: 2 * MIB,
            all_queues: 256 * MIB,
            greeting: Duration::from_secs(20),
            stall: Duration::from_secs(30),
            ping: Duration::from_millis(PING_EVERY_MS),
            silence: Duration::from_millis(SILENCE_LIMIT_MS),
        }
    }
}

impl Limits {
    /// Lowers the numbers of sockets until they leave the participants room to open their files.
    pub fn within_open_files(self, files: usize) -> Self {
        let strangers = self.strangers.min(files / 8);
        let viewers = self.viewers.min(files / 8);
        let left = files.saturating_sub(2 * strangers + viewers + 128);
        let phones = self.phones.min(left / 4);
        let sessions = self.sessions.min(left - phones - phones.div_ceil(2));
        Self { strangers, viewers, phones, sessions, ..self }
    }

    /// Makes room for the network's largest frames. A limit below one of them would drop it on every
    /// repeat, and so freeze the money in it.
    pub(super) fn for_network(self, sizes: &network::Limits) -> Self {
        let usual = network::Limits::default();
        let excess = sizes.frame_bytes().saturating_sub(usual.frame_bytes());
        let with_room = |limit: usize, frames| limit.saturating_add(excess.saturating_mul(frames));
        // An accusation is a broadcast that holds a whole payment.
        let sources = sizes.sources_per_payment.saturating_sub(usual.sources_per_payment) as usize;
        let source_bytes = sources.saturating_mul(size_of(&Index::GENESIS));
        Self {
            bytes: Rate { burst: with_room(self.bytes.burst, 2), ..self.bytes },
            broadcast_bytes: self.broadcast_bytes.saturating_add(source_bytes),
            queue_per_sender: with_room(self.queue_per_sender, 2),
            queue_per_socket: with_room(self.queue_per_socket, 4),
            // The queue for other gateways is a quarter of this, and must hold one sender's.
            all_queues: with_room(self.all_queues, 8),
            ..self
        }
    }
}

/// A token bucket, full at first.
#[derive(Default)]
pub struct Bucket {
    used: f64,
    filled: Millis,
}

impl Bucket {
    /// Whether `amount` more stays within the rate. A refusal costs no tokens.
    pub fn take(&mut self, rate: Rate, amount: usize, now: Millis) -> bool {
        let earned = now.saturating_sub(self.filled) as f64 * rate.per_second as f64 / 1000.0;
        (self.used, self.filled) = ((self.used - earned).max(0.0), now.max(self.filled));
        let allowed = self.used + amount as f64 <= rate.burst as f64;
        if allowed {
            self.used += amount as f64;
        }
        allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bucket_refills_at_its_pace_and_never_past_its_burst() {
        let (mut bucket, rate) = (Bucket::default(), Rate { per_second: 10, burst: 20 });
        assert!(bucket.take(rate, 20, 0));
        assert!(!bucket.take(rate, 6, 550));
        assert!(bucket.take(rate, 5, 550));
        assert!(!bucket.take(rate, 21, 60_000));
        assert!(bucket.take(rate, 20, 60_000));
    }

    #[test]
    fn sockets_never_take_every_open_file() {
        for files in [256, 1024, 20_000, usize::MAX] {
            let limits = Limits::default().within_open_files(files);
            assert!(limits.sessions > 0 && limits.phones > 0);
            let channel = limits.phones + limits.phones.div_ceil(2);
            assert!(
                limits.sessions + channel + 2 * limits.strangers + limits.viewers + 128 <= files
            );
        }
    }
}
