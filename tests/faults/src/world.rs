//! Virtual time, and the wires between nodes, relay and participants.

mod nodes;
mod padding;
mod participants;
mod relay;
mod sleeper;

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use tacit_core::crypto::Digest;
use tacit_core::network::Network;
use tacit_core::node::view::Standing;
use tacit_core::node::{self, Millis, Node};
use tacit_core::round::Sequencer;
use tacit_core::wire::{ToNode, ToRelay};
use tacit_relay::participant::Input;
use tacit_relay::participant::message::Report;

use crate::invariants::Invariants;
use crate::{Act, Check, Outcome, Sabotage, Scenario, progress};

const OPENING_BALANCE: u64 = 100;
const LATENCY: Millis = 2;
/// How often hosts look at what is down, and bring it back if its time has come.
const UPKEEP_EVERY: Millis = 250;
const UPKEEP_WHEN_QUIET: Millis = 5000;
/// How long repeats get to die down, and how long the silence after them must last.
const TIME_TO_REST: Millis = 600_000;
/// Far longer than the longest backoff before that.
const TIME_TO_RECOVER: Millis = 300_000;
/// Longer than an early message is kept, or a participant takes to notice that it lags.
const QUIET_FOR: Millis = 4000;
const MAX_STEPS: u64 = 2_000_000;

/// Something on its way. A frame belongs to one socket, and dies with it.
#[derive(Clone, Debug)]
enum Event {
    Act(Act),
    ToNode { node: usize, socket: u32, frame: ToNode },
    ToRelay { node: usize, socket: u32, frame: ToRelay },
    ToProcess(usize, Input),
    FromParticipant(u16, Report),
    Written { node: usize, life: u32 },
    Upkeep,
}

pub struct World<'a> {
    scenario: &'a Scenario,
    trace: bool,
    rng: Rng,
    now: Millis,
    steps: u64,
    /// By time, then by order of scheduling.
    events: BTreeMap<(Millis, u64), Event>,
    scheduled: u64,
    /// Holds the participants' keys. It decides no round here.
    founders: Sequencer,
    network: Arc<Network>,
    nodes: Vec<nodes::Host>,
    processes: Vec<participants::Process>,
    relay: relay::Relay,
    partition: u8,
    sleeper: Option<sleeper::Sleeper>,
    upkeep_every: Millis,
    /// When a node last sent anything but a pong, and which.
    last_frame: Option<(Millis, usize)>,
    invariants: Invariants,
}

impl<'a> World<'a> {
    pub fn new(scenario: &'a Scenario, trace: bool) -> Self {
        let founders = Sequencer::new("faults", OPENING_BALANCE, scenario.limits);
        let network = founders.network().clone();
        let mut world = Self {
            scenario,
            trace,
            rng: Rng::with_seed(!scenario.seed),
            now: 0,
            steps: 0,
            events: BTreeMap::new(),
            scheduled: 0,
            relay: relay::Relay::new(&network, scenario.gateway_limits),
            founders,
            network,
            nodes: Vec::new(),
            processes: Vec::new(),
            partition: 0,
            sleeper: None,
            upkeep_every: UPKEEP_EVERY,
            last_frame: None,
            invariants: Invariants::default(),
        };
        world.create_nodes();
        world.create_processes();
        for (at, act) in &scenario.acts {
            world.schedule(*at, Event::Act(act.clone()));
        }
        world.schedule(0, Event::Upkeep);
        world
    }

    pub fn play(mut self) -> Outcome {
        self.run_until(self.scenario.faults_end + UPKEEP_EVERY);
        let deadline = self.now + TIME_TO_RECOVER;
        let mut writes = None;
        let (mut unfinished, mut rests) = (None, false);
        while self.now < deadline && self.steps < MAX_STEPS {
            self.run_until(self.now + QUIET_FOR);
            (0..self.scenario.honest).for_each(|node| self.demand_verdicts(node));
            unfinished = self.unfinished();
            let before = writes.replace(self.committee_writes());
            rests = before == writes && self.committee_is_level();
            if unfinished.is_none() && rests {
                break;
            }
        }
        let statuses = self.statuses();
        // Without rounds, nodes rightly keep handing in their checkpoints.
        let restless = if rests { self.listen_for_silence() } else { None };
        let invariants = &mut self.invariants;
        invariants.require(restless.is_none(), Check::TrafficRests, restless, "a frame at, from");
        invariants.require(self.steps < MAX_STEPS, Check::NothingBreaks, self.now, "it spins at");
        invariants.require(unfinished.is_none(), Check::PaymentsComplete, unfinished, "unfinished");
        invariants.require(rests, Check::CommitteeRests, statuses, "the committee is not at rest");
        self.count_dropped_frames();
        self.check_outcome();
        Outcome { counts: self.invariants.counts, failures: self.invariants.failures }
    }

    fn unfinished(&self) -> Option<String> {
        let honest = self.nodes[..self.scenario.honest].iter();
        let present: Vec<_> = honest.filter(|it| !it.has_left).map(nodes::Host::node).collect();
        if let Some(host) = self.restored().map(|node| &self.nodes[node]).filter(|it| !it.has_left)
        {
            let awake = self.sleeper_is_awake().then(|| "the sleeper is not stale".into());
            let blocks = self.included_blocks(&host.key);
            if let Some(why) =
                awake.or_else(|| progress::unrecovered(host.node(), blocks, &present))
            {
                return Some(why);
            }
        }
        let owners: Vec<_> = self.nodes.iter().map(|host| host.key).collect();
        progress::unfinished(&owners, &present, self.restored_key())
    }

    /// Returns the last frame, if one came when all should have been at rest.
    fn listen_for_silence(&mut self) -> Option<(Millis, usize)> {
        self.upkeep_every = UPKEEP_WHEN_QUIET;
        let rest_from = self.now + TIME_TO_REST;
        while self.now < rest_from + TIME_TO_REST {
            self.run_until(self.now + 60_000);
            if self.is_sabotaged(Sabotage::RestlessNode) {
                let id = Digest([(self.now / 60_000) as u8; 32]);
                self.player(0).into_iter().for_each(|player| player.node_mut().audit(id));
            }
        }
        self.last_frame.filter(|(at, _)| *at >= rest_from)
    }

    fn check_outcome(&mut self) {
        (0..self.scenario.honest).for_each(|node| self.reopen_if_left(node));
        (0..self.scenario.honest).for_each(|node| self.check_verdicts(node));
        self.check_rounds();
        let restored = self.restored_key();
        let all: Vec<&Node> = self.nodes.iter().map(nodes::Host::node).collect();
        let honest = &all[..self.scenario.honest];
        self.invariants.money(&all, honest, restored);
        self.invariants.blacklists(&all, honest);
        for (_, act) in &self.scenario.acts {
            if let Act::Bait { cheater, .. } = act {
                self.invariants.budgets(all[*cheater], &all, honest);
            }
        }
    }

    fn run_until(&mut self, end: Millis) {
        while self.steps < MAX_STEPS {
            let wakes = self.nodes.iter().map(|host| host.wake_at);
            let wakes = wakes.chain(self.processes.iter().map(|process| process.wake_at));
            let next_event = self.events.first_key_value().map(|((at, _), _)| *at);
            let next = wakes.chain([self.relay.wake_at, next_event]).flatten().min();
            let Some(next) = next.filter(|next| *next <= end) else { break };
            self.now = self.now.max(next);
            // Whatever arrives together is handled together, as real hosts do.
            while let Some(first) = self.events.first_entry().filter(|e| e.key().0 <= self.now) {
                let event = first.remove();
                self.deliver(event);
            }
            (0..self.nodes.len()).for_each(|node| self.poll_node(node));
            (0..self.processes.len()).for_each(|process| self.flush_process(process));
            self.flush_relay();
            self.steps += 1;
        }
        self.now = end;
    }

    fn deliver(&mut self, event: Event) {
        if self.trace && !matches!(event, Event::Upkeep) {
            self.print(&event);
        }
        match event {
            Event::Act(act) if self.faults_last() => self.act(act),
            Event::ToNode { node, socket, frame } if self.nodes[node].socket == socket => {
                self.tell_node(node, node::Input::Frame(frame));
            }
            Event::ToRelay { node, socket, frame } => self.relay_receives(node, socket, frame),
            Event::ToProcess(process, input) => self.process_receives(process, input),
            Event::FromParticipant(seat, report) => self.relay.client.handle(seat, report),
            Event::Written { node, life } if self.nodes[node].life == life => {
                self.nodes[node].writing = false;
                self.tell_node(node, node::Input::Stored);
            }
            Event::Act(_) | Event::ToNode { .. } | Event::Written { .. } => {}
            Event::Upkeep => {
                (0..self.processes.len()).for_each(|process| self.keep_process_up(process));
                self.keep_sleeper_up();
                (0..self.nodes.len()).for_each(|node| self.keep_node_up(node));
                self.schedule(self.now + self.upkeep_every, Event::Upkeep);
            }
        }
    }

    fn print(&self, event: &Event) {
        use tacit_core::wire::{Frame, PeerMessage};
        let text = match event {
            Event::ToNode { node, frame: ToNode::Envelope { from, payload }, .. } => {
                format!("node {node} from {from:?}: {:?}", PeerMessage::decode(payload))
            }
            Event::ToRelay { frame: ToRelay::Send { .. } | ToRelay::Broadcast { .. }, .. } => {
                return;
            }
            other => format!("{other:?}"),
        };
        println!("{:>7} {text:.400}", self.now);
    }

    fn act(&mut self, act: Act) {
        match act {
            Act::Pay { from, to, amount } => self.pay(from, to, amount),
            Act::Cheat { cheater, victim, cheat } => self.cheat(cheater, victim, cheat),
            Act::RollBack { cheater, writes } => self.roll_back(cheater, writes),
            Act::Audit { node } => self.audit(node),
            Act::Offline { node, until } => self.go_offline(node, until),
            Act::StopReading { node, until } => {
                self.nodes[node].read_at = until.min(self.scenario.faults_end);
            }
            Act::SlowDisk { node, write_ms } => self.nodes[node].write_ms = write_ms,
            Act::Leave { node } if self.nodes[node].node().standing() == Standing::Joining => {}
            Act::Leave { node } => {
                self.count("honest nodes that left for good");
                self.nodes[node].has_left = true;
            }
            Act::Restore { node, writes } => self.restore(node, writes),
            Act::Pad { node } => self.pad(node),
            Act::Bait { cheater, victim } => self.bait(cheater, victim),
            Act::NodeWriteFault { node, after, fault } => {
                self.nodes[node].pending.0 = Some((after, fault));
            }
            Act::ParticipantWriteFault { seat, after, fault } => {
                self.processes[seat].disk.0.borrow_mut().pending.0 = Some((after, fault));
            }
            Act::ParticipantDown { seat, until } => self.cut_power(seat, until),
            Act::Partition { sides } => self.partition = sides,
            Act::RelayRestart => self.restart_relay(),
        }
    }

    fn faults_last(&self) -> bool {
        self.now < self.scenario.faults_end
    }

    fn is_sabotaged(&self, sabotage: Sabotage) -> bool {
        self.scenario.sabotage == Some(sabotage)
    }

    /// Whether a fault with this chance strikes now. It is counted as `what`.
    fn strikes(&mut self, percent: u8, what: &'static str) -> bool {
        let strikes = percent > 0 && self.faults_last() && self.rng.u8(..100) < percent;
        if strikes {
            self.count(what);
        }
        strikes
    }

    fn count(&mut self, what: &'static str) {
        self.invariants.counts.add(what, 1);
    }

    fn schedule(&mut self, at: Millis, event: Event) {
        self.scheduled += 1;
        self.events.insert((at, self.scheduled), event);
    }

    /// Puts a message on a wire, with the faults of the moment.
    fn transmit(&mut self, event: Event) {
        let faults = self.scenario.messages;
        if self.strikes(faults.loss, "messages lost") {
            return;
        }
        if self.strikes(faults.repetition, "messages repeated") {
            let delay = self.rng.u64(..=faults.longest_delay);
            self.schedule(self.now + LATENCY + delay, event.clone());
        }
        let late = self.strikes(faults.lateness, "messages delayed and reordered");
        let delay = if late { self.rng.u64(..=faults.longest_delay) } else { 0 };
        self.schedule(self.now + LATENCY + delay, event);
    }

    /// A state machine that is still due after its turn gets the next millisecond.
    fn later(&self, wake_at: Option<Millis>) -> Option<Millis> {
        wake_at.map(|at| at.max(self.now + 1))
    }
}
