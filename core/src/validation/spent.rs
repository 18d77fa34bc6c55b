//! Forgetting the frontiers that no payment can build on.
//!
//! A good half's frontier is made from those of its sources. By rule 2 each of a payment's two
//! coins has one good spender at most, so once it has both, only an audit can ask for its frontier.
//! That walks the ancestry again, which is less work than sending the proof.

use foldhash::HashSet;

use super::entry::Half;
use super::{Archive, Frontier, PaymentNo};

impl Archive {
    /// Whether a payment's half has been found good.
    pub(crate) fn is_good(&self, number: PaymentNo) -> bool {
        matches!(self.entry(number).half, Half::Good(_) | Half::Spent)
    }

    /// The chains that show a recorded payment's half to be good, if it is. For any other payment
    /// use [`is_good`](Self::is_good) or [`shown_by`](Self::shown_by).
    pub(crate) fn frontier(&self, number: PaymentNo) -> Option<&Frontier> {
        match &self.entry(number).half {
            Half::Good(frontier) => Some(frontier),
            _ => None,
        }
    }

    /// The chains that show all the good halves among `roots` to be good.
    pub(crate) fn shown_by(&self, roots: &[PaymentNo]) -> Frontier {
        let mut frontier = Frontier::default();
        let mut seen = HashSet::default();
        let mut stack = roots.to_vec();
        while let Some(number) = stack.pop() {
            let entry = self.entry(number);
            match (&entry.half, entry.at_sender) {
                (Half::Good(needed), _) => frontier = frontier.merge(needed),
                (Half::Spent, Some(at)) => {
                    let own_piece = self.chain(entry.sender).piece_end(at.block);
                    frontier = frontier.with(entry.sender, own_piece);
                    stack.extend(self.parents(entry).filter(|parent| seen.insert(*parent)));
                }
                _ => {}
            }
        }
        frontier
    }

    /// Notes that the own chain has a payment. From now on its frontier is kept.
    pub(crate) fn mark_recorded(&mut self, number: PaymentNo) {
        self.entry_mut(number).recorded = true;
        if matches!(self.entry(number).half, Half::Spent) {
            self.set_half(number, Half::Good(self.shown_by(&[number])));
        }
    }

    /// Remembers a new verdict on a half. A good one has spent a coin of each of its sources.
    pub(super) fn conclude(&mut self, number: PaymentNo, half: Half) {
        self.set_half(number, half);
        if !self.is_good(number) {
            return;
        }
        for source in 0..self.entry(number).payment.terms.sources.len() {
            let entry = self.entry(number);
            let index = entry.payment.terms.sources[source];
            let Some(parent) = self.chain(entry.sender).message(index) else { continue };
            let spent = self.entry_mut(parent);
            spent.coins_spent = spent.coins_spent.saturating_add(1);
            if spent.coins_spent == 2 && !spent.recorded && self.is_good(parent) {
                self.set_half(parent, Half::Spent);
            }
        }
    }

    fn set_half(&mut self, number: PaymentNo, half: Half) {
        let added = half.memory();
        let freed = std::mem::replace(&mut self.entry_mut(number).half, half).memory();
        self.verdict_bytes = (self.verdict_bytes + added).saturating_sub(freed);
    }
}
