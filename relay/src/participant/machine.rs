//! The honest participant: when rounds begin, what is written, and what may then be sent.

use std::sync::Arc;

use tacit_core::crypto::{Digest, Keypair};
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::{Condition, ConsensusMessage, Phase, Round, SeatStatus};

use super::agreement::{Agreement, Wait};
use super::catch_up::CatchUp;
use super::message::{Bft, MAX_BATCH, MAX_ROUND_MESSAGES, PeerMessage, Proposal, Report, Request};
use super::pace::{Pace, ROUND_GAP};
use super::peer::Peer;
use super::pool::Pool;
use super::{Included, Store, StoreError, one_honest};

/// How often peers are told how far we are, so that one who lags learns it even with no traffic.
const ANNOUNCE_EVERY: Millis = 1000;
/// Checking a list takes time, so each this many waiting checkpoints add a millisecond to waits.
const CHECKPOINTS_PER_MILLI: usize = 4;

/// Something that reached a participant over an authenticated socket.
#[derive(Clone, Debug)]
pub enum Input {
    /// From the participant in this seat.
    Peer(u16, PeerMessage),
    /// From any gateway.
    Gateway(Request),
}

/// Something to send. It may be lost, repeated or late.
#[derive(Clone, Debug)]
pub enum Output {
    /// To the participant in this seat.
    Peer(u16, PeerMessage),
    /// To all other participants.
    Peers(PeerMessage),
    /// To all gateways.
    Gateways(Report),
}

/// The key is not in the network's committee.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("this secret is not that of a participant of the network")]
pub struct NotSeated;

/// One participant. Give it all waiting inputs with [`handle`](Self::handle), then
/// [`flush`](Self::flush); flush also at [`wake_at`](Self::wake_at).
pub struct Participant<S> {
    network: Arc<Network>,
    keypair: Keypair,
    seat: u16,
    store: S,
    halted: Option<StoreError>,
    decided: u64,
    /// The digest of the last header decided.
    previous: Digest,
    agreement: Agreement,
    pool: Pool,
    catch_up: CatchUp,
    peers: Vec<Peer>,
    outputs: Vec<Output>,
    slowness: Millis,
    pace: Pace,
    /// When to review the pool, and begin a round if a checkpoint waits.
    review_at: Option<Millis>,
    announce_at: Millis,
}

impl<S: Store> Participant<S> {
    /// Continues from whatever `store` holds. If that cannot be read, the participant is halted.
    pub fn open(
        network: Arc<Network>,
        keypair: Keypair,
        store: S,
        now: Millis,
    ) -> Result<Self, NotSeated> {
        let seat = network.seat_of(&keypair.key()).ok_or(NotSeated)?;
        let mut participant = Self {
            agreement: Agreement::new(&network, &keypair, seat, 1, Digest::default()),
            pool: Pool::new(network.clone(), 1),
            catch_up: CatchUp::new(network.committee_size()),
            peers: Vec::new(),
            network,
            keypair,
            seat,
            store,
            halted: None,
            decided: 0,
            previous: Digest::default(),
            outputs: Vec::new(),
            slowness: 0,
            pace: Pace::default(),
            review_at: None,
            announce_at: now,
        };
        participant.restart(now);
        Ok(participant)
    }

    /// Forgets all that is not in the store, and continues from there.
    pub fn restart(&mut self, now: Millis) {
        let has_failed = self.halted.take().is_some();
        self.guarded(|this| {
            if has_failed {
                this.store.reopen()?;
            }
            this.recover(now)
        });
    }

    /// Takes one input.
    pub fn handle(&mut self, now: Millis, input: Input) {
        let size = self.network.committee_size();
        self.guarded(|this| match input {
            Input::Peer(seat, _) if seat == this.seat || seat >= size => Ok(()),
            Input::Peer(seat, message) => this.hear(now, seat, message),
            Input::Gateway(request) => this.answer(now, request),
        });
    }

    /// Does what is due, makes every new signature durable, and only then gives what to send.
    pub fn flush(&mut self, now: Millis) -> Vec<Output> {
        self.guarded(|this| {
            this.work(now)?;
            if let Some(record) = this.agreement.take_record() {
                this.store.append(&record)?;
            }
            this.release();
            Ok(())
        });
        std::mem::take(&mut self.outputs)
    }

    /// When to flush, if no input comes first.
    pub fn wake_at(&self) -> Option<Millis> {
        let timers = [self.agreement.wake_at(), self.catch_up.wake_at(), self.review_at];
        let first = timers.into_iter().flatten().fold(self.announce_at, Millis::min);
        self.halted.is_none().then_some(first)
    }

    /// What it is doing.
    pub fn status(&self) -> SeatStatus {
        let (condition, phase) = match self.halted {
            None => (Condition::Working, self.agreement.phase()),
            Some(_) => (Condition::Halted, Phase::Idle),
        };
        let attempt = self.agreement.attempt();
        SeatStatus { seat: self.seat, condition, phase, decided: self.decided, attempt }
    }

    /// Why it has stopped voting, if it has.
    pub fn halted(&self) -> Option<&StoreError> {
        self.halted.as_ref()
    }

    /// Waits this much longer for everything, because messages are known to be slow.
    pub fn expect_slowness(&mut self, slowness: Millis) {
        self.slowness = slowness;
    }

    /// After any failure nothing more is sent, since it might rest on something not stored.
    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<(), StoreError>) {
        if self.halted.is_none()
            && let Err(error) = work(self)
        {
            tracing::error!("participant {} has stopped voting: {error}", self.seat);
            self.outputs.clear();
            self.halted = Some(error);
        }
    }

    fn recover(&mut self, now: Millis) -> Result<(), StoreError> {
        self.decided = self.store.decided()?;
        let last = self.store.round(self.decided)?;
        let digest = |last: Round| last.certified.header.digest(&self.network);
        self.previous = last.map(digest).unwrap_or_default();
        self.agreement = self.next_agreement();
        self.pool = Pool::new(self.network.clone(), self.decided + 1);
        self.catch_up = CatchUp::new(self.network.committee_size());
        self.peers = vec![Peer::default(); self.network.committee_size().into()];
        self.outputs.clear();
        self.announce_at = now;
        let log = self.store.log()?;
        if !log.is_empty() {
            self.agreement.replay(now, &log).map_err(StoreError::new)?;
        }
        self.conclude(now)
    }

    fn next_agreement(&self) -> Agreement {
        Agreement::new(&self.network, &self.keypair, self.seat, self.decided + 1, self.previous)
    }

    fn answer(&mut self, now: Millis, request: Request) -> Result<(), StoreError> {
        let report = match request {
            Request::Submit(messages) => return self.submit(now, messages),
            Request::Hello => {
                let last = self.store.round(self.decided)?;
                last.map(|last| Report::Tip(Arc::unwrap_or_clone(last.certified)))
            }
            Request::Latest(owner) => {
                let inclusion = self.store.included(&owner)?.map(|last| last.inclusion);
                Some(Report::Latest { owner, inclusion, decided: self.decided })
            }
            Request::Order(_) | Request::SlowMotion(_) => None,
        };
        self.outputs.extend(report.map(Output::Gateways));
        Ok(())
    }

    fn submit(&mut self, now: Millis, mut list: Vec<ConsensusMessage>) -> Result<(), StoreError> {
        list.truncate(MAX_BATCH);
        self.pool.add(list);
        let at = if self.agreement.has_begun() { now + ROUND_GAP } else { self.pace.begin_at(now) };
        self.review_at.get_or_insert(at);
        if self.pool.unchecked() >= MAX_BATCH {
            self.pool.review(now, &self.store)?;
        }
        Ok(())
    }

    fn hear(&mut self, now: Millis, from: u16, message: PeerMessage) -> Result<(), StoreError> {
        match message {
            PeerMessage::Bft(round, message) => self.hear_bft(now, from, round, message)?,
            PeerMessage::Waiting(messages) => self.submit(now, messages)?,
            PeerMessage::Decided(theirs) => {
                self.catch_up.claim(from, theirs);
                if theirs < self.decided {
                    self.outputs.push(Output::Peer(from, PeerMessage::Decided(self.decided)));
                }
            }
            PeerMessage::Fetch(first) => self.catch_up.want(from, first),
            PeerMessage::Rounds { rounds, decided } => {
                self.catch_up.claim(from, decided);
                self.adopt(now, rounds)?;
            }
        }
        Ok(())
    }

    fn hear_bft(
        &mut self,
        now: Millis,
        from: u16,
        round: u64,
        message: Bft,
    ) -> Result<(), StoreError> {
        let peer = &mut self.peers[usize::from(from)];
        peer.silent &= round < self.decided;
        if round <= self.decided {
            // A late vote is usual. Anything else shows that the peer has missed the decision.
            if !matches!(message, Bft::Vote(_)) {
                self.outputs.push(Output::Peer(from, PeerMessage::Decided(self.decided)));
            }
            return Ok(());
        }
        self.catch_up.claim(from, round - 1);
        match message {
            Bft::Proposal(proposal, list) if round == self.decided + 1 => {
                self.examine(now, from, &proposal, list)?;
            }
            _ if round == self.decided + 1 && self.agreement.has_begun() => {
                self.agreement.receive(now, &message);
            }
            _ => peer.hold(round, message),
        }
        self.conclude(now)
    }

    fn examine(
        &mut self,
        now: Millis,
        from: u16,
        proposal: &Proposal,
        list: Vec<ConsensusMessage>,
    ) -> Result<(), StoreError> {
        // An empty list only ends a round that has begun, so no lone proposer can keep us busy.
        if (list.is_empty() && !self.agreement.has_begun())
            || !self.agreement.admits(from, proposal)
        {
            return Ok(());
        }
        let header = self.agreement.header_of(&list);
        if header.digest(&self.network) == proposal.header
            && self.pool.accepts(now, &self.store, &list)?
        {
            if !self.agreement.has_begun() {
                self.agreement.begin(now);
            }
            self.agreement.accept(now, proposal, header, list);
        } else if self.agreement.awaited() == Some(from) {
            self.agreement.give_up_on_proposal(now);
        }
        Ok(())
    }

    /// Takes fetched rounds, as far as they are the next ones and prove themselves.
    fn adopt(&mut self, now: Millis, mut rounds: Vec<Round>) -> Result<(), StoreError> {
        rounds.retain(|round| round.certified.header.round > self.decided);
        let count = rounds.len();
        for (round, place) in rounds.into_iter().zip(1..) {
            let header = &round.certified.header;
            // The certificate does not cover the nodes' signatures, which evidence is made of.
            let good = (header.round, header.previous) == (self.decided + 1, self.previous)
                && round.verify(&self.network).is_ok()
                && self.pool.are_authentic(&round.messages);
            if !good {
                break;
            }
            self.commit(now, &round, place == count)?;
            self.catch_up.progressed(now);
            if place == count {
                self.outputs.push(Output::Gateways(Report::Round(round)));
            }
        }
        Ok(())
    }

    /// Stores and reports the round, if the agreement has reached one.
    fn conclude(&mut self, now: Millis) -> Result<(), StoreError> {
        if self.agreement.is_unsafe() {
            return Err(StoreError::new("it was about to contradict a vote that it has cast"));
        }
        if let Some(round) = self.agreement.take_decision() {
            // The log leads to this decision again, so it need not be durable yet.
            self.commit(now, &round, false)?;
            self.outputs.push(Output::Gateways(Report::Round(round)));
        }
        Ok(())
    }

    fn commit(&mut self, now: Millis, round: &Round, durable: bool) -> Result<(), StoreError> {
        // A vote that the log lacks may be sent only once no restart can return to its round.
        let durable = durable || self.agreement.has_unlogged_signature();
        self.store.decide(round, Included::all_of(&self.network, round), durable)?;
        self.release();
        self.decided += 1;
        self.previous = round.certified.header.digest(&self.network);
        self.agreement = self.next_agreement();
        self.pace.on_round(now);
        self.pool.advance(now, &self.store, &round.messages)?;
        self.review_at =
            (self.pool.waiting() + self.pool.unchecked() > 0).then_some(self.pace.rested_at());
        Ok(())
    }

    fn release(&mut self) {
        let round = self.decided + 1;
        let messages = self.agreement.take_outbox().into_iter();
        self.outputs.extend(messages.map(|bft| Output::Peers(PeerMessage::Bft(round, bft))));
        self.outputs.extend(self.pool.reports.drain(..).map(Output::Gateways));
    }

    fn work(&mut self, now: Millis) -> Result<(), StoreError> {
        while self.step(now)? {
            self.conclude(now)?;
        }
        if self.announce_at <= now {
            self.announce_at = now + ANNOUNCE_EVERY;
            self.outputs.push(Output::Peers(PeerMessage::Decided(self.decided)));
            self.pool.expire(now);
        }
        let answers = self.catch_up.serve(now, &self.store, self.decided)?;
        let messages = answers.into_iter().chain(self.catch_up.ask(now, self.decided));
        self.outputs.extend(messages.map(|(seat, message)| Output::Peer(seat, message)));
        Ok(())
    }

    /// Does the most pressing thing that is due, and says whether there was one.
    fn step(&mut self, now: Millis) -> Result<bool, StoreError> {
        let load = (self.pool.waiting().min(MAX_ROUND_MESSAGES) / CHECKPOINTS_PER_MILLI) as Millis;
        self.agreement.set_patience(self.slowness + load);
        let (round, begun) = (self.decided + 1, self.agreement.has_begun());
        let (awaited, attempt) = (self.agreement.awaited(), self.agreement.attempt());
        let mut peers = self.peers.iter_mut().zip(0..);

        if let Some((seat, held)) =
            peers.find_map(|(peer, seat)| Some((seat, peer.due(round, begun)?)))
        {
            self.hear_bft(now, seat, round, held)?;
        } else if self.review_at.take_if(|at| *at <= now).is_some() {
            self.pool.review(now, &self.store)?;
            if !begun && self.pool.waiting() > 0 {
                self.agreement.begin(now);
            }
        } else if !begun {
            let busy = self.peers.iter().filter(|peer| peer.holds(round)).count();
            if busy < one_honest(&self.network) {
                return Ok(false);
            }
            self.agreement.begin(now);
        } else if self.agreement.wants_list() && (self.pool.waiting() > 0 || attempt > 0) {
            self.pool.review(now, &self.store)?;
            self.agreement.propose(now, self.pool.oldest(MAX_ROUND_MESSAGES));
        } else if attempt < self.network.committee_size().into()
            && awaited.is_some_and(|seat| self.peers[usize::from(seat)].silent)
        {
            self.agreement.give_up_on_proposal(now);
        } else {
            match (self.agreement.time_out(now), awaited) {
                (None, _) => return Ok(false),
                (Some(Wait::Proposal), Some(seat)) => {
                    self.peers[usize::from(seat)].silent = seat != self.seat;
                }
                (Some(Wait::Repeat), _) if self.pool.waiting() > 0 => {
                    let waiting = PeerMessage::Waiting(self.pool.oldest(MAX_BATCH));
                    self.outputs.push(Output::Peers(waiting));
                }
                (Some(_), _) => {}
            }
        }
        Ok(true)
    }
}
