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

use super::scenario::{Act, Action, Scenario, Setup};
use super::story::Story;
use super::traffic::Traffic;
use crate::{World, WorldConfig};

/// Slow enough to tell the steps of a payment apart, and quick enough to end within a wave.
pub(super) const LATENCY_MS: Millis = 25;
const ROUND_MS: Millis = 100;

/// The spacing of the curves' points.
const SAMPLE_MS: Millis = 500;

#[derive(Clone)]
pub(super) struct Run {
    pub world: World,
    pub story: Story,
    pub traffic: Traffic,
    /// The chains that the average node held, over time.
    pub chains_held: Vec<(Millis, f64)>,
    /// For each intervention so far, why it was refused.
    pub refusals: Vec<Option<String>>,
    now: Millis,
    /// Whether things have happened at `now` that the story has yet to tell.
    untold: bool,
    board: Board,
    sample_at: Option<Millis>,
}

impl Run {
    pub fn new(setup: &Setup) -> Self {
        let parties = setup.schedule.iter().flat_map(|schedule| &schedule.parties);
        let world = World::new(WorldConfig {
            names: (0..setup.nodes).map(|node| setup.name(node)).collect(),
            balances: parties.map(|(_, opening)| *opening).collect(),
            policy: setup.sources,
            latency_ms: LATENCY_MS,
            round_ms: ROUND_MS,
            // Only interventions need them.
            rosters: setup.schedule.is_none(),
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
            traffic: Traffic::new(setup),
            chains_held: vec![(0, 1.0)],
            sample_at: None,
        };
        (0..setup.nodes).for_each(|node| run.note_presence(setup, node));
        run
    }

    pub fn now(&self) -> Millis {
        self.now
    }

    /// When there is next something to do.
    pub fn next_at(&self, scenario: &Scenario) -> Millis {
        let telling = self.untold.then_some(self.now);
        let due = [self.world.next_at(), self.traffic.next_at(&self.world), self.act_at(scenario)];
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
        } else if self.traffic.next_at(&self.world) == now {
            self.world.run_until(self.now);
            self.traffic.drive(&mut self.world);
        } else if self.act_at(scenario) == now {
            self.world.run_until(self.now);
            // All at once, so that payments made together share a block.
            while self.act_at(scenario) == now {
                self.carry_out(&scenario.setup, scenario.acts[self.refusals.len()]);
            }
        } else {
            self.finish_instant(SAMPLE_MS * scenario.setup.stretch());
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

    fn carry_out(&mut self, setup: &Setup, act: Act) {
        if let Action::Offline | Action::Online = act.action {
            self.world.set_online(act.node, act.action == Action::Online);
            self.note_presence(setup, act.node);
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

    fn note_presence(&mut self, setup: &Setup, node: usize) {
        let (key, online) = (self.world.node(node).key(), self.world.is_online(node));
        self.board.presence(self.now, &Member { key, name: setup.name(node), bot: false, online });
    }

    fn finish_instant(&mut self, sample_ms: Millis) {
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
            self.sample_at.get_or_insert(self.now.next_multiple_of(sample_ms));
        }
        if self.sample_at.take_if(|at| *at == self.now).is_some() {
            self.board = self.board();
            self.chains_held.push((self.now, self.board.view(self.now).totals.chains_mean));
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
