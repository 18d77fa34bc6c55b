//! Making nodes pay, and timing it from the first signature to the last verdict.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::ensure;
use futures_util::future::try_join_all;
use tacit_core::class::Pattern;
use tacit_core::crypto::Key;
use tacit_core::node::Node;
use tokio::time::{Instant, sleep, sleep_until, timeout_at};

use super::meter::{Scope, cpu_time};
use super::nodes::{Member, Nodes, Score};

const MAX_AMOUNT: u64 = 100;
const GROUP_SIZE: usize = 4;

/// The most undecided payments of one node: just under what a receiver takes in from one peer.
const MAX_WINDOW: usize = 2000;

/// How long verdicts may take once paying has stopped.
const DRAIN: Duration = Duration::from_secs(15);

/// How long a load of fixed size waits for room to pay, or for its last verdicts.
const STALL: Duration = Duration::from_secs(120);

#[derive(Clone, Copy)]
pub struct Load {
    pub nodes: usize,
    pub pattern: Pattern,
    /// Payments per second by all nodes together. Without one, each keeps its window full.
    pub rate: Option<u32>,
    /// Undecided payments of all nodes together.
    pub in_flight: usize,
}

#[derive(Clone, Copy)]
pub enum Until {
    Elapsed(Duration),
    EachHasPaid(u64),
}

pub struct Outcome {
    /// One for each payment that its receiver validated, shortest first.
    pub latencies: Vec<Duration>,
    pub undecided: u64,
    pub elapsed: Duration,
    /// Of the whole process.
    pub cpu: Duration,
}

impl Load {
    /// About what a node has in flight, and no more: every payment soon needs received money.
    pub fn opening_balance(&self) -> u64 {
        let per_second = self.rate.map_or(usize::MAX, |rate| rate as usize / self.nodes);
        MAX_AMOUNT * self.window().min(per_second).max(10) as u64
    }

    fn window(&self) -> usize {
        (self.in_flight / self.nodes).clamp(16, MAX_WINDOW)
    }

    pub async fn run(self, nodes: &Nodes, until: Until) -> anyhow::Result<Outcome> {
        let (start, cpu_before) = (Instant::now(), cpu_time(Scope::Process)?);
        let payers =
            (0..self.nodes).map(|number| Payer::new(self, nodes, number, start).pay(until));
        try_join_all(payers).await?;
        // Senders validate too, and their work is part of the cost.
        let busy = |member: &Member| member.outstanding.count.load(Ordering::Relaxed) > 0;
        let deadline = Instant::now() + if let Until::Elapsed(_) = until { DRAIN } else { STALL };
        while (!nodes.score.lock().undecided.is_empty() || nodes.members.iter().any(busy))
            && Instant::now() < deadline
        {
            sleep(Duration::from_millis(5)).await;
        }
        let (elapsed, cpu) = (start.elapsed(), cpu_time(Scope::Process)? - cpu_before);

        let mut scores = std::mem::take(&mut *nodes.score.lock());
        ensure!(scores.falsified == 0, "{} honest payments were falsified", scores.falsified);
        ensure!(!scores.latencies.is_empty(), "no payment was validated");
        scores.latencies.sort_unstable();
        let undecided = scores.undecided.len() as u64;
        Ok(Outcome { latencies: scores.latencies, undecided, elapsed, cpu })
    }
}

/// One node's share of a load.
struct Payer {
    load: Load,
    members: Arc<[Member]>,
    score: Arc<Score>,
    number: usize,
    receivers: Vec<usize>,
    rng: fastrand::Rng,
    start: Instant,
    /// Where in its period this node pays, from 0 to 1.
    phase: f64,
    paid: u64,
}

impl Payer {
    fn new(load: Load, nodes: &Nodes, number: usize, start: Instant) -> Self {
        let mut rng = fastrand::Rng::with_seed(number as u64);
        let receivers = load.pattern.circle(number, load.nodes, GROUP_SIZE);
        let (members, score, phase) = (nodes.members.clone(), nodes.score.clone(), rng.f64());
        Self { load, members, score, number, receivers, rng, start, phase, paid: 0 }
    }

    async fn pay(mut self, until: Until) -> anyhow::Result<()> {
        let members = self.members.clone();
        let Member { node, outstanding, .. } = &members[self.number];
        let (end, quota) = match until {
            Until::Elapsed(time) => (Some(self.start + time), u64::MAX),
            Until::EachHasPaid(count) => (None, count),
        };
        while self.paid < quota {
            let due = self.due().max(Instant::now());
            if end.is_some_and(|end| due >= end) {
                break;
            }
            sleep_until(due).await;
            let blocked;
            (blocked, self) =
                node.with(move |player, _| (self.burst(player.node_mut(), quota), self)).await?;
            if blocked {
                let news =
                    timeout_at(end.unwrap_or(due + STALL), outstanding.news.notified()).await;
                ensure!(news.is_ok() || end.is_some(), "a node could not pay for two minutes");
            }
        }
        Ok(())
    }

    /// At a fixed rate, latency counts from here even if the node is late, so delays cannot hide.
    fn due(&self) -> Instant {
        let Some(rate) = self.load.rate else { return Instant::now() };
        let period = self.load.nodes as f64 / f64::from(rate);
        self.start + Duration::from_secs_f64((self.paid as f64 + self.phase) * period)
    }

    /// Makes every payment that is due. Returns whether one has to wait for room or for money.
    fn burst(&mut self, node: &mut Node, quota: u64) -> bool {
        let outstanding = self.members[self.number].outstanding.clone();
        let mut room = node.room_to_pay();
        while self.paid < quota {
            let due = self.due();
            if self.load.rate.is_some() && due > Instant::now() {
                break;
            }
            if node.spendable() == 0
                || room == 0
                || outstanding.count.load(Ordering::Relaxed) >= self.load.window()
            {
                return true;
            }
            let amount = self.rng.u64(1..=MAX_AMOUNT).min(node.spendable());
            let Ok(ids) = node.pay(self.receiver(), amount) else { return true };
            (self.paid, room) = (self.paid + 1, room.saturating_sub(ids.len()));
            outstanding.count.fetch_add(ids.len(), Ordering::Relaxed);
            self.score.lock().undecided.extend(ids.into_iter().map(|id| (id, due)));
        }
        false
    }

    fn receiver(&mut self) -> Key {
        let number = if self.rng.u8(..100) < self.load.pattern.leak_percent() {
            (self.number + self.rng.usize(1..self.load.nodes)) % self.load.nodes
        } else {
            self.receivers[self.rng.usize(..self.receivers.len())]
        };
        self.members[number].key
    }
}
