//! What nodes say to each other. The relay forwards it unread.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::crypto::{Digest, Domain, Key, Signature};
use crate::network::Network;
use crate::payment::{Payment, PaymentId};
use crate::validation::Evidence;
use crate::validation::segment::Segment;

/// How much of a list a node reads, and so the most that is worth sending. A longer frontier is
/// cut: the chains left out turn up as missing, and are asked for then.
pub(crate) const MAX_MARKS: usize = 1024;
pub(crate) const MAX_RANGES: usize = 256;
pub(crate) const MAX_WANTS: usize = 64;

/// The start of a chain: how much of it is held, or needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Mark {
    /// Whose chain.
    pub owner: Key,
    /// How many blocks from its genesis on, checkpoints counted.
    pub blocks: u32,
}

/// The blocks of a chain at positions `from..to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Range {
    /// Whose chain.
    pub owner: Key,
    /// The first position that the asker lacks.
    pub from: u32,
    /// The first position that it does not need.
    pub to: u32,
}

/// A payment whose proof the asker lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Want {
    /// The payment.
    pub payment: PaymentId,
    /// The chain in which the asker cannot find it, and the length past which more of that chain
    /// would help. None if it knows the payment only by its id.
    pub searched: Option<Mark>,
}

/// The payload of an envelope.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum PeerMessage {
    /// Payments for the receiver to record. Repeated until it has.
    Offer(Vec<Payment>),
    /// "I can serve these chains this far, and you need them." Sent to the other party when a copy
    /// is confirmed, and in answer to `WhoHas`, then with the `payments` known only by id. A hint.
    Frontier { needed: Vec<Mark>, payments: Vec<Payment> },
    /// Asks a party, or failing that everyone, where payments are.
    WhoHas(Vec<Want>),
    /// Asks for parts of chains.
    Fetch(Vec<Range>),
    /// As much of a `Fetch` as fits in one chunk. Empty if none of it is held.
    Chunk(Vec<Segment>),
    /// Asks what the receiver holds, to choose coins for it.
    AskHoldings,
    /// What the sender holds. A hint.
    Holdings(Vec<Mark>),
    /// Proof that a key cheated.
    Evidence(Evidence),
    /// A falsified payment that no short evidence convicts. Whoever cares audits it.
    Accuse(Payment),
}

/// Payloads that version 1 of the protocol lacks. Its nodes ignore them, so nothing may wait for an
/// answer to one, unless the peer has sent one first. No tag is that of a [`PeerMessage`].
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[borsh(use_discriminant = true)]
#[repr(u8)]
pub(crate) enum PeerNote {
    /// Comes right before the `Frontier` of a receiver whose chain is long.
    Delivered(Delivery, Signature) = 128,
    /// Follows a `Holdings` that does not list everything.
    HoldsMore = 129,
    /// Asks how much of these chains the peer holds. Answered with `Holdings`.
    WhichOf(Vec<Key>) = 130,
    /// Asks the other party to a new payment for a `Push` in place of a `Frontier`.
    Expect(Expectation) = 131,
    /// What the peer lacks of a proof, [packed](super::packed). It counts as a frontier too.
    Push(Vec<u8>) = 132,
}

/// What a party holds while it waits for a round. A hint.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Expectation {
    /// How many blocks of the addressee's chain.
    pub yours: u32,
    /// All chains but those of the two parties, if it lists them.
    pub others: Option<Vec<Mark>>,
    pub newest_round: u64,
    /// Bit `n` is set if it has the certificate of round `newest_round - n`.
    pub rounds: u64,
}

impl Expectation {
    pub fn has_round(&self, round: u64) -> bool {
        let age = self.newest_round.checked_sub(round);
        age.is_some_and(|age| age < 64 && self.rounds >> age & 1 == 1)
    }
}

/// A receiver's word that payments are confirmed in its chain.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Delivery {
    pub payments: Vec<PaymentId>,
    /// How many messages that chain has.
    pub messages: u32,
}

impl Delivery {
    /// What the receiver signs.
    pub fn digest(&self, network: &Network) -> Digest {
        network.digest(Domain("delivery"), self)
    }

    /// The most messages that a sender fetches unasked for the sake of its own verdict, if its own
    /// chain has `own`. Nodes that trade about equally never come near it.
    pub fn worth_fetching(own: u32) -> u32 {
        own.saturating_mul(4).saturating_add(128)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::Frame;

    #[test]
    fn notes_keep_their_bytes_and_are_no_message_to_the_first_release() {
        let delivery = Delivery { payments: vec![Digest([7; 32])], messages: 258 };
        let delivered = [&[128, 1, 0, 0, 0][..], &[7; 32], &[2, 1, 0, 0], &[9; 64]].concat();
        let others = Some(vec![Mark { owner: Key([5; 32]), blocks: 3 }]);
        let expectation = Expectation { yours: 2, others, newest_round: 9, rounds: 5 };
        let (marks, rounds) =
            ([&[5; 32][..], &[3, 0, 0, 0]].concat(), [9, 5].map(u64::to_le_bytes));
        let expect = [&[131, 2, 0, 0, 0, 1, 1, 0, 0, 0][..], &marks, &rounds.concat()].concat();
        for (note, bytes) in [
            (PeerNote::Expect(expectation), expect),
            (PeerNote::Push(vec![7]), vec![132, 1, 0, 0, 0, 7]),
            (PeerNote::Delivered(delivery, Signature([9; 64])), delivered),
            (PeerNote::HoldsMore, vec![129]),
            (PeerNote::WhichOf(vec![Key([5; 32])]), [&[130, 1, 0, 0, 0][..], &[5; 32]].concat()),
        ] {
            let payload = note.encode();
            assert_eq!(payload, [&[1][..], &bytes].concat());
            assert!(PeerMessage::decode(&payload).is_err());
        }
    }
}
