//! A scenario in progress. A clone is a snapshot.
//!
//! Within one millisecond the order is fixed: the world's own events, then traffic, then
//! interventions, then whatever those set off. So the state at a time does not depend on where a
//! run was paused.

use std::collections::BTreeMap;

use tacit_core::board::Board;
use tacit_core::class::{Command, CommandError, Player, Report, Transfer};
use tacit_core::crypto::{Digest, Domain, Key};
use tacit_core::node::{Millis, Node};
use tacit_core::round::{Condition, Phase, SeatStatus};
use tacit_core::wire::Member;

use super::scenario::{Act, Action, Scenario, Setup, WAVE_MS, name};
use super::story::Story;
use crate::{Workload, World, WorldConfig};

/// Slow enough to tell the steps of a payment apart, and quick enough to end within a wave.
pub(super) const LATENCY_MS: Millis = 25;
const ROUND_MS: Millis = 100;

/// A sender asks what its receiver holds this long before paying: there and back, through the relay.
const ASK_AHEAD_MS: Millis = 4 * LATENCY_MS;

/// The spacing of the storage curve's points.
const SAMPLE_MS: Millis = 500;

#[derive(Clone)]
pub(super) struct Run {
    pub world: World,
    pub story: Story,
    /// For each intervention so far, why it was refused.
    pub refusals: Vec<Option<String>>,
    now: Millis,
    /// Whether things have happened at `now` that the story has yet to tell.
    untold: bool,
    workload: Workload,
    waves: u64,
    /// Each node's next payment, once it has asked its receiver.
    planned: Vec<Option<(Key, u64)>>,
    board: Board,
    sample_at: Option<Millis>,
}

impl Run {
    pub fn new(setup: &Setup) -> Self {
        let world = World::new(WorldConfig {
            names: (0..setup.nodes).map(name).collect(),
            policy: setup.sources,
            latency_ms: LATENCY_MS,
            round_ms: ROUND_MS,
            rosters: true,
            trace: true,
            ..WorldConfig::new(setup.nodes, setup.seed)
        });
        let mut run = Self {
            board: Board::new(world.network().clone()),
            world,
            story: Story::default(),
            refusals: Vec::new(),
            now: 0,
            untold: false,
            workload: Workload::new(setup.pattern, setup.amount, setup.seed)
                .in_groups_of(setup.group),
            waves: 0,
            planned: Vec::new(),
            sample_at: None,
        };
        (0..setup.nodes).for_each(|node| run.note_presence(node));
        run
    }

    pub fn now(&self) -> Millis {
        self.now
    }

    /// When there is next something to do.
    pub fn next_at(&self, scenario: &Scenario) -> Millis {
        let telling = self.untold.then_some(self.now);
        let due = [self.world.next_at(), self.traffic_at(scenario), self.act_at(scenario)];
        due.into_iter().chain([telling, self.sample_at]).flatten().min().unwrap_or(Millis::MAX)
    }

    /// Does the next thing that is due by `goal`. If there is none, moves the clock there instead.
    pub fn step(&mut self, scenario: &Scenario, goal: Millis) -> bool {
        let next = self.next_at(scenario);
        self.now = next.min(goal);
        if next > goal {
            return false;
        }
        let now = Some(self.now);
        if self.world.next_at() == now {
            self.world.step();
        } else if self.traffic_at(scenario) == now {
            self.drive_traffic();
        } else if self.act_at(scenario) == now {
            self.world.run_until(self.now);
            // All at once, so that payments made together share a block.
            while self.act_at(scenario) == now {
                self.carry_out(scenario.acts[self.refusals.len()]);
            }
        } else {
            self.finish_instant();
            return true;
        }
        self.untold = true;
        true
    }

    /// Tries an intervention on a copy of its node.
    pub fn try_on_copy(&self, act: &Act) -> Result<(), CommandError> {
        let other = self.other_party(act);
        perform(&mut self.world.players()[act.node].clone(), self.now, act.action, other)
    }

    /// The class board with every node's holdings as they are now.
    pub fn board(&self) -> Board {
        let mut board = self.board.clone();
        for node in self.nodes() {
            board.report(self.now, node.key(), report(node, Vec::new()));
        }
        for seat in 0..self.world.network().committee_size() {
            let (condition, phase) = (Condition::Working, Phase::Idle);
            let decided = self.world.sequencer().decided();
            board.seat(SeatStatus { seat, condition, phase, decided, attempt: 0 });
        }
        board
    }

    /// The last included checkpoints pin every confirmed payment, and the rest is in the tallies.
    pub fn digest(&self) -> Digest {
        let describe = |node: &Node| {
            let latest = self.world.sequencer().latest(&node.key()).cloned();
            (latest, node.is_online(), node.spendable(), node.tally(), node.held())
        };
        let nodes: Vec<_> = self.nodes().map(describe).collect();
        self.world.network().digest(Domain("lab state"), &nodes)
    }

    /// Roughly the memory that a snapshot takes: indexed chains, and everyone's roster.
    pub fn weight(&self) -> u64 {
        let roster = 256 * self.world.players().len() as u64;
        self.nodes().map(|node| 3 * node.tally().stored_bytes + roster).sum()
    }

    fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.world.players().iter().map(Player::node)
    }

    fn act_at(&self, scenario: &Scenario) -> Option<Millis> {
        scenario.acts.get(self.refusals.len()).map(|act| act.at)
    }

    fn traffic_at(&self, scenario: &Scenario) -> Option<Millis> {
        let ahead = if self.planned.is_empty() { ASK_AHEAD_MS } else { 0 };
        (self.waves < scenario.setup.payments).then(|| (self.waves + 1) * WAVE_MS - ahead)
    }

    fn drive_traffic(&mut self) {
        self.world.run_until(self.now);
        if self.planned.is_empty() {
            for node in 0..self.world.players().len() {
                let payment = self.workload.draw(&self.world, node);
                if let Some((to, _)) = payment {
                    self.world.act(node, |node| node.ask_holdings(to));
                }
                self.planned.push(payment);
            }
            return;
        }
        self.waves += 1;
        for (node, payment) in std::mem::take(&mut self.planned).into_iter().enumerate() {
            if let Some((to, amount)) = payment.filter(|_| self.world.is_online(node)) {
                // A node that cannot afford its payment sits this wave out.
                let _ = self.world.act(node, |node| node.pay(to, amount));
            }
        }
    }

    fn carry_out(&mut self, act: Act) {
        if let Action::Offline | Action::Online = act.action {
            self.world.set_online(act.node, act.action == Action::Online);
            self.note_presence(act.node);
        }
        let other = self.other_party(&act);
        self.world.act(act.node, |_| ());
        let refusal = perform(self.world.player_mut(act.node), self.now, act.action, other).err();
        if refusal.is_none() {
            self.story.tell_act(act);
        }
        self.refusals.push(refusal.map(|refusal| refusal.message));
    }

    fn other_party(&self, act: &Act) -> Key {
        let other = match act.action {
            Action::Pay { to, .. } => to,
            Action::Cheat { victim, .. } | Action::SpendAgain { victim } => victim,
            Action::StopCheating | Action::Offline | Action::Online => act.node,
        };
        self.world.node(other).key()
    }

    fn note_presence(&mut self, node: usize) {
        let (key, online) = (self.world.node(node).key(), self.world.is_online(node));
        self.board.presence(self.now, &Member { key, name: name(node), bot: false, online });
    }

    fn finish_instant(&mut self) {
        if std::mem::take(&mut self.untold) {
            let mut transfers: BTreeMap<usize, Vec<Transfer>> = BTreeMap::new();
            for entry in self.story.tell_instant(&mut self.world, self.now) {
                if let Some((from, transfer)) = entry.transfer() {
                    transfers.entry(from).or_default().push(transfer);
                }
                if let Some(evidence) = entry.evidence() {
                    self.board.evidence(&evidence);
                }
            }
            for (from, transfers) in transfers {
                let node = self.world.node(from);
                self.board.report(self.now, node.key(), report(node, transfers));
            }
            self.sample_at.get_or_insert(self.now.next_multiple_of(SAMPLE_MS));
        }
        if self.sample_at.take_if(|at| *at == self.now).is_some() {
            self.board = self.board();
            self.board.view(self.now);
        }
    }
}

fn perform(
    player: &mut Player,
    now: Millis,
    action: Action,
    other: Key,
) -> Result<(), CommandError> {
    match action {
        Action::Pay { amount, .. } => drop(player.node_mut().pay(other, amount)?),
        Action::Cheat { cheat, .. } => {
            player.command(now, Command::Cheat { cheat, victim: other.to_string() })?;
        }
        Action::SpendAgain { .. } => drop(player.spend_again(other)?),
        Action::StopCheating => drop(player.command(now, Command::StopCheating)?),
        Action::Offline | Action::Online => {}
    }
    Ok(())
}

/// Made here and not by the player, which would have to be changed to be looked at.
fn report(node: &Node, transfers: Vec<Transfer>) -> Report {
    let (chains, tally, balance) = (node.held(), node.tally(), node.spendable());
    Report { chains, tally, balance, transfers, ..Report::default() }
}
