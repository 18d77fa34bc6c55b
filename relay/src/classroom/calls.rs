//! Asking nodes for their payments, on behalf of a recording.
//!
//! The relay keeps no payment, so it cannot repeat one that a recording missed. Each node can. A
//! call makes it say where its history ends, and the recording asks again for what it lacks of that.

use std::collections::BTreeMap;

use tacit_core::crypto::Key;

use super::messages::Call;

/// The most nodes that are asked for more at one time.
const MAX_REPEATS: usize = 4096;

#[derive(Default)]
pub struct Calls {
    serial: u32,
    /// That of the last call to everyone.
    roll_call: u32,
    repeats: BTreeMap<Key, Call>,
}

impl Calls {
    /// Changes whenever any node's call does.
    pub fn serial(&self) -> u32 {
        self.serial
    }

    pub fn call_everyone(&mut self) {
        self.serial = self.serial.wrapping_add(1);
        self.roll_call = self.serial;
        self.repeats.clear();
    }

    pub fn repeat(&mut self, node: Key, from: u32) {
        if self.repeats.len() >= MAX_REPEATS {
            self.repeats.pop_first();
        }
        self.serial = self.serial.wrapping_add(1);
        self.repeats.insert(node, Call { serial: self.serial, from });
    }

    /// A node that connects again need not repeat what it repeated before.
    pub fn forget(&mut self, node: &Key) {
        self.repeats.remove(node);
    }

    pub fn of(&self, node: &Key) -> Call {
        self.repeats.get(node).copied().unwrap_or(Call { serial: self.roll_call, from: u32::MAX })
    }
}
