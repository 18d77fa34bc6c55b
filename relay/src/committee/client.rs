//! What a gateway may believe of what participants tell it.
//!
//! A round, an inclusion or evidence proves itself, so the first good copy counts, whoever sent it.
//! "Excluded" and "nothing later" prove nothing, so they need a quorum. Nothing waits for any one
//! participant, and no participant can add to what is remembered here without a valid certificate
//! or signature.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use tacit_core::crypto::{Digest, Key};
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::{
    Condition, ConsensusMessage, Exclusion, Inclusion, Phase, Round, SeatStatus,
};
use tacit_core::validation::Evidence;
use tacit_core::wire::Health;

use super::gathering::Gathering;
use crate::participant::message::{MAX_BATCH, Order, Report, Request};

/// How often a question is put again to those who have not answered.
const REPEAT_EVERY: Millis = 500;
/// After this, a message or a question is forgotten; its node repeats it.
const FORGET_AFTER: Millis = 30_000;
const MAX_OPEN: usize = 65_536;
/// How far behind the newest round an older one is still news.
const RECENT_ROUNDS: u64 = 256;
const RECENT_OFFENDERS: usize = 4096;

/// What a gateway asks of the committee.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// See [`Client::submit`].
    Submit(Box<ConsensusMessage>),
    /// See [`Client::ask_latest`].
    AskLatest(Key),
    /// The presenter's order for the participant in this seat.
    Order(u16, Order),
    /// The presenter's pause before each phase of a round.
    SlowMotion(Millis),
}

/// News from the committee, all of it checked.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Event {
    /// A decided round, once. Its messages' own signatures are not checked.
    Round(Round),
    /// The answer to a message whose checkpoint an earlier round included.
    Included(Inclusion),
    /// A key's last included checkpoint: the latest that any of a quorum knows.
    Latest { owner: Key, inclusion: Option<Inclusion> },
    /// A quorum excluded the checkpoint with this digest. `round` is the last one decided.
    Excluded { owner: Key, checkpoint: Digest, reason: Exclusion, round: u64 },
    /// A fork, once per offender.
    Evidence(Evidence),
    /// What every participant says that it is doing.
    Seats(Vec<SeatStatus>),
}

struct Submitted {
    message: ConsensusMessage,
    since: Millis,
    objections: BTreeMap<u16, Exclusion>,
}

struct Question {
    since: Millis,
    /// The last round decided when it was asked. An answer from before that is stale.
    round: u64,
    answered: BTreeSet<u16>,
    latest: Option<Inclusion>,
}

/// The gateway's side of the committee, free of sockets and clocks. After any calls,
/// [`flush`](Self::flush); flush also at [`wake_at`](Self::wake_at).
pub struct Client {
    network: Arc<Network>,
    decided: u64,
    announced: BTreeSet<u64>,
    /// By checkpoint.
    submitted: BTreeMap<Digest, Submitted>,
    questions: BTreeMap<Key, Question>,
    offenders: VecDeque<Key>,
    statuses: Vec<SeatStatus>,
    statuses_changed: bool,
    slow_motion: Millis,
    gathering: Gathering,
    sweep_at: Option<Millis>,
    requests: Vec<(Option<u16>, Request)>,
    events: Vec<Event>,
}

impl Client {
    /// A client that has reached nobody yet.
    pub fn new(network: Arc<Network>) -> Self {
        Self {
            statuses: (0..network.committee_size()).map(SeatStatus::unreachable).collect(),
            network,
            decided: 0,
            announced: BTreeSet::new(),
            submitted: BTreeMap::new(),
            questions: BTreeMap::new(),
            offenders: VecDeque::new(),
            statuses_changed: false,
            slow_motion: 0,
            gathering: Gathering::default(),
            sweep_at: None,
            requests: Vec::new(),
            events: Vec::new(),
        }
    }

    /// The last round whose certificate it has seen.
    pub fn decided(&self) -> u64 {
        self.decided
    }

    /// What every participant last said of itself.
    pub fn seats(&self) -> &[SeatStatus] {
        &self.statuses
    }

    /// Whether enough participants work for rounds to go on.
    pub fn health(&self) -> Health {
        Health::of(&self.network, &self.statuses)
    }

    pub(super) fn slow_motion(&self) -> Millis {
        self.slow_motion
    }

    /// Takes a command of the gateway's.
    pub fn obey(&mut self, now: Millis, command: Command) {
        match command {
            Command::Submit(message) => self.submit(now, *message),
            Command::AskLatest(owner) => self.ask_latest(now, owner),
            Command::Order(seat, order) => self.requests.push((Some(seat), Request::Order(order))),
            Command::SlowMotion(pause) => {
                self.slow_motion = pause;
                self.requests.push((None, Request::SlowMotion(pause)));
            }
        }
    }

    /// Hands a node's message to every participant.
    pub fn submit(&mut self, now: Millis, message: ConsensusMessage) {
        let checkpoint = message.checkpoint.digest(&self.network);
        if self.submitted.len() < MAX_OPEN || self.submitted.contains_key(&checkpoint) {
            let earlier = self.submitted.remove(&checkpoint).filter(|old| old.message == message);
            let objections = earlier.map(|earlier| earlier.objections).unwrap_or_default();
            let submitted = Submitted { message: message.clone(), since: now, objections };
            self.submitted.insert(checkpoint, submitted);
        }
        self.gathering.add(now, checkpoint, message);
        self.sweep_at.get_or_insert(now + REPEAT_EVERY);
    }

    /// Asks for `owner`'s last included checkpoint, unless that has been asked since the last round.
    pub fn ask_latest(&mut self, now: Millis, owner: Key) {
        // What was answered before that round would be stale to this asker.
        let is_new = match self.questions.get(&owner) {
            Some(open) => open.round < self.decided,
            None => self.questions.len() < MAX_OPEN,
        };
        if is_new {
            let question = Question {
                since: now,
                round: self.decided,
                answered: BTreeSet::new(),
                latest: None,
            };
            self.questions.insert(owner, question);
            self.requests.push((None, Request::Latest(owner)));
            self.sweep_at.get_or_insert(now + REPEAT_EVERY);
        }
    }

    /// A socket to `seat` has opened.
    pub fn connected(&mut self, seat: u16) {
        if self.slow_motion > 0 {
            self.requests.push((Some(seat), Request::SlowMotion(self.slow_motion)));
        }
        self.requests.push((Some(seat), Request::Hello));
        let open: Vec<_> = self.submitted.values().map(|open| open.message.clone()).collect();
        self.send(Some(seat), &open);
    }

    /// The socket to `seat` has closed.
    pub fn disconnected(&mut self, seat: u16) {
        if let Some(&last) = self.statuses.get(usize::from(seat)) {
            let gone = SeatStatus { condition: Condition::Unreachable, phase: Phase::Idle, ..last };
            self.set_status(seat, gone);
        }
    }

    /// Takes what the participant in `seat` says.
    pub fn handle(&mut self, seat: u16, report: Report) {
        match report {
            Report::Tip(certified) => {
                if certified.header.round > self.decided && certified.verify(&self.network).is_ok()
                {
                    self.decided = certified.header.round;
                }
            }
            Report::Round(round) => self.round(round),
            Report::Included(inclusion) => {
                let checkpoint = inclusion.checkpoint.digest(&self.network);
                if self.submitted.contains_key(&checkpoint) && self.verifies(&inclusion) {
                    self.submitted.remove(&checkpoint);
                    self.events.push(Event::Included(inclusion));
                }
            }
            Report::Latest { owner, inclusion, decided } => {
                self.latest(seat, owner, inclusion, decided);
            }
            Report::Excluded { checkpoint, signed_for, reason } => {
                self.objection(seat, checkpoint, signed_for, reason);
            }
            Report::Evidence(evidence) => self.evidence(evidence),
            Report::Status(status) => self.set_status(seat, status),
        }
    }

    /// The requests to send, each to one seat or to all, and the events that have come of it all.
    pub fn flush(&mut self, now: Millis) -> (Vec<(Option<u16>, Request)>, Vec<Event>) {
        if self.events.iter().any(|event| matches!(event, Event::Round(_))) {
            self.gathering.on_round(now, |checkpoint| self.submitted.contains_key(checkpoint));
        }
        let gathered = self.gathering.take(now);
        self.send(None, &gathered);
        if self.sweep_at.take_if(|at| *at <= now).is_some() {
            self.sweep(now);
        }
        if std::mem::take(&mut self.statuses_changed) {
            self.events.push(Event::Seats(self.statuses.clone()));
        }
        (std::mem::take(&mut self.requests), std::mem::take(&mut self.events))
    }

    /// When to flush, if nothing happens first.
    pub fn wake_at(&self) -> Option<Millis> {
        self.gathering.due().into_iter().chain(self.sweep_at).min()
    }

    fn send(&mut self, to: Option<u16>, messages: &[ConsensusMessage]) {
        let batches = messages.chunks(MAX_BATCH);
        self.requests.extend(batches.map(|batch| (to, Request::Submit(batch.to_vec()))));
    }

    fn sweep(&mut self, now: Millis) {
        self.submitted.retain(|_, open| now < open.since + FORGET_AFTER);
        self.questions.retain(|_, open| now < open.since + FORGET_AFTER);
        for (owner, question) in &self.questions {
            let silent =
                (0..self.network.committee_size()).filter(|seat| !question.answered.contains(seat));
            self.requests.extend(silent.map(|seat| (Some(seat), Request::Latest(*owner))));
        }
        let open = self.submitted.len() + self.questions.len();
        self.sweep_at = (open > 0).then_some(now + REPEAT_EVERY);
    }

    fn round(&mut self, round: Round) {
        let number = round.certified.header.round;
        let oldest = self.decided.saturating_sub(RECENT_ROUNDS);
        if number < oldest || self.announced.contains(&number) {
            return;
        }
        if round.verify(&self.network).is_ok() {
            self.decided = self.decided.max(number);
            self.announced.insert(number);
            self.announced = self.announced.split_off(&oldest);
            for message in &round.messages {
                self.submitted.remove(&message.checkpoint.digest(&self.network));
            }
            self.events.push(Event::Round(round));
        }
    }

    /// Whether the receipt is good. If so, its round is known to be decided.
    fn verifies(&mut self, Inclusion { checkpoint, receipt }: &Inclusion) -> bool {
        let good = receipt.verify(&self.network, &checkpoint.digest(&self.network)).is_ok();
        if good {
            self.decided = self.decided.max(receipt.round());
        }
        good
    }

    fn latest(&mut self, seat: u16, owner: Key, answer: Option<Inclusion>, decided: u64) {
        let Some(mut question) = self.questions.remove(&owner) else { return };
        let position = |known: &Option<Inclusion>| known.as_ref().map(|i| i.checkpoint.position());
        let later = position(&answer) > position(&question.latest);
        let credible = match answer.filter(|_| later) {
            Some(answer) if *answer.checkpoint.owner() == owner && self.verifies(&answer) => {
                question.latest = Some(answer);
                true
            }
            Some(_) => false,
            None => true,
        };
        if credible && decided >= question.round {
            question.answered.insert(seat);
        }
        if question.answered.len() >= self.network.quorum() {
            self.events.push(Event::Latest { owner, inclusion: question.latest });
        } else {
            self.questions.insert(owner, question);
        }
    }

    /// A quorum, not f+1: an honest participant that lags may object in good faith.
    fn objection(&mut self, seat: u16, checkpoint: Digest, signed_for: u64, reason: Exclusion) {
        let open = self.submitted.get_mut(&checkpoint);
        let Some(open) = open.filter(|open| open.message.round == signed_for) else { return };
        open.objections.insert(seat, reason);
        let alike = open.objections.values().filter(|other| **other == reason).count();
        if alike >= self.network.quorum() {
            let owner = *open.message.checkpoint.owner();
            self.submitted.remove(&checkpoint);
            if reason == Exclusion::WrongRound {
                // The node signs for the round that we name, and we may have missed the last ones.
                self.requests.push((None, Request::Hello));
            }
            self.events.push(Event::Excluded { owner, checkpoint, reason, round: self.decided });
        }
    }

    fn evidence(&mut self, evidence: Evidence) {
        let Some((offender, _)) = evidence.check(&self.network) else { return };
        if !self.offenders.contains(&offender) {
            self.offenders.truncate(RECENT_OFFENDERS - 1);
            self.offenders.push_front(offender);
            self.events.push(Event::Evidence(evidence));
        }
    }

    fn set_status(&mut self, seat: u16, status: SeatStatus) {
        // A participant speaks for its own seat only, and of no round that it cannot show.
        let status = SeatStatus { seat, decided: status.decided.min(self.decided), ..status };
        if let Some(known) = self.statuses.get_mut(usize::from(seat)) {
            self.statuses_changed |= std::mem::replace(known, status) != status;
        }
    }
}
