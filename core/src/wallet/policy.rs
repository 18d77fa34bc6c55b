//! Source policies: which coins pay.

use std::fmt;
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use super::{Coin, Wallet};
use crate::payment::Index;
use crate::validation::{Archive, Frontier};

/// A way to choose coins. Pass one to [`Node::pay_with`](crate::node::Node::pay_with).
pub trait SourcePolicy {
    /// Picks coins of `purse` that are worth at least `amount`; the purse has enough.
    ///
    /// The node checks the choice and ignores coins beyond those needed, so a mistake here cannot
    /// make it cheat.
    fn choose(&self, purse: &mut Purse<'_>, amount: u64) -> Vec<Index>;
}

/// A sender's coins, priced for one receiver.
pub struct Purse<'a> {
    wallet: &'a Wallet,
    archive: &'a Archive,
    /// What the receiver holds, or is about to.
    held: Frontier,
}

impl<'a> Purse<'a> {
    pub(crate) fn new(wallet: &'a Wallet, archive: &'a Archive, held: Frontier) -> Self {
        Self { wallet, archive, held }
    }

    /// Oldest first.
    pub fn coins(&self) -> impl DoubleEndedIterator<Item = &'a Coin> + use<'a> {
        self.wallet.coins()
    }

    /// How many messages of the coin's proof the receiver lacks. The sender's own chain does not
    /// count: it goes along whichever coins pay.
    pub fn missing(&self, coin: &Coin) -> u64 {
        let mut missing = 0;
        coin.frontier.beyond(&self.held, |number, held, needed| {
            let chain = self.archive.chain(number);
            missing += u64::from(chain.messages_before(needed) - chain.messages_before(held));
        });
        missing
    }

    /// Counts a chosen coin's proof as held, which makes coins with the same history cheaper.
    pub fn assume_held(&mut self, coin: &Coin) {
        self.held = std::mem::take(&mut self.held).merge(&coin.frontier);
    }
}

/// The built-in policies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Policy {
    /// The rational sender's: the coins whose proofs the receiver mostly holds already.
    #[default]
    LeastProof,
    /// The naive sender's: first in, first out.
    Oldest,
}

impl Policy {
    /// Both.
    pub const ALL: &[Self] = &[Self::LeastProof, Self::Oldest];
}

impl SourcePolicy for Policy {
    fn choose(&self, purse: &mut Purse<'_>, amount: u64) -> Vec<Index> {
        let mut basket = Basket { chosen: Vec::new(), lacking: amount };
        match self {
            Self::LeastProof => {
                least_proof(purse, &mut basket);
                basket.put_back_needless(amount);
            }
            Self::Oldest => {
                purse.coins().any(|coin| basket.add(coin));
            }
        }
        basket.chosen.iter().map(|coin| coin.index).collect()
    }
}

struct Basket<'a> {
    chosen: Vec<&'a Coin>,
    lacking: u64,
}

impl<'a> Basket<'a> {
    /// Returns whether the amount is now covered.
    fn add(&mut self, coin: &'a Coin) -> bool {
        self.chosen.push(coin);
        self.lacking = self.lacking.saturating_sub(coin.value);
        self.lacking == 0
    }

    /// A large last coin can make earlier picks needless. They cost this receiver nothing, but
    /// their history would pass into the change, and from there to receivers that lack it.
    fn put_back_needless(&mut self, amount: u64) {
        let worth: u128 = self.chosen.iter().map(|coin| u128::from(coin.value)).sum();
        let mut surplus = worth.saturating_sub(amount.into());
        for at in (0..self.chosen.len()).rev() {
            if u128::from(self.chosen[at].value) <= surplus {
                surplus -= u128::from(self.chosen.remove(at).value);
            }
        }
    }
}

/// Every pick reprices the coins, so picks are made among this many of the cheapest at a time.
const SHORTLIST: usize = 128;

/// Greedy: takes the coin with the least missing proof per unit of the amount that it covers,
/// counts that proof as held, and repeats.
fn least_proof<'a>(purse: &mut Purse<'a>, basket: &mut Basket<'a>) {
    // Within a shard most coins cost nothing, and the first few settle the matter.
    let mut rest = Vec::new();
    for coin in purse.coins() {
        if purse.missing(coin) > 0 {
            rest.push(coin);
        } else if basket.add(coin) {
            return;
        }
    }
    let price = |purse: &Purse<'_>, coin: &Coin, lacking: u64| {
        let covered = coin.value.min(lacking).max(1);
        ((u128::from(purse.missing(coin)) << 64) / u128::from(covered), coin.index)
    };
    while !rest.is_empty() {
        rest.sort_by_cached_key(|coin| price(purse, coin, basket.lacking));
        let mut shortlist: Vec<&Coin> = rest.drain(..rest.len().min(SHORTLIST)).collect();
        while let Some(best) =
            (0..shortlist.len()).min_by_key(|at| price(purse, shortlist[*at], basket.lacking))
        {
            let coin = shortlist.swap_remove(best);
            if basket.add(coin) {
                return;
            }
            purse.assume_held(coin);
        }
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LeastProof => "least-proof",
            Self::Oldest => "oldest",
        })
    }
}

impl FromStr for Policy {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = |policy: &&Self| policy.to_string().eq_ignore_ascii_case(name.trim());
        Self::ALL.iter().find(named).copied().ok_or("the policies are least-proof and oldest")
    }
}
