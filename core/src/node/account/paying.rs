//! From an amount to the terms of payments: which coins, in how many parts, and what can go wrong.

use crate::crypto::Key;
use crate::node::context::Context;
use crate::node::standing::Standing;
use crate::payment::Index;
use crate::sorting::sort_by_key;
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

/// The policy's choice for `to`, who holds `held`: checked, cut to what is needed, and sorted into
/// payments that are within the limits.
pub(crate) fn choose_coins<'a>(
    cx: &'a Context,
    wallet: &'a Wallet,
    (to, held): (Key, Frontier),
    amount: u64,
    policy: &dyn SourcePolicy,
) -> Result<Vec<Vec<&'a Coin>>, PayError> {
    if amount == 0 {
        return Err(PayError::Zero);
    }
    if to == cx.key {
        return Err(PayError::ToSelf);
    }
    if amount > wallet.total() {
        return Err(PayError::NotEnough { spendable: wallet.total() });
    }
    let mut purse = Purse::new(wallet, &cx.archive, cx.me, held);
    let (mut coins, mut lacking) = (Vec::new(), amount);
    for index in policy.choose(&mut purse, amount) {
        let coin = wallet.get(&index).ok_or(PayError::BadChoice)?;
        coins.push(coin);
        lacking = lacking.saturating_sub(coin.value());
        if lacking == 0 {
            break;
        }
    }
    let chosen = sorted_indices(coins.iter());
    // Cut in the policy's order, so that the last coin chosen, which makes the change, stays last.
    let per_payment = cx.limits().sources_per_payment as usize;
    let divided = policy.divide(&purse, coins);
    let parts: Vec<Vec<&Coin>> =
        divided.iter().flat_map(|part| part.chunks(per_payment)).map(Vec::from).collect();
    let before_last: u128 = parts.iter().rev().skip(1).map(|part| worth(part)).sum();
    let is_sound = lacking == 0
        && chosen.is_sorted_by(|a, b| a < b)
        && chosen == sorted_indices(parts.iter().flatten())
        && before_last < amount.into();
    if is_sound { Ok(parts) } else { Err(PayError::BadChoice) }
}

pub(crate) fn sorted_indices<'a>(coins: impl Iterator<Item = &'a &'a Coin>) -> Vec<Index> {
    let mut indices: Vec<Index> = coins.map(|coin| coin.index()).collect();
    sort_by_key(&mut indices, |index| *index);
    indices
}

fn worth(coins: &[&Coin]) -> u128 {
    coins.iter().map(|coin| u128::from(coin.value())).sum()
}

/// The sources, value and change of a payment.
pub(crate) type Spend = (Vec<Index>, u64, u64);

/// The payments that pay `amount` with these parts.
pub(super) fn spends(parts: &[Vec<&Coin>], amount: u64) -> Vec<Spend> {
    let (mut spends, mut unpaid) = (Vec::new(), amount);
    for part in parts {
        // Neither cast loses anything: change is less than the last coin chosen.
        let value = worth(part).min(unpaid.into()) as u64;
        let change = (worth(part) - u128::from(value)) as u64;
        unpaid -= value;
        spends.push((sorted_indices(part.iter()), value, change));
    }
    spends
}
