//! A node with its store and its socket: inputs go in, effects are carried out.

use tacit_core::class::{Command, CommandError, Player, Reply};
use tacit_core::node::view::Standing;
use tacit_core::node::{Effect, Event, Input, Millis, Node};
use tacit_core::text::friendly_name;
use tacit_core::wire::{BadFrame, Frame, Refusal, ToNode};

use crate::ceiling::Ceiling;
use crate::link::Link;
use crate::messages::{MemoryView, SavedNode};
use crate::platform::{now, random};
use crate::store::{Store, StoreError};

pub struct Running {
    pub player: Player,
    pub store: Store,
    pub link: Link,
    /// As of the last write.
    pub memory: MemoryView,
    ceiling: Ceiling,
    /// Kept because finding it goes through the whole roster, which is too dear for every write.
    name: String,
}

impl Running {
    pub fn new(mut node: Node, store: Store, link: Link, ceiling: Ceiling) -> Self {
        node.push_proofs(true);
        let (name, memory) = (node.name(), ceiling.weigh(&node));
        let mut player = Player::new(node, u64::from_le_bytes(random()));
        player.set_full(ceiling.is_near(memory));
        Self { player, store, link, memory, ceiling, name }
    }

    /// Frees the node's memory. Returns what opening it again takes: its slot and its link.
    pub fn close(mut self) -> (String, Link) {
        self.link.hang_up();
        (self.store.slot().to_owned(), self.link)
    }

    pub fn command(&mut self, command: Command) -> Result<Reply, CommandError> {
        let renames = matches!(command, Command::Rename { .. });
        let reply = self.player.command(now(), command)?;
        if renames {
            self.name = self.player.node().name();
        }
        Ok(reply)
    }

    pub fn frame(&mut self, socket: u32, bytes: &[u8]) {
        if !self.link.is_current(socket) {
            return;
        }
        self.link.heard();
        let frame = match ToNode::decode(bytes) {
            Ok(frame) => frame,
            Err(BadFrame::Version(_)) => ToNode::Refused(Refusal::Version),
            Err(BadFrame::Malformed(_)) => return self.hang_up(),
        };
        self.player.handle(now(), Input::Frame(frame));
    }

    pub fn closed(&mut self, socket: u32) {
        if self.link.is_current(socket) {
            self.hang_up();
        }
    }

    /// Carries out every effect, then sees to the socket. An error has halted the node.
    pub async fn work(&mut self) -> Result<(), StoreError> {
        let outcome = async {
            self.carry_out_effects().await?;
            self.tend_link().await
        }
        .await;
        if let Err(error) = &outcome {
            self.player.handle(now(), Input::StoreFailed(error.to_string()));
            self.leave();
        }
        outcome
    }

    /// When [`Self::work`] is due even if nothing arrives.
    pub fn deadline(&self) -> Option<Millis> {
        let link = self.link.deadline().filter(|_| self.player.node().wants_socket());
        link.into_iter().chain(self.player.wake_at()).min()
    }

    async fn carry_out_effects(&mut self) -> Result<(), StoreError> {
        while let Some(effect) = self.player.poll(now()) {
            match effect {
                Effect::Store(bytes) => {
                    let summary = summary(self.player.node(), self.store.slot(), &self.name);
                    self.store.append(&bytes, summary).await?;
                    self.player.handle(now(), Input::Stored);
                    self.memory = self.ceiling.weigh(self.player.node());
                    self.player.set_full(self.ceiling.is_near(self.memory));
                }
                Effect::Send(frame) => self.link.send(&frame.encode()),
                Effect::Event(Event::Online) => self.link.succeeded(),
                Effect::Event(Event::Refused(refusal)) if refusal.is_final() => self.leave(),
                _ => {}
            }
        }
        Ok(())
    }

    async fn tend_link(&mut self) -> Result<(), StoreError> {
        let wanted = self.player.node().wants_socket();
        if self.link.has_socket() && (!wanted || self.link.is_due()) {
            self.hang_up();
        } else if wanted && self.link.is_due() {
            // A tab that slept while another took its node over must not knock that one offline.
            self.store.confirm_ownership().await?;
            self.link.connect();
        }
        Ok(())
    }

    fn hang_up(&mut self) {
        self.link.hang_up();
        self.player.handle(now(), Input::Disconnected);
    }

    fn leave(&mut self) {
        self.link.stay_away();
        self.player.handle(now(), Input::Disconnected);
    }
}

/// What other tabs show of a node without opening it.
pub fn summary(node: &Node, slot: &str, name: &str) -> SavedNode {
    let tally = node.tally();
    SavedNode {
        slot: slot.to_owned(),
        key: node.key(),
        name: name.to_owned(),
        balance: node.balance().spendable,
        used: tally.sent + tally.validated + tally.undecided > 0
            || !name.starts_with(&friendly_name(&node.key())),
        spent: matches!(node.standing(), Standing::Retired | Standing::Stale),
        written_at: js_sys::Date::now(),
    }
}
