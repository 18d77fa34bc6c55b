//! One moment of a run, as the page draws it.

use serde::{Deserialize, Serialize};
use tacit_core::board::{CellView, ClassView};
use tacit_core::class::{Player, PlayerView};
use tacit_core::crypto::{Digest, Key};
use tacit_core::node::Millis;
use tacit_core::node::view::Preview;
use tacit_core::payment::PaymentId;
use tacit_core::validation::Explanation;
use tacit_core::wallet::Policy;

use super::run::Run;
use super::scenario::Scenario;
use super::tamper::{Edit, Tampering};
use super::words::{Episode, RoundView};
use crate::measures::share_held;

/// In a larger network, messages come too fast to be read further back than this.
const FEW_NODES: usize = 6;
const EPISODES_OF_MANY: usize = 60;

/// What the viewer is looking at, besides the whole. Nodes are given by number.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Focus {
    nodes: Vec<usize>,
    explain: Option<PaymentFocus>,
    cell: Option<MatrixCell>,
    edit: Option<Edit>,
    preview: Option<PreviewFocus>,
}

/// A payment in one node's eyes; without an id, that node's newest.
#[derive(Clone, Copy, Debug, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct PaymentFocus {
    node: usize,
    id: Option<PaymentId>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct MatrixCell {
    holder: Key,
    owner: Key,
}

/// A payment that a node might make.
#[derive(Clone, Copy, Debug, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct PreviewFocus {
    node: usize,
    to: usize,
    amount: u64,
}

/// The whole run at one time, and an answer to each part of a [`Focus`].
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Moment {
    /// The scenario.
    link: String,
    policy: Policy,
    now: Millis,
    end: Millis,
    /// Whether this is the time sought, and everything at that time has happened.
    arrived: bool,
    digest: Digest,
    class: ClassView,
    /// The part of all confirmed messages that the average node holds.
    share: f64,
    /// The chains that the average node held at earlier times, oldest first.
    chains_held: Vec<(Millis, f64)>,
    /// Why a trace is replayed no further.
    stopped: Option<String>,
    /// The nodes, by number.
    cast: Vec<LabNode>,
    /// The last things that happened, oldest first.
    story: Vec<Episode>,
    /// The last rounds, oldest first.
    rounds: Vec<RoundView>,
    /// Every intervention, past and future.
    acts: Vec<ActView>,
    players: Vec<PlayerView>,
    explanation: Option<Explanation>,
    cell: Option<CellView>,
    tampering: Option<Tampering>,
    preview: Option<Preview>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct LabNode {
    key: Key,
    name: String,
    online: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct ActView {
    at: Millis,
    text: String,
    refusal: Option<String>,
}

impl Moment {
    pub(super) fn of(run: &Run, scenario: &Scenario, focus: &Focus, arrived: bool) -> Self {
        let Run { world, story, refusals, .. } = run;
        let players = world.players();
        let node = |number: usize| players.get(number).map(Player::node);
        let describe = |(number, player): (usize, &Player)| LabNode {
            key: player.node().key(),
            name: scenario.setup.name(number),
            online: world.is_online(number),
        };
        let acts = scenario.acts.iter().enumerate().map(|(number, act)| ActView {
            at: act.at,
            text: act.text(),
            refusal: refusals.get(number).cloned().flatten(),
        });
        let shown = if players.len() <= FEW_NODES { usize::MAX } else { EPISODES_OF_MANY };
        let entries = story.entries.iter().skip(story.entries.len().saturating_sub(shown));
        let mut board = run.board();
        Self {
            link: scenario.to_string(),
            policy: scenario.setup.sources,
            now: run.now(),
            end: scenario.end(),
            arrived,
            digest: run.digest(),
            class: board.view(run.now()),
            share: share_held(world),
            chains_held: run.chains_held.clone(),
            stopped: run.traffic.stopped.clone(),
            cast: players.iter().enumerate().map(describe).collect(),
            story: Episode::all(world, &scenario.setup, entries.map(|entry| &**entry)),
            rounds: story.rounds.iter().map(|(at, it)| RoundView::of(world, *at, it)).collect(),
            acts: acts.collect(),
            players: focus.nodes.iter().filter_map(|n| Some(players.get(*n)?.view())).collect(),
            explanation: focus.explain.and_then(|payment| {
                // Explaining makes a node judge, so a copy does it.
                let mut node = node(payment.node)?.clone();
                node.explain(&payment.id.or_else(|| Some(node.history(0, 1).first()?.id))?)
            }),
            cell: focus.cell.and_then(|cell| board.cell(&cell.holder, &cell.owner)),
            tampering: focus.edit.and_then(|edit| {
                let node = node(edit.node)?;
                Some(edit.apply(world.network(), node.segments(&node.key())))
            }),
            preview: focus.preview.and_then(|preview| {
                node(preview.node)?.preview(node(preview.to)?.key(), preview.amount).ok()
            }),
        }
    }
}
