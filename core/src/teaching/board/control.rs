//! The presenter's controls. Each is checked in full before it changes anything.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::history::History;
use super::{Board, Settings};
use crate::class::{Cheat, Cue, Pattern};
use crate::crypto::Key;
use crate::network::MAX_OPENING_BALANCE;
use crate::node::Millis;
use crate::text::printable;
use crate::wallet::Policy;

/// The most bots that a relay runs itself.
pub const MAX_BOTS: usize = 1000;

/// Six groups of four: few enough to read every name, enough for a sixth to look small.
const DEMONSTRATION_BOTS: usize = 24;

const DEMONSTRATION_RATE: u32 = 120;

/// How long bots that are being replaced may still be in the picture.
const LEAVING_MS: Millis = 2_000;

/// A second request to pay across within this time is a double click.
const DOUBLE_CLICK_MS: Millis = 1_500;

/// Something that the presenter asks for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Control {
    /// Changes those [`Settings`] that are given.
    Settings {
        #[cfg_attr(feature = "typescript", ts(optional))]
        pattern: Option<Pattern>,
        #[cfg_attr(feature = "typescript", ts(optional))]
        group_size: Option<u32>,
        #[cfg_attr(feature = "typescript", ts(optional))]
        rate: Option<u32>,
        #[cfg_attr(feature = "typescript", ts(optional))]
        max_amount: Option<u64>,
        #[cfg_attr(feature = "typescript", ts(optional))]
        policy: Option<Policy>,
    },
    /// Sets the number of bots. With `fresh`, all are replaced by new ones that hold nothing.
    Bots {
        count: usize,
        #[serde(default)]
        fresh: bool,
    },
    /// Pauses the committee before each phase; 0 for full speed.
    SlowMotion { step_ms: u32 },
    /// Has one autopilot pay a node with which it shares no shard.
    PayAcross,
    /// Has one bot cheat.
    Cheat { cheat: Cheat },
    /// Stops, restarts or corrupts a participant. Seats count from 0.
    Participant { seat: u16, order: Order },
    /// Closes a node's session, and refuses it from now on.
    Remove { node: Key },
    /// Replaces a node's name by the start of its key, or shows it again.
    HideName { node: Key, hidden: bool },
    /// Fills the room with fresh bots that pay in groups.
    Demonstrate,
    /// Starts again on a new network.
    NewClass,
    /// Does nothing. A page sends it to learn whether its secret is right.
    Check,
}

/// What can be done to a participant. It travels there as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, borsh::BorshSerialize, borsh::BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    /// It falls silent.
    Stop,
    /// It starts again from its store, honest.
    Restart,
    /// It lies.
    Corrupt,
}

/// The part of a control that only the host can carry out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Action {
    /// Send `cue` to `node`.
    Cue { node: Key, cue: Cue },
    /// Run `count` bots; if `fresh`, after stopping all that run now.
    Bots { count: usize, fresh: bool },
    /// Pause this long before each phase of a round.
    SlowMotion { step_ms: u32 },
    /// Pass `order` to the participant in `seat`.
    Participant { seat: u16, order: Order },
    /// Close this node's session.
    Remove(Key),
    /// Announce this node again: its [alias](Board::alias) has changed.
    Relabel(Key),
    /// Found a new network, with a [renewed](Board::renewed) board.
    NewClass,
}

/// The outcome of a control that was accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Response {
    /// A sentence for the presenter.
    pub message: String,
    /// What the host must now do, in order.
    pub actions: Vec<Action>,
}

/// Why a control was refused. Nothing has changed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum ControlError {
    #[error("This is not a control: {0}.")]
    Unreadable(String),
    #[error("{what} must be {least} to {most}, not {given}.")]
    OutOfRange { what: &'static str, least: u64, most: u64, given: u64 },
    #[error("No node {} is in this class.", .0.short())]
    UnknownNode(Key),
    #[error("That needs two separate groups, with a bot or an autopilot that has money in one.")]
    NoTwoGroups,
    #[error("That needs two bots or autopilots online, one of them a bot that is not yet caught.")]
    NoCheater,
}

impl Control {
    /// Reads a request's body.
    pub fn from_json(body: &[u8]) -> Result<Self, ControlError> {
        serde_json::from_slice(body).map_err(|error| {
            ControlError::Unreadable(printable(&error.to_string()).chars().take(300).collect())
        })
    }
}

impl Response {
    fn new(message: impl Into<String>, actions: impl IntoIterator<Item = Action>) -> Self {
        Self { message: message.into(), actions: actions.into_iter().collect() }
    }
}

fn within(what: &'static str, range: RangeInclusive<u64>, given: u64) -> Result<(), ControlError> {
    let (least, most) = (*range.start(), *range.end());
    range.contains(&given).then_some(()).ok_or(ControlError::OutOfRange {
        what,
        least,
        most,
        given,
    })
}

impl Board {
    /// Carries out a control. The plans that it changes come from the next [`tick`](Self::tick).
    pub fn control(&mut self, now: Millis, control: Control) -> Result<Response, ControlError> {
        let old = self.arrangement.settings;
        match control {
            Control::Settings { pattern, group_size, rate, max_amount, policy } => {
                self.configure(Settings {
                    pattern: pattern.unwrap_or(old.pattern),
                    group_size: group_size.unwrap_or(old.group_size),
                    rate: rate.unwrap_or(old.rate),
                    max_amount: max_amount.unwrap_or(old.max_amount),
                    policy: policy.unwrap_or(old.policy),
                })?;
                Ok(Response::new("The settings are changed.", []))
            }
            Control::SlowMotion { step_ms } => {
                within("The pause, in milliseconds,", 0..=5000, step_ms.into())?;
                self.step_ms = step_ms;
                let pace = if step_ms == 0 { "at full speed" } else { "in slow motion" };
                Ok(Response::new(format!("Rounds run {pace}."), [Action::SlowMotion { step_ms }]))
            }
            Control::Bots { count, fresh } => {
                within("The number of bots", 0..=MAX_BOTS as u64, count as u64)?;
                let plural = if count == 1 { "" } else { "s" };
                let message = format!("This relay runs {count} bot{plural}.");
                Ok(Response::new(message, [self.host_bots(now, count, fresh)]))
            }
            Control::Demonstrate => {
                let (rate, policy) = (DEMONSTRATION_RATE, Policy::KeepApart);
                self.configure(Settings { rate, policy, ..Settings::default() })?;
                let slowed = std::mem::take(&mut self.step_ms) > 0;
                let full_speed = slowed.then_some(Action::SlowMotion { step_ms: 0 });
                let bots = self.host_bots(now, DEMONSTRATION_BOTS, true);
                let message = format!("{DEMONSTRATION_BOTS} bots join, and pay in groups of four.");
                Ok(Response::new(message, full_speed.into_iter().chain([bots])))
            }
            Control::PayAcross => self.pay_across(now),
            Control::Cheat { cheat } => self.make_cheat(cheat),
            Control::Participant { seat, order } => self.order_participant(seat, order),
            Control::Remove { node } => self.remove(node),
            Control::HideName { node, hidden } => self.hide_name(node, hidden),
            Control::NewClass => Ok(Response::new("A new class begins.", [Action::NewClass])),
            Control::Check => Ok(Response::new("You are the presenter.", [])),
        }
    }

    fn configure(&mut self, settings: Settings) -> Result<(), ControlError> {
        within("The group size", 2..=64, settings.group_size.into())?;
        within("The rate, in payments a minute,", 0..=1200, settings.rate.into())?;
        within("The largest amount", 1..=MAX_OPENING_BALANCE, settings.max_amount)?;
        let old = std::mem::replace(&mut self.arrangement.settings, settings);
        let size = settings.nodes_per_group();
        if size != old.nodes_per_group() || settings.has_groups() != old.has_groups() {
            self.arrangement.groups.regroup(size, |node| self.register.plays(node));
        }
        self.rearranged();
        Ok(())
    }

    fn host_bots(&mut self, now: Millis, count: usize, fresh: bool) -> Action {
        self.hosted_bots = count;
        if fresh {
            // Their places need not be kept. A bot from elsewhere is grouped with the new ones.
            let is_bot = |node: &Key| self.register.get(node).is_none_or(|entry| entry.bot);
            self.arrangement.groups.remove(is_bot);
            self.register.requeue_bots(now);
            self.history = History::starting_at(now + LEAVING_MS);
            self.rearranged();
        }
        Action::Bots { count, fresh }
    }

    /// The richest sender has most coins from others, so its payment brings most chains along. A
    /// person's money is spent only if no bot can pay.
    fn pay_across(&mut self, now: Millis) -> Result<Response, ControlError> {
        if let Some((from, to, at)) = self.crossing
            && now < at + DOUBLE_CLICK_MS
        {
            return Ok(Response::new(format!("{} pays {}.", self.name(&from), self.name(&to)), []));
        }
        let is_person = |node: &Key| self.register.get(node).is_some_and(|entry| !entry.bot);
        let balance = |node: &Key| self.register.get(node).map_or(0, |entry| entry.balance);
        let in_a_shard = |node: &Key| self.shards.shard_of(node).is_some();
        let mut nodes: Vec<Key> = self.register.players().filter(in_a_shard).collect();
        nodes.retain(|node| !self.full.contains_key(node));
        nodes.sort_by_key(|node| (is_person(node), Reverse(balance(node))));
        let apart = |(from, to): &(&Key, &Key)| {
            self.shards.shard_of(from) != self.shards.shard_of(to)
                && self.register.chain(to, from).is_none()
        };
        let senders = nodes.iter().filter(|node| balance(node) > 0);
        // A bot is never asleep, so it is also the surer receiver.
        let mut receivers = nodes.clone();
        receivers.sort_by_key(|node| (is_person(node), balance(node)));
        let mut pairs = senders.flat_map(|from| receivers.iter().map(move |to| (from, to)));
        let (&from, &to) = pairs.find(apart).ok_or(ControlError::NoTwoGroups)?;
        let amount = (balance(&from) * 3).div_ceil(4);
        self.crossing = Some((from, to, now));
        let message = format!("{} pays {} {amount}.", self.name(&from), self.name(&to));
        Ok(Response::new(message, [Action::Cue { node: from, cue: Cue::Pay { to, amount } }]))
    }

    /// The victim is one of the bot's usual receivers, so that the cheat smears no shard.
    fn make_cheat(&mut self, cheat: Cheat) -> Result<Response, ControlError> {
        let bots = self.register.players().filter_map(|node| {
            self.register.get(&node).filter(|entry| entry.bot).map(|entry| (entry.balance, node))
        });
        let (_, node) = bots.max().ok_or(ControlError::NoCheater)?;
        let usual = self.receivers().remove(&node).unwrap_or_default();
        let mut victims = usual.into_iter().chain(self.register.players());
        let victim = victims.find(|other| *other != node).ok_or(ControlError::NoCheater)?;
        let message = format!("{} tries to cheat {}.", self.name(&node), self.name(&victim));
        Ok(Response::new(message, [Action::Cue { node, cue: Cue::Cheat { cheat, victim } }]))
    }

    fn order_participant(&self, seat: u16, order: Order) -> Result<Response, ControlError> {
        within("The seat", 0..=self.committee.len().saturating_sub(1) as u64, seat.into())?;
        let done = match order {
            Order::Stop => "stops",
            Order::Restart => "restarts",
            Order::Corrupt => "now lies",
        };
        let message = format!("Committee member {} {done}.", seat + 1);
        Ok(Response::new(message, [Action::Participant { seat, order }]))
    }

    fn remove(&mut self, node: Key) -> Result<Response, ControlError> {
        self.register.get(&node).ok_or(ControlError::UnknownNode(node))?;
        self.register.forget(&node);
        self.arrangement.removed.insert(node);
        self.arrangement.groups.remove(|member| *member == node);
        self.rearranged();
        // The name may be why it was removed, so the message does not repeat it.
        Ok(Response::new("The node is removed.", [Action::Remove(node)]))
    }

    fn hide_name(&mut self, node: Key, hidden: bool) -> Result<Response, ControlError> {
        self.register.get(&node).ok_or(ControlError::UnknownNode(node))?;
        if hidden {
            self.arrangement.hidden.insert(node);
        } else {
            self.arrangement.hidden.remove(&node);
        }
        self.rearranged();
        let message = format!("The node is now shown as {}.", self.name(&node));
        Ok(Response::new(message, [Action::Relabel(node)]))
    }
}
