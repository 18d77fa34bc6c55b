//! How a participant that fell behind gets the rounds that it missed.
//!
//! Peers say how far they are. That is only a hint: a claim is forgotten once it has been tried,
//! and the peers are tried in turn, so one that lies or dawdles costs one timeout per turn. What
//! arrives proves itself by its certificate.

use tacit_core::encoding::size_of;
use tacit_core::node::Millis;

use super::message::PeerMessage;
use super::{Store, StoreError};

/// A peer is often a moment ahead merely because the last precommit is still on its way here.
const GRACE: Millis = 40;
const ANSWER_WITHIN: Millis = 500;
/// How often one peer may have the store read for it.
const SERVE_EVERY: Millis = 10;
/// An answer ends with the round that passes either of these.
const ANSWER_ROUNDS: usize = 128;
const ANSWER_BYTES: usize = 1 << 20;

#[derive(Clone, Default)]
struct Peer {
    claims: u64,
    wants: Option<u64>,
    serve_at: Millis,
}

pub(super) struct CatchUp {
    peers: Vec<Peer>,
    last_asked: usize,
    ask_at: Option<Millis>,
}

impl CatchUp {
    pub fn new(committee_size: u16) -> Self {
        Self { peers: vec![Peer::default(); committee_size.into()], last_asked: 0, ask_at: None }
    }

    /// Notes that `seat` says it has decided round `decided`.
    pub fn claim(&mut self, seat: u16, decided: u64) {
        self.peers[usize::from(seat)].claims = decided;
    }

    /// Notes that `seat` asks for the rounds from `first` on.
    pub fn want(&mut self, seat: u16, first: u64) {
        self.peers[usize::from(seat)].wants = Some(first);
    }

    /// An answer brought rounds, so there is no reason to wait before asking for more.
    pub fn progressed(&mut self, now: Millis) {
        self.ask_at = Some(now);
    }

    /// The fetch to send now, if this participant is behind.
    pub fn ask(&mut self, now: Millis, decided: u64) -> Option<(u16, PeerMessage)> {
        let count = self.peers.len();
        let mut in_turn = (1..=count).map(|step| (self.last_asked + step) % count);
        let Some(seat) = in_turn.find(|seat| self.peers[*seat].claims > decided) else {
            self.ask_at = None;
            return None;
        };
        if now < *self.ask_at.get_or_insert(now + GRACE) {
            return None;
        }
        self.peers[seat].claims = 0;
        self.last_asked = seat;
        self.ask_at = Some(now + ANSWER_WITHIN);
        Some((u16::try_from(seat).ok()?, PeerMessage::Fetch(decided + 1)))
    }

    /// The answers to send now.
    pub fn serve(
        &mut self,
        now: Millis,
        store: &impl Store,
        decided: u64,
    ) -> Result<Vec<(u16, PeerMessage)>, StoreError> {
        let mut answers = Vec::new();
        for (peer, seat) in self.peers.iter_mut().zip(0..).filter(|(peer, _)| peer.serve_at <= now)
        {
            let Some(first) = peer.wants.take() else { continue };
            peer.serve_at = now + SERVE_EVERY;
            let (mut rounds, mut bytes) = (Vec::new(), 0);
            for number in (first..=decided).take(ANSWER_ROUNDS) {
                let Some(round) = store.round(number)? else { break };
                bytes += size_of(&round);
                rounds.push(round);
                if bytes >= ANSWER_BYTES {
                    break;
                }
            }
            answers.push((seat, PeerMessage::Rounds { rounds, decided }));
        }
        Ok(answers)
    }

    pub fn wake_at(&self) -> Option<Millis> {
        let serving = self.peers.iter().filter(|peer| peer.wants.is_some());
        serving.map(|peer| peer.serve_at).chain(self.ask_at).min()
    }
}
