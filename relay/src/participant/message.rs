//! What participants say to each other and to gateways.

use borsh::{BorshDeserialize, BorshSerialize};
pub use tacit_core::board::Order;
use tacit_core::crypto::{Digest, Domain, Key, Signature};
use tacit_core::network::Network;
use tacit_core::round::{
    Certified, ConsensusMessage, Exclusion, Inclusion, Round, SeatStatus, precommit_digest,
};
use tacit_core::validation::Evidence;
use tacit_core::wire::Frame;

/// The most checkpoints in one round. Any more wait for the next.
pub const MAX_ROUND_MESSAGES: usize = 16_384;

/// The most consensus messages in one [`Request::Submit`] or [`PeerMessage::Waiting`].
pub const MAX_BATCH: usize = 1024;

/// From one participant to another.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum PeerMessage {
    /// A step towards agreement on the round with this number.
    Bft(u64, Bft),
    /// Checkpoints that have waited long, in case only the sender has them.
    Waiting(Vec<ConsensusMessage>),
    /// The last round that the sender has decided.
    Decided(u64),
    /// Asks for the decided rounds from this one on.
    Fetch(u64),
    /// The answer to a fetch.
    Rounds {
        /// The first of those asked for, in order.
        rounds: Vec<Round>,
        /// The last round that the sender has decided.
        decided: u64,
    },
}

/// Tendermint's messages.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Bft {
    /// A proposal, with the list that its header stands for.
    Proposal(Proposal, Vec<ConsensusMessage>),
    /// One participant's vote.
    Vote(Vote),
    /// A quorum's prevotes for one header, which allow it to be proposed again.
    Polka(Vec<Vote>),
    /// A quorum's precommits, which end their attempt.
    Ended(Vec<Vote>),
    /// Votes of f+1 participants, which show that their attempt has begun.
    Begun(Vec<Vote>),
}

/// A proposer's choice of header for one attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Proposal {
    /// The attempt, which also names the proposer.
    pub attempt: u32,
    /// The header's digest.
    pub header: Digest,
    /// The earlier attempt in which a quorum prevoted this header, if it is proposed again.
    pub polka: Option<u32>,
    /// The proposer's, over [`Proposal::digest`].
    pub signature: Signature,
}

impl Proposal {
    /// What a proposer signs.
    pub fn digest(
        network: &Network,
        round: u64,
        attempt: u32,
        header: &Digest,
        polka: Option<u32>,
    ) -> Digest {
        network.digest(Domain("proposal"), &(round, attempt, header, polka))
    }
}

/// Which of an attempt's two votes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
pub enum Step {
    /// "This proposal is good."
    Prevote,
    /// "A quorum found it good."
    Precommit,
}

/// A signed vote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Vote {
    /// The voter.
    pub seat: u16,
    /// The attempt.
    pub attempt: u32,
    /// Which vote of that attempt.
    pub step: Step,
    /// The header's digest, or none to give the attempt up.
    pub header: Option<Digest>,
    /// The voter's, over [`Vote::digest`].
    pub signature: Signature,
}

impl Vote {
    /// What a voter signs. A precommit for a header is exactly what a certificate holds.
    pub fn digest(
        network: &Network,
        round: u64,
        attempt: u32,
        step: Step,
        header: Option<Digest>,
    ) -> Digest {
        match (step, header) {
            (Step::Precommit, Some(header)) => precommit_digest(network, round, attempt, &header),
            _ => network.digest(Domain("vote"), &(round, attempt, step, header)),
        }
    }
}

/// From a gateway to a participant.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Request {
    /// Asks for [`Report::Tip`] and [`Report::Status`].
    Hello,
    /// Nodes' consensus messages, unchecked.
    Submit(Vec<ConsensusMessage>),
    /// Asks for a key's last included checkpoint.
    Latest(Key),
    /// The presenter's order.
    Order(Order),
    /// The presenter's pause before each phase, in milliseconds.
    SlowMotion(u64),
}

/// From a participant to every gateway, which trusts no single one.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Report {
    /// The header of the last round decided.
    Tip(Certified),
    /// A round that has just been decided.
    Round(Round),
    /// The answer to a message whose checkpoint is already included.
    Included(Inclusion),
    /// The answer to [`Request::Latest`], as of round `decided`.
    Latest { owner: Key, inclusion: Option<Inclusion>, decided: u64 },
    /// The checkpoint with this digest, as signed for round `signed_for`, breaks a rule.
    Excluded { checkpoint: Digest, signed_for: u64, reason: Exclusion },
    /// A node signed two checkpoints with one predecessor.
    Evidence(Evidence),
    /// What the participant is doing.
    Status(SeatStatus),
}

impl Frame for PeerMessage {}
impl Frame for Request {}
impl Frame for Report {}
