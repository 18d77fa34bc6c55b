//! How much memory a tab may take. A phone's browser ends a tab that takes too much, with no warning.

use js_sys::{ArrayBuffer, WebAssembly};
use tacit_core::node::Node;
use wasm_bindgen::JsCast;

use crate::messages::MemoryView;

/// For the worker's wasm memory, at its largest.
pub const CEILING_BYTES: u32 = 192_000_000;

/// The stack, the tables of the cryptography, and the frames and views of one turn.
const WORKING_BYTES: u64 = 2_000_000;

/// A node takes about twice its store, and restoring it takes the store twice more.
const RESTORING_PER_BYTE: u64 = 5;

#[derive(Clone, Copy)]
pub struct Ceiling(pub u64);

impl Ceiling {
    /// A node must fit not only now but at its largest, which is when its backup is restored: the
    /// file, the node and the new store are then all in memory.
    pub fn weigh(self, node: &Node) -> MemoryView {
        let largest = WORKING_BYTES + node.memory() + 2 * node.tally().stored_bytes;
        MemoryView { needed: largest.max(wasm_bytes()), ceiling: self.0 }
    }

    /// The last quarter is for what a node still receives, and pays by hand, once its autopilot stops.
    pub fn is_near(self, memory: MemoryView) -> bool {
        memory.needed >= self.0 / 4 * 3
    }

    /// Whether a backup of this size can be restored while the tab's node goes on running.
    pub fn has_room_to_restore(self, backup_bytes: usize) -> bool {
        wasm_bytes() + RESTORING_PER_BYTE * backup_bytes as u64 <= self.0
    }
}

/// This never shrinks, and so counts whatever a node's own estimate leaves out.
fn wasm_bytes() -> u64 {
    let memory: WebAssembly::Memory = wasm_bindgen::memory().unchecked_into();
    memory.buffer().unchecked_into::<ArrayBuffer>().byte_length().into()
}
