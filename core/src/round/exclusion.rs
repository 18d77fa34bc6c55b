//! The rules by which the committee keeps a consensus message out of a round.
//!
//! They see to one thing: the included checkpoints of a key form a single line from one genesis.

use borsh::{BorshDeserialize, BorshSerialize};

use super::ConsensusMessage;
use crate::chain::Checkpoint;
use crate::chain::name::MAX_NAME_BYTES;
use crate::crypto::{Checker, Claim};
use crate::network::Network;

/// Why a consensus message is not included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, BorshSerialize, BorshDeserialize)]
#[allow(missing_docs, reason = "each message is the description")]
pub enum Exclusion {
    #[error("it was signed for a window of rounds that is not open")]
    WrongRound,
    #[error("it is not signed by the checkpoint's owner")]
    BadSignature,
    #[error("the checkpoint is already included")]
    AlreadyIncluded,
    #[error("another checkpoint with the same predecessor is already included: a fork")]
    Fork,
    #[error("it does not follow its owner's last included checkpoint")]
    Gap,
    #[error("its genesis has no good ticket from the registrar, or too long a name")]
    BadGenesis,
    #[error("its owner already has another genesis")]
    SecondGenesis,
}

impl ConsensusMessage {
    /// Applies every rule, for inclusion in `round`. `last` is the owner's last included checkpoint.
    pub fn admit(
        &self,
        network: &Network,
        round: u64,
        last: Option<&Checkpoint>,
    ) -> Result<(), Exclusion> {
        self.admit_by(network, round, last, &mut Checker::default())
    }

    pub(crate) fn admit_by(
        &self,
        network: &Network,
        round: u64,
        last: Option<&Checkpoint>,
        checker: &mut Checker,
    ) -> Result<(), Exclusion> {
        Self::authenticate_by(network, &[self], checker).into_iter().collect::<Result<(), _>>()?;
        self.fits(network, round, last)
    }

    /// The rules that need signatures but no state, for many messages in one batch.
    pub fn authenticate_each(network: &Network, messages: &[&Self]) -> Vec<Result<(), Exclusion>> {
        Self::authenticate_by(network, messages, &mut Checker::default())
    }

    /// The same, for a party that checks these keys again and again.
    #[doc(hidden)]
    pub fn authenticate_by(
        network: &Network,
        messages: &[&Self],
        checker: &mut Checker,
    ) -> Vec<Result<(), Exclusion>> {
        let signatures: Vec<Claim> = messages.iter().map(|m| m.claim(network)).collect();
        let tickets: Vec<Claim> = messages.iter().filter_map(|m| m.ticket(network)).collect();
        let mut good_tickets = checker.each(&tickets).into_iter();
        let outcomes = messages.iter().zip(checker.each(&signatures)).map(|(message, signed)| {
            let good_genesis = message.checkpoint.as_genesis().is_none_or(|genesis| {
                good_tickets.next() == Some(true) && genesis.name.len() <= MAX_NAME_BYTES
            });
            if !signed {
                return Err(Exclusion::BadSignature);
            }
            if !good_genesis {
                return Err(Exclusion::BadGenesis);
            }
            Ok(())
        });
        outcomes.collect()
    }

    /// The rules that need state but no signatures, for a message already authenticated.
    pub fn fits(
        &self,
        network: &Network,
        round: u64,
        last: Option<&Checkpoint>,
    ) -> Result<(), Exclusion> {
        if last == Some(&self.checkpoint) {
            return Err(Exclusion::AlreadyIncluded);
        }
        match (&self.checkpoint, last) {
            (Checkpoint::Genesis(_), None) => {}
            (Checkpoint::Genesis(_), Some(_)) => return Err(Exclusion::SecondGenesis),
            (Checkpoint::Closing(_), None) => return Err(Exclusion::Gap),
            (Checkpoint::Closing(closing), Some(last)) => {
                if last.previous() == Some(closing.previous_checkpoint) {
                    return Err(Exclusion::Fork);
                }
                if closing.previous_checkpoint != last.link(network)
                    || closing.position <= last.position()
                {
                    return Err(Exclusion::Gap);
                }
            }
        }
        let window = u64::from(network.limits().round_window);
        if round.checked_sub(self.round).is_none_or(|age| age >= window) {
            return Err(Exclusion::WrongRound);
        }
        Ok(())
    }

    fn ticket(&self, network: &Network) -> Option<Claim> {
        self.checkpoint.as_genesis().map(|genesis| genesis.ticket.claim(network, &genesis.owner))
    }
}
