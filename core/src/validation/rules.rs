//! The validity rules for the *sender's half* of a payment, in the order of the protocol page.
//!
//! A *spend* is any message whose sender owns the chain that it is in, valid or not. A payment is
//! judged at its first copy in its sender's confirmed chain.

use super::entry::{Entry, Half};
use super::{Archive, Fault, Frontier, PaymentNo};
use crate::payment::{Index, Terms};
use crate::sorting::sort_by_key;

/// Rule 1: signed by its sender.
pub(super) fn signed(entry: &Entry) -> Result<(), Fault> {
    if entry.signed != Some(true) {
        return Err(Fault::Forged);
    }
    Ok(())
}

/// Rule 1: well formed.
pub(super) fn well_formed(terms: &Terms) -> Result<(), Fault> {
    if terms.sender == terms.receiver {
        return Err(Fault::PaysItself);
    }
    if terms.value == 0 {
        return Err(Fault::ZeroValue);
    }
    if terms.sources.is_empty() {
        return Err(Fault::NoSource);
    }
    if let Some(index) = repeated(&terms.sources) {
        return Err(Fault::SourceRepeated(index));
    }
    Ok(())
}

fn repeated(sources: &[Index]) -> Option<Index> {
    if sources.is_sorted_by(|a, b| a < b) {
        return None;
    }
    let mut sorted = sources.to_vec();
    sort_by_key(&mut sorted, |index| *index);
    sorted.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}

impl Archive {
    /// Rules 1 to 4 but for the signature, which is checked in a batch. Gives the payment's place
    /// in its sender's chain, or none if it is undecided by rule 3.
    pub(super) fn rules_within_chain(&self, entry: &Entry) -> Result<Option<Index>, Fault> {
        well_formed(&entry.payment.terms)?;
        self.no_earlier_rival(entry)?;
        // Rule 3: confirmed in the sender's chain.
        let Some(at) = entry.at_sender else { return Ok(None) };
        self.funded(entry, at)?;
        Ok(Some(at))
    }

    /// Rule 2: no earlier spend names one of its sources, or has the same or a higher serial. For a
    /// payment not yet in the chain, every confirmed spend is earlier.
    ///
    /// The paper lets only a *validated* spend block a source. But an undecided one may be
    /// validated later, and the coin would then have paid twice.
    fn no_earlier_rival(&self, entry: &Entry) -> Result<(), Fault> {
        let (chain, terms) = (self.chain(entry.sender), &entry.payment.terms);
        let before_it = |spend: &PaymentNo| match entry.at_sender {
            Some(at) => self.entry(*spend).at_sender < Some(at),
            None => true,
        };
        let mut first_spenders = terms.sources.iter().filter_map(|at| chain.first_spender(at));
        if let Some(rival) = first_spenders.find(before_it) {
            return Err(Fault::SourceSpent { earlier: self.entry(rival).id });
        }
        let highest = if entry.at_sender.is_some() { entry.highest_before } else { chain.highest };
        let serial_used = |spend: &&Entry| spend.payment.terms.serial >= terms.serial;
        if let Some(rival) = highest.map(|spend| self.entry(spend)).filter(serial_used) {
            return Err(Fault::SerialUsed { earlier: rival.id });
        }
        Ok(())
    }

    /// Rule 4: every source is an earlier coin of the sender's, and they add up exactly.
    fn funded(&self, entry: &Entry, at: Index) -> Result<(), Fault> {
        let mut sources = 0;
        for &index in &entry.payment.terms.sources {
            if index >= at {
                return Err(Fault::SourceNotEarlier(index));
            }
            sources += u128::from(self.worth(entry, index)?);
        }
        let claimed = entry.payment.terms.total();
        if sources != claimed {
            return Err(Fault::Unbalanced { sources, claimed });
        }
        Ok(())
    }

    /// Rule 4: a coin is the genesis, or the first copy of a payment to or from the chain's owner.
    pub(crate) fn worth(&self, entry: &Entry, index: Index) -> Result<u64, Fault> {
        let chain = self.chain(entry.sender);
        if index == Index::GENESIS {
            let worth = chain.genesis().ok_or(Fault::NotACoin(index))?.ticket.balance;
            return Ok(worth);
        }
        let parent = self.entry(chain.message(index).ok_or(Fault::NotACoin(index))?);
        let worth = parent.payment.terms.worth_to(&chain.owner).ok_or(Fault::NotACoin(index))?;
        if parent.first_copy_in(entry.sender) != Some(index) {
            return Err(Fault::SecondCopy(index));
        }
        Ok(worth)
    }

    /// Rule 5: the sender's half of every source is good. Sources are judged before the payments
    /// that spend them, so one that is still being judged must lie on a cycle.
    pub(super) fn sources_good(&self, entry: &Entry, at: Index) -> Half {
        let mut frontier = Frontier::default();
        let mut waiting = None;
        for number in self.parents(entry) {
            let parent = self.entry(number);
            match &parent.half {
                Half::Bad(_) => return Half::bad(Fault::SourceFalsified(parent.id)),
                Half::Unjudged | Half::Judging => return Half::bad(Fault::Cycle),
                Half::Waiting { .. } => waiting = Some(parent.half.clone()),
                Half::Good(needed) => frontier = frontier.merge(needed),
                Half::Spent => frontier = frontier.merge(&self.shown_by(&[number])),
            }
        }
        let own_piece = self.chain(entry.sender).piece_end(at.block);
        waiting.unwrap_or_else(|| Half::Good(frontier.with(entry.sender, own_piece)))
    }
}
