//! What became of every honest payment of the lesson, at both its ends.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Duration;

use serde::Serialize;
use tacit_core::node::Event;
use tacit_core::node::view::Role;
use tacit_core::payment::PaymentId;
use tacit_core::validation::Outcome;
use tokio::time::Instant;

use super::timetable::Student;

#[derive(Default)]
pub struct Payments(HashMap<PaymentId, Fate>);

struct Fate {
    sender: Student,
    /// Events do not name it, so it is looked up only for a payment that stays open.
    receiver: Option<Student>,
    signed: Instant,
    /// When the receiver reached it.
    verdict: Option<(Instant, Outcome)>,
    /// Whether the sender has its own verdict, or has seen the payment confirmed at the receiver.
    sender_knows: bool,
    is_cheat: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Census {
    pub signed: u64,
    pub validated: u64,
    #[serde(skip)]
    pub falsified: u64,
    /// Between nodes that are present, and without the receiver's verdict. It may not even know.
    pub undecided_at_receivers: u64,
    /// Between nodes that are present, and neither decided nor delivered as the sender sees it.
    pub undelivered_at_senders: u64,
    /// Without the receiver's verdict, and one of the two has left.
    pub stranded: u64,
}

impl Census {
    pub fn is_settled(&self) -> bool {
        self.undecided_at_receivers + self.undelivered_at_senders == 0
    }
}

impl Payments {
    /// A payment by hand is noted as it is signed; an autopilot's only once it is stored.
    pub fn signed(&mut self, sender: Student, id: PaymentId, is_cheat: bool) {
        self.0.entry(id).or_insert(Fate {
            sender,
            receiver: None,
            signed: Instant::now(),
            verdict: None,
            sender_knows: false,
            is_cheat,
        });
    }

    pub fn hear(&mut self, student: Student, event: &Event) {
        match *event {
            Event::Signed { id } => self.signed(student, id, false),
            Event::Decided { id, role: Role::Received, outcome } => {
                self.update(id, |fate| fate.verdict = Some((Instant::now(), outcome)));
            }
            Event::Decided { id, role: Role::Sent, .. } | Event::Delivered { id } => {
                self.update(id, |fate| fate.sender_knows = true);
            }
            _ => {}
        }
    }

    /// The payments of `sender` that are open at either end, and whose receiver is not noted yet.
    pub fn unaddressed(&self, sender: Student) -> Vec<PaymentId> {
        let is_open = |fate: &Fate| fate.verdict.is_none() || !fate.sender_knows;
        let is_wanted = |fate: &Fate| fate.sender == sender && fate.receiver.is_none();
        let wanted = self.0.iter().filter(|(_, fate)| is_wanted(fate) && is_open(fate));
        wanted.map(|(id, _)| *id).collect()
    }

    pub fn address(&mut self, id: PaymentId, receiver: Option<Student>) {
        self.update(id, |fate| fate.receiver = receiver);
    }

    pub fn census(&self, has_left: impl Fn(Student) -> bool) -> Census {
        let mut census = Census::default();
        for fate in self.honest() {
            let parted = has_left(fate.sender) || fate.receiver.is_some_and(&has_left);
            census.signed += 1;
            census.undelivered_at_senders += u64::from(!parted && !fate.sender_knows);
            match fate.verdict {
                Some((_, Outcome::Validated)) => census.validated += 1,
                Some(_) => census.falsified += 1,
                None if parted => census.stranded += 1,
                None => census.undecided_at_receivers += 1,
            }
        }
        census
    }

    /// Of the decided payments that were `signed` in that time, shortest first.
    pub fn latencies(&self, signed: Range<Instant>) -> Vec<Duration> {
        let within = self.honest().filter(|fate| signed.contains(&fate.signed));
        let mut all: Vec<_> = within.filter_map(|it| Some(it.verdict?.0 - it.signed)).collect();
        all.sort_unstable();
        all
    }

    fn honest(&self) -> impl Iterator<Item = &Fate> {
        self.0.values().filter(|fate| !fate.is_cheat)
    }

    fn update(&mut self, id: PaymentId, change: impl FnOnce(&mut Fate)) {
        self.0.get_mut(&id).map(change);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_open_payment_counts_at_the_end_where_it_is_open_unless_a_party_has_left() {
        const GONE: Student = 9;
        let mut payments = Payments::default();
        let cases: [(Student, Student, &[Role]); 6] = [
            (0, 1, &[Role::Sent, Role::Received]),
            (0, 1, &[Role::Received]),
            (0, 1, &[]),
            (0, GONE, &[]),
            (GONE, 1, &[]),
            (0, GONE, &[Role::Received]),
        ];
        for (number, (sender, receiver, decided)) in cases.into_iter().enumerate() {
            let id = format!("{number:064}").parse().unwrap();
            payments.hear(sender, &Event::Signed { id });
            payments.address(id, Some(receiver));
            for &role in decided {
                payments.hear(sender, &Event::Decided { id, role, outcome: Outcome::Validated });
            }
        }
        let expected = Census {
            signed: 6,
            validated: 3,
            falsified: 0,
            undecided_at_receivers: 1,
            undelivered_at_senders: 2,
            stranded: 2,
        };
        assert_eq!(payments.census(|student| student == GONE), expected);
    }
}
