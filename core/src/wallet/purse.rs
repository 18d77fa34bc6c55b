//! What a [`SourcePolicy`](super::SourcePolicy) can ask about coins.

use super::{Coin, Wallet};
use crate::validation::{Archive, ChainNo, Frontier};

/// A sender's coins, priced for one receiver. The sender's own chain never counts: it goes along
/// whichever coins pay.
pub struct Purse<'a> {
    wallet: &'a Wallet,
    archive: &'a Archive,
    own_chain: ChainNo,
    /// What the receiver holds, or is about to.
    held: Frontier,
}

impl<'a> Purse<'a> {
    pub(crate) fn new(
        wallet: &'a Wallet,
        archive: &'a Archive,
        own_chain: ChainNo,
        held: Frontier,
    ) -> Self {
        Self { wallet, archive, own_chain, held: held.with(own_chain, u32::MAX) }
    }

    /// Oldest first.
    pub fn coins(&self) -> impl DoubleEndedIterator<Item = &'a Coin> + use<'a> {
        self.wallet.coins()
    }

    /// How many messages of the coin's proof the receiver lacks.
    pub fn missing(&self, coin: &Coin) -> u64 {
        let mut missing = 0;
        coin.frontier.beyond(&self.held, |number, held, needed| {
            let chain = self.archive.chain(number);
            missing += u64::from(chain.messages_before(needed) - chain.messages_before(held));
        });
        missing
    }

    /// How many chains of the coin's history the receiver has none of.
    pub fn new_chains(&self, coin: &Coin) -> u64 {
        self.chains_outside(coin, &self.held)
    }

    /// How many chains are in the coin's history.
    pub fn width(&self, coin: &Coin) -> u64 {
        self.chains_outside(coin, &Frontier::default())
    }

    /// Whether `coin` has a chain in its history that `other` has not.
    pub fn widens(&self, coin: &Coin, other: &Coin) -> bool {
        self.chains_outside(coin, &other.frontier) > 0
    }

    /// Counts a chosen coin's proof as held, which makes coins with the same history cheaper.
    pub fn assume_held(&mut self, coin: &Coin) {
        self.held = std::mem::take(&mut self.held).merge(&coin.frontier);
    }

    fn chains_outside(&self, coin: &Coin, known: &Frontier) -> u64 {
        let mut count = 0;
        coin.frontier.beyond(known, |chain, blocks, _| {
            count += u64::from(blocks == 0 && chain != self.own_chain);
        });
        count
    }
}
