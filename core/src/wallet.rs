//! A node's coins, and the choice among them that makes shards form.
//!
//! Every coin drags along the chains that it passed through, and its receiver must fetch them. A
//! sender that picks coins whose history the receiver already holds keeps that history local. Nobody
//! assigns shards: they are what is left when everyone economises.

mod policy;
mod purse;

use std::collections::BTreeMap;

pub use policy::{Policy, SourcePolicy};
pub use purse::Purse;

use crate::payment::{Index, Terms};
use crate::validation::{Archive, Frontier, PaymentNo};

/// An unspent output: the opening balance, a validated payment, or own change.
#[derive(Clone, Debug)]
pub struct Coin {
    index: Index,
    value: u64,
    /// The payment that made it.
    pub(crate) origin: Option<PaymentNo>,
    /// The chains that its proof needs.
    pub(crate) frontier: Frontier,
}

impl Coin {
    /// Its place in its owner's chain. A lower index is an older coin.
    pub fn index(&self) -> Index {
        self.index
    }

    /// What it is worth.
    pub fn value(&self) -> u64 {
        self.value
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Wallet {
    coins: BTreeMap<Index, Coin>,
    total: u128,
}

impl Wallet {
    pub fn add(&mut self, index: Index, value: u64, origin: Option<PaymentNo>, frontier: Frontier) {
        if value > 0 {
            self.total += u128::from(value);
            let replaced = self.coins.insert(index, Coin { index, value, origin, frontier });
            self.total -= replaced.map_or(0, |coin| u128::from(coin.value));
        }
    }

    /// Adds the receiver's coin of a validated payment.
    pub fn receive(&mut self, archive: &Archive, origin: PaymentNo) {
        let entry = archive.entry(origin);
        if let Some((index, frontier)) = entry.at_receiver.zip(archive.frontier(origin)) {
            self.add(index, entry.payment.terms.value, Some(origin), frontier.clone());
        }
    }

    /// Accounts for an own payment at `index`. Every coin that it names is gone; its change is a
    /// coin only if those coins paid for it.
    pub fn spend(&mut self, index: Index, origin: PaymentNo, terms: &Terms) {
        let (mut found, mut worth, mut frontier) = (0, 0, Frontier::default());
        for coin in terms.sources.iter().filter_map(|source| self.coins.remove(source)) {
            found += 1;
            worth += u128::from(coin.value);
            frontier = frontier.merge(&coin.frontier);
        }
        self.total -= worth;
        if found == terms.sources.len() && worth == terms.total() {
            self.add(index, terms.change, Some(origin), frontier);
        }
    }

    pub fn total(&self) -> u64 {
        u64::try_from(self.total).unwrap_or(u64::MAX)
    }

    pub fn get(&self, index: &Index) -> Option<&Coin> {
        self.coins.get(index)
    }

    /// Oldest first.
    pub fn coins(&self) -> impl DoubleEndedIterator<Item = &Coin> + ExactSizeIterator {
        self.coins.values()
    }
}
