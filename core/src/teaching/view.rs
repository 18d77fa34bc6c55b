//! A node as pages and terminals show it. Lists are cut to a screenful; counts give their length.

use serde::Serialize;

use crate::crypto::{Digest, Key};
pub use crate::node::io::{Notice, NoticeKind, Role};
pub use crate::node::standing::Standing;
use crate::payment::{Index, PaymentId};
use crate::validation::{Offence, Outcome};
use crate::wallet::Policy;
pub use crate::wire::report::{HeldChain, PaymentSummary, Tally};
use crate::wire::{Health, Refusal};

/// Everything that the node page draws.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct NodeView {
    /// The node's identity.
    pub key: Key,
    /// Its name as others see it: with a piece of the key added if someone else has it too.
    pub name: String,
    /// The network's id.
    pub network: Digest,
    /// Whether it may sign.
    pub standing: Standing,
    /// Why it cannot pay at the moment, as a sentence.
    pub obstacle: Option<String>,
    /// How far it has come, while it is [`Standing::Recovering`].
    pub recovery: Option<Recovery>,
    /// Whether it has a session with the relay.
    pub online: bool,
    /// The relay's refusal, until the next session opens.
    pub refusal: Option<RefusalView>,
    /// The committee, as the relay last described it.
    pub committee: Option<Health>,
    /// The last round that it has heard of.
    pub round: u64,
    /// Its money.
    pub balance: Balance,
    /// Every other node that it knows, online ones first.
    pub peers: Vec<Peer>,
    /// The newest payments that it sent, received or audited, newest first.
    pub payments: Vec<PaymentView>,
    /// How many there are in all.
    pub payment_count: u32,
    /// The end of its own chain, oldest first.
    pub chain: Vec<BlockView>,
    /// Its oldest coins.
    pub coins: Vec<CoinView>,
    /// How many coins it has in all.
    pub coin_count: u32,
    /// The confirmed chains that it holds, its own included.
    pub held: Vec<HeldChain>,
    /// The last things that went wrong around it, newest first.
    pub notices: Vec<Notice>,
    /// Its running totals.
    pub tally: Tally,
}

/// A restored node's way back to the end of its own chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Recovery {
    /// The blocks that it has.
    pub blocks: u32,
    /// The blocks up to the committee's latest checkpoint.
    pub needed: u32,
    /// Whether nobody who is online holds the rest.
    pub stuck: bool,
}

/// A refusal and its sentence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct RefusalView {
    /// Which one.
    pub reason: Refusal,
    /// For the person.
    pub message: String,
}

/// A node's money.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Balance {
    /// Validated coins and own change.
    pub spendable: u64,
    /// Offered to it, and undecided.
    pub incoming: u64,
    /// Sent by it, and undecided. No longer part of `spendable`.
    pub outgoing: u64,
}

/// Another node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Peer {
    /// Its identity.
    pub key: Key,
    /// Printable, and unique among the nodes in this view.
    pub name: String,
    /// Whether it says that it is a bot.
    pub bot: bool,
    /// Whether the relay says that it is online.
    pub online: bool,
    /// What this node has checked evidence of, if it has blacklisted that one.
    pub offence: Option<Offence>,
}

/// One payment and how far it has come.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct PaymentView {
    /// Its id.
    pub id: PaymentId,
    /// Why the node follows it.
    pub role: Role,
    /// Absent for an audit of an id that nobody has answered for yet.
    pub summary: Option<PaymentSummary>,
    /// The steps behind it.
    pub journey: Journey,
    /// The verdict.
    pub verdict: Outcome,
    /// Whether it is undecided only because the receiver's chain is too long to fetch unasked. The
    /// receiver has signed that it is confirmed there.
    pub delivered: bool,
    /// The reason, or what is missing, as a sentence.
    pub reason: String,
    /// If the amount goes as several payments, the id and the value of each that is here. The rest
    /// of this view is then about them all, under the id of the first.
    pub parts: Vec<(PaymentId, u64)>,
}

/// The steps from a signature to a verdict, as far as this node has seen them happen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Journey {
    /// It carries its sender's signature.
    pub signed: bool,
    /// It is in this node's chain or, if audited, in a party's.
    pub recorded: bool,
    /// That copy is behind an included checkpoint.
    pub checkpointed: bool,
    /// The node holds enough for a final verdict.
    pub proof_collected: bool,
}

/// A block of the own chain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct BlockView {
    /// Its place in the chain.
    pub position: u32,
    /// Drawn square or round.
    pub kind: BlockKind,
    /// What the next block holds.
    pub digest: Digest,
    /// That of the block before; none for the genesis.
    pub previous: Option<Digest>,
    /// Whether it is, or lies before, an included checkpoint.
    pub confirmed: bool,
    /// For an included checkpoint, the round.
    pub round: Option<u64>,
    /// Its first messages.
    pub messages: Vec<PaymentSummary>,
    /// How many it has in all.
    pub message_count: u32,
}

/// The kinds of block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "the names say it")]
pub enum BlockKind {
    Genesis,
    Transactions,
    Checkpoint,
}

/// An unspent output.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct CoinView {
    /// Where in the own chain.
    pub index: Index,
    /// What it is worth.
    pub value: u64,
    /// The payment that made it: change if this node is its sender. None for the opening balance.
    pub payment: Option<PaymentSummary>,
    /// How many chains its proof needs, the own one included.
    pub chains: u32,
}

/// What a payment would send, under each policy.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Preview {
    /// The receiver.
    pub to: Key,
    /// The amount, as understood.
    pub amount: u64,
    /// Whether the receiver has said what it holds. If not, it is taken to hold only its own chain.
    pub holdings_known: bool,
    /// What the receiver is blacklisted for, as a warning.
    pub offence: Option<Offence>,
    /// Whether the receiver is offline, or has left a question unanswered for two seconds, as a
    /// locked phone does. If it never returns, the money is lost.
    pub silent: bool,
    /// For `least-proof` and `oldest`. Released programs count on exactly these two.
    pub choices: Vec<Choice>,
    /// For each other built-in policy.
    pub more_choices: Vec<Choice>,
}

/// The coins that one policy picks, and the proof that the receiver lacks for them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Choice {
    /// The policy.
    pub policy: Policy,
    /// The first coins that it picks.
    pub coins: Vec<CoinView>,
    /// How many it picks in all.
    pub coin_count: u32,
    /// How many payments it makes of them.
    pub parts: u32,
    /// Chains that the receiver would hold for the first time, the sender's included.
    pub new_chains: u32,
    /// Confirmed messages that the receiver would have to fetch.
    pub messages: u64,
    /// Their encoded size, with checkpoints and receipts.
    pub bytes: u64,
}
