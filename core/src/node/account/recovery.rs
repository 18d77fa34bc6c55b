//! Getting back the own chain, up to the checkpoint that the committee has last included.
//!
//! Whoever paid the node or was paid by it holds its pieces under receipts, and serves them like any
//! proof. They are checked like any proof too, so no peer can add to the chain or leave a part out.

use super::own_chain::{OwnChain, messages_of};
use crate::chain::{Checkpoint, Seen};
use crate::encoding::size_of;
use crate::node::context::Context;
use crate::payment::Index;
use crate::round::Inclusion;
use crate::validation::{Outline, PaymentNo};

type Pieces = Vec<(Vec<Vec<PaymentNo>>, Checkpoint)>;

/// How often in a row a key can be restored, with no payment between, and still recover.
const MAX_CLAIMS: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Recovery {
    /// Its receipt is verified. It is not stored: a reopened node asks again.
    latest: Option<Box<Inclusion>>,
}

impl Recovery {
    /// The length of the chain up to the latest checkpoint.
    pub fn length(&self) -> Option<u32> {
        self.latest.as_ref().map(|latest| latest.checkpoint.position().saturating_add(1))
    }

    /// Returns whether this one is later than any before.
    pub fn aim_at(&mut self, latest: Inclusion) -> bool {
        let is_later = self.length() <= Some(latest.checkpoint.position());
        if is_later {
            self.latest = Some(Box::new(latest));
        }
        is_later
    }

    pub fn is_complete(&self, cx: &Context) -> bool {
        self.length().is_some_and(|length| length <= cx.archive.blocks_of(&cx.key))
    }

    /// Tries to reach the latest checkpoint without a peer: through all, some or none of what the
    /// store has `unconfirmed`, and then through claims. No peer need ever have wanted those, but
    /// every restore of one file claims with the same bytes.
    pub fn complete_alone(&self, cx: &mut Context, unconfirmed: &OwnChain) {
        let Some(Inclusion { checkpoint, receipt }) = self.latest.as_deref() else { return };
        for (pending, open) in [(true, true), (true, false), (false, false)] {
            let pieces = guess(cx, unconfirmed, (pending, open), checkpoint);
            if fits_a_chunk(cx, &pieces)
                && let Ok(new) = cx.archive.extend(Outline { pieces, receipt: receipt.clone() })
            {
                return cx.store_chain(cx.key, new);
            }
        }
    }
}

/// The pieces up to `latest`, if the original went on with these parts of `chain` and only claims.
fn guess(
    cx: &Context,
    chain: &OwnChain,
    (with_pending, with_open): (bool, bool),
    latest: &Checkpoint,
) -> Pieces {
    let pending = chain.pending().filter(|_| with_pending);
    let open = if with_open { chain.open_blocks() } else { &[] };
    let mut pieces =
        Pieces::from_iter(pending.map(|it| (messages_of(&it.blocks), it.checkpoint.clone())));
    let mut last = pending.map(|pending| pending.link).or(cx.archive.chain(cx.me).tip());
    let (mut blocks, mut tip) = (messages_of(open), open.last().map(|block| block.link));
    while let Some(previous) = last.filter(|_| pieces.len() < MAX_CLAIMS) {
        let tip = tip.take().unwrap_or(previous);
        let claim = Checkpoint::closing(cx.key, previous, tip, Seen::default());
        if claim.position() >= latest.position() {
            break;
        }
        last = Some(claim.link(cx.network()));
        pieces.push((std::mem::take(&mut blocks), claim));
    }
    pieces.push((blocks, latest.clone()));
    pieces
}

/// They would have one receipt, and so could only be served together.
fn fits_a_chunk(cx: &Context, pieces: &Pieces) -> bool {
    let sizes = pieces.iter().map(|(blocks, checkpoint)| cx.archive.piece_size(blocks, checkpoint));
    let length_of_the_list = size_of(&0u32);
    length_of_the_list + sizes.sum::<usize>() <= cx.limits().chunk_bytes()
}

/// The first copies of the node's payments in its confirmed chain, from position `from` on.
pub(super) fn own_payments(cx: &Context, from: u32) -> Vec<PaymentNo> {
    let chain = cx.archive.chain(cx.me);
    let messages = (from..chain.len()).flat_map(|block| {
        (0..).map(move |message| Index { block, message }).zip(chain.messages_in(block))
    });
    let is_first =
        |(at, no): &(Index, &PaymentNo)| cx.archive.entry(**no).first_copy_in(cx.me) == Some(*at);
    messages.filter(is_first).map(|(_, payment)| *payment).collect()
}
