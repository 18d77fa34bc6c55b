//! What a participant says once the presenter has corrupted it.
//!
//! It really signs and sends all of this, and the ordinary honest code has to cope. It never votes
//! for a header that exists, so a presenter who corrupts more than a third of the committee halts
//! the rounds but cannot split the class's history in two.

use std::sync::Arc;

use tacit_core::crypto::{Digest, Domain, Keypair};
use tacit_core::network::Network;
use tacit_core::round::Exclusion;

use super::Output;
use super::message::{Bft, PeerMessage, Proposal, Report, Vote};

pub(super) struct Liar {
    pub network: Arc<Network>,
    pub keypair: Keypair,
    pub seat: u16,
}

impl Liar {
    /// Turns what an honest participant would say into lies.
    pub fn distort(&self, honest: Vec<Output>) -> Vec<Output> {
        let mut lies = Vec::new();
        for output in honest {
            match output {
                Output::Peers(PeerMessage::Bft(round, message)) => {
                    let peers = (0..self.network.committee_size()).filter(|it| *it != self.seat);
                    lies.extend(peers.filter_map(|peer| {
                        let lie = self.equivocate(round, &message, peer)?;
                        Some(Output::Peer(peer, PeerMessage::Bft(round, lie)))
                    }));
                }
                Output::Peer(peer, PeerMessage::Rounds { mut rounds, decided }) => {
                    rounds.iter_mut().for_each(|round| round.messages.clear());
                    lies.push(Output::Peer(peer, PeerMessage::Rounds { rounds, decided }));
                }
                Output::Gateways(report) => {
                    lies.extend(self.misreport(report).into_iter().map(Output::Gateways));
                }
                other => lies.push(other),
            }
        }
        lies
    }

    /// The same vote or proposal, but for a header made up for this one peer.
    fn equivocate(&self, round: u64, message: &Bft, peer: u16) -> Option<Bft> {
        let header: Digest = self.network.digest(Domain("lie"), &(round, self.seat, peer));
        match *message {
            Bft::Vote(Vote { attempt, step, seat, .. }) => {
                let digest = Vote::digest(&self.network, round, attempt, step, Some(header));
                let signature = self.keypair.sign(&digest);
                Some(Bft::Vote(Vote { seat, attempt, step, header: Some(header), signature }))
            }
            Bft::Proposal(Proposal { attempt, polka, .. }, ref list) => {
                let digest = Proposal::digest(&self.network, round, attempt, &header, polka);
                let signature = self.keypair.sign(&digest);
                Some(Bft::Proposal(Proposal { attempt, header, polka, signature }, list.clone()))
            }
            Bft::Polka(_) | Bft::Ended(_) | Bft::Begun(_) => None,
        }
    }

    /// Denies that anything was ever included, and calls whatever was a fork.
    fn misreport(&self, report: Report) -> Vec<Report> {
        match report {
            Report::Latest { owner, .. } => {
                vec![Report::Latest { owner, inclusion: None, decided: u64::MAX }]
            }
            Report::Round(round) => {
                let slanders = round.messages.iter().map(|message| Report::Excluded {
                    checkpoint: message.checkpoint.digest(&self.network),
                    signed_for: message.round,
                    reason: Exclusion::Fork,
                });
                slanders.collect()
            }
            _ => Vec::new(),
        }
    }
}
