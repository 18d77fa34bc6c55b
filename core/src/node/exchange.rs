//! The exchange of proofs: what to ask of whom and when, and what to answer.
//!
//! When all goes well nobody asks a question. Each party tells the other when its copy is
//! confirmed, and the other [fetches](fetch) what it lacks from a node that [serves](serve) it.
//! When a payment takes too long, [`retry`] says when to [`ask`] about it.

mod ask;
mod fetch;
mod holdings;
mod retry;
mod serve;
#[cfg(test)]
mod tests;

use fetch::Fetcher;
use holdings::Holdings;
use retry::Retry;
use serve::Server;

use super::action::News;
use super::context::Context;
use super::io::Millis;
use super::undecided::{Lack, Undecided};
use crate::crypto::Key;
use crate::validation::PaymentNo;
use crate::wire::{Mark, PeerMessage};

/// Whether the relay has said that a peer is offline.
type IsAway<'a> = &'a dyn Fn(&Key) -> bool;

#[derive(Clone, Debug, Default)]
pub(crate) struct Exchange {
    retry: Retry,
    fetcher: Fetcher,
    server: Server,
    holdings: Holdings,
}

impl Exchange {
    pub fn holdings(&self) -> &Holdings {
        &self.holdings
    }

    /// From now on, keeps what `peer` says that it holds.
    pub fn expect_holdings(&mut self, peer: Key) {
        self.holdings.expect(peer);
    }

    pub fn on_news(&mut self, cx: &mut Context, news: News) {
        self.retry.on_news(cx, &news);
        match news {
            News::Offline => (self.fetcher, self.server) = Default::default(),
            News::PeerLeft(peer) => self.fetcher.forget(&peer),
            News::Confirmed(messages) => self.announce(cx, &messages),
            News::PaidBy(payer) => holdings::send(cx, payer),
            _ => {}
        }
    }

    /// Tells the counterparties of these confirmed own messages what they now need.
    pub fn announce(&mut self, cx: &mut Context, messages: &[PaymentNo]) {
        self.server.announce(cx, messages);
    }

    /// Takes a frontier as a lead. Returns whether it listened: strangers must have been asked.
    pub fn on_lead(&mut self, cx: &Context, from: Key, stranger: bool, needed: &[Mark]) -> bool {
        self.fetcher.on_lead(cx, from, stranger, needed)
    }

    pub fn on_message(&mut self, cx: &mut Context, from: Key, message: PeerMessage) {
        match message {
            PeerMessage::WhoHas(wants) => self.server.who_has(from, &wants),
            PeerMessage::Fetch(ranges) => self.server.fetch(from, &ranges),
            PeerMessage::AskHoldings => self.server.ask_holdings(from),
            PeerMessage::Chunk(segments) => self.fetcher.on_chunk(cx, from, segments),
            PeerMessage::Holdings(marks) => self.holdings.heard(cx, from, &marks),
            _ => {}
        }
    }

    /// Whether to ask for the key's latest checkpoint now, given whether that is `wanted` at all.
    pub fn asks_latest(&mut self, now: Millis, wanted: bool) -> bool {
        self.retry.asks_latest(now, wanted)
    }

    /// Whether to hand in the pending checkpoint now.
    pub fn submits(&mut self, now: Millis) -> bool {
        self.retry.submits(now)
    }

    /// Answers others, repeats the offers and questions whose time has come, and follows up the
    /// leads, or forgets them if the node is `idle`.
    pub fn poll(&mut self, cx: &mut Context, undecided: &Undecided, idle: bool, away: IsAway) {
        self.server.serve(cx);
        for (peer, late) in self.retry.late(cx.now, undecided) {
            ask::repeat_offers(cx, peer, &late);
            let asked = ask::worth_asking(cx, late);
            if !asked.is_empty() {
                // The other party first, and everyone once that has failed.
                let question = ask::who_has(cx, &[], &asked);
                cx.tell(peer, question.clone());
                let lacks_proof = asked.iter().any(|no| Lack::of(cx, *no) == Lack::SendersProof);
                if self.retry.runs_out_of_patience(&peer, lacks_proof) || away(&peer) {
                    self.fetcher.search(cx, &question);
                }
            }
        }
        if !undecided.audits.is_empty() && self.retry.asks_audits(cx.now) {
            let question = ask::about_audits(cx, &undecided.audits);
            self.fetcher.search(cx, &question);
        }
        self.fetcher.fetch(cx, idle);
    }

    /// When the committee is next asked for the key's latest checkpoint, even without a session.
    pub fn latest_due(&self) -> Option<Millis> {
        self.retry.latest_due()
    }

    /// When there is next something to do in a session.
    pub fn due(&self, undecided: &Undecided, awaits_inclusion: bool) -> Option<Millis> {
        let retry = self.retry.due(undecided, awaits_inclusion);
        [retry, self.fetcher.due(), self.server.due()].into_iter().flatten().min()
    }
}
