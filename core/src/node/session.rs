//! The session with the relay: the handshake, and where each kind of frame goes.

use super::view::Standing;
use super::{Effect, Event, Millis, Node};
use crate::chain::Ticket;
use crate::crypto::{Digest, Key};
use crate::wire::{Frame, Health, Hello, Member, PeerMessage, Refusal, ToNode, ToRelay};

const ASK_AGAIN_MS: Millis = 2000;

#[derive(Clone, Debug, Default)]
pub(super) struct Session {
    pub online: bool,
    /// A challenge that has not been answered yet.
    nonce: Option<[u8; 32]>,
    /// When a restored or reopened node next asks for its latest checkpoint.
    pub ask_again_at: Option<Millis>,
    /// Set on opening: somebody may have copied or rolled back the store by hand. Until the
    /// committee has said that it knows nothing later, no payment or checkpoint leaves the node.
    pub doubt_store: bool,
    /// The last round decided, on the relay's word. A lie only delays an inclusion.
    pub round: u64,
    pub refusal: Option<Refusal>,
    pub committee: Option<Health>,
}

impl Node {
    /// Whether it has a session with the relay.
    pub fn is_online(&self) -> bool {
        self.session.online
    }

    pub(super) fn on_frame(&mut self, frame: ToNode) {
        match frame {
            _ if !self.wants_socket() => {}
            ToNode::Challenge { network, nonce } => self.on_challenge(network, nonce),
            ToNode::Refused(refusal) => self.on_refused(refusal),
            ToNode::Latest { owner, inclusion } if owner == self.key => self.on_latest(inclusion),
            _ if self.standing == Standing::Checking => {}
            ToNode::Welcome { ticket, round } => self.on_welcome(ticket, round),
            ToNode::Included(inclusion) => self.on_included(inclusion),
            ToNode::Excluded { checkpoint, reason, round } => {
                self.session.round = round;
                self.on_excluded(checkpoint, reason);
            }
            ToNode::Envelope { from, payload } if from != self.key => {
                // What a peer garbles costs nothing but itself.
                if let Ok(message) = PeerMessage::decode(&payload) {
                    self.on_peer_message(from, message);
                }
            }
            ToNode::Presence(members) => members.into_iter().for_each(|m| self.on_presence(m)),
            ToNode::Evidence(evidence) => self.on_evidence(evidence),
            ToNode::Committee(health) => {
                let before = self.session.committee.replace(health);
                if before.is_some_and(|before| before.working < health.working) {
                    self.submission.restart();
                }
            }
            ToNode::Ping { round } => {
                self.session.round = round;
                self.outbox.push(Effect::Send(ToRelay::Pong));
            }
            ToNode::Latest { .. } | ToNode::Envelope { .. } | ToNode::Plan(_) | ToNode::Cue(_) => {}
        }
    }

    fn on_peer_message(&mut self, from: Key, message: PeerMessage) {
        match message {
            PeerMessage::Offer(payments) => self.on_offer(from, payments),
            PeerMessage::Frontier { needed, payments } => self.on_frontier(from, needed, payments),
            PeerMessage::WhoHas(wants) => self.server.who_has(from, &wants),
            PeerMessage::Fetch(ranges) => self.server.fetch(from, &ranges),
            PeerMessage::Chunk(segments) => self.on_chunk(from, segments),
            PeerMessage::AskHoldings => self.server.ask_holdings(from),
            PeerMessage::Holdings(marks) => self.directory.heard(from, &marks, &self.archive),
            PeerMessage::Evidence(evidence) => self.on_evidence(evidence),
            PeerMessage::Accuse(payment) => self.on_accusation(from, payment),
        }
    }

    fn on_challenge(&mut self, network: Digest, nonce: [u8; 32]) {
        self.on_disconnected();
        if network == *self.config.network.id() {
            self.session.nonce = Some(nonce);
        } else {
            self.on_refused(Refusal::OtherNetwork);
        }
    }

    /// Answers the challenge, and asks the committee about the own key where that is in doubt: a
    /// restored node before it says hello, a reopened one after.
    pub(super) fn introduce(&mut self) {
        let checking = self.standing == Standing::Checking;
        let must_ask = match self.session.nonce {
            Some(_) => checking,
            None => self.session.online && self.session.doubt_store,
        };
        if !must_ask {
            self.session.ask_again_at = None;
        } else if self.session.ask_again_at.is_none_or(|at| at <= self.now) {
            self.session.ask_again_at = Some(self.now + ASK_AGAIN_MS);
            self.outbox.push(Effect::Send(ToRelay::AskLatest(self.key)));
        }
        let Some(nonce) = self.session.nonce.take_if(|_| !checking) else { return };
        self.outbox.push(Effect::Send(ToRelay::Hello(Hello {
            key: self.key,
            proof: Hello::prove(&self.config.network, &self.keypair, &nonce),
            name: self.name.clone(),
            bot: self.config.bot,
            wants_roster: self.config.wants_roster,
            ticket: self.genesis().map(|genesis| genesis.ticket),
            join_code: self.config.join_code.clone(),
        })));
    }

    fn on_welcome(&mut self, ticket: Ticket, round: u64) {
        if self.chain.tip().is_none() {
            if !ticket.claim(&self.config.network, &self.key).holds() {
                return;
            }
            self.begin_chain(ticket);
        }
        (self.session.online, self.session.round, self.session.refusal) = (true, round, None);
        self.submission.restart();
        self.following.hurry_all(self.now);
        self.spread_own_evidence();
        self.emit(Event::Online);
    }

    fn on_refused(&mut self, refusal: Refusal) {
        if refusal != Refusal::TooFast {
            self.on_disconnected();
            self.session.refusal = Some(refusal.clone());
        }
        self.emit(Event::Refused(refusal));
    }

    pub(super) fn on_disconnected(&mut self) {
        let session = &mut self.session;
        (session.online, session.nonce, session.ask_again_at) = (false, None, None);
        self.outbox.drop_frames();
        self.directory.all_offline();
        self.collector = Default::default();
        self.server = Default::default();
    }

    fn on_presence(&mut self, member: Member) {
        let (peer, online) = (member.key, member.online);
        let was_online = self.directory.note(member);
        if !online {
            self.collector.forget(&peer);
        } else if !was_online && peer != self.key {
            self.following.hurry(&peer, self.now);
            self.tell_newcomer(peer);
        }
    }

    pub(crate) fn send(&mut self, frame: ToRelay) {
        if self.session.online {
            self.outbox.push(Effect::Send(frame));
        }
    }

    pub(crate) fn tell(&mut self, to: Key, message: &PeerMessage) {
        self.send(ToRelay::Send { to, payload: message.encode() });
    }

    pub(super) fn broadcast(&mut self, message: &PeerMessage) {
        self.send(ToRelay::Broadcast { payload: message.encode() });
    }

    pub(super) fn emit(&mut self, event: Event) {
        self.outbox.push(Effect::Event(event));
    }
}
