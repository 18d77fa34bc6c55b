//! Virtual time, and the wires between nodes, relay and participants.

mod nodes;
mod relay;
mod seats;

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use tacit_core::network::Network;
use tacit_core::node::{Millis, Node};
use tacit_core::round::Sequencer;
use tacit_core::wire::{PING_EVERY_MS, ToNode, ToRelay};
use tacit_relay::participant::Input;
use tacit_relay::participant::message::Report;

use crate::witness::Witness;
use crate::{Act, Check, Counts, Failure, Sabotage, Scenario, reckoning};

const OPENING_BALANCE: u64 = 100;
const LATENCY: Millis = 2;
/// How often hosts look at what is down, and bring it back if its time has come.
const UPKEEP_EVERY: Millis = 250;
/// Far longer than the longest backoff.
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
    FromSeat(u16, Report),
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
    /// Holds the keys of the registrar and the participants. It decides no round here.
    founders: Sequencer,
    network: Arc<Network>,
    nodes: Vec<nodes::Host>,
    processes: Vec<seats::Process>,
    relay: relay::Relay,
    partition: u8,
    witness: Witness,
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
            relay: relay::Relay::new(&network),
            founders,
            network,
            nodes: Vec::new(),
            processes: Vec::new(),
            partition: 0,
            witness: Witness::default(),
        };
        world.create_nodes();
        world.create_processes();
        for (at, act) in &scenario.acts {
            world.schedule(*at, Event::Act(act.clone()));
        }
        world.schedule(0, Event::Upkeep);
        world
    }

    pub fn play(mut self) -> (Counts, Vec<Failure>) {
        self.run_until(self.scenario.storm_ends + UPKEEP_EVERY);
        let deadline = self.now + TIME_TO_RECOVER;
        let mut writes = None;
        let (mut unfinished, mut rests) = (None, false);
        while self.now < deadline && self.steps < MAX_STEPS {
            self.run_until(self.now + QUIET_FOR);
            unfinished = reckoning::unfinished(&self.honest_nodes());
            let before = writes.replace(self.committee_writes());
            rests = before == writes && self.committee_is_level();
            if unfinished.is_none() && rests {
                break;
            }
        }
        let statuses = self.statuses();
        let witness = &mut self.witness;
        witness.require(self.steps < MAX_STEPS, Check::NothingBreaks, self.now, "it spins at");
        witness.require(unfinished.is_none(), Check::PaymentsComplete, unfinished, "unfinished");
        witness.require(rests, Check::CommitteeRests, statuses, "the committee is not at rest");
        self.reckon();
        (self.witness.counts, self.witness.failures)
    }

    fn reckon(&mut self) {
        (0..self.scenario.honest).for_each(|node| self.witness_verdicts(node));
        self.witness_rounds();
        let mut witness = std::mem::take(&mut self.witness);
        let (all, honest): (Vec<&Node>, _) =
            (self.nodes.iter().map(nodes::Host::node).collect(), self.honest_nodes());
        reckoning::money(&mut witness, &self.network, &all, &honest);
        for (judge, accused) in
            honest.iter().flat_map(|judge| honest.iter().map(move |a| (judge, a)))
        {
            let offence = judge.offence(&accused.key());
            witness.require(offence.is_none(), Check::NobodyIsFramed, offence, "blacklisted for");
        }
        let is_caught = |node: &&&Node| honest.iter().any(|h| h.offence(&node.key()).is_some());
        witness.counts.add("cheaters blacklisted", all.iter().filter(is_caught).count() as u64);
        self.witness = witness;
    }

    fn honest_nodes(&self) -> Vec<&Node> {
        self.nodes[..self.scenario.honest].iter().map(nodes::Host::node).collect()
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
            Event::Act(act) if self.is_stormy() => self.act(act),
            Event::Act(_) => {}
            Event::ToNode { node, socket, frame } => self.node_receives(node, socket, frame),
            Event::ToRelay { node, socket, frame } => self.relay_receives(node, socket, frame),
            Event::ToProcess(process, input) => self.process_receives(process, input),
            Event::FromSeat(seat, report) => self.relay_hears(seat, report),
            Event::Written { node, life } => self.node_has_written(node, life),
            Event::Upkeep => {
                (0..self.processes.len()).for_each(|process| self.keep_process_up(process));
                (0..self.nodes.len()).for_each(|node| self.keep_node_up(node));
                if self.now.is_multiple_of(PING_EVERY_MS) {
                    self.ping();
                }
                self.schedule(self.now + UPKEEP_EVERY, Event::Upkeep);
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
            Act::NodeMishap { node, after, mishap } => {
                self.nodes[node].fuse.0 = Some((after, mishap));
            }
            Act::SeatMishap { seat, after, mishap } => {
                self.processes[seat].disk.0.borrow_mut().fuse.0 = Some((after, mishap));
            }
            Act::SeatDown { seat, until } => self.cut_power(seat, until),
            Act::Partition { sides } => self.partition = sides,
            Act::RelayRestart => self.restart_relay(),
        }
    }

    fn is_stormy(&self) -> bool {
        self.now < self.scenario.storm_ends
    }

    fn is_sabotaged(&self, sabotage: Sabotage) -> bool {
        self.scenario.sabotage == Some(sabotage)
    }

    /// Whether a fault with this chance strikes now. It is counted as `what`.
    fn strikes(&mut self, percent: u8, what: &'static str) -> bool {
        let strikes = percent > 0 && self.is_stormy() && self.rng.u8(..100) < percent;
        if strikes {
            self.count(what);
        }
        strikes
    }

    fn count(&mut self, what: &'static str) {
        self.witness.counts.add(what, 1);
    }

    fn schedule(&mut self, at: Millis, event: Event) {
        self.scheduled += 1;
        self.events.insert((at, self.scheduled), event);
    }

    /// Puts a message on a wire, in the weather of the moment.
    fn transmit(&mut self, event: Event) {
        let weather = self.scenario.weather;
        if self.strikes(weather.loss, "messages lost") {
            return;
        }
        if self.strikes(weather.repetition, "messages repeated") {
            let delay = self.rng.u64(..=weather.longest_delay);
            self.schedule(self.now + LATENCY + delay, event.clone());
        }
        let late = self.strikes(weather.lateness, "messages delayed and reordered");
        let delay = if late { self.rng.u64(..=weather.longest_delay) } else { 0 };
        self.schedule(self.now + LATENCY + delay, event);
    }

    /// A state machine that is still due after its turn gets the next millisecond.
    fn later(&self, wake_at: Option<Millis>) -> Option<Millis> {
        wake_at.map(|at| at.max(self.now + 1))
    }
}
