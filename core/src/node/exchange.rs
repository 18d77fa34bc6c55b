//! The exchange of proofs: what to ask of whom and when, and what to answer.
//!
//! When all goes well nobody asks a question. Each party tells the other when its copy is
//! confirmed, and the other [fetches](fetch) what it lacks from a node that [serves](serve) it.
//! The proof of a lone payment can be [pushed](push) instead. When a payment takes too long,
//! [`retry`] says when to [`ask`] about it. News of a cheater is [`spread`] unasked.

mod ask;
mod budget;
mod fetch;
mod holdings;
mod push;
mod retry;
mod serve;
mod spread;
#[cfg(test)]
mod tests;

use budget::Budget;
use fetch::Fetcher;
use holdings::Holdings;
use push::Pusher;
use retry::{Ask, Retry};
use serve::Server;
use spread::Spreader;

use super::action::News;
use super::context::Context;
use super::io::Millis;
use super::undecided::Undecided;
use crate::crypto::Key;
use crate::validation::PaymentNo;
use crate::wire::packed::unpack;
use crate::wire::peer::PeerNote;
use crate::wire::{Mark, PeerMessage};

/// Lists the peers that the relay says are online, in the order of their keys.
type Online<'a> = &'a dyn Fn() -> Vec<Key>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Exchange {
    retry: Retry,
    fetcher: Fetcher,
    budget: Budget,
    server: Server,
    pusher: Pusher,
    holdings: Holdings,
    spreader: Spreader,
}

impl Exchange {
    pub fn holdings(&self) -> &Holdings {
        &self.holdings
    }

    /// From now on, keeps what `peer` says that it holds.
    pub fn expect_holdings(&mut self, peer: Key) {
        self.holdings.expect(peer);
    }

    pub fn ask_holdings(&mut self, cx: &mut Context, peer: Key) {
        self.holdings.ask(cx, peer);
    }

    /// Whether a recovering node has asked around for its chain in vain.
    pub fn own_chain_is_lost(&self) -> bool {
        self.retry.own_chain_is_lost()
    }

    /// Says whether the host is short of memory.
    pub fn set_tight(&mut self, tight: bool) {
        self.budget.tight = tight;
    }

    pub fn set_pushing(&mut self, on: bool) {
        self.pusher.is_on = on;
    }

    /// Whether it has just pushed a proof, and the other party's should follow.
    pub fn awaits_push(&self) -> bool {
        self.pusher.answer_due().is_some()
    }

    /// Takes stock of what a reopened node holds.
    pub fn resume(&mut self, cx: &Context) {
        self.budget.resume(cx);
    }

    pub fn on_news(&mut self, cx: &mut Context, news: News) {
        self.retry.on_news(cx, &news);
        match news {
            News::Offline => {
                (self.fetcher, self.server) = Default::default();
                self.pusher.on_offline();
            }
            News::PeerLeft(peer) => self.fetcher.forget(&peer),
            News::Confirmed(messages) => self.announce(cx, &messages),
            News::PaidBy(payer) if self.pusher.take_pusher(&payer) => {}
            News::PaidBy(payer) => _ = holdings::send(cx, payer),
            News::Opened { .. } => {
                self.budget.reconsider();
                self.pusher.on_opened();
            }
            News::Decided { .. } | News::Demanded(_) | News::AuditOpened | News::AuditFound => {
                self.budget.reconsider()
            }
            News::Convicted(conviction) => self.spreader.add(cx.now, conviction),
            _ => {}
        }
    }

    /// Tells the counterparties of these confirmed own messages what they now need.
    pub fn announce(&mut self, cx: &mut Context, messages: &[PaymentNo]) {
        let Self { server, pusher, holdings, .. } = self;
        server.announce(cx, messages, |cx, peer, messages, needed| {
            let is_pushed = pusher.push(cx, peer, messages, needed);
            if is_pushed {
                holdings.sent(cx, &peer, needed);
            }
            is_pushed
        });
    }

    /// Takes a frontier as a lead. Returns whether it listened: strangers must have been asked.
    pub fn on_lead(&mut self, cx: &Context, from: Key, stranger: bool, needed: &[Mark]) -> bool {
        self.fetcher.on_lead(cx, from, stranger, needed)
    }

    pub fn on_message(&mut self, cx: &mut Context, open: &Undecided, from: Key, it: PeerMessage) {
        match it {
            PeerMessage::WhoHas(wants) => self.server.who_has(from, &wants),
            PeerMessage::Fetch(ranges) => self.server.fetch(from, &ranges),
            PeerMessage::AskHoldings => self.server.ask_holdings(from),
            PeerMessage::Chunk(segments) => {
                self.fetcher.on_chunk(cx, (open, &mut self.budget), from, segments);
            }
            PeerMessage::Holdings(marks) => {
                self.holdings.heard(cx, from, &marks);
                let is_more = |it: &&Mark| it.blocks > cx.archive.blocks_of(&cx.key);
                let own = marks.iter().find(|mark| cx.recovering && mark.owner == cx.key);
                if let Some(own) = own.filter(is_more) {
                    self.fetcher.on_lead(cx, from, true, &[*own]);
                }
            }
            _ => {}
        }
    }

    pub fn on_note(&mut self, cx: &mut Context, open: &Undecided, from: Key, note: PeerNote) {
        match note {
            PeerNote::Expect(expectation) => {
                if let Some(others) = &expectation.others {
                    self.holdings.heard(cx, from, others);
                }
                self.pusher.on_expectation(from, expectation);
            }
            PeerNote::Push(packed) => {
                if let Some((marks, segments)) = unpack(&cx.archive, [from, cx.key], &packed) {
                    self.pusher.on_push(from);
                    self.fetcher.on_lead(cx, from, false, &marks);
                    self.fetcher.on_push(cx, (open, &mut self.budget), from, segments);
                }
            }
            PeerNote::HoldsMore => self.holdings.follow_up(cx, from),
            PeerNote::WhichOf(owners) => self.server.which_of(cx, from, &owners),
            PeerNote::Delivered(..) => {}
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
    pub fn poll(&mut self, cx: &mut Context, open: &Undecided, idle: bool, online: Online) {
        self.server.serve(cx);
        self.pusher.poll(cx, open);
        self.spreader.poll(cx, online);
        for (peer, late, ask) in self.retry.late(cx, open) {
            let is_turn = matches!(ask, Ask::Again { .. });
            if is_turn {
                ask::repeat_offers(cx, peer, &late);
            }
            let asked = ask::worth_asking(cx, late);
            if !asked.is_empty() {
                let question = ask::who_has(cx, &[], &asked);
                if is_turn {
                    cx.tell(peer, question.clone());
                }
                self.ask_strangers(cx, ask, &question);
            }
        }
        if !open.audits.is_empty()
            && let Some(ask) = self.retry.asks_audits(cx.now)
        {
            self.ask_about_audits(cx, open, ask);
        }
        // Nodes of every version answer this, and no `WhoHas` is answered with the asker's chain.
        if cx.recovering
            && let Some(ask) = self.retry.asks_own_chain(cx.now)
        {
            self.ask_strangers(cx, ask, &PeerMessage::AskHoldings);
        }
        self.budget.release(cx, &open.used);
        self.fetcher.fetch(cx, open, &mut self.budget, idle);
    }

    /// When the committee is next asked for the key's latest checkpoint, even without a session.
    pub fn latest_due(&self) -> Option<Millis> {
        self.retry.latest_due()
    }

    /// When there is next something to do in a session.
    pub fn due(&self, cx: &Context, open: &Undecided, awaits_inclusion: bool) -> Option<Millis> {
        let retry = self.retry.due(cx, open, awaits_inclusion);
        let others = [self.fetcher.due(), self.server.due(), self.spreader.due()];
        others.into_iter().chain([retry, self.pusher.answer_due()]).flatten().min()
    }

    fn ask_about_audits(&mut self, cx: &mut Context, open: &Undecided, ask: Ask) {
        for (accuser, id) in &open.accused {
            if !matches!(&ask, Ask::Returned(returned) if !returned.contains(accuser)) {
                let question = ask::about_audits(cx, &[*id]);
                cx.tell(*accuser, question);
            }
        }
        let own: Vec<_> = open.own_audits().copied().collect();
        if !own.is_empty() {
            let question = ask::about_audits(cx, &own);
            self.ask_strangers(cx, ask, &question);
        }
    }

    fn ask_strangers(&mut self, cx: &mut Context, ask: Ask, question: &PeerMessage) {
        match ask {
            Ask::Again { everyone: false } => return,
            Ask::Again { everyone: true } | Ask::Everyone => cx.broadcast(question),
            Ask::Returned(peers) => peers.iter().for_each(|peer| cx.tell(*peer, question.clone())),
        }
        self.fetcher.listen(cx.now);
    }
}
