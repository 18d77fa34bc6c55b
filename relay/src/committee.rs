//! The committee as a gateway sees it: one thing that takes checkpoints and gives back rounds.
//!
//! A [`Committee`] keeps a WebSocket to every participant and hands each consensus message to all
//! of them, so that none can censor it. Its [`Client`] decides what to believe of their answers.
//! Any number of gateways may be connected at once, and each hears of every round.

mod client;
pub mod founding;
mod gathering;
mod stall;

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tacit_core::crypto::{Key, Keypair};
use tacit_core::network::Network;
use tacit_core::round::{ConsensusMessage, SeatStatus};
use tacit_core::wire::{Frame, Health};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::dial::Trust;
pub use crate::link::NoAddress;
use crate::link::{self, Clock, Dialer, News, Outbox};
pub use crate::participant::message::Order;
use crate::participant::message::{MAX_ROUND_MESSAGES, Report};
use crate::vitals::Vitals;
pub use client::{Client, Command, Event};
use stall::Stall;

const QUEUED_COMMANDS: usize = 2 * MAX_ROUND_MESSAGES;
const QUEUED_REPORTS: usize = 32;
const QUEUED_EVENTS: usize = 256;

/// Too much is waiting to go to the committee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("too much is waiting to go to the committee")]
pub struct Busy;

/// A gateway's connection to the committee. It ends when the last clone is dropped.
#[derive(Clone, Debug)]
pub struct Committee {
    commands: mpsc::Sender<Command>,
    state: watch::Receiver<State>,
}

impl Committee {
    /// Starts dialling every participant, inside a tokio runtime. The events must be drained.
    pub fn connect(
        network: Arc<Network>,
        registrar: Keypair,
    ) -> Result<(Self, mpsc::Receiver<Event>), NoAddress> {
        Self::connect_with(network, &registrar, &Trust::default(), &Vitals::default())
    }

    pub(crate) fn connect_with(
        network: Arc<Network>,
        registrar: &Keypair,
        trust: &Trust,
        vitals: &Vitals,
    ) -> Result<(Self, mpsc::Receiver<Event>), NoAddress> {
        let (news, newsfeed) = mpsc::channel(QUEUED_REPORTS);
        let mut links = JoinSet::new();
        let mut outboxes = Vec::new();
        for seat in 0..network.committee_size() {
            let (outbox, queue) = link::outbox();
            let dialer = Dialer::new(&network, registrar, seat, trust)?;
            let name = format!("the gateway's link to participant {seat}");
            links.spawn(vitals.guard(&name, dialer.follow(queue, news.clone())));
            outboxes.push(outbox);
        }
        let client = Client::new(network);
        let (published, state) = watch::channel(state_of(&client, &Stall::default()));
        let (commands, orders) = mpsc::channel(QUEUED_COMMANDS);
        let (events, receiver) = mpsc::channel(QUEUED_EVENTS);
        let vitals = vitals.clone();
        tokio::spawn(async move {
            let work = drive(client, orders, newsfeed, &outboxes, &published, &events);
            vitals.guard("the gateway's side of the committee", work).await;
            // Dropping these ends them.
            drop(links);
        });
        Ok((Self { commands, state }, receiver))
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
        self.state.borrow().2.clone()
    }

    /// Whether enough participants work for rounds to go on.
    pub fn health(&self) -> Health {
        self.state.borrow().1
    }

    /// Whether a round has been under way for far too long, whatever the health.
    pub(crate) fn is_stalled(&self) -> bool {
        self.state.borrow().3
    }

    /// Waits until one of the four above may have changed.
    pub(crate) async fn changed(&mut self) -> Result<(), watch::error::RecvError> {
        self.state.changed().await
    }

    pub(crate) fn command(&self, command: Command) -> Result<(), Busy> {
        self.commands.try_send(command).map_err(|_| Busy)
    }
}

/// The last round decided, the committee's health, what each participant does, and any stall.
type State = (u64, Health, Vec<SeatStatus>, bool);

fn state_of(client: &Client, stall: &Stall) -> State {
    (client.decided(), client.health(), client.seats().to_vec(), stall.is_stalled)
}

/// Runs a [`Client`] on real sockets.
async fn drive(
    mut client: Client,
    mut commands: mpsc::Receiver<Command>,
    mut newsfeed: mpsc::Receiver<(u16, News<Report>)>,
    outboxes: &[Outbox],
    published: &watch::Sender<State>,
    events: &mpsc::Sender<Event>,
) {
    let (clock, mut given, mut heard) = (Clock(Instant::now()), Vec::new(), Vec::new());
    let mut stall = Stall::default();
    loop {
        tokio::select! {
            count = commands.recv_many(&mut given, 1024) => if count == 0 { return },
            1.. = newsfeed.recv_many(&mut heard, QUEUED_REPORTS) => {}
            () = clock.until(stall.due_at) => {}
            () = clock.until(client.wake_at()) => {}
        }
        given.drain(..).for_each(|command| client.obey(clock.now(), command));
        for (seat, news) in heard.drain(..) {
            match news {
                News::Connected => client.connected(seat),
                News::Frame(report) => client.handle(seat, *report),
                News::Disconnected => client.disconnected(seat),
            }
        }
        let (requests, checked) = client.flush(clock.now());
        for (to, request) in requests {
            let frame = Bytes::from(request.encode());
            let receivers = outboxes.iter().zip(0..).filter(|(_, s)| to.is_none_or(|to| to == *s));
            receivers.for_each(|(outbox, _)| outbox.send(frame.clone()));
        }
        stall.observe(clock.now(), &client);
        let state = state_of(&client, &stall);
        published.send_if_modified(|old| std::mem::replace(old, state) != *old);
        for event in checked {
            let _ = events.send(event).await;
        }
    }
}
