//! What a node tells the presenter of a class: the payments that it made, the cheats that it tried,
//! and those that it noticed. Like a report, it is only the node's word.

use serde::{Deserialize, Serialize};

use super::Cheat;
use crate::chain::Incorrect;
use crate::crypto::{Digest, Domain, Key};
use crate::network::Network;
use crate::node::Node;
use crate::node::action::Incident;
use crate::validation::{Missing, Verdict};

/// The most payments in one testimony.
const MAX_PAYMENTS: usize = 100;

/// The most deeds that wait to be told.
const MAX_DEEDS: usize = 16;

/// What is new since the last one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Testimony {
    /// Oldest first.
    pub deeds: Vec<Deed>,
    /// Only while the class is being recorded.
    pub paid: Option<Paid>,
}

/// The good payments that a node made, in one stretch of its history. Whoever collects them can tell
/// by `from` that it has missed a stretch, and ask for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Paid {
    /// The first place of the stretch.
    pub from: u32,
    /// Where the next one starts.
    pub next: u32,
    /// Each one's place, receiver and amount. The parts of an amount are one payment.
    pub payments: Vec<(u32, Key, u64)>,
}

/// Something that the node did or saw.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Deed {
    /// It cheated.
    Tried { cheat: Cheat, victim: Key },
    /// It serves proofs faithfully again.
    Relented,
    /// Something was wrong with what `suspect` sent. A forgery has no suspect.
    Noticed { suspect: Option<Key>, flaw: Flaw },
}

/// What a node found wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Flaw {
    /// A payment breaks the rule with this number.
    Rule { number: u8 },
    /// A payment is not signed by its sender.
    Forgery,
    /// The blocks of a proof do not lead to its checkpoint.
    AlteredChain,
    /// The committee did not sign a proof's receipt.
    FalseReceipt,
    /// A proof did not come.
    NoProof,
}

impl Testimony {
    /// Whether it is no larger than an honest one.
    pub fn fits(&self) -> bool {
        self.deeds.len() <= MAX_DEEDS
            && self.paid.as_ref().is_none_or(|paid| paid.payments.len() <= MAX_PAYMENTS)
    }

    /// What a node signs to be heard. It is no valid signature for anything in the protocol.
    pub fn oath(network: &Network, nonce: &Digest) -> Digest {
        network.digest(Domain("class channel"), nonce)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Witness {
    deeds: Vec<Deed>,
    /// The place in the history from which payments are yet to be told, while anyone wants them.
    cursor: Option<usize>,
    /// Whether to say where the cursor stands even if no payment lies beyond it.
    is_asked: bool,
}

impl Witness {
    pub fn note(&mut self, deed: Deed) {
        if self.deeds.len() >= MAX_DEEDS {
            self.deeds.remove(0);
        }
        self.deeds.push(deed);
    }

    /// Notes the incident behind the node's newest notices, where it shows a cheat.
    pub fn observe(&mut self, node: &mut Node) {
        for incident in node.notices.take_incidents() {
            let (suspect, flaw) = match incident {
                Incident::Falsified(payment) => {
                    let terms = &node.cx.archive.entry(payment).payment.terms;
                    match node.cx.archive.verdict(payment) {
                        Verdict::Falsified(fault) if terms.receiver == node.key() => {
                            (Some(terms.sender), Flaw::Rule { number: fault.rule() })
                        }
                        _ => continue,
                    }
                }
                Incident::Forgery(_) => (None, Flaw::Forgery),
                Incident::BadProof(from, Incorrect::Receipt(_)) => (Some(from), Flaw::FalseReceipt),
                Incident::BadProof(from, _) => (Some(from), Flaw::AlteredChain),
                Incident::NoProof(from) => (Some(from), Flaw::NoProof),
                _ => continue,
            };
            self.note(Deed::Noticed { suspect, flaw });
        }
    }

    pub fn tell_payments_from(&mut self, place: Option<u32>) {
        (self.cursor, self.is_asked) = (place.map(|place| place as usize), place.is_some());
    }

    pub fn may_have_news(&self, node: &Node) -> bool {
        let rows = node.tracker.history().rows().len();
        self.is_asked || !self.deeds.is_empty() || self.cursor.is_some_and(|cursor| cursor < rows)
    }

    pub fn testify(&mut self, node: &Node) -> Option<Testimony> {
        let is_asked = std::mem::take(&mut self.is_asked);
        let paid = self.cursor.map(|from| paid(node, from));
        self.cursor = paid.as_ref().map(|paid| paid.next as usize);
        let paid = paid.filter(|paid| is_asked || paid.next > paid.from);
        let deeds = std::mem::take(&mut self.deeds);
        (paid.is_some() || !deeds.is_empty()).then_some(Testimony { deeds, paid })
    }
}

/// Stops at a payment that no round has confirmed: it may yet turn out to be a cheat.
fn paid(node: &Node, from: usize) -> Paid {
    let (archive, history) = (&node.cx.archive, node.tracker.history());
    let from = from.min(history.rows().len());
    let mut paid = Paid { from: from as u32, next: from as u32, payments: Vec::new() };
    for row in &history.rows()[from..] {
        if let Some(own) = row.known().filter(|it| archive.entry(*it).sender == node.cx.me) {
            match archive.verdict(own) {
                _ if paid.payments.len() == MAX_PAYMENTS => break,
                Verdict::Undecided(Missing::SendersCopy { .. }) => break,
                Verdict::Falsified(_) => {}
                _ if history.wholes().is_later_part(archive, own) => {}
                _ => {
                    let whole = node.whole_summary(own);
                    paid.payments.push((paid.next, whole.receiver, whole.value));
                }
            }
        }
        paid.next += 1;
    }
    paid
}
