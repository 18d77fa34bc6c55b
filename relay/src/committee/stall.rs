//! Noticing that rounds stand still although enough participants say that they work.
//!
//! A participant speaks only of itself. Those that a gateway reaches may still be cut off from each
//! other, by a firewall or by a certificate that they do not trust.

use tacit_core::node::Millis;
use tacit_core::round::{Condition, Phase, SeatStatus};

use super::client::Client;

/// Some hundred times what a round takes.
const LONGEST_ROUND: Millis = 10_000;

/// A round has three pauses of slow motion, and may need several attempts.
const PAUSES: Millis = 10;

#[derive(Default)]
pub struct Stall {
    /// The last round decided, and since when the next has been under way.
    since: Option<(u64, Millis)>,
    /// When that round will have taken too long, unless it has already.
    pub due_at: Option<Millis>,
    pub is_stalled: bool,
}

impl Stall {
    pub fn observe(&mut self, now: Millis, client: &Client) {
        let (decided, health) = (client.decided(), client.health());
        let is_busy = |seat: &&SeatStatus| {
            (seat.condition, seat.decided) == (Condition::Working, decided)
                && seat.phase != Phase::Idle
        };
        // More than the faulty ones could pretend.
        let busy = client.seats().iter().filter(is_busy).count();
        let is_under_way =
            health.working >= health.needed && busy > usize::from(health.size - health.needed);
        let same = self.since.filter(|(round, _)| *round == decided);
        self.since = is_under_way.then(|| same.unwrap_or((decided, now)));

        let patience = LONGEST_ROUND + PAUSES * client.slow_motion().min(LONGEST_ROUND);
        let due_at = self.since.map(|(_, since)| since + patience);
        let is_stalled = due_at.is_some_and(|at| at <= now);
        if is_stalled && !self.is_stalled {
            tracing::warn!(
                "round {} is not being decided, though {} participants work: their logs say \
                 whether they reach each other",
                decided + 1,
                health.working
            );
        }
        (self.is_stalled, self.due_at) = (is_stalled, due_at.filter(|_| !is_stalled));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::committee::Command;
    use crate::committee::founding::Founding;
    use crate::participant::message::Report;

    /// Whether it is stalled `after` so many of four participants have begun a round.
    fn is_stalled(busy: u16, slow_motion: Millis, after: Millis) -> bool {
        let mut client = Client::new(Arc::new(Founding::new(4, 1).unwrap().network));
        client.obey(0, Command::SlowMotion(slow_motion));
        for seat in 0..4 {
            let phase = if seat < busy { Phase::Prevote } else { Phase::Idle };
            let condition = Condition::Working;
            let status = SeatStatus { condition, phase, ..SeatStatus::unreachable(seat) };
            client.handle(seat, Report::Status(status));
        }
        let mut stall = Stall::default();
        stall.observe(500, &client);
        stall.observe(500 + after, &client);
        stall.is_stalled
    }

    #[test]
    fn a_long_round_is_a_stall_but_not_on_one_participants_word_or_in_slow_motion() {
        assert!(is_stalled(2, 0, LONGEST_ROUND));
        assert!(!is_stalled(4, 0, LONGEST_ROUND - 1));
        assert!(!is_stalled(1, 0, 100 * LONGEST_ROUND));
        assert!(!is_stalled(4, 5000, 3 * LONGEST_ROUND));
    }
}
