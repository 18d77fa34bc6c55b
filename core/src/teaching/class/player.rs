//! A node with an autopilot, a box of cheats and a habit of reporting.

use serde::Serialize;

use super::autopilot::Autopilot;
use super::cheat::{self, CheatError};
use super::knocks::Knocks;
use super::witness::{Deed, Testimony, Witness};
use super::{Cargo, Cheat, CheatInfo, Command, CommandError, Cue, Field, Reply, Report, Transfer};
use crate::crypto::{Digest, Key, Signature};
use crate::node::action::Action;
use crate::node::view::{NodeView, Tally};
use crate::node::{Effect, Event, Input, Millis, Node, PayError};
use crate::payment::PaymentId;
use crate::text;
use crate::validation::{Offence, PaymentNo};
use crate::wallet::Policy;
use crate::wire::peer::PeerNote;
use crate::wire::{Frame, PeerMessage, ToNode, ToRelay};

const REPORT_EVERY_MS: Millis = 500;
const MAX_REPORTED_CHAINS: usize = 2048;
const MAX_TRANSFERS: usize = 32;

/// A member of a class. It is driven like a [`Node`], and takes [`Command`]s besides.
#[derive(Clone, Debug)]
pub struct Player {
    node: Node,
    autopilot: Autopilot,
    knocks: Knocks,
    witness: Witness,
    /// A cheat that goes on, and its victim.
    cheating: Option<(Cheat, Key)>,
    transfers: Vec<Transfer>,
    /// Whether anything has changed since the last report.
    has_news: bool,
    next_report_at: Millis,
    /// Whether the relay has yet to hear, in this session, if the autopilot is on.
    autopilot_unreported: bool,
    /// The cheaters whose evidence the relay has had in this session.
    reported_cheaters: Vec<Key>,
}

/// Everything that the node page draws.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct PlayerView {
    /// The honest node inside.
    pub node: NodeView,
    /// How it chooses coins for payments made by hand.
    pub policy: Policy,
    /// Whether it follows the presenter's plan.
    pub autopilot: bool,
    /// Whether that plan has it pay anyone.
    pub traffic: bool,
    /// Whether its host is short of memory, so that the autopilot pays nobody.
    pub full: bool,
    /// The cheat that it is keeping up, if any.
    pub cheating: Option<Cheat>,
    /// What its own evidence convicts it of. Other nodes then refuse its payments.
    pub caught: Option<Offence>,
    /// The cheats on offer.
    pub cheats: Vec<CheatInfo>,
}

impl Player {
    /// `seed` drives the autopilot, which starts switched on only in a bot.
    pub fn new(node: Node, seed: u64) -> Self {
        Self {
            autopilot: Autopilot::new(node.config.bot, seed),
            node,
            knocks: Knocks::default(),
            witness: Witness::default(),
            cheating: None,
            transfers: Vec::new(),
            has_news: true,
            next_report_at: 0,
            autopilot_unreported: false,
            reported_cheaters: Vec::new(),
        }
    }

    /// The honest node inside.
    pub fn node(&self) -> &Node {
        &self.node
    }

    /// The honest node inside. Poll the player after changing it.
    pub fn node_mut(&mut self) -> &mut Node {
        &mut self.node
    }

    /// Says whether the host is short of memory. While it is, the autopilot pays nobody, and a
    /// large proof is fetched only on demand. The node still receives, serves, and pays by hand.
    pub fn set_full(&mut self, full: bool) {
        self.autopilot.full = full;
        self.node.exchange.set_tight(full);
    }

    /// As [`Node::handle`].
    pub fn handle(&mut self, now: Millis, input: Input) {
        self.node.cx.now = now;
        match input {
            Input::Frame(ToNode::Plan(plan)) => {
                self.has_news |= plan.reporting && !self.autopilot.plan().reporting;
                self.autopilot.follow(plan);
            }
            Input::Frame(ToNode::Cue(cue)) => self.on_cue(now, cue),
            // So that the victim has to fetch the proof, which can then be tampered with.
            Input::Frame(ToNode::Envelope { from, payload })
                if self.cheating.is_some_and(|(_, victim)| victim == from)
                    && matches!(PeerNote::decode(&payload), Ok(PeerNote::Expect(_))) => {}
            input => {
                // Who is away decides what the report counts as undecided.
                self.has_news |= matches!(input, Input::Frame(ToNode::Presence(_)))
                    && !self.node.tracker.undecided().own.is_empty();
                self.node.handle(now, input);
            }
        }
    }

    /// As [`Node::poll`].
    pub fn poll(&mut self, now: Millis) -> Option<Effect> {
        self.node.cx.now = now;
        self.autopilot.drive(&mut self.node, now);
        if self.report_due().is_some_and(|due| due <= now) && self.node.outbox.is_drained() {
            (self.next_report_at, self.autopilot_unreported) = (now + REPORT_EVERY_MS, false);
            let report = self.report();
            self.node.step(|node| node.cx.push(Action::Send(ToRelay::Report(report))));
        }
        loop {
            match self.node.poll_with_cargo(now)? {
                (Effect::Send(ToRelay::Send { to, payload }), Some(cargo)) => {
                    if let Some(payload) = self.outgoing(to, cargo, payload) {
                        return Some(Effect::Send(ToRelay::Send { to, payload }));
                    }
                }
                (effect, _) => {
                    if matches!(effect, Effect::Event(Event::Online)) {
                        self.reported_cheaters.clear();
                        self.autopilot_unreported |= self.autopilot.on;
                    }
                    self.has_news |= !matches!(effect, Effect::Send(_));
                    self.witness.observe(&mut self.node);
                    return Some(effect);
                }
            }
        }
    }

    /// As [`Node::wake_at`].
    pub fn wake_at(&self) -> Option<Millis> {
        let own =
            [self.autopilot.due(), self.report_due().filter(|_| self.node.outbox.is_drained())];
        own.into_iter().chain([self.node.wake_at()]).flatten().min()
    }

    /// Everything that the node page draws.
    pub fn view(&self) -> PlayerView {
        let plan = self.autopilot.plan();
        PlayerView {
            node: self.node.view(),
            policy: self.node.policy(),
            autopilot: self.autopilot.on,
            traffic: plan.interval_ms > 0 && (plan.leak_percent > 0 || !plan.circle.is_empty()),
            full: self.autopilot.full,
            cheating: self.cheating.map(|(cheat, _)| cheat),
            caught: self.node.offence(&self.node.key()),
            cheats: Cheat::ALL.iter().map(|cheat| cheat.info()).collect(),
        }
    }

    /// What the class page hears from it. Each transfer and piece of evidence is reported once.
    pub fn report(&mut self) -> Report {
        let mut evidence = self.node.tracker.blacklist().evidence(false);
        let evidence = evidence.find(|found| !self.reported_cheaters.contains(found.suspect()));
        self.reported_cheaters.extend(evidence.map(|evidence| *evidence.suspect()));
        self.has_news = evidence.is_some();
        let mut chains = self.node.held();
        chains.truncate(MAX_REPORTED_CHAINS);
        Report {
            chains,
            tally: class_tally(&self.node),
            balance: self.node.spendable(),
            autopilot: self.autopilot.on,
            transfers: std::mem::take(&mut self.transfers),
            evidence: evidence.cloned(),
        }
    }

    /// Carries out a person's request. Poll afterwards.
    pub fn command(&mut self, now: Millis, command: Command) -> Result<Reply, CommandError> {
        let node = &mut self.node;
        node.cx.now = now;
        match command {
            Command::Pay { to, amount } => {
                let (to, amount) = (find_peer(node, &to)?, parse_amount(&amount)?);
                return Ok(Reply::Paid { ids: node.pay(to, amount)? });
            }
            Command::Preview { to, amount } => {
                let to = find_peer(node, &to)?;
                node.ask_holdings(to);
                return Ok(Reply::Preview { preview: node.preview(to, parse_amount(&amount)?)? });
            }
            Command::Knock { to } => {
                let to = find_peer(node, &to)?;
                return Ok(Reply::Presence { to, presence: self.knocks.knock(node, now, to) });
            }
            Command::Explain { id } => {
                let unknown = || CommandError::new(Field::Id, "This node holds no such payment.");
                let id = parse_id(&id)?;
                let explanation = node.explain(&id).ok_or_else(unknown)?;
                if let Some(payment) = node.cx.archive.payment_no(&id) {
                    node.step(|node| node.tracker.demand(&mut node.cx, payment));
                }
                return Ok(Reply::Explanation { explanation: Box::new(explanation) });
            }
            Command::History { skip, count } => {
                let payments = node.history(skip as usize, count as usize);
                return Ok(Reply::History { payments });
            }
            Command::Cheat { cheat, victim } => {
                let victim = find_peer(node, &victim)?;
                let ids = self.cheat(cheat, victim).map_err(|e| CommandError::new(None, e))?;
                return Ok(if ids.is_empty() { Reply::Done } else { Reply::Paid { ids } });
            }
            Command::Audit { id } => node.audit(parse_id(&id)?),
            Command::Rename { name } => {
                node.rename(&name).map_err(|cause| CommandError::new(Field::Name, cause))?;
            }
            Command::SetPolicy { policy } => node.set_policy(policy),
            Command::SetAutopilot { on } => {
                (self.autopilot.on, self.has_news, self.autopilot_unreported) = (on, true, true);
            }
            Command::StopCheating => {
                if let Some((_, victim)) = self.cheating.take() {
                    Cheat::relent(node, victim);
                    self.witness.note(Deed::Relented);
                }
            }
            Command::Retire if !node.retire() => {
                return Err(CommandError::new(None, "Only a node that can pay can be moved."));
            }
            Command::AcceptRisk if !node.accept_risk() => {
                return Err(CommandError::new(None, "This node is not a read-only copy."));
            }
            Command::Retire | Command::AcceptRisk => {}
        }
        Ok(Reply::Done)
    }

    /// The classic double spend: pays `victim` with the coins that the newest payment already spent.
    pub fn spend_again(&mut self, victim: Key) -> Result<PaymentId, CommandError> {
        cheat::spend_again(&mut self.node, victim).map_err(|cause| CommandError::new(None, cause))
    }

    fn cheat(&mut self, cheat: Cheat, victim: Key) -> Result<Vec<PaymentId>, CheatError> {
        let ids = cheat.begin(&mut self.node, victim)?;
        if cheat.lasts() {
            self.cheating = Some((cheat, victim));
        }
        self.witness.note(Deed::Tried { cheat, victim });
        Ok(ids)
    }

    /// A cue that cannot be followed is let go: the presenter sees that nothing happened.
    fn on_cue(&mut self, now: Millis, cue: Cue) {
        match cue {
            Cue::Pay { to, amount } => self.autopilot.intend(&mut self.node, now, to, amount),
            Cue::Cheat { cheat, victim } if self.node.config.bot => drop(self.cheat(cheat, victim)),
            Cue::Cheat { .. } => {}
        }
    }

    /// Tampers with a payload if it is for a victim, and notes what travels.
    fn outgoing(&mut self, to: Key, cargo: Cargo, mut payload: Vec<u8>) -> Option<Vec<u8>> {
        if let Some((cheat, _)) = self.cheating.filter(|(_, victim)| *victim == to)
            && let Ok(PeerMessage::Chunk(segments)) = PeerMessage::decode(&payload)
        {
            payload = cheat.tamper(&self.node, segments)?.encode();
        }
        if self.transfers.len() >= MAX_TRANSFERS {
            self.transfers.remove(0);
        }
        self.transfers.push(Transfer { to, cargo, bytes: payload.len() as u64 });
        self.has_news = true;
        Some(payload)
    }

    fn report_due(&self) -> Option<Millis> {
        // Even unwatched, the relay must learn who follows the plan, in order to put them in a group.
        let wanted = self.autopilot.plan().reporting || self.autopilot_unreported;
        (wanted && self.has_news && self.node.is_online()).then_some(self.next_report_at)
    }
}

/// Its part in the class channel, which is no protocol and which its host carries.
#[doc(hidden)]
impl Player {
    /// Answers the channel's challenge.
    pub fn swear(&self, nonce: &Digest) -> Signature {
        self.node.account.sign_unchecked(&Testimony::oath(self.node.network(), nonce))
    }

    /// Has its testimonies list its payments from this place in its history on, or none.
    pub fn tell_payments_from(&mut self, place: Option<u32>) {
        self.witness.tell_payments_from(place);
    }

    /// False if [`testify`](Self::testify) would surely give nothing. It takes constant time.
    pub fn may_testify(&self) -> bool {
        self.witness.may_have_news(&self.node)
    }

    /// What it has not yet told.
    pub fn testify(&mut self) -> Option<Testimony> {
        self.witness.testify(&self.node)
    }
}

/// A class counts each payment at its receiver. So a node adds the forgeries, which are in no chain,
/// and the payments that it made to nodes that are away, which cannot count them.
fn class_tally(node: &Node) -> Tally {
    let (archive, wholes) = (&node.cx.archive, node.tracker.history().wholes());
    let is_stranded = |payment: &PaymentNo| {
        let entry = archive.entry(*payment);
        entry.sender == node.cx.me
            && node.session.is_away(&entry.payment.terms.receiver)
            && !wholes.is_later_part(archive, *payment)
    };
    let mut tally = node.tally();
    tally.undecided += node.tracker.under_way().filter(is_stranded).count() as u64;
    tally.falsified += node.tracker.history().forgery_count() as u64;
    tally
}

impl From<PayError> for CommandError {
    fn from(error: PayError) -> Self {
        let field = match error {
            PayError::Zero | PayError::NotEnough { .. } | PayError::TooManyCoins => {
                Some(Field::Amount)
            }
            PayError::ToSelf => Some(Field::To),
            _ => None,
        };
        Self::new(field, error)
    }
}

/// A known node, by its key or its name.
fn find_peer(node: &Node, typed: &str) -> Result<Key, CommandError> {
    let key = digits(typed).parse::<Key>().ok();
    if let Some(key) = key.filter(|key| knows(node, key) || may_be_unlisted(node, key)) {
        return Ok(key);
    }
    let refuse = |message: String| Err(CommandError::new(Field::To, message));
    let shown: String = text::printable(typed).chars().take(80).collect();
    let wanted = text::comparable(&shown);
    if wanted.is_empty() {
        return refuse("Choose a receiver.".into());
    }
    let peers = node.peers();
    if let Some(peer) = peers.iter().find(|peer| text::comparable(&peer.name) == wanted) {
        return Ok(peer.key);
    }
    let namesakes =
        peers.iter().filter(|p| text::comparable(&p.name).starts_with(&format!("{wanted} (")));
    let namesakes: Vec<&str> = namesakes.map(|peer| peer.name.as_str()).take(5).collect();
    if !namesakes.is_empty() {
        refuse(format!("Say which one you mean: {}.", namesakes.join(", ")))
    } else if key == Some(node.key()) || text::comparable(&node.name()) == wanted {
        Err(PayError::ToSelf.into())
    } else {
        refuse(format!("No node called “{shown}” is known here."))
    }
}

/// Whether [`Node::peers`] lists this key, without the cost of making that list.
fn knows(node: &Node, peer: &Key) -> bool {
    let is_named = node.session.roster().get(peer).is_some_and(|member| !member.name.is_empty());
    let is_dealt_with = node.tracker.undecided().own.contains_key(peer);
    *peer != node.key() && (is_named || is_dealt_with || node.cx.archive.blocks_of(peer) > 0)
}

/// An unknown key is most likely mistyped, unless the node cannot list every member.
fn may_be_unlisted(node: &Node, peer: &Key) -> bool {
    let lists_all = node.config.wants_roster && !node.session.roster_is_full();
    !lists_all && *peer != node.key() && peer.is_usable()
}

fn parse_amount(typed: &str) -> Result<u64, CommandError> {
    text::parse_amount(typed).map_err(|cause| CommandError::new(Field::Amount, cause))
}

fn parse_id(typed: &str) -> Result<PaymentId, CommandError> {
    let refusal = "A payment's id is 64 hexadecimal digits.";
    digits(typed).parse().map_err(|_| CommandError::new(Field::Id, refusal))
}

/// A key or an id is long enough for mail and chat to break it.
fn digits(typed: &str) -> String {
    text::comparable(typed).replace(' ', "")
}
