//! What must have happened, in the end, among the honest nodes that are still there.

use tacit_core::crypto::Key;
use tacit_core::node::Node;
use tacit_core::node::view::{Role, Standing};
use tacit_core::validation::{Missing, Outcome, Verdict};

use crate::invariants::{history, pool};

/// A payment from one of the `present` nodes to another, and a party that has not validated it.
///
/// A sender holds its whole proof, unless it is `restored`. Then the payment need complete only if
/// the present nodes hold that proof between them.
pub fn unfinished(owners: &[Key], present: &[&Node], restored: Option<Key>) -> Option<String> {
    let may_pay =
        |node: &&&Node| restored != Some(node.key()) || node.standing() == Standing::Active;
    let party = |key| present.iter().filter(may_pay).find(|node| node.key() == key);
    let all = present.iter().flat_map(|sender| history(sender));
    let sent = all.filter(|seen| seen.role == Role::Sent).filter_map(|seen| seen.summary);
    let mut pooled = None;
    for payment in sent {
        let Some((receiver, sender)) = party(payment.receiver).zip(party(payment.sender)) else {
            continue;
        };
        for node in [receiver, sender] {
            let seen = node.payment(&payment.id);
            if seen.as_ref().is_some_and(|seen| seen.verdict == Outcome::Validated) {
                continue;
            }
            let is_lost = restored == Some(payment.sender) && {
                let pooled = pooled.get_or_insert_with(|| pool(node.network(), owners, present));
                let verdict = pooled.as_mut().ok().and_then(|(all, _)| all.judge(&payment.id));
                matches!(verdict, Some(Verdict::Undecided(Missing::SendersCopy { .. })))
            };
            if !is_lost {
                return Some(format!(
                    "{payment:?} at {:?}: {:?}",
                    node.key(),
                    seen.map(|it| it.reason)
                ));
            }
        }
    }
    None
}

/// Why a `restored` node is read-only, if one of the `present` holds all `blocks` of its chain.
pub fn unrecovered(restored: &Node, blocks: u32, present: &[&Node]) -> Option<String> {
    let held = present.iter().flat_map(|node| node.held());
    let can_be_had = held.filter(|it| it.owner == restored.key()).any(|it| it.blocks >= blocks);
    let standing = restored.standing();
    let is_due = standing != Standing::Active && (can_be_had || standing != Standing::Recovering);
    is_due.then(|| format!("{standing:?}: {:?}", restored.view().obstacle))
}
