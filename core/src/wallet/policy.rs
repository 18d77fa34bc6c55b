//! Source policies: which coins pay.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use super::{Coin, Purse};
use crate::payment::Index;
use crate::sorting::sort_by_key;

/// A way to choose coins. Pass one to [`Node::pay_with`](crate::node::Node::pay_with).
pub trait SourcePolicy {
    /// Picks coins of `purse` that are worth at least `amount`; the purse has enough.
    ///
    /// The node checks the choice and ignores coins beyond those needed, so a mistake here cannot
    /// make it cheat.
    fn choose(&self, purse: &mut Purse<'_>, amount: u64) -> Vec<Index>;

    /// Sorts the chosen coins into payments; by default, one. The last payment makes the change, so
    /// it must be worth more than that.
    fn divide<'a>(&self, _purse: &Purse<'a>, chosen: Vec<&'a Coin>) -> Vec<Vec<&'a Coin>> {
        vec![chosen]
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
    /// The far-sighted sender's: coins that bring the receiver the fewest new chains, in as many
    /// payments as it takes to mix no histories.
    KeepApart,
}

impl Policy {
    /// All of them.
    pub const ALL: &[Self] = &[Self::LeastProof, Self::Oldest, Self::KeepApart];

    /// The nearest one that the first release knows.
    pub(crate) fn for_first_release(self) -> Self {
        if self == Self::Oldest { self } else { Self::LeastProof }
    }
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
            Self::KeepApart => {
                fewest_new_chains(purse, &mut basket);
                basket.put_back_needless(amount);
            }
        }
        basket.chosen.iter().map(|coin| coin.index).collect()
    }

    fn divide<'a>(&self, purse: &Purse<'a>, chosen: Vec<&'a Coin>) -> Vec<Vec<&'a Coin>> {
        match self {
            Self::LeastProof | Self::Oldest => vec![chosen],
            Self::KeepApart => keep_apart(purse, chosen),
        }
    }
}

/// Takes the coins with the least missing proof for what they cover.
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
    basket.fill(purse, rest, |purse, coin, covered| [per_unit(purse.missing(coin), covered), 0, 0]);
}

/// Takes the coins with the fewest new chains for what they cover; among equals, those with the
/// least missing proof, and then those that cover most.
fn fewest_new_chains<'a>(purse: &mut Purse<'a>, basket: &mut Basket<'a>) {
    // No coin is cheaper than one whose whole proof the receiver has, and often one is enough.
    let is_free = |coin: &&Coin| purse.missing(coin) == 0;
    if let Some(coin) = purse.coins().filter(|coin| coin.value >= basket.lacking).find(is_free) {
        basket.add(coin);
        return;
    }
    let (free, rest) = purse.coins().partition(is_free);
    basket.fill(purse, free, |_, _, covered| [most_first(covered), 0, 0]);
    basket.fill(purse, rest, |purse, coin, covered| {
        let (chains, missing) = (purse.new_chains(coin), purse.missing(coin));
        [per_unit(chains, covered), missing.into(), most_first(covered)]
    });
}

/// All parts must fit in one piece of the chain. Past this many, the widest takes what is left.
const MOST_PARTS: usize = 256;

/// A payment's new coins have the history of all its sources. So a coin joins a payment only if
/// that has its whole history already, and no history is ever widened by a merge.
fn keep_apart<'a>(purse: &Purse<'a>, chosen: Vec<&'a Coin>) -> Vec<Vec<&'a Coin>> {
    // A heap, because one more kind of sort would add kilobytes to the node page.
    let mut widest_first = BinaryHeap::new();
    for (at, coin) in chosen.iter().enumerate() {
        widest_first.push((purse.width(coin), Reverse(at)));
    }
    let mut payments: Vec<Vec<&Coin>> = Vec::new();
    while let Some((_, Reverse(at))) = widest_first.pop() {
        let coin = chosen[at];
        match payments.iter().position(|sources| !purse.widens(coin, sources[0])) {
            Some(fitting) => payments[fitting].push(coin),
            None if payments.len() == MOST_PARTS => payments[0].push(coin),
            None => payments.push(vec![coin]),
        }
    }
    payments
}

/// The lower the better. Each place settles the ties of those before it.
type Price = [u128; 3];

/// A fraction that can be compared exactly.
fn per_unit(cost: u64, covered: u64) -> u128 {
    (u128::from(cost) << 64) / u128::from(covered.max(1))
}

fn most_first(covered: u64) -> u128 {
    u128::from(u64::MAX - covered)
}

/// Every pick reprices the coins, so picks are made among this many of the cheapest at a time.
const SHORTLIST: usize = 128;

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

    /// Greedy: takes the cheapest coin, counts its proof as held, and repeats. `price` is also told
    /// how much of the amount a coin would cover. Among equals the oldest goes first.
    fn fill(
        &mut self,
        purse: &mut Purse<'a>,
        mut rest: Vec<&'a Coin>,
        price: fn(&Purse<'_>, &Coin, u64) -> Price,
    ) {
        let rank = |purse: &Purse<'a>, coin: &Coin, lacking: u64| {
            (price(purse, coin, coin.value.min(lacking)), coin.index)
        };
        while self.lacking > 0 && !rest.is_empty() {
            if rest.len() > SHORTLIST {
                sort_by_key(&mut rest, |coin| rank(purse, coin, self.lacking));
            }
            let mut shortlist: Vec<&Coin> = rest.drain(..rest.len().min(SHORTLIST)).collect();
            while let Some(best) =
                (0..shortlist.len()).min_by_key(|at| rank(purse, shortlist[*at], self.lacking))
            {
                let coin = shortlist.swap_remove(best);
                if self.add(coin) {
                    return;
                }
                purse.assume_held(coin);
            }
        }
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

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LeastProof => "least-proof",
            Self::Oldest => "oldest",
            Self::KeepApart => "keep-apart",
        })
    }
}

impl FromStr for Policy {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = |policy: &&Self| policy.to_string().eq_ignore_ascii_case(name.trim());
        let known = "the policies are keep-apart, least-proof and oldest";
        Self::ALL.iter().find(named).copied().ok_or(known)
    }
}
