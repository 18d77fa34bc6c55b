//! When a gateway sends the committee the checkpoints that its nodes have handed in.
//!
//! Each frame wakes every participant. So under load checkpoints wait here for the end of the pause
//! between rounds, where they would have waited there. A gateway that is far from the committee, or
//! slower than another, finds that they then miss their round, and sends earlier.

use tacit_core::crypto::Digest;
use tacit_core::node::Millis;
use tacit_core::round::ConsensusMessage;

use crate::participant::pace::{Pace, ROUND_GAP};

/// Every checkpoint waits this long for others.
const LINGER: Millis = 4;

#[derive(Default)]
pub struct Gathering {
    messages: Vec<ConsensusMessage>,
    /// When the first of those came, and its checkpoint.
    first: Option<(Millis, Digest)>,
    pace: Pace,
    hold_until: Millis,
    /// How much earlier it sends than a gateway next to the committee would.
    lead: Millis,
    /// The first checkpoint sent since the last round.
    probe: Option<Digest>,
}

impl Gathering {
    pub fn add(&mut self, now: Millis, checkpoint: Digest, message: ConsensusMessage) {
        self.first.get_or_insert((now, checkpoint));
        self.messages.push(message);
    }

    /// A round has just been heard of. `is_open` says whether a checkpoint still waits.
    pub fn on_round(&mut self, now: Millis, is_open: impl Fn(&Digest) -> bool) {
        self.lead = match self.probe.take() {
            Some(probe) if is_open(&probe) => ROUND_GAP.min(2 * self.lead + 2),
            _ => self.lead.saturating_sub(1),
        };
        self.pace.on_round(now);
        self.hold_until = self.pace.wanted_at().saturating_sub(self.lead);
    }

    pub fn due(&self) -> Option<Millis> {
        self.first.map(|(since, _)| self.hold_until.clamp(since + LINGER, since + 2 * ROUND_GAP))
    }

    /// What is to be sent now.
    pub fn take(&mut self, now: Millis) -> Vec<ConsensusMessage> {
        if self.due().is_none_or(|due| now < due) {
            return Vec::new();
        }
        let first = self.first.take().map(|(_, checkpoint)| checkpoint);
        if self.pace.is_busy(now) {
            self.probe = self.probe.or(first);
            let wanted_at = self.pace.wanted_at();
            self.hold_until = if now + LINGER < wanted_at { wanted_at } else { now + ROUND_GAP };
        }
        std::mem::take(&mut self.messages)
    }
}

#[cfg(test)]
mod tests {
    use tacit_core::chain::{Checkpoint, Genesis, Ticket};
    use tacit_core::crypto::{Key, Signature};

    use super::*;

    /// Of 100 rounds that each begin `away` ms before this gateway would think, how many it misses,
    /// and how many frames it sends. A checkpoint is handed in every millisecond.
    fn misses_and_frames(away: Millis) -> (usize, usize) {
        let (signature, owner, name) = (Signature([0; 64]), Key::default(), String::new());
        let ticket = Ticket { balance: 1, signature };
        let checkpoint = Checkpoint::Genesis(Genesis { owner, name, ticket });
        let message = ConsensusMessage { checkpoint, round: 1, signature };
        let (mut gathering, mut misses, mut frames) = (Gathering::default(), 0, 0);
        gathering.on_round(0, |_| false);
        gathering.on_round(0, |_| false);
        for heard in (0..100).map(|round| round * 70) {
            let mut is_in_time = false;
            for now in heard..heard + 70 {
                gathering.add(now, Digest::default(), message.clone());
                let is_sent = !gathering.take(now).is_empty();
                is_in_time |= is_sent && now + away <= heard + ROUND_GAP;
                frames += usize::from(is_sent);
            }
            misses += usize::from(!is_in_time);
            gathering.on_round(heard + 70, |_| !is_in_time);
        }
        (misses, frames)
    }

    #[test]
    fn a_near_gateway_sends_one_frame_a_round_and_a_far_one_learns_to_be_in_time() {
        assert_eq!(misses_and_frames(1), (0, 100));
        for away in [10, 25, 50] {
            let (misses, frames) = misses_and_frames(away);
            assert!((1..=15).contains(&misses) && frames <= 200, "{away}: {misses}, {frames}");
        }
    }
}
