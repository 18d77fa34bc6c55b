//! What to say about payments that are late.

use crate::crypto::Key;
use crate::node::action::Action;
use crate::node::context::Context;
use crate::node::undecided::Lack;
use crate::payment::PaymentId;
use crate::validation::PaymentNo;
use crate::wire::peer::MAX_WANTS;
use crate::wire::{Mark, PeerMessage, Want};

const MAX_REPEATED_OFFERS: usize = 1024;

pub(super) fn repeat_offers(cx: &mut Context, to: Key, late: &[PaymentNo]) {
    let mut room = cx.limits().piece_bytes as usize;
    let (mut payments, mut confirmed) = (Vec::new(), Vec::new());
    for &number in late {
        let entry = cx.archive.entry(number);
        if entry.sender != cx.me || entry.at_receiver.is_some() {
            continue;
        }
        if payments.len() == MAX_REPEATED_OFFERS || room < entry.payment.size() {
            break;
        }
        room -= entry.payment.size();
        payments.push(entry.payment.clone());
        // A receiver that missed the offer also missed, or ignored, the word that followed it.
        confirmed.extend(entry.at_sender.map(|_| number));
    }
    if !payments.is_empty() {
        cx.push(Action::Offer { to, payments, confirmed });
    }
}

pub(super) fn worth_asking(cx: &Context, mut late: Vec<PaymentNo>) -> Vec<PaymentNo> {
    late.retain(|payment| Lack::of(cx, *payment) != Lack::Round);
    // The oldest are the most urgent, and the proofs of the newest cover the most.
    let end = MAX_WANTS / 4;
    if late.len() > 2 * end {
        late.drain(end..late.len() - end);
    }
    late
}

pub(super) fn about_audits(cx: &mut Context, audits: &[PaymentId]) -> PeerMessage {
    let known: Vec<_> = audits.iter().filter_map(|id| cx.archive.payment_no(id)).collect();
    let mut unknown = audits.to_vec();
    unknown.retain(|id| cx.archive.payment_no(id).is_none());
    who_has(cx, &unknown, &known)
}

/// Asks for the undecided payments themselves, for whoever has a whole proof, and then for the
/// ancestors that they wait for, for whoever has only a part.
pub(super) fn who_has(cx: &mut Context, unknown: &[PaymentId], known: &[PaymentNo]) -> PeerMessage {
    let archive = &mut cx.archive;
    archive.judge_halves(known);
    let mut ancestors = archive.missing_ancestors(known);
    ancestors.retain(|ancestor| !known.contains(ancestor));
    let want = |number: &PaymentNo| {
        let entry = archive.entry(*number);
        let terms = &entry.payment.terms;
        // More of the receiver's chain is of no use unless the payment is in it.
        let searched = match archive.is_good(*number) {
            true => Mark { owner: terms.receiver, blocks: u32::MAX },
            false => Mark { owner: terms.sender, blocks: archive.chain(entry.sender).len() },
        };
        Want { payment: entry.id, searched: Some(searched) }
    };
    let by_id = unknown.iter().map(|id| Want { payment: *id, searched: None });
    let wants = by_id.chain(known.iter().chain(&ancestors).map(want));
    PeerMessage::WhoHas(wants.take(MAX_WANTS).collect())
}
