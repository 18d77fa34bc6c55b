//! A node without a page: the native host of a [`Player`].
//!
//! Like the browser's worker, this host knows nothing of the protocol. It carries frames between
//! the node and a relay ([`link`]), appends what the node wants stored ([`store`]), and tells the
//! time. Each turn it hands over *everything* that is waiting before it asks what to do, so the
//! busier a node is, the more payments share one block, one commit and one batch of signatures.

mod address;
mod link;
mod memory;
mod relay;
mod store;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow};
use futures_util::FutureExt;
use futures_util::future::OptionFuture;
use tacit_core::class::Player;
use tacit_core::network::Network;
use tacit_core::node::{Effect, Event, Input, Millis, Node};
use tacit_core::wire::{Aside, Refusal, ToRelay};
use tokio::sync::{Notify, mpsc, oneshot};
use tokio::time::{Instant, sleep, sleep_until};

use link::Link;
pub use link::SILENCE_LIMIT;
use memory::Share;
pub use memory::{Budget, hosted_ceiling, parse_ceiling};
pub use relay::{Relay, RelayUrl, Socket};
pub use store::{Database, Description, Log};

use crate::process::random;

/// After this many frames the node gets its turn, however many more are waiting.
const FRAMES_PER_TURN: usize = 256;

/// Why a host stopped by itself.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    /// The relay refused for good.
    #[error("{0}")]
    Refused(Refusal),
    #[error("The node has stopped signing: {0}.")]
    StoreFailed(String),
}

/// Runs on the node, and returns the reply that is due once the node has stored what it caused.
type Job = Box<dyn FnOnce(&mut Player, Millis) -> Reply + Send>;
type Reply = Box<dyn FnOnce() + Send>;

/// A way to reach a hosted node from another task.
#[derive(Clone)]
pub struct Handle {
    jobs: mpsc::Sender<Job>,
    testimony: Arc<Notify>,
}

impl Handle {
    /// Runs `job` on the node. The answer comes only when what the job did is durable.
    pub async fn with<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Player, Millis) -> T + Send + 'static,
    ) -> anyhow::Result<T> {
        let (reply, answer) = oneshot::channel();
        let job: Job = Box::new(|player, now| {
            let value = job(player, now);
            Box::new(|| drop(reply.send(value)))
        });
        self.jobs.send(job).await.map_err(|_| anyhow!("the node has stopped"))?;
        answer.await.context("the node has stopped")
    }

    /// Returns once the node may have something to tell the presenter of a class.
    pub async fn may_testify(&self) {
        self.testimony.notified().await;
    }

    /// What `look` sees in the node.
    pub async fn look<T: Send + 'static>(
        &self,
        look: impl FnOnce(&Node) -> T + Send + 'static,
    ) -> anyhow::Result<T> {
        self.with(|player, _| look(player.node())).await
    }

    /// Waits for `condition`, and says whether it came true before the deadline.
    pub async fn until(
        &self,
        deadline: Instant,
        condition: impl Fn(&Node) -> bool + Copy + Send + 'static,
    ) -> anyhow::Result<bool> {
        loop {
            let holds = self.look(condition).await?;
            if holds || Instant::now() >= deadline {
                return Ok(holds);
            }
            sleep(Duration::from_millis(10)).await;
        }
    }
}

/// A node with its store and its connection. It does nothing until it is [run](Self::run).
pub struct Host {
    player: Player,
    log: Log,
    link: Link,
    epoch: Instant,
    handle: Handle,
    jobs: mpsc::Receiver<Job>,
    replies: Vec<Reply>,
    share: Option<Share>,
    /// What the relay was last told of memory in this session.
    told: Option<Aside>,
}

impl Host {
    /// Hosts `node`, whose store so far is what `log` holds. Without a relay it stays offline.
    pub fn new(
        mut node: Node,
        network: &Network,
        log: Log,
        relay: Option<Relay>,
    ) -> anyhow::Result<Self> {
        node.push_proofs(true);
        if log.is_throwaway() {
            node.discard_store();
        }
        // Every autopilot must choose differently.
        let player = Player::new(node, u64::from_le_bytes(random()?));
        let (sender, jobs) = mpsc::channel(16);
        let link = Link::new(relay, network.limits().frame_bytes());
        let (epoch, handle) = (Instant::now(), Handle { jobs: sender, testimony: Arc::default() });
        Ok(Self {
            player,
            log,
            link,
            epoch,
            handle,
            jobs,
            replies: Vec::new(),
            share: None,
            told: None,
        })
    }

    /// Has the autopilot stop while `budget` is used up.
    pub fn within(mut self, budget: &Arc<Budget>) -> Self {
        self.share = Some(budget.admit(self.player.node_mut()));
        self
    }

    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Runs the node until it cannot go on, or this future is dropped.
    pub async fn run(mut self, mut watcher: impl FnMut(Event)) -> Stop {
        loop {
            self.mind_memory();
            if let Err(stop) = self.carry_out_effects(&mut watcher).await {
                return stop;
            }
            if self.link.keep_open(self.player.node().wants_socket()) {
                self.feed(Input::Disconnected);
                continue;
            }
            self.replies.drain(..).for_each(|reply| reply());
            if self.player.may_testify() {
                self.handle.testimony.notify_one();
            }
            self.wait_for_work().await;
            self.take_waiting_work();
        }
    }

    async fn carry_out_effects(&mut self, watcher: &mut impl FnMut(Event)) -> Result<(), Stop> {
        while let Some(effect) = self.player.poll(self.now()) {
            // Said again with each pong, for the sake of gateways that missed it.
            if matches!(effect, Effect::Event(Event::Online) | Effect::Send(ToRelay::Pong)) {
                self.told = None;
            }
            match effect {
                Effect::Store(bytes) => {
                    self.link.flush();
                    if let Err(cause) = self.log.append(bytes).await {
                        self.feed(Input::StoreFailed(cause.clone()));
                        return Err(Stop::StoreFailed(cause));
                    }
                    self.feed(Input::Stored);
                }
                Effect::Send(frame) => self.link.send(&frame),
                Effect::Event(Event::Refused(refusal)) if refusal.is_final() => {
                    return Err(Stop::Refused(refusal));
                }
                Effect::Event(event) => watcher(event),
                _ => {}
            }
        }
        self.tell_of_memory();
        self.link.flush();
        Ok(())
    }

    fn mind_memory(&mut self) {
        let now = self.now();
        if let Some(share) = &mut self.share {
            share.count(now, self.player.node());
            self.player.set_full(share.reached().is_some());
        }
    }

    fn tell_of_memory(&mut self) {
        let Some(share) = self.share.as_ref().filter(|_| self.player.node().is_online()) else {
            return;
        };
        let aside = Aside::Memory(share.reached());
        if self.told.replace(aside) != Some(aside) {
            self.link.send_aside(aside);
        }
    }

    async fn wait_for_work(&mut self) {
        let times = [self.player.wake_at(), self.share.as_ref().and_then(Share::wake_at)];
        let wake_at =
            times.into_iter().flatten().min().map(|at| self.epoch + Duration::from_millis(at));
        tokio::select! {
            input = self.link.next() => self.feed(input),
            Some(job) = self.jobs.recv() => self.start(job),
            Some(()) = OptionFuture::from(self.share.as_mut().map(Share::changed)) => {}
            () = sleep_until(wake_at.unwrap_or(self.epoch)), if wake_at.is_some() => {}
        }
    }

    fn take_waiting_work(&mut self) {
        for _ in 0..FRAMES_PER_TURN {
            let Some(input) = self.link.next().now_or_never() else { break };
            self.feed(input);
        }
        while let Ok(job) = self.jobs.try_recv() {
            self.start(job);
        }
    }

    fn feed(&mut self, input: Input) {
        self.player.handle(self.now(), input);
    }

    fn start(&mut self, job: Job) {
        let now = self.now();
        self.replies.push(job(&mut self.player, now));
    }

    fn now(&self) -> Millis {
        self.epoch.elapsed().as_millis() as Millis
    }
}
