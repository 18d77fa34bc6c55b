//! What the relay asks of a class. Released frames hold these, so their bytes are the wire's
//! business. What they mean is not: a node ignores them.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::crypto::Key;
use crate::wallet::Policy;

/// One node's part in the class. Only a node whose autopilot is on pays by it.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Plan {
    /// See [`Pattern::circle`](crate::class::Pattern::circle).
    pub circle: Vec<Key>,
    /// How many payments in a hundred go to anyone whom the roster shows online.
    pub leak_percent: u8,
    /// The mean time between two payments; 0 for none at all.
    pub interval_ms: u32,
    /// Amounts are 1 to this.
    pub max_amount: u64,
    /// How the autopilot chooses coins.
    pub policy: Policy,
    /// Whether a class page is watching, so that reports are worth sending.
    pub reporting: bool,
}

impl Plan {
    /// What a host puts in the query of its socket's address, to be sent plans with `keep-apart`.
    /// A released relay ignores it.
    pub const QUERY: &str = "policy=keep-apart";

    /// The nearest plan for a node that has not asked so. It would hang up on an unknown policy.
    pub fn for_first_release(self) -> Self {
        Self { policy: self.policy.for_first_release(), ..self }
    }
}

/// A single act that the presenter asks for.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Cue {
    /// One payment. Followed by nodes whose autopilot is on.
    Pay { to: Key, amount: u64 },
    /// One cheat. Followed by bots only: a relay must not be able to make a person's node cheat.
    Cheat { cheat: Cheat, victim: Key },
}

/// A way to cheat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "`Cheat::info` describes each")]
pub enum Cheat {
    SpendTwice,
    InventMoney,
    ForgeSignature,
    ForkChain,
    RewriteBlock,
    WithholdProof,
    FalseProof,
}
