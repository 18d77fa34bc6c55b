//! Chains that are long for no good reason, and an offer that is only a pretext to serve one.

use tacit_core::crypto::Keypair;
use tacit_core::node::Input;
use tacit_core::payment::{Index, Payment, Terms};
use tacit_core::wire::{Frame, PeerMessage, ToNode};

use super::World;
use super::nodes::keypair;
use crate::Sabotage;

impl World<'_> {
    pub(super) fn pad(&mut self, node: usize) {
        let (puppet, limits) = (Keypair::from_label("puppet"), self.scenario.limits);
        let junk = |serial| self.unfunded(&puppet, node, serial, limits.sources_per_payment);
        let count = 16 * limits.chunk_bytes() / junk(0).size();
        let payments = (0..count as u64).map(junk).collect();
        self.offer(node, payments);
    }

    pub(super) fn bait(&mut self, cheater: usize, victim: usize) {
        let bait = self.unfunded(&keypair(cheater), victim, u64::MAX, 1);
        self.offer(victim, vec![bait]);
        if self.is_sabotaged(Sabotage::GullibleNode) {
            let mut feeder = self.nodes[cheater].node().clone();
            let confirmed =
                feeder.history(0, usize::MAX).into_iter().find(|it| it.journey.checkpointed);
            let file = confirmed.and_then(|last| feeder.export_proof(&last.id));
            self.player(victim).zip(file).map(|(it, file)| it.node_mut().import_proof(&file));
        }
    }

    fn unfunded(&self, signer: &Keypair, to: usize, serial: u64, sources: u32) -> Payment {
        let (sender, receiver) = (signer.key(), self.nodes[to].key);
        let sources = (0..sources).map(|message| Index { block: u32::MAX, message }).collect();
        Terms { sender, receiver, serial, sources, value: 1, change: 0 }.sign(&self.network, signer)
    }

    fn offer(&mut self, to: usize, payments: Vec<Payment>) {
        let (from, payload) = (payments[0].terms.sender, PeerMessage::Offer(payments).encode());
        self.tell_node(to, Input::Frame(ToNode::Envelope { from, payload }));
    }
}
