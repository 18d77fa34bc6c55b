//! A host for many nodes, with a queue of events in place of a clock and a network.
//!
//! The committee is one [`Sequencer`]: real exclusion rules and real certificates, but no BFT. The
//! fault simulation in `tests/faults` is the one that runs the real participants.

mod relay;

use std::collections::BTreeMap;
use std::sync::Arc;

use tacit_core::class::{Command, CommandError, Player, Reply};
use tacit_core::crypto::{Key, Keypair};
use tacit_core::network::{Limits, Network};
use tacit_core::node::{Config, Effect, Event, Input, Millis, Node, Pool};
use tacit_core::round::{Exclusion, Round, Sequencer};
use tacit_core::wallet::Policy;
use tacit_core::wire::{ToNode, ToRelay};

/// What a [`World`] is made of. Start from [`WorldConfig::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WorldConfig {
    /// How many nodes it starts with.
    pub nodes: usize,
    /// Decides every key.
    pub seed: u64,
    /// Names for the first nodes; the rest get friendly ones.
    pub names: Vec<String>,
    /// How the nodes choose coins.
    pub policy: Policy,
    /// What each starts with.
    pub opening_balance: u64,
    /// What the first nodes start with instead.
    pub balances: Vec<u64>,
    /// The network's size limits.
    pub limits: Limits,
    /// How long a frame takes between a node and the relay.
    pub latency_ms: Millis,
    /// How long a round takes, from the first checkpoint that waits for it.
    pub round_ms: Millis,
    /// Whether nodes hear who is online. Commands that name a node need that, and it costs memory
    /// in the square of the number of nodes.
    pub rosters: bool,
    /// Whether to keep what [`World::take_trace`] returns.
    pub trace: bool,
    /// Whether to keep what nodes store, for [`World::store`].
    pub stores: bool,
    /// Whether the nodes share a [`Pool`]. It changes nothing but the memory that they take.
    pub pooled: bool,
    /// Whether each node, and the committee, saves its signatures up and verifies them in large
    /// batches. That is much quicker, and the same run unless one is bad, which
    /// [`World::catch_up_checks`] must be asked. So it is no use with cheats. They also make the
    /// same signatures by a quicker way, which suits only keys that are no secret.
    pub postponed_checks: bool,
    /// Whether the nodes [push proofs](Node::push_proofs), as tabs and terminals do.
    pub pushed_proofs: bool,
}

impl WorldConfig {
    /// A quick network of `nodes` with 1,000 each, that keeps nothing it does not need.
    pub fn new(nodes: usize, seed: u64) -> Self {
        Self {
            nodes,
            seed,
            names: Vec::new(),
            policy: Policy::default(),
            opening_balance: 1000,
            balances: Vec::new(),
            limits: Limits::default(),
            latency_ms: 5,
            round_ms: 40,
            rosters: false,
            trace: false,
            stores: false,
            pooled: true,
            postponed_checks: false,
            pushed_proofs: false,
        }
    }
}

/// A frame between a node and the relay.
#[derive(Clone, Debug)]
pub enum Frame {
    /// From the node.
    Up(ToRelay),
    /// To the node.
    Down(ToNode),
}

/// A frame on its way.
#[derive(Clone, Debug)]
pub struct Flight {
    /// The node at one end; the relay is at the other.
    pub node: usize,
    /// When it left.
    pub sent_at: Millis,
    /// When it will arrive.
    pub arrives_at: Millis,
    /// What it is.
    pub frame: Frame,
}

/// An entry of the trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Happening {
    /// A round was decided.
    Round(Round),
    /// A node's consensus message was excluded.
    Excluded { node: usize, reason: Exclusion },
    /// A node had news.
    Event { node: usize, event: Event },
}

#[derive(Clone, Debug)]
enum Due {
    Arrival(Box<Flight>),
    Poll(usize),
    Round,
}

/// A time, and a number that keeps events of the same time in the order that they were queued.
type Moment = (Millis, u64);

#[derive(Clone, Debug, Default)]
struct Host {
    /// Whether its socket is open, and whether the relay has welcomed it there.
    connected: bool,
    welcomed: bool,
    poll: Option<Moment>,
    store: Vec<u8>,
}

/// Nodes, a relay and a committee. A clone is a snapshot that runs on by itself.
#[derive(Clone, Debug)]
pub struct World {
    config: WorldConfig,
    now: Millis,
    queue: BTreeMap<Moment, Due>,
    queued: u64,
    /// Frames in the queue.
    flying: usize,
    players: Vec<Player>,
    pool: Pool,
    hosts: Vec<Host>,
    numbers: BTreeMap<Key, usize>,
    sequencer: Sequencer,
    relay: relay::Relay,
    trace: Vec<(Millis, Happening)>,
}

impl World {
    /// A world at time 0, whose nodes are about to join.
    pub fn new(config: WorldConfig) -> Self {
        let label = format!("world {}", config.seed);
        let mut world = Self {
            sequencer: Sequencer::new(&label, config.opening_balance, config.limits),
            config,
            now: 0,
            queue: BTreeMap::new(),
            queued: 0,
            flying: 0,
            players: Vec::new(),
            pool: Pool::default(),
            hosts: Vec::new(),
            numbers: BTreeMap::new(),
            relay: relay::Relay::default(),
            trace: Vec::new(),
        };
        if world.config.postponed_checks {
            world.sequencer.postpone_checks();
            world.sequencer.sign_in_the_open(&world.pool);
        }
        for _ in 0..world.config.nodes {
            world.add_node();
        }
        world
    }

    /// A world whose nodes have all joined.
    pub fn joined(config: WorldConfig) -> Self {
        let mut world = Self::new(config);
        world.settle();
        world
    }

    /// Adds a new node, which starts to join. Returns its number.
    pub fn add_node(&mut self) -> usize {
        let number = self.players.len();
        let seed = Keypair::from_label(&self.label(number)).seed();
        let name = self.config.names.get(number).map(String::as_str);
        let mut node = Node::create(self.node_config(), seed, name);
        node.set_policy(self.config.policy);
        self.numbers.insert(node.key(), number);
        self.players.push(self.player(number, node));
        self.hosts.push(Host::default());
        self.set_online(number, true);
        number
    }

    /// Puts a reopened or restored node in the place of `node`, with `store` as its store.
    pub fn replace_node(&mut self, number: usize, node: Node, store: Vec<u8>) {
        self.set_online(number, false);
        self.players[number] = self.player(number, node);
        self.hosts[number].store = store;
        self.set_online(number, true);
    }

    /// What this world's nodes are created with.
    pub fn node_config(&self) -> Config {
        Config { wants_roster: self.config.rosters, ..Config::new(self.network().clone()) }
    }

    /// What a node started with.
    pub(crate) fn opening_balance(&self, number: usize) -> u64 {
        self.config.balances.get(number).copied().unwrap_or(self.config.opening_balance)
    }

    /// The virtual time.
    pub fn now(&self) -> Millis {
        self.now
    }

    /// When the next event is due.
    pub fn next_at(&self) -> Option<Millis> {
        self.queue.first_key_value().map(|((at, _), _)| *at)
    }

    /// Runs one event: an arrival, one node's work, or a round. Returns whether there was one.
    pub fn step(&mut self) -> bool {
        let Some(((at, _), due)) = self.queue.pop_first() else { return false };
        self.now = at;
        match due {
            Due::Poll(node) => self.poll(node),
            Due::Round => self.run_round(),
            Due::Arrival(flight) => {
                self.flying -= 1;
                match flight.frame {
                    Frame::Up(frame) => self.relay_receives(flight.node, frame),
                    Frame::Down(frame) => self.input(flight.node, Input::Frame(frame)),
                }
            }
        }
        true
    }

    /// Runs every event up to and at `time`, and moves the clock there.
    pub fn run_until(&mut self, time: Millis) {
        while self.next_at().is_some_and(|at| at <= time) {
            self.step();
        }
        self.now = self.now.max(time);
    }

    /// Whether nothing is under way. What is left in the queue, if anything, is retry timers.
    pub fn is_settled(&self) -> bool {
        self.flying == 0
            && !self.relay.round_queued
            && self.next_at().is_none_or(|at| at > self.now)
    }

    /// Runs until [`is_settled`](Self::is_settled).
    pub fn settle(&mut self) {
        while !self.is_settled() {
            self.step();
        }
    }

    /// Has everyone verify their [postponed](WorldConfig::postponed_checks) signatures. Unless this
    /// returns true, somebody has acted on a bad one, and the run means nothing.
    #[must_use]
    pub fn catch_up_checks(&mut self) -> bool {
        self.sequencer.catch_up_checks()
            && self.players.iter_mut().all(|player| player.node_mut().catch_up_checks())
    }

    /// The network.
    pub fn network(&self) -> &Arc<Network> {
        self.sequencer.network()
    }

    /// The committee.
    pub fn sequencer(&self) -> &Sequencer {
        &self.sequencer
    }

    /// What the nodes hold together, if [`WorldConfig::pooled`] is set. Clones of a world share it.
    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    /// All nodes, by number.
    pub fn players(&self) -> &[Player] {
        &self.players
    }

    /// One node.
    pub fn node(&self, number: usize) -> &Node {
        self.players[number].node()
    }

    /// The number of the node with this key.
    pub fn number_of(&self, key: &Key) -> Option<usize> {
        self.numbers.get(key).copied()
    }

    /// One node, to take its report. The run goes on as if nobody had looked; to change the node,
    /// use [`act`](Self::act).
    pub fn player_mut(&mut self, number: usize) -> &mut Player {
        &mut self.players[number]
    }

    /// Lets `action` change a node, which then does what follows from it.
    pub fn act<T>(&mut self, number: usize, action: impl FnOnce(&mut Node) -> T) -> T {
        self.poll_at(number, self.now);
        action(self.players[number].node_mut())
    }

    /// Gives a node a person's command.
    pub fn command(&mut self, number: usize, command: Command) -> Result<Reply, CommandError> {
        self.poll_at(number, self.now);
        self.players[number].command(self.now, command)
    }

    /// Hands a node an input that the relay did not send, as a dishonest relay could.
    pub fn input(&mut self, number: usize, input: Input) {
        self.players[number].handle(self.now, input);
        self.poll_at(number, self.now);
    }

    /// Whether a node's socket is open.
    pub fn is_online(&self, number: usize) -> bool {
        self.hosts[number].connected
    }

    /// Opens or closes a node's socket. Closing it loses the frames on their way.
    pub fn set_online(&mut self, number: usize, online: bool) {
        if std::mem::replace(&mut self.hosts[number].connected, online) == online {
            return;
        }
        if online {
            return self.relay_accepts(number);
        }
        self.lose_frames(|flight| flight.node == number);
        self.input(number, Input::Disconnected);
        self.relay_loses(number);
    }

    /// The frames on their way, the next to arrive first.
    pub fn in_flight(&self) -> impl Iterator<Item = &Flight> {
        self.queue.values().filter_map(|due| match due {
            Due::Arrival(flight) => Some(&**flight),
            _ => None,
        })
    }

    /// Drops the frames on their way that `lost` picks.
    pub fn lose_frames(&mut self, mut lost: impl FnMut(&Flight) -> bool) {
        let before = self.queue.len();
        self.queue.retain(|_, due| !matches!(due, Due::Arrival(flight) if lost(flight)));
        self.flying -= before - self.queue.len();
    }

    /// What has happened since the last call, if [`WorldConfig::trace`] is set.
    pub fn take_trace(&mut self) -> Vec<(Millis, Happening)> {
        std::mem::take(&mut self.trace)
    }

    /// A node's store, if [`WorldConfig::stores`] is set.
    pub fn store(&self, number: usize) -> &[u8] {
        &self.hosts[number].store
    }

    /// What a node's key follows from.
    fn label(&self, number: usize) -> String {
        format!("world {}: node {number}", self.config.seed)
    }

    fn player(&self, number: usize, mut node: Node) -> Player {
        if self.config.pooled {
            node.share(&self.pool);
        }
        if self.config.postponed_checks {
            node.postpone_checks();
            node.sign_in_the_open(&self.label(number), &self.pool);
        }
        if !self.config.stores {
            node.discard_store();
        }
        node.push_proofs(self.config.pushed_proofs);
        Player::new(node, self.config.seed ^ number as u64)
    }

    fn poll(&mut self, node: usize) {
        self.hosts[node].poll = None;
        while let Some(effect) = self.players[node].poll(self.now) {
            match effect {
                Effect::Store(bytes) => {
                    if self.config.stores {
                        self.hosts[node].store.extend(bytes);
                    }
                    self.players[node].handle(self.now, Input::Stored);
                }
                Effect::Send(frame) => self.launch(node, Frame::Up(frame)),
                Effect::Event(event) => self.note(|| Happening::Event { node, event }),
                _ => {}
            }
        }
        if !self.node(node).wants_socket() {
            self.set_online(node, false);
        }
        if let Some(at) = self.players[node].wake_at() {
            self.poll_at(node, at.max(self.now));
        }
    }

    /// A node has one poll queued at most, so frames that arrive together are handled together.
    fn poll_at(&mut self, node: usize, at: Millis) {
        match self.hosts[node].poll {
            Some((sooner, _)) if sooner <= at => return,
            Some(later) => drop(self.queue.remove(&later)),
            None => {}
        }
        self.hosts[node].poll = Some(self.enqueue(at, Due::Poll(node)));
    }

    fn launch(&mut self, node: usize, frame: Frame) {
        if self.hosts[node].connected {
            let (sent_at, arrives_at) = (self.now, self.now + self.config.latency_ms);
            self.flying += 1;
            let flight = Flight { node, sent_at, arrives_at, frame };
            self.enqueue(arrives_at, Due::Arrival(Box::new(flight)));
        }
    }

    fn enqueue(&mut self, at: Millis, due: Due) -> Moment {
        self.queued += 1;
        self.queue.insert((at, self.queued), due);
        (at, self.queued)
    }

    fn note(&mut self, happening: impl FnOnce() -> Happening) {
        if self.config.trace {
            self.trace.push((self.now, happening()));
        }
    }
}
