//! The checks that need the whole outcome of a run.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use tacit_core::chain::Link;
use tacit_core::crypto::Key;
use tacit_core::network::Network;
use tacit_core::node::Node;
use tacit_core::node::view::{PaymentSummary, PaymentView, Role};
use tacit_core::round::Round;
use tacit_core::validation::{Archive, Outcome};

use crate::Check;
use crate::witness::{Witness, clashes};

/// The number under which the observer's verdicts are witnessed.
const OBSERVER: usize = usize::MAX;

/// Every payment that a node lists, once.
pub fn history(node: &Node) -> Vec<PaymentView> {
    let mut payments = node.history(0, usize::MAX);
    payments.sort_by_key(|payment| payment.id);
    payments.dedup_by_key(|payment| payment.id);
    payments
}

/// A payment from one of the `honest` nodes to another, and a party that has not validated it.
pub fn unfinished(honest: &[&Node]) -> Option<(Key, PaymentSummary, Option<String>)> {
    let all = honest.iter().flat_map(|sender| history(sender));
    let mut sent = all.filter(|seen| seen.role == Role::Sent).filter_map(|seen| seen.summary);
    sent.find_map(|payment| {
        let party = |key| honest.iter().find(|node| node.key() == key);
        [party(payment.receiver)?, party(payment.sender)?].into_iter().find_map(|node| {
            let seen = node.payment(&payment.id);
            let done = seen.as_ref().is_some_and(|seen| seen.verdict == Outcome::Validated);
            (!done).then(|| (node.key(), payment, seen.map(|seen| seen.reason)))
        })
    })
}

/// Judges every confirmed payment as someone who holds all chains, and follows the money.
pub fn money(witness: &mut Witness, network: &Arc<Network>, all: &[&Node], honest: &[&Node]) {
    let mut observer = Archive::new(network.clone());
    let mut payments = BTreeMap::new();
    for owner in all.iter().map(|node| node.key()) {
        let copies = all.iter().map(|holder| holder.segments(&owner));
        let end = |copy: &Vec<tacit_core::chain::Segment>| {
            copy.last().and_then(|last| last.pieces.last()).map(|last| last.checkpoint.position())
        };
        for segment in copies.max_by_key(end).unwrap_or_default() {
            let blocks = segment.pieces.iter().flat_map(|piece| &piece.blocks);
            let messages = blocks.flat_map(|block| &block.messages);
            payments.extend(messages.map(|payment| (payment.id(network), payment.terms.clone())));
            let inserted = observer.insert(segment);
            witness.require(
                inserted.is_ok(),
                Check::NothingBreaks,
                inserted,
                "a bad piece is held",
            );
        }
    }

    let opening = i128::from(network.charter().opening_balance);
    let mut balances: BTreeMap<Key, i128> = all.iter().map(|node| (node.key(), opening)).collect();
    let mut spent = BTreeMap::new();
    for (id, terms) in &payments {
        let outcome = observer.judge(id).map_or(Outcome::Undecided, |verdict| verdict.outcome());
        witness.verdict(OBSERVER, *id, outcome);
        match outcome {
            Outcome::Validated => witness.counts.add("payments validated", 1),
            Outcome::Falsified => witness.counts.add("payments falsified", 1),
            Outcome::Undecided => witness.counts.add("payments left undecided by cheaters", 1),
        }
        if outcome == Outcome::Validated {
            *balances.entry(terms.sender).or_default() -= i128::from(terms.value);
            *balances.entry(terms.receiver).or_default() += i128::from(terms.value);
            for source in &terms.sources {
                let twice = clashes(&mut spent, (terms.sender, *source), *id);
                witness.require(!twice, Check::MoneyIsConserved, terms, "a coin paid twice");
            }
        }
    }
    let solvent = balances.values().all(|balance| *balance >= 0);
    witness.require(solvent, Check::MoneyIsConserved, &balances, "someone paid more than it had");

    for node in honest {
        let worth = |payment: PaymentView| match (payment.role, payment.verdict, payment.summary) {
            (Role::Sent, _, Some(sent)) => -i128::from(sent.value),
            (Role::Received, Outcome::Validated, Some(received)) => i128::from(received.value),
            _ => 0,
        };
        let due = opening + history(node).into_iter().map(worth).sum::<i128>();
        let held = i128::from(node.spendable());
        let exact = held == due && held <= balances[&node.key()];
        witness.require(exact, Check::MoneyIsConserved, (node.key(), held, due), "a wrong balance");
    }
}

/// Checks that the rounds form a chain, and include one line of checkpoints for each key.
pub fn rounds(witness: &mut Witness, network: &Network, rounds: &[Rc<Round>]) {
    let mut previous = Default::default();
    let mut last: BTreeMap<Key, Link> = BTreeMap::new();
    for (round, number) in rounds.iter().zip(1..) {
        witness.round(network, round);
        let header = &round.certified.header;
        let mut in_line = (header.round, header.previous) == (number, previous);
        previous = header.digest(network);
        for checkpoint in round.messages.iter().map(|message| &message.checkpoint) {
            let before = last.insert(*checkpoint.owner(), checkpoint.link(network));
            in_line &= before == checkpoint.previous();
        }
        witness.require(in_line, Check::RoundsAgree, number, "a fork or a gap in round");
    }
}
