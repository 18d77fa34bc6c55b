//! How the room's own network answers a question: something is done to it, and the result is read
//! from what its nodes report.

use std::collections::BTreeSet;

use tacit_core::board::{ClassNode, ClassView, Control, Order};
use tacit_core::class::{Cheat, Flaw};
use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::round::Condition;
use tacit_core::validation::Offence;

use super::scenes::Scenes;

/// Carries out a control as if the presenter had sent it, or says why not.
pub type Steer<'a> = &'a mut dyn FnMut(Control) -> Result<String, String>;

/// Payments a minute by each node while a trial needs traffic.
pub const BRISK: u32 = 120;

/// Reports trail what the nodes do by less than this.
pub const SETTLE_MS: Millis = 2_000;

/// After this long with no news, there is taken to be none.
const SILENCE_MS: Millis = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trial {
    Copies,
    /// So many participants.
    Stop(u16),
    Catch(Cheat),
    Withhold,
    Groups,
    Across,
    Ring,
    RingAgain,
    Everyone,
}

/// What came of a trial.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// A place in [`Trial::options`].
    pub option: usize,
    pub sentence: String,
    /// The chains that a node held, for a later trial to compare with.
    pub chains: f64,
}

impl Trial {
    /// What can come of it. Pages show them in another order.
    pub fn options(self) -> [&'static str; 3] {
        match self {
            Self::Copies => ["One: the payer", "Two: that pair", "All of us"],
            Self::Stop(_) => ["They go through", "They wait", "They are turned down"],
            Self::Catch(_) => ["The receiver", "The committee", "Nobody"],
            Self::Withhold => ["Undecided", "Validated", "Falsified"],
            Self::Groups => ["Only its own", "Those of its group", "Everyone's"],
            Self::Across => ["None at all", "A few", "All of them"],
            Self::Ring => ["Only its own", "Five, counting its own", "More than five"],
            Self::RingAgain | Self::Everyone => {
                ["Fewer than before", "As many as before", "More than before"]
            }
        }
    }

    /// The traffic that it needs, if that is not the step's own.
    pub fn rate(self) -> Option<u32> {
        self.payments_each().map(|_| BRISK)
    }

    /// Whether the bots have yet to join, or to make the payments that it builds on. Those that a
    /// restart brings have made none.
    pub fn lacks_history(self, view: &ClassView) -> bool {
        let bots = || players(view).filter(|node| node.bot);
        match self {
            Self::Catch(Cheat::ForkChain) => {
                // The richest is told to cheat, and needs a checkpoint to fork from.
                bots().max_by_key(|bot| (bot.balance, bot.key)).is_none_or(|bot| bot.chains < 2)
            }
            Self::Across => bots().filter_map(|bot| bot.cluster).collect::<BTreeSet<_>>().len() < 2,
            _ => false,
        }
    }

    fn payments_each(self) -> Option<u64> {
        match self {
            Self::Copies => Some(4),
            Self::Groups => Some(12),
            Self::Ring | Self::RingAgain | Self::Everyone => Some(20),
            Self::Stop(_) | Self::Catch(_) | Self::Withhold | Self::Across => None,
        }
    }
}

/// A trial under way.
pub struct Attempt {
    trial: Trial,
    /// The chains that a node held in the trial before this one, if that was decided.
    earlier: Option<f64>,
    /// The room just before.
    before: ClassView,
    last_scene: u32,
    /// The validated payments when the committee was first seen to have settled in its new state.
    settled: Option<(Millis, u64)>,
    receiver: Option<Key>,
}

impl Attempt {
    /// Fails if the room is not ready, as while its bots are still joining.
    pub fn begin(
        (trial, earlier): (Trial, Option<f64>),
        view: &ClassView,
        scenes: &Scenes,
        steer: Steer,
    ) -> Result<Self, String> {
        let controls = match trial {
            Trial::Stop(count) => {
                (0..count).map(|seat| Control::Participant { seat, order: Order::Stop }).collect()
            }
            Trial::Catch(cheat) => vec![Control::Cheat { cheat }],
            Trial::Withhold => vec![Control::Cheat { cheat: Cheat::WithholdProof }],
            Trial::Across => vec![Control::PayAcross],
            Trial::RingAgain if earlier.is_none() => {
                return Err(
                    "The step before was skipped, so there is nothing to compare with.".into()
                );
            }
            _ => Vec::new(),
        };
        controls.into_iter().try_for_each(|control| steer(control).map(drop))?;
        let (before, last_scene) = (view.clone(), scenes.last_number());
        Ok(Self { trial, earlier, before, last_scene, settled: None, receiver: None })
    }

    pub fn judge(&mut self, view: &ClassView, scenes: &Scenes) -> Option<Finding> {
        let chains = mean_chains(view);
        let (option, sentence) = match self.trial {
            Trial::Stop(count) => self.without_participants(view, count)?,
            Trial::Catch(_) | Trial::Withhold => self.after_a_cheat(view, scenes)?,
            Trial::Across => self.across(view)?,
            _ => self.after_traffic(view, chains)?,
        };
        Some(Finding { option, sentence, chains })
    }

    fn after_traffic(&self, view: &ClassView, chains: f64) -> Option<(usize, String)> {
        let (each, payers) = (self.trial.payments_each()?, players(view).count() as u64);
        let made = view.totals.validated.saturating_sub(self.before.totals.validated);
        if made < each * payers.max(1) {
            return None;
        }
        let all = view.nodes.len();
        let held = format!("After {each} payments each, a node held {chains:.1} of {all} chains");
        let level = |figure: f64, few: f64| usize::from(figure >= 1.5) + usize::from(figure > few);
        let versus = |before: f64| {
            let change = usize::from(chains >= 0.85 * before) + usize::from(chains > 1.15 * before);
            (change, format!("{held}. Before, it was {before:.1}."))
        };
        Some(match self.trial {
            Trial::Copies => {
                let copies = median_holders(view);
                let sentence = format!("A bot's chain is held by {copies} of our {all} nodes.");
                (level(copies as f64, 0.75 * all as f64), sentence)
            }
            Trial::Ring => (level(chains, 5.5), format!("{held}.")),
            Trial::RingAgain | Trial::Everyone => {
                versus(self.earlier.unwrap_or_else(|| mean_chains(&self.before)))
            }
            _ => (level(chains, 0.75 * all as f64), format!("{held}.")),
        })
    }

    fn without_participants(&mut self, view: &ClassView, count: u16) -> Option<(usize, String)> {
        let (seats, totals) = (&view.committee.seats, &view.totals);
        let stopped = seats.iter().filter(|seat| seat.condition == Condition::Stopped).count();
        if stopped < count.into() || view.now < self.before.now + SETTLE_MS {
            return None;
        }
        let (since, validated) = *self.settled.get_or_insert((view.now, totals.validated));
        let (more, waiting) = (totals.validated.saturating_sub(validated), totals.undecided);
        let left = format!("With {} of {} members left", seats.len() - stopped, seats.len());
        if view.now < since + SETTLE_MS {
            None
        } else if view.committee.halted.is_some() {
            (waiting > 0)
                .then(|| (1, format!("{left}, no round ran. Payments waiting: {waiting}.")))
        } else if more > 1 {
            Some((0, format!("{left}, {more} more payments were validated.")))
        } else {
            // One more could be an old cheat, which a phone reports on waking.
            let refused = totals.falsified.saturating_sub(self.before.totals.falsified);
            (refused > players(view).count() as u64)
                .then(|| (2, format!("{left}, payments were falsified.")))
        }
    }

    fn after_a_cheat(&self, view: &ClassView, scenes: &Scenes) -> Option<(usize, String)> {
        let cheat = if let Trial::Catch(cheat) = self.trial { cheat } else { Cheat::WithholdProof };
        let is_bot = |key: &Key| view.nodes.iter().any(|node| node.bot && node.key == *key);
        let (flaw, evidence) = scenes.found_after(self.last_scene, cheat, is_bot)?;
        let got_through = flaw.is_none()
            && view.now > self.before.now + SILENCE_MS
            && view.totals.undecided <= self.before.totals.undecided
            && view.totals.validated > self.before.totals.validated;
        let (option, sentence) = match (self.trial, flaw, evidence) {
            (Trial::Withhold, Some(Flaw::NoProof), _) => {
                (0, "The receiver asked for the proof, got none, and has given no verdict.")
            }
            (Trial::Withhold, Some(Flaw::Rule { .. }), _) => (2, "The receiver falsified it."),
            (Trial::Withhold, ..) if got_through => (1, "The receiver got the proof elsewhere."),
            (Trial::Withhold, ..) => return None,
            (_, _, Some(Offence::Fork)) => (1, "The committee turned the second version down."),
            (_, _, Some(_)) => (0, "The receiver found the earlier payment, and refused this one."),
            _ if got_through => (2, "No node objected."),
            _ => return None,
        };
        Some((option, sentence.to_owned()))
    }

    fn across(&mut self, view: &ClassView) -> Option<(usize, String)> {
        let marked = view.crossing.and_then(|crossing| view.nodes.get(crossing.to));
        self.receiver = self.receiver.or(marked.map(|node| node.key));
        let is_receiver = |node: &&ClassNode| Some(node.key) == self.receiver;
        let (before, now) =
            (self.before.nodes.iter().find(is_receiver)?, view.nodes.iter().find(is_receiver)?);
        // An amount may go in parts, and the first need not bring every chain.
        if now.balance <= before.balance || view.now < self.before.now + SETTLE_MS {
            return None;
        }
        let (gained, all) = (now.chains.saturating_sub(before.chains), view.nodes.len());
        let option = usize::from(gained > 0) + usize::from(now.chains >= all);
        let held = now.chains;
        Some((
            option,
            format!("The receiver fetched {gained}, and now holds {held} of {all} chains."),
        ))
    }
}

fn players(view: &ClassView) -> impl Iterator<Item = &ClassNode> {
    view.nodes.iter().filter(|node| node.online && node.autopilot && node.offence.is_none())
}

fn mean_chains(view: &ClassView) -> f64 {
    let chains: usize = players(view).map(|node| node.chains).sum();
    chains as f64 / players(view).count().max(1) as f64
}

/// The median, because a student may have paid one of the bots by hand.
fn median_holders(view: &ClassView) -> usize {
    let holders = |column: usize| {
        let holds = |node: &&ClassNode| node.holds.as_bytes().get(column) > Some(&b'0');
        view.nodes.iter().filter(holds).count()
    };
    let bots = view.nodes.iter().enumerate().filter(|(_, node)| node.bot && node.online);
    let mut counts: Vec<usize> = bots.map(|(column, _)| holders(column)).collect();
    counts.sort_unstable();
    counts.get(counts.len() / 2).copied().unwrap_or(0)
}
