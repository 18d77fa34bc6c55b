mod controls;
mod full;
mod groups;
mod reports;
mod shards;

use std::collections::BTreeSet;

use super::*;
use crate::crypto::Keypair;
use crate::network::Limits;
use crate::node::view::{HeldChain, Tally};
use crate::round::Sequencer;

/// A board, a clock, and nodes that are known by number.
#[derive(Clone)]
struct Room {
    board: Board,
    now: Millis,
}

/// Scattered, so that the order of keys is not that of the numbers.
fn key(node: usize) -> Key {
    Key(*blake3::hash(&node.to_le_bytes()).as_bytes())
}

fn number(of: &Key) -> usize {
    (0..10_000).find(|node| key(*node) == *of).unwrap()
}

fn held(owner: usize, messages: u32) -> HeldChain {
    let bytes = 100 * u64::from(messages);
    HeldChain { owner: key(owner), blocks: messages, messages, bytes, brought_by: None }
}

fn report_of(chains: impl IntoIterator<Item = HeldChain>) -> Report {
    Report {
        chains: chains.into_iter().collect(),
        tally: Tally { validated: 1, ..Tally::default() },
        balance: 1000,
        autopilot: true,
        ..Report::default()
    }
}

impl Room {
    fn new() -> Self {
        let network = Sequencer::new("board", 1000, Limits::default()).network().clone();
        Self { board: Board::new(network), now: 0 }
    }

    fn with_bots(count: usize) -> Self {
        let mut room = Self::new();
        room.bots_join(0..count);
        room
    }

    /// Bots that each hold, in full, the chains of their run of `size` numbers.
    fn in_shards(count: usize, size: usize) -> Self {
        let mut room = Self::with_bots(count);
        for node in 0..count {
            let first = node / size * size;
            room.holds(node, (first..first + size).map(|owner| held(owner, 10)));
        }
        room
    }

    fn announce(&mut self, key: Key, name: &str, bot: bool, online: bool) {
        self.board.presence(self.now, &Member { key, name: name.into(), bot, online });
    }

    fn bots_join(&mut self, nodes: impl IntoIterator<Item = usize>) {
        for node in nodes {
            self.announce(key(node), &format!("bot {node}"), true, true);
        }
        self.wait(QUIET_MS);
    }

    fn leaves(&mut self, node: usize) {
        self.announce(key(node), "", false, false);
    }

    fn holds(&mut self, node: usize, chains: impl IntoIterator<Item = HeldChain>) {
        self.board.report(self.now, key(node), report_of(chains));
    }

    fn wait(&mut self, time: Millis) -> Vec<(Key, Plan)> {
        self.now += time;
        self.board.tick(self.now)
    }

    fn view(&mut self) -> ClassView {
        self.board.view(self.now)
    }

    fn control(&mut self, json: &str) -> Result<Response, ControlError> {
        self.board.control(self.now, Control::from_json(json.as_bytes())?)
    }

    fn receivers(&self, node: usize) -> BTreeSet<usize> {
        self.board.plan(&key(node)).circle.iter().map(number).collect()
    }
}
