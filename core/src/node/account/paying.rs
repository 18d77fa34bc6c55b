//! From an amount to the terms of payments: which coins, in how many parts, and what can go wrong.

use crate::crypto::Key;
use crate::node::context::Context;
use crate::node::standing::Standing;
use crate::payment::Index;
use crate::validation::Frontier;
use crate::wallet::{Coin, Purse, SourcePolicy, Wallet};

/// Why nothing was signed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum PayError {
    #[error("{}", .0.obstacle())]
    ReadOnly(Standing),
    #[error("The amount must be at least 1.")]
    Zero,
    #[error("A node cannot pay itself.")]
    ToSelf,
    #[error("That is more than the {spendable} that you can spend.")]
    NotEnough { spendable: u64 },
    #[error("Paying is paused: too many payments await a round. It resumes with the next one.")]
    Paused,
    #[error("That takes more coins than fit in one piece of a chain. Pay it in smaller parts.")]
    TooManyCoins,
    #[error("The source policy chose coins that are spent, repeated, or worth too little.")]
    BadChoice,
}

/// The policy's choice for `to`, who holds `held`: checked, cut to what is needed, and ordered.
pub(crate) fn choose_coins<'a>(
    cx: &Context,
    wallet: &'a Wallet,
    (to, held): (Key, Frontier),
    amount: u64,
    policy: &dyn SourcePolicy,
) -> Result<Vec<&'a Coin>, PayError> {
    if amount == 0 {
        return Err(PayError::Zero);
    }
    if to == cx.key {
        return Err(PayError::ToSelf);
    }
    if amount > wallet.total() {
        return Err(PayError::NotEnough { spendable: wallet.total() });
    }
    let mut purse = Purse::new(wallet, &cx.archive, held.with(cx.me, u32::MAX));
    let (mut coins, mut lacking) = (Vec::new(), amount);
    for index in policy.choose(&mut purse, amount) {
        let coin = wallet.get(&index).ok_or(PayError::BadChoice)?;
        coins.push(coin);
        lacking = lacking.saturating_sub(coin.value());
        if lacking == 0 {
            break;
        }
    }
    // The last coin chosen makes the change, so it must stay in the last payment of a split.
    let per_payment = cx.limits().sources_per_payment as usize;
    coins.chunks_mut(per_payment).for_each(|part| part.sort_by_key(|coin| coin.index()));
    let mut indices: Vec<Index> = coins.iter().map(|coin| coin.index()).collect();
    indices.sort_unstable();
    if lacking > 0 || !indices.is_sorted_by(|a, b| a < b) {
        return Err(PayError::BadChoice);
    }
    Ok(coins)
}

/// The sources, value and change of a payment.
pub(crate) type Spend = (Vec<Index>, u64, u64);

/// The payments that it takes to pay `amount` with `coins`.
pub(super) fn split(cx: &Context, coins: &[&Coin], amount: u64) -> Vec<Spend> {
    let (mut parts, mut unpaid) = (Vec::new(), amount);
    for part in coins.chunks(cx.limits().sources_per_payment as usize) {
        let worth: u128 = part.iter().map(|coin| u128::from(coin.value())).sum();
        // Neither cast loses anything: change is less than the last coin chosen.
        let value = worth.min(unpaid.into()) as u64;
        let change = (worth - u128::from(value)) as u64;
        unpaid -= value;
        parts.push((part.iter().map(|coin| coin.index()).collect(), value, change));
    }
    parts
}
