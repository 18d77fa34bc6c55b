//! What an archive knows about one payment.

use std::hash::Hash;
use std::ops::Deref;
use std::sync::Arc;

use super::{ChainNo, Fault, Frontier, Outcome, PaymentNo};
use crate::memory::{self, Holder, Shareable};
use crate::payment::{Index, Payment, PaymentId};

/// The part of an [`Entry`] that is the same in every node.
#[derive(Debug)]
pub(crate) struct Identified {
    pub payment: Payment,
    pub id: PaymentId,
}

/// Each node has hashed its own copy to get the id.
impl PartialEq for Identified {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Shareable for Identified {
    fn key(&self) -> impl Hash {
        self.id
    }

    fn memory(&self) -> u64 {
        memory::counted(size_of::<Self>()) + memory::list(&self.payment.terms.sources)
    }
}

/// One payment, held once however many chains have a copy.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    identified: Arc<Identified>,
    pub sender: ChainNo,
    pub receiver: ChainNo,
    /// Whether its signature is good, once that has been checked.
    pub signed: Option<bool>,
    /// Whether the chain of the node that holds it has it, confirmed or not. Set it with
    /// [`mark_recorded`](super::Archive::mark_recorded).
    pub recorded: bool,
    /// The number by which a node's store can name its next copy.
    pub stored_as: Option<u32>,
    /// Its first copy in what is held of each party's chain.
    pub at_sender: Option<Index>,
    pub at_receiver: Option<Index>,
    /// The spend with the highest serial before `at_sender`.
    pub(super) highest_before: Option<PaymentNo>,
    /// How many of its two coins good halves have spent.
    pub(super) coins_spent: u8,
    pub half: Half,
}

/// The remembered verdict on a sender's half.
#[derive(Clone, Debug)]
pub(crate) enum Half {
    Unjudged,
    Judging,
    /// Undecided for want of `missing`, when the archive was at `version`.
    Waiting {
        version: u64,
        missing: PaymentNo,
    },
    /// With the chains that show it.
    Good(Frontier),
    /// Good, and both its coins are spent, so its frontier is not kept.
    Spent,
    Bad(Box<Fault>),
}

impl Half {
    pub fn bad(fault: Fault) -> Self {
        Self::Bad(Box::new(fault))
    }

    /// The bytes on the heap that nothing else shares.
    pub(super) fn memory(&self) -> u64 {
        match self {
            Self::Good(frontier) => frontier.unshared_memory(),
            Self::Bad(_) => memory::allocation(size_of::<Fault>()),
            _ => 0,
        }
    }

    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Good(_) | Self::Spent => Outcome::Validated,
            Self::Bad(_) => Outcome::Falsified,
            _ => Outcome::Undecided,
        }
    }
}

impl Entry {
    pub(super) fn new(identified: Arc<Identified>, sender: ChainNo, receiver: ChainNo) -> Self {
        Self {
            identified,
            sender,
            receiver,
            signed: None,
            recorded: false,
            stored_as: None,
            at_sender: None,
            at_receiver: None,
            highest_before: None,
            coins_spent: 0,
            half: Half::Unjudged,
        }
    }

    pub(super) fn share(&mut self, payments: &mut Holder<Identified>) {
        self.identified = payments.hold(self.identified.clone());
    }

    /// None for a chain whose owner is no party to the payment.
    pub fn first_copy_in(&self, chain: ChainNo) -> Option<Index> {
        if chain == self.sender {
            self.at_sender
        } else {
            self.at_receiver.filter(|_| chain == self.receiver)
        }
    }
}

impl Deref for Entry {
    type Target = Identified;

    fn deref(&self) -> &Identified {
        &self.identified
    }
}
