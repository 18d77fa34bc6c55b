//! The budget for chain that no verdict has used.
//!
//! A lead is only a hint, and a store never shrinks. So a peer's word alone buys it a few chunks.
//! Past those it must first show a *sample*: the piece, with its receipt, that holds a payment which
//! a verdict is waiting for. All of the chain before that piece is then needed, however long it is.
//! An honest proof always has such a piece, so the budget costs it a round trip and never stops it.

use std::collections::{BTreeMap, VecDeque};

use crate::chain::{Incorrect, Segment};
use crate::crypto::Key;
use crate::node::context::Context;
use crate::node::undecided::Undecided;
use crate::payment::Terms;
use crate::round::Rounds;
use crate::validation::{ChainNo, Frontier, PaymentNo};

/// In chunks, from one peer and from all.
const ON_A_HINT: [u64; 2] = [8, 32];
/// In bytes. Even a chain that is needed may lead to no verdict, if a part of the proof is withheld.
const ON_A_SAMPLE: [u64; 2] = [64 << 20, 256 << 20];

/// How much of a chain may be fetched from a server.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Allowed {
    UpTo(u32),
    /// Nothing without a sample. A sample that failed is worth trying again when this changes.
    SampleFor(Sought),
    /// Nothing, since no verdict is known to wait for it.
    Nothing,
    /// It is needed, but only the person can ask for so much.
    OnDemand,
}

/// How many payments are sought in a chain, and the last.
pub(super) type Sought = (usize, PaymentNo);

/// The blocks `from..to` of a chain, which `server` brought.
#[derive(Clone, Copy, Debug)]
struct Span {
    server: Key,
    from: u32,
    to: u32,
}

/// Payments that verdicts wait for, by the chain that should hold them, and whether a person waits.
type Needs = BTreeMap<Key, BTreeMap<PaymentNo, bool>>;

#[derive(Clone, Debug, Default)]
pub(super) struct Budget {
    /// Whether the host is short of memory.
    pub tight: bool,
    unused: BTreeMap<ChainNo, VecDeque<Span>>,
    by_server: BTreeMap<Key, u64>,
    total: u64,
    /// As of the last release.
    used: Frontier,
    /// How long a chain is needed according to a sample, and the payment that was in it.
    shown: BTreeMap<Key, (u32, PaymentNo)>,
    /// With the archive's version then. They are worked out only once a budget is spent.
    needs: Option<(u64, Needs)>,
}

impl Budget {
    /// Who served what is not stored, so a reopened node puts each chain down to its owner.
    pub fn resume(&mut self, cx: &Context) {
        for chain in cx.archive.held().iter().map(|chain| cx.archive.chain(*chain)) {
            self.charge(cx, chain.owner, &chain.owner, 0);
        }
    }

    /// The node waits for something new.
    pub fn reconsider(&mut self) {
        self.needs = None;
    }

    /// Notes that `server` has brought `owner`'s chain from `from` to its present end.
    pub fn charge(&mut self, cx: &Context, server: Key, owner: &Key, from: u32) {
        let Some(chain) = cx.archive.chain_no(owner).filter(|chain| *chain != cx.me) else {
            return;
        };
        let span = Span { server, from, to: cx.archive.chain(chain).len() };
        let bytes = bytes(cx, chain, span.from, span.to);
        self.unused.entry(chain).or_default().push_back(span);
        *self.by_server.entry(server).or_default() += bytes;
        self.total += bytes;
    }

    /// Takes what verdicts have `used` since the last time off the budgets.
    pub fn release(&mut self, cx: &Context, used: &Frontier) {
        let before = std::mem::replace(&mut self.used, used.clone());
        used.beyond(&before, |chain, _, end| {
            let Some(spans) = self.unused.get_mut(&chain) else { return };
            for span in spans.iter_mut().take_while(|span| span.from < end) {
                let freed = bytes(cx, chain, span.from, end.min(span.to));
                span.from = end.min(span.to);
                self.total -= freed;
                match self.by_server.get_mut(&span.server) {
                    Some(owed) if *owed > freed => *owed -= freed,
                    _ => drop(self.by_server.remove(&span.server)),
                }
            }
            while spans.pop_front_if(|span| span.from == span.to).is_some() {}
            if spans.is_empty() {
                self.unused.remove(&chain);
            }
        });
    }

    /// Whether `size` more bytes of `owner`'s chain may come from `server`.
    pub fn allows(
        &mut self,
        cx: &mut Context,
        open: &Undecided,
        (server, owner): (&Key, &Key),
        size: u64,
    ) -> Allowed {
        let chunk = cx.limits().chunk_bytes() as u64;
        let (owed, total) = (self.by_server.get(server).copied().unwrap_or(0), self.total);
        let within = |[each, all]: [u64; 2]| owed + size <= each && total + size <= all;
        if *owner == cx.key || within(ON_A_HINT.map(|chunks| chunks * chunk)) {
            return Allowed::UpTo(u32::MAX);
        }
        // One chunk for each peer is kept out of the total, so that no others can use it up.
        let has_room = owed < chunk || (!self.tight && within(ON_A_SAMPLE));
        let shown = self.shown.get(owner).copied();
        let shown = shown.filter(|(end, _)| *end > cx.archive.blocks_of(owner));
        let Some(sought) = self.needs(cx, open).get(owner) else { return Allowed::Nothing };
        match shown.and_then(|(end, payment)| Some((end, *sought.get(&payment)?))) {
            Some((end, demanded)) if has_room || demanded => Allowed::UpTo(end),
            Some(_) => Allowed::OnDemand,
            None => (sought.last_key_value())
                .map_or(Allowed::Nothing, |(last, _)| Allowed::SampleFor((sought.len(), *last))),
        }
    }

    /// Checks a sample and keeps none of it. Returns whether it shows its chain to be needed.
    pub fn examine(
        &mut self,
        cx: &mut Context,
        open: &Undecided,
        sample: Segment,
    ) -> Result<bool, Incorrect> {
        let correct = sample.check(cx.network(), &mut Rounds::default())?;
        let Some(sought) = self.needs(cx, open).get(&correct.owner) else { return Ok(false) };
        let terms = |payment: &PaymentNo| &cx.archive.entry(*payment).payment.terms;
        let is_spend = |terms: &Terms| terms.sender == correct.owner;
        let spends = sought.keys().filter(|payment| is_spend(terms(payment)));
        let oldest_spend = spends.min_by_key(|payment| terms(payment).serial).copied();
        let mut found = None;
        for piece in &correct.pieces {
            for (block, ids) in &piece.blocks {
                for (message, id) in block.messages.iter().zip(ids) {
                    let itself = cx.archive.payment_no(id).filter(|no| sought.contains_key(no));
                    // A later serial decides a payment too: by rule 2, if it is not found before.
                    let passes = |spend: &PaymentNo| {
                        is_spend(&message.terms) && message.terms.serial >= terms(spend).serial
                    };
                    let end = piece.checkpoint.position().saturating_add(1);
                    found = itself.or(oldest_spend.filter(passes)).map(|no| (end, no)).or(found);
                }
            }
        }
        self.shown.extend(found.map(|found| (correct.owner, found)));
        Ok(found.is_some())
    }

    fn needs(&mut self, cx: &mut Context, open: &Undecided) -> &Needs {
        let version = cx.archive.version();
        self.needs.take_if(|(as_of, _)| *as_of != version);
        &self.needs.get_or_insert_with(|| (version, needs(cx, open))).1
    }
}

fn bytes(cx: &Context, chain: ChainNo, from: u32, to: u32) -> u64 {
    let chain = cx.archive.chain(chain);
    chain.bytes_before(to) - chain.bytes_before(from)
}

fn needs(cx: &mut Context, open: &Undecided) -> Needs {
    let known = |id| cx.archive.payment_no(id);
    let own = open.own.values().flatten().map(|waiting| waiting.payment);
    let all: Vec<_> = own.chain(open.audits.iter().filter_map(known)).collect();
    let demanded = open.demanded.iter().copied().chain(open.own_audits().filter_map(known));
    let demanded: Vec<_> = demanded.collect();
    cx.archive.judge_halves(&all);
    let mut needs = Needs::new();
    for (roots, is_demanded) in [(all, false), (demanded, true)] {
        let missing = cx.archive.missing_ancestors(&roots).into_iter();
        let missing = missing.map(|no| (cx.archive.entry(no).payment.terms.sender, no));
        let unreceived = roots.iter().filter_map(|root| {
            let entry = cx.archive.entry(*root);
            (cx.archive.is_good(*root) && entry.at_receiver.is_none())
                .then_some((entry.payment.terms.receiver, *root))
        });
        for (owner, payment) in missing.chain(unreceived) {
            needs.entry(owner).or_default().insert(payment, is_demanded);
        }
    }
    needs
}
