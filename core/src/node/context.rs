//! What a node lends to each of its parts: the time, the confirmed chains and the journal.

use std::convert::Infallible;
use std::sync::Arc;

use super::action::{Action, Incident, News};
use super::io::{Event, Millis, Role};
use super::journal::{Journal, Mention, Mentioned, Record};
use crate::chain::{Incorrect, Segment};
use crate::crypto::Key;
use crate::network::{Limits, Network};
use crate::payment::PaymentId;
use crate::validation::{Archive, ChainNo, Outline, PaymentNo};
use crate::wire::peer::PeerNote;
use crate::wire::{Frame, PeerMessage, ToRelay};

#[derive(Clone, Debug)]
pub(crate) struct Context {
    pub now: Millis,
    pub key: Key,
    /// The own chain's number in the archive, which holds its confirmed part.
    pub me: ChainNo,
    /// Whether that chain may grow by what others serve. Only the account sets this.
    pub recovering: bool,
    pub archive: Archive,
    pub journal: Journal,
    actions: Vec<Action>,
}

impl Context {
    pub fn new(network: Arc<Network>, key: Key) -> Self {
        let journal = Journal::new(network.id());
        let mut archive = Archive::new(network);
        let me = archive.chain_no_or_new(key);
        Self { now: 0, key, me, recovering: false, archive, journal, actions: vec![] }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.archive.network
    }

    pub fn limits(&self) -> &Limits {
        self.network().limits()
    }

    pub fn push(&mut self, action: Action) {
        self.actions.push(action);
    }

    pub fn tell(&mut self, to: Key, message: PeerMessage) {
        self.push(Action::Tell(to, message));
    }

    pub fn note(&mut self, to: Key, note: &PeerNote) {
        self.push(Action::Send(ToRelay::Send { to, payload: note.encode() }));
    }

    pub fn broadcast(&mut self, message: &PeerMessage) {
        self.push(Action::Send(ToRelay::Broadcast { payload: message.encode() }));
    }

    pub fn emit(&mut self, event: Event) {
        self.push(Action::Emit(event));
    }

    pub fn report(&mut self, incident: Incident) {
        self.push(Action::Report(incident));
    }

    pub fn news(&mut self, news: News) {
        self.push(Action::News(news));
    }

    pub fn take_actions(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.actions)
    }

    pub fn role(&self, payment: PaymentNo) -> Role {
        match self.archive.entry(payment) {
            entry if !entry.recorded => Role::Audited,
            entry if entry.sender == self.me => Role::Sent,
            _ => Role::Received,
        }
    }

    pub fn counterparty(&self, payment: PaymentNo) -> Key {
        let terms = &self.archive.entry(payment).payment.terms;
        if terms.sender == self.key { terms.receiver } else { terms.sender }
    }

    /// How many confirmed messages of `owner`'s chain are held.
    pub fn messages_of(&self, owner: &Key) -> u32 {
        self.archive.prefix(owner).map_or(0, |chain| chain.messages_before(chain.len()))
    }

    /// Whether only this node can know that a payment exists, for all that the archive shows.
    pub fn is_own_and_unconfirmed(&self, payment: PaymentNo) -> bool {
        let entry = self.archive.entry(payment);
        entry.sender == self.me && entry.at_sender.is_none()
    }

    /// Adds a segment that somebody else served, and stores what was new in it.
    pub fn learn(&mut self, segment: Segment) -> Result<bool, Incorrect> {
        let owner = *segment.owner().ok_or(Incorrect::Empty)?;
        if owner == self.key && !self.recovering {
            return Ok(false);
        }
        let new = self.archive.insert_new(segment)?;
        Ok(new.map(|new| self.store_chain(owner, new)).is_some())
    }

    /// Stores what the archive has just gained of a chain.
    pub fn store_chain(&mut self, owner: Key, new: Outline<PaymentNo>) {
        let Ok(new) = new.try_map(|messages| {
            Ok::<_, Infallible>(self.journal.mention(&mut self.archive, &messages))
        });
        self.journal.push(&Record::Segment(new));
        if owner == self.key {
            self.push(Action::OwnChainGrew);
        }
    }

    /// Repeats a [`learn`](Self::learn) from the store.
    pub fn recall_segment(
        &mut self,
        segment: Outline<Mention>,
        mentioned: &mut Mentioned,
    ) -> Result<(), String> {
        if segment.pieces.first().is_some_and(|(_, checkpoint)| *checkpoint.owner() == self.key) {
            self.recovering.then_some(()).ok_or("its own chain grows by another's hand")?;
            self.push(Action::OwnChainGrew);
        }
        self.archive.rounds.recall(&segment.receipt);
        let segment = segment.try_map(|block| mentioned.resolve(&mut self.archive, block))?;
        self.archive.extend(segment).map(drop).map_err(|cause| cause.to_string())
    }

    pub fn recall_signed(&mut self, id: &PaymentId) {
        if let Some(payment) = self.archive.payment_no(id) {
            self.archive.entry_mut(payment).signed = Some(true);
        }
    }

    /// Ends a commit: the bytes to append to the store, if anything has changed.
    pub fn commit(&mut self) -> Option<Vec<u8>> {
        if !self.archive.newly_signed.is_empty() {
            self.journal.push(&Record::Signed(std::mem::take(&mut self.archive.newly_signed)));
        }
        self.journal.commit()
    }
}
