//! Between the messages that are sent and logged, and Malachite's forms of them.

use malachite_types::{
    CommitCertificate, NilOrVal, PolkaCertificate, Round as Attempt, RoundCertificate,
    RoundCertificateType, SignedProposal, SignedVote, VoteType,
};
use tacit_core::crypto::Signature;
use tacit_core::round::{Certificate, Precommit};

use super::context::{self, Address, Height, Tacit, Value};
use crate::participant::message::{Bft, Proposal, Step, Vote};

/// Malachite's "no attempt yet" is in no message.
pub fn number(attempt: Attempt) -> u32 {
    attempt.as_u32().unwrap_or(0)
}

pub fn vote_in(round: u64, vote: &Vote) -> SignedVote<Tacit> {
    let unsigned = context::Vote {
        kind: match vote.step {
            Step::Prevote => VoteType::Prevote,
            Step::Precommit => VoteType::Precommit,
        },
        height: Height(round),
        attempt: vote.attempt.into(),
        header: vote.header.map_or(NilOrVal::Nil, NilOrVal::Val),
        voter: Address(vote.seat),
    };
    SignedVote::new(unsigned, vote.signature.0)
}

pub fn vote_out(vote: &SignedVote<Tacit>) -> Vote {
    Vote {
        seat: vote.voter.0,
        attempt: number(vote.attempt),
        step: match vote.kind {
            VoteType::Prevote => Step::Prevote,
            VoteType::Precommit => Step::Precommit,
        },
        header: match vote.header {
            NilOrVal::Nil => None,
            NilOrVal::Val(header) => Some(header),
        },
        signature: Signature(vote.signature),
    }
}

pub fn proposal_in(round: u64, proposer: u16, proposal: &Proposal) -> SignedProposal<Tacit> {
    let unsigned = context::Proposal {
        height: Height(round),
        attempt: proposal.attempt.into(),
        value: Value(proposal.header),
        polka: proposal.polka.into(),
        proposer: Address(proposer),
    };
    SignedProposal::new(unsigned, proposal.signature.0)
}

pub fn proposal_out(proposal: &SignedProposal<Tacit>) -> Proposal {
    Proposal {
        attempt: number(proposal.attempt),
        header: proposal.value.0,
        polka: proposal.polka.as_u32(),
        signature: Signature(proposal.signature),
    }
}

pub fn polka_in(round: u64, votes: &[Vote]) -> Option<PolkaCertificate<Tacit>> {
    let Vote { attempt, header, .. } = *votes.first()?;
    let votes = votes.iter().map(|vote| vote_in(round, vote)).collect();
    Some(PolkaCertificate::new(Height(round), attempt.into(), header?, votes))
}

pub fn polka_out(polka: &PolkaCertificate<Tacit>) -> Vec<Vote> {
    polka.votes(&Tacit).map(|vote| vote_out(&vote)).collect()
}

pub fn passage_in(
    round: u64,
    kind: RoundCertificateType,
    votes: &[Vote],
) -> Option<RoundCertificate<Tacit>> {
    let attempt = votes.first()?.attempt.into();
    let votes = votes.iter().map(|vote| vote_in(round, vote)).collect();
    Some(RoundCertificate::new_from_votes(Height(round), attempt, kind, votes))
}

/// The votes that justify the passage to another attempt.
pub fn passage_out(passage: &RoundCertificate<Tacit>) -> Bft {
    let votes = passage.votes(&Tacit).map(|vote| vote_out(&vote)).collect();
    match passage.cert_type {
        RoundCertificateType::Precommit => Bft::Ended(votes),
        RoundCertificateType::Skip => Bft::Begun(votes),
    }
}

pub fn precommits(commit: &CommitCertificate<Tacit>) -> Vec<Vote> {
    let votes = commit.commit_signatures.iter().map(|signed| Vote {
        seat: signed.address.0,
        attempt: number(commit.round),
        step: Step::Precommit,
        header: Some(commit.value_id),
        signature: Signature(signed.signature),
    });
    votes.collect()
}

/// Every node will verify the certificate, so it holds a quorum and no more.
pub fn certificate(commit: &CommitCertificate<Tacit>, quorum: usize) -> Certificate {
    let votes = precommits(commit).into_iter();
    let mut precommits: Vec<_> =
        votes.map(|Vote { seat, signature, .. }| Precommit { seat, signature }).collect();
    precommits.sort_unstable_by_key(|precommit| precommit.seat);
    precommits.truncate(quorum);
    Certificate { attempt: number(commit.round), precommits }
}
