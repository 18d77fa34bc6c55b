//! A committee on loopback, and consensus messages to give it.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tacit_core::chain::{Checkpoint, Closing, Genesis, Seen};
use tacit_core::crypto::{Digest, Key, Keypair};
use tacit_core::network::{Limits, Network};
use tacit_core::round::{Condition, ConsensusMessage, Exclusion, Inclusion, Round, Sequencer};
use tacit_relay::committee::{Committee, Event};
use tacit_relay::participant::{self, Config, Included, Running, Store};
use tempfile::TempDir;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::mpsc::Receiver;

pub const PATIENCE: Duration = Duration::from_secs(180);

/// The one network of these tests. Its sequencer makes tickets, and rounds to compare with.
pub fn sequencer() -> Sequencer {
    Sequencer::new("committee", 1000, Limits::default())
}

pub fn registrar() -> Keypair {
    Keypair::from_label("committee: registrar")
}

pub fn key(name: &str) -> Key {
    Keypair::from_label(name).key()
}

pub fn genesis(sequencer: &Sequencer, name: &str, round: u64) -> ConsensusMessage {
    let keypair = Keypair::from_label(name);
    let (owner, ticket) = (keypair.key(), sequencer.ticket(&keypair.key()));
    let checkpoint = Checkpoint::Genesis(Genesis { owner, name: name.into(), ticket });
    ConsensusMessage::sign(sequencer.network(), &keypair, checkpoint, round)
}

/// The checkpoint after `last`. Two with different `content` are a fork.
pub fn after(
    network: &Network,
    name: &str,
    last: &ConsensusMessage,
    content: u8,
    round: u64,
) -> ConsensusMessage {
    let closing = Closing {
        owner: key(name),
        position: last.checkpoint.position() + 2,
        previous_block: Digest([content; 32]),
        previous_checkpoint: last.checkpoint.link(network),
        seen: Seen::default(),
    };
    ConsensusMessage::sign(network, &Keypair::from_label(name), Checkpoint::Closing(closing), round)
}

/// Stores a round as a participant would.
pub fn store_round(store: &mut impl Store, network: &Network, round: &Round) {
    store.decide(round, Included::all_of(network, round), false).unwrap();
}

pub struct LocalCommittee {
    pub sequencer: Sequencer,
    pub network: Arc<Network>,
    pub addresses: Vec<SocketAddr>,
    /// Bound but not listening, which keeps each port ours while its participant is down.
    _reserved: Vec<TcpSocket>,
    running: Vec<Option<Running>>,
    folder: TempDir,
}

fn bind(address: SocketAddr) -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind(address).unwrap();
    socket
}

impl LocalCommittee {
    /// Four participants, none of them started.
    pub fn prepare() -> Self {
        let sequencer = sequencer();
        let reserved: Vec<_> = (0..4).map(|_| bind(([127, 0, 0, 1], 0).into())).collect();
        let addresses: Vec<_> = reserved.iter().map(|port| port.local_addr().unwrap()).collect();
        let urls = addresses.iter().map(|address| format!("ws://{address}"));
        Self {
            network: Arc::new(Network::clone(sequencer.network()).with_addresses(urls)),
            sequencer,
            addresses,
            _reserved: reserved,
            running: (0..4).map(|_| None).collect(),
            folder: TempDir::new().unwrap(),
        }
    }

    /// Four participants, and a gateway that has reached them all.
    pub async fn start() -> (Self, Gateway) {
        let mut committee = Self::prepare();
        for seat in 0..4 {
            committee.run(seat, true).await;
        }
        let mut gateway = committee.gateway();
        gateway.conditions([Condition::Working; 4]).await;
        (committee, gateway)
    }

    pub fn data(&self, seat: usize) -> PathBuf {
        self.folder.path().join(seat.to_string())
    }

    pub fn listen(&self, seat: usize) -> TcpListener {
        bind(self.addresses[seat]).listen(64).unwrap()
    }

    pub async fn run(&mut self, seat: usize, obeys_presenter: bool) {
        let config = Config {
            network: self.network.clone(),
            keypair: self.sequencer.participants()[seat].clone(),
            data: self.data(seat),
            listener: self.listen(seat),
            obeys_presenter,
        };
        self.running[seat] = Some(participant::start(config).await.unwrap());
    }

    pub async fn stop(&mut self, seat: usize) {
        self.running[seat].take().unwrap().shutdown().await;
    }

    pub fn gateway(&self) -> Gateway {
        let (committee, events) = Committee::connect(self.network.clone(), registrar()).unwrap();
        Gateway { committee, events, past: Vec::new() }
    }

    pub fn genesis(&self, name: &str) -> ConsensusMessage {
        genesis(&self.sequencer, name, 1)
    }
}

pub struct Gateway {
    pub committee: Committee,
    events: Receiver<Event>,
    /// The events that no wait has taken.
    pub past: Vec<Event>,
}

impl Gateway {
    /// Takes the first event, past or future, that `wanted` makes something of.
    pub async fn expect<T>(&mut self, wanted: impl Fn(&Event) -> Option<T>) -> T {
        let mut searched = 0;
        loop {
            if searched == self.past.len() {
                self.receive().await;
            }
            if let Some(found) = wanted(&self.past[searched]) {
                self.past.remove(searched);
                return found;
            }
            searched += 1;
        }
    }

    async fn receive(&mut self) {
        let event = tokio::time::timeout(PATIENCE, self.events.recv()).await;
        let seats = self.committee.seats();
        self.past.push(event.unwrap_or_else(|_| panic!("no news; the seats: {seats:?}")).unwrap());
    }

    pub async fn until(&mut self, condition: impl Fn(&Committee) -> bool) {
        while !condition(&self.committee) {
            self.receive().await;
        }
    }

    pub async fn conditions(&mut self, expected: [Condition; 4]) {
        self.until(|committee| committee.seats().iter().map(|s| s.condition).eq(expected)).await;
    }

    pub async fn round_with(&mut self, message: &ConsensusMessage) -> Round {
        self.expect(|event| match event {
            Event::Round(round) if round.messages.contains(message) => Some(round.clone()),
            _ => None,
        })
        .await
    }

    pub async fn include(&mut self, message: &ConsensusMessage) -> Round {
        self.committee.submit(message.clone()).unwrap();
        self.round_with(message).await
    }

    pub async fn exclusion_of(&mut self, message: &ConsensusMessage) -> Exclusion {
        self.committee.submit(message.clone()).unwrap();
        self.expect(|event| match event {
            Event::Excluded { owner, reason, .. } if owner == message.checkpoint.owner() => {
                Some(*reason)
            }
            _ => None,
        })
        .await
    }

    pub async fn latest(&mut self, name: &str) -> Option<Inclusion> {
        self.committee.ask_latest(key(name)).unwrap();
        self.expect(|event| match event {
            Event::Latest { owner, inclusion } if *owner == key(name) => Some(inclusion.clone()),
            _ => None,
        })
        .await
    }
}
