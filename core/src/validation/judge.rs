//! Applying the rules to a payment and its ancestors.
//!
//! Ancestries run 100,000 deep and a browser's stack is small, so nothing here recurses. Verdicts
//! are remembered: a good or bad half for ever, an undecided one until a chain grows.

use std::mem::take;

use foldhash::HashSet;

use super::entry::Half;
use super::{Archive, Fault, Frontier, Missing, Outcome, PaymentNo, Verdict, rules};
use crate::crypto::Claim;
use crate::payment::{Index, PaymentId};

/// A payment, and how it fares under the rules that need only its sender's chain.
type Examined = (PaymentNo, Result<Option<Index>, Box<Fault>>);

impl Archive {
    /// The verdict on a known payment, by what is held now.
    pub fn judge(&mut self, id: &PaymentId) -> Option<Verdict> {
        let number = self.payment_no(id)?;
        self.judge_halves(&[number]);
        Some(self.verdict(number))
    }

    /// Brings the verdicts on these payments, and on their ancestors, up to date.
    pub(crate) fn judge_halves(&mut self, roots: &[PaymentNo]) {
        let examined = self.examine(roots);
        let mut unchecked: Vec<PaymentNo> = examined.iter().map(|(number, _)| *number).collect();
        unchecked.retain(|number| self.entry(*number).signed.is_none());
        self.check_signatures(&unchecked);
        for (number, within_chain) in examined {
            let entry = self.entry(number);
            let half = match rules::signed(entry).map_err(Box::new).and(within_chain) {
                Err(fault) => Half::Bad(fault),
                Ok(None) => Half::Waiting { version: self.version(), missing: number },
                Ok(Some(at)) => self.sources_good(entry, at),
            };
            self.conclude(number, half);
        }
    }

    /// The verdict as of the last [`judge_halves`](Self::judge_halves).
    pub(crate) fn verdict(&self, number: PaymentNo) -> Verdict {
        let entry = self.entry(number);
        let lacking = |missing: PaymentNo| {
            let missing = self.entry(missing);
            let (payment, sender) = (missing.id, missing.payment.terms.sender);
            Verdict::Undecided(Missing::SendersCopy { payment, sender })
        };
        match &entry.half {
            Half::Bad(fault) => Verdict::Falsified(Fault::clone(fault)),
            Half::Waiting { missing, .. } => lacking(*missing),
            Half::Unjudged | Half::Judging => lacking(number),
            Half::Good(_) | Half::Spent if self.outcome(number) == Outcome::Validated => {
                Verdict::Validated
            }
            Half::Good(_) | Half::Spent => Verdict::Undecided(Missing::ReceiversCopy {
                receiver: entry.payment.terms.receiver,
            }),
        }
    }

    /// Rule 6: a good half is validated once the receiver's copy is confirmed too.
    pub(crate) fn outcome(&self, number: PaymentNo) -> Outcome {
        let entry = self.entry(number);
        match entry.half.outcome() {
            Outcome::Validated if entry.at_receiver.is_none() => Outcome::Undecided,
            outcome => outcome,
        }
    }

    /// Walks depth first over what needs judging, and lists sources before their spenders.
    fn examine(&mut self, roots: &[PaymentNo]) -> Vec<Examined> {
        enum Step {
            Enter(PaymentNo),
            Leave(Examined),
        }
        let mut examined = Vec::new();
        let mut steps: Vec<Step> = roots.iter().rev().copied().map(Step::Enter).collect();
        while let Some(step) = steps.pop() {
            match step {
                Step::Leave(done) => examined.push(done),
                Step::Enter(number) if self.needs_judging(number) => {
                    self.entry_mut(number).half = Half::Judging;
                    let entry = self.entry(number);
                    let within_chain = self.rules_within_chain(entry).map_err(Box::new);
                    let sources_matter = matches!(within_chain, Ok(Some(_)));
                    steps.push(Step::Leave((number, within_chain)));
                    if sources_matter {
                        steps.extend(self.parents(entry).map(Step::Enter));
                    }
                }
                Step::Enter(_) => {}
            }
        }
        examined
    }

    fn needs_judging(&self, number: PaymentNo) -> bool {
        match self.entry(number).half {
            Half::Unjudged => true,
            Half::Waiting { version, .. } => version != self.version(),
            Half::Judging | Half::Good(_) | Half::Spent | Half::Bad(_) => false,
        }
    }

    fn check_signatures(&mut self, numbers: &[PaymentNo]) {
        let answers = if let Some(room) = self.checker().room() {
            let precommits = self.rounds.postponed() * self.network.quorum();
            if precommits + self.unverified.len() + numbers.len() > room {
                self.catch_up_checks();
            }
            self.unverified.extend(numbers);
            vec![true; numbers.len()]
        } else {
            let claims = Vec::from_iter(numbers.iter().map(|number| self.claim(*number)));
            self.checker().each(&claims)
        };
        for (&number, good) in numbers.iter().zip(answers) {
            self.entry_mut(number).signed = Some(good);
            if good {
                self.newly_signed.push(self.entry(number).id);
            }
        }
        self.signatures_checked += numbers.len() as u64;
    }

    /// Verifies what it has postponed. Returns whether all that it ever postponed was good.
    pub(crate) fn catch_up_checks(&mut self) -> bool {
        let (mut checker, numbers) = (take(self.checker()), take(&mut self.unverified));
        let precommits = self.rounds.take_postponed(&self.network);
        let numbers = numbers.chunks(32).inspect(|some| self.read_ahead(some)).flatten();
        let payments = numbers.map(|number| self.claim(*number));
        let was_right = checker.catch_up(precommits.into_iter().chain(payments));
        *self.checker() = checker;
        was_right
    }

    fn claim(&self, number: PaymentNo) -> Claim {
        self.entry(number).payment.claim(&self.network)
    }

    /// How far each chain is needed to reach this archive's verdicts on `roots`.
    pub(crate) fn proof_frontier(&mut self, roots: &[PaymentNo]) -> Frontier {
        self.judge_halves(roots);
        let ancestry = self.ancestry_down_to_good(roots);
        let mut frontier = self.shown_by(&ancestry);
        for number in ancestry {
            let entry = self.entry(number);
            let chain = self.chain(entry.sender);
            frontier = match (&entry.half, entry.at_sender) {
                (Half::Good(_) | Half::Spent, _) => frontier,
                (_, Some(at)) => frontier.with(entry.sender, chain.piece_end(at.block)),
                (Half::Bad(fault), None) if fault.rule() == 2 => {
                    frontier.with(entry.sender, chain.len())
                }
                (_, None) => frontier,
            };
        }
        for entry in roots.iter().map(|root| self.entry(*root)) {
            if let Some(at) = entry.at_receiver {
                let confirming = self.chain(entry.receiver).piece_end(at.block);
                frontier = frontier.with(entry.receiver, confirming);
            }
        }
        frontier
    }

    /// The ancestors of `roots`, or the roots themselves, that are not found in their senders' chains.
    pub(crate) fn missing_ancestors(&self, roots: &[PaymentNo]) -> Vec<PaymentNo> {
        let mut ancestry = self.ancestry_down_to_good(roots);
        ancestry.retain(|number| {
            matches!(self.entry(*number).half, Half::Waiting { missing, .. } if missing == *number)
        });
        ancestry
    }

    /// The roots and every ancestor that their verdicts rest on, stopping at good halves.
    fn ancestry_down_to_good(&self, roots: &[PaymentNo]) -> Vec<PaymentNo> {
        let mut found = Vec::new();
        let mut seen = HashSet::default();
        let mut stack = roots.to_vec();
        while let Some(number) = stack.pop() {
            found.push(number);
            let entry = self.entry(number);
            let rests_on_sources = match &entry.half {
                Half::Waiting { missing, .. } => *missing != number,
                Half::Bad(fault) => fault.rule() == 5,
                _ => false,
            };
            if rests_on_sources {
                stack.extend(self.parents(entry).filter(|parent| seen.insert(*parent)));
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixture::World;
    use crate::payment::Payment;

    #[test]
    fn a_postponed_forgery_is_found_in_the_last_batch_or_an_earlier_one() {
        let world = World::new();
        let good = world.payment("Ann", "Bo", 0, 30);
        let forged = Payment { signature: good.signature, ..world.payment("Ann", "Bo", 0, 99) };
        let mut archive = Archive::new(world.0.network().clone());
        archive.checker().postpone();
        let room = archive.checker().room().expect("it postpones") as u64;
        let more = Vec::from_iter((1..=room).map(|serial| world.payment("Cy", "Bo", serial, 1)));
        for (first, later, holds) in
            [(&good, &more[..], true), (&forged, &[], false), (&forged, &more, false)]
        {
            let mut archive = archive.clone();
            for payment in [first].into_iter().chain(later) {
                let id = archive.consider(payment.clone());
                assert!(matches!(archive.judge(&id), Some(Verdict::Undecided(_))));
            }
            assert_eq!((archive.unverified.len(), archive.catch_up_checks()), (1, holds));
        }
    }
}
