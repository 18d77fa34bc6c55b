//! The committee as a gateway sees it: one thing that takes checkpoints and gives back rounds.
//!
//! A [`Committee`] keeps a WebSocket to every participant and hands each consensus message to all
//! of them, so that none can censor it. Its [`Client`] decides what to believe of their answers.
//! Any number of gateways may be connected at once, and each hears of every round.

mod client;
pub mod founding;
pub(crate) mod link;

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tacit_core::crypto::{Key, Keypair};
use tacit_core::network::Network;
use tacit_core::round::{Condition, ConsensusMessage, SeatStatus};
use tacit_core::wire::{Frame, Health};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::Instant;

pub use crate::participant::message::Order;
use crate::participant::message::{MAX_ROUND_MESSAGES, Report, Request};
use crate::participant::seats;
pub use client::{Client, Event};
use link::{Clock, Dialer, Outbox, Queue};

const QUEUED_COMMANDS: usize = 2 * MAX_ROUND_MESSAGES;
const QUEUED_REPORTS: usize = 32;
const QUEUED_EVENTS: usize = 256;

/// The network file does not say where the participant in this seat listens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the network file gives no address for participant {0}")]
pub struct NoAddress(pub u16);

/// Too much is waiting to go to the committee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("too much is waiting to go to the committee")]
pub struct Busy;

enum Command {
    Submit(Box<ConsensusMessage>),
    AskLatest(Key),
    Order(u16, Order),
    SlowMotion(u64),
}

enum News {
    Connected,
    Report(Box<Report>),
    Disconnected,
}

/// A gateway's connection to the committee. It ends when the last clone is dropped.
#[derive(Clone, Debug)]
pub struct Committee {
    network: Arc<Network>,
    commands: mpsc::Sender<Command>,
    /// The last round decided, and the seats.
    state: watch::Receiver<(u64, Vec<SeatStatus>)>,
}

impl Committee {
    /// Starts dialling every participant, inside a tokio runtime. The events must be drained.
    pub fn connect(
        network: Arc<Network>,
        registrar: Keypair,
    ) -> Result<(Self, mpsc::Receiver<Event>), NoAddress> {
        let (news, newsfeed) = mpsc::channel(QUEUED_REPORTS);
        let mut links = JoinSet::new();
        let mut outboxes = Vec::new();
        for seat in 0..seats(&network) {
            let (outbox, queue) = link::outbox();
            links.spawn(follow(
                Dialer::new(&network, &registrar, seat)?,
                seat,
                queue,
                news.clone(),
            ));
            outboxes.push(outbox);
        }
        let client = Client::new(network.clone());
        let (published, state) = watch::channel((0, client.seats().to_vec()));
        let (commands, orders) = mpsc::channel(QUEUED_COMMANDS);
        let (events, receiver) = mpsc::channel(QUEUED_EVENTS);
        let clock = Clock(Instant::now());
        let driver = Driver { client, clock, outboxes, pause: 0, published, events, _links: links };
        tokio::spawn(driver.run(orders, newsfeed));
        Ok((Self { network, commands, state }, receiver))
    }

    /// Hands a node's message to every participant. They check it.
    pub fn submit(&self, message: ConsensusMessage) -> Result<(), Busy> {
        self.command(Command::Submit(Box::new(message)))
    }

    /// Asks for an [`Event::Latest`]. One answers all who ask about this key meanwhile.
    pub fn ask_latest(&self, owner: Key) -> Result<(), Busy> {
        self.command(Command::AskLatest(owner))
    }

    /// Passes on the presenter's order, which only a participant started to obey it follows.
    pub fn order(&self, seat: u16, order: Order) -> Result<(), Busy> {
        self.command(Command::Order(seat, order))
    }

    /// Has such participants pause before each phase of a round, for up to 5 s. Zero ends that.
    pub fn slow_motion(&self, pause: Duration) -> Result<(), Busy> {
        self.command(Command::SlowMotion(pause.as_millis().try_into().unwrap_or(u64::MAX)))
    }

    /// The last round known to be decided.
    pub fn decided(&self) -> u64 {
        self.state.borrow().0
    }

    /// What every participant says that it is doing.
    pub fn seats(&self) -> Vec<SeatStatus> {
        self.state.borrow().1.clone()
    }

    /// Whether enough participants work for rounds to go on.
    pub fn health(&self) -> Health {
        let state = self.state.borrow();
        let working = state.1.iter().filter(|seat| seat.condition == Condition::Working).count();
        let count = |count: usize| u16::try_from(count).unwrap_or(u16::MAX);
        let size = seats(&self.network);
        Health { working: count(working), needed: count(self.network.quorum()), size }
    }

    fn command(&self, command: Command) -> Result<(), Busy> {
        self.commands.try_send(command).map_err(|_| Busy)
    }
}

async fn follow(dialer: Dialer, seat: u16, mut queue: Queue, news: mpsc::Sender<(u16, News)>) {
    loop {
        let socket = dialer.connect(&mut queue).await;
        let _ = news.send((seat, News::Connected)).await;
        let wrap = |report| (seat, News::Report(Box::new(report)));
        let ended = link::exchange(socket, &mut queue, &news, wrap).await;
        let _ = news.send((seat, News::Disconnected)).await;
        dialer.rest(ended).await;
    }
}

/// Runs a [`Client`] on real sockets.
struct Driver {
    client: Client,
    clock: Clock,
    outboxes: Vec<Outbox>,
    pause: u64,
    published: watch::Sender<(u64, Vec<SeatStatus>)>,
    events: mpsc::Sender<Event>,
    /// Dropping these ends them.
    _links: JoinSet<()>,
}

impl Driver {
    async fn run(
        mut self,
        mut commands: mpsc::Receiver<Command>,
        mut newsfeed: mpsc::Receiver<(u16, News)>,
    ) {
        let (mut given, mut heard) = (Vec::new(), Vec::new());
        loop {
            tokio::select! {
                count = commands.recv_many(&mut given, 1024) => if count == 0 { return },
                _ = newsfeed.recv_many(&mut heard, QUEUED_REPORTS) => {}
                () = self.clock.until(self.client.wake_at()) => {}
            }
            given.drain(..).for_each(|command| self.obey(command));
            heard.drain(..).for_each(|(seat, news)| self.hear(seat, news));
            let (requests, events) = self.client.flush(self.clock.now());
            requests.iter().for_each(|(to, request)| self.send(*to, request));
            self.published.send_replace((self.client.decided(), self.client.seats().to_vec()));
            for event in events {
                let _ = self.events.send(event).await;
            }
        }
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Submit(message) => self.client.submit(self.clock.now(), *message),
            Command::AskLatest(owner) => self.client.ask_latest(self.clock.now(), owner),
            Command::Order(seat, order) => self.send(Some(seat), &Request::Order(order)),
            Command::SlowMotion(pause) => {
                self.pause = pause;
                self.send(None, &Request::SlowMotion(pause));
            }
        }
    }

    fn hear(&mut self, seat: u16, news: News) {
        match news {
            News::Connected => {
                self.client.connected(seat);
                if self.pause > 0 {
                    self.send(Some(seat), &Request::SlowMotion(self.pause));
                }
            }
            News::Report(report) => self.client.handle(seat, *report),
            News::Disconnected => self.client.disconnected(seat),
        }
    }

    fn send(&self, to: Option<u16>, request: &Request) {
        let frame = Bytes::from(request.encode());
        for (outbox, seat) in self.outboxes.iter().zip(0..) {
            if to.is_none_or(|to| to == seat) {
                outbox.send(frame.clone());
            }
        }
    }
}
