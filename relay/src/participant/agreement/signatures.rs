//! The signatures of one round: each is verified once, and none of our own contradicts another.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use tacit_core::crypto::{Claim, Digest, Keypair, Signature};
use tacit_core::network::Network;

use super::context::proposer;
use crate::participant::message::{Proposal, Step, Vote};

/// Only a participant that signs without end fills this; past it, signatures are verified anew.
const MAX_REMEMBERED: usize = 8192;

pub struct Signatures {
    network: Arc<Network>,
    keypair: Keypair,
    seat: u16,
    round: u64,
    good: HashSet<(u16, Digest, Signature)>,
    /// What we signed in each attempt: as a proposal, or in a step.
    own: BTreeMap<(u32, Option<Step>), Digest>,
}

impl Signatures {
    pub fn new(network: Arc<Network>, keypair: Keypair, seat: u16, round: u64) -> Self {
        Self { network, keypair, seat, round, good: HashSet::new(), own: BTreeMap::new() }
    }

    pub fn proposer(&self, attempt: u32) -> u16 {
        proposer(self.network.charter().participants.len(), self.round, attempt)
    }

    /// Signs `vote`, unless we have signed another in its place.
    pub fn sign_vote(&mut self, vote: &Vote) -> Option<Signature> {
        self.sign(vote.attempt, Some(vote.step), self.vote_digest(vote))
    }

    /// Signs `proposal`, unless we have signed another in its place.
    pub fn sign_proposal(&mut self, proposal: &Proposal) -> Option<Signature> {
        self.sign(proposal.attempt, None, self.proposal_digest(proposal))
    }

    /// Whether `vote` is a prevote for a header that we have precommitted in the same attempt. A quorum
    /// of those is already verified, and one more could change nothing.
    pub fn is_superfluous(&self, vote: &Vote) -> bool {
        let precommit = || self.vote_digest(&Vote { step: Step::Precommit, ..*vote });
        let own = self.own.get(&(vote.attempt, Some(Step::Precommit)));
        vote.step == Step::Prevote
            && vote.header.is_some()
            && own.is_some_and(|it| *it == precommit())
    }

    pub fn check_vote(&mut self, vote: &Vote) -> bool {
        self.check(vote.seat, self.vote_digest(vote), vote.signature)
    }

    pub fn check_proposal(&mut self, proposal: &Proposal) -> bool {
        let digest = self.proposal_digest(proposal);
        self.check(self.proposer(proposal.attempt), digest, proposal.signature)
    }

    /// Whether `votes` are good, and from at least `needed` participants, each once.
    pub fn check_votes(&mut self, votes: &[Vote], needed: usize) -> bool {
        let voters: BTreeSet<u16> = votes.iter().map(|vote| vote.seat).collect();
        voters.len() == votes.len()
            && voters.len() >= needed
            && votes.iter().all(|vote| self.check_vote(vote))
    }

    fn sign(&mut self, attempt: u32, step: Option<Step>, digest: Digest) -> Option<Signature> {
        if *self.own.entry((attempt, step)).or_insert(digest) != digest {
            return None;
        }
        let signature = self.keypair.sign(&digest);
        self.good.insert((self.seat, digest, signature));
        Some(signature)
    }

    fn check(&mut self, seat: u16, digest: Digest, signature: Signature) -> bool {
        if self.good.contains(&(seat, digest, signature)) {
            return true;
        }
        let key = self.network.charter().participants.get(usize::from(seat));
        let good = key
            .is_some_and(|&key| self.network.committee_signed(&[Claim { key, digest, signature }]));
        if good && self.good.len() < MAX_REMEMBERED {
            self.good.insert((seat, digest, signature));
        }
        good
    }

    fn vote_digest(&self, vote: &Vote) -> Digest {
        Vote::digest(&self.network, self.round, vote.attempt, vote.step, vote.header)
    }

    fn proposal_digest(&self, proposal: &Proposal) -> Digest {
        let Proposal { attempt, header, polka, .. } = proposal;
        Proposal::digest(&self.network, self.round, *attempt, header, *polka)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::committee::founding::Founding;

    #[test]
    fn only_a_prevote_for_what_we_have_precommitted_in_its_attempt_is_superfluous() {
        let Founding { network, participants, .. } = Founding::new(4, 1).unwrap();
        let mut signatures = Signatures::new(Arc::new(network), participants[0].clone(), 0, 1);
        let vote = |attempt, step, header: Option<u8>| {
            let (header, signature) = (header.map(|it| Digest([it; 32])), Signature([0; 64]));
            Vote { seat: 1, attempt, step, header, signature }
        };
        let late = vote(0, Step::Prevote, Some(7));
        signatures.sign_vote(&late);
        assert!(!signatures.is_superfluous(&late));

        signatures.sign_vote(&vote(0, Step::Precommit, Some(7)));
        signatures.sign_vote(&vote(1, Step::Precommit, None));
        assert!(signatures.is_superfluous(&late));
        for other in [(0, Some(8)), (0, None), (1, Some(7)), (1, None), (2, Some(7))] {
            assert!(!signatures.is_superfluous(&vote(other.0, Step::Prevote, other.1)));
        }
        assert!(!signatures.is_superfluous(&vote(0, Step::Precommit, Some(7))));
    }
}
