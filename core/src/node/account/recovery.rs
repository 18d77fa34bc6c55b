//! Getting back the own chain, up to the checkpoint that the committee has last included.
//!
//! Whoever paid the node or was paid by it holds its pieces under receipts, and serves them like any
//! proof. They are checked like any proof too, so no peer can add to the chain or leave a part out.

use crate::chain::Checkpoint;
use crate::node::context::Context;
use crate::payment::Index;
use crate::round::Inclusion;
use crate::validation::{Outline, PaymentNo};

type Pieces = Vec<(Vec<Vec<PaymentNo>>, Checkpoint)>;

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

    /// Tries whether the `pieces` that end in the latest checkpoint continue the chain. A claim has
    /// no blocks, so no peer ever needed it, and it comes back only in this way.
    pub fn complete_with(&self, cx: &mut Context, pieces: impl FnOnce(Checkpoint) -> Pieces) {
        let Some(Inclusion { checkpoint, receipt }) = self.latest.as_deref().cloned() else {
            return;
        };
        let from = cx.archive.blocks_of(&cx.key);
        if cx.archive.extend(Outline { pieces: pieces(checkpoint), receipt }).is_ok() {
            cx.store_chain(cx.key, from);
        }
    }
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
