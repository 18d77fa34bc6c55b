//! Headers, certificates and receipts: how a node learns of a round without trusting the relay.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};

use super::{ConsensusMessage, merkle};
use crate::chain::{Checkpoint, Seen};
use crate::crypto::{Checker, Claim, Digest, Domain, Signature};
use crate::memory::{self, Holder, Shareable, Table};
use crate::network::Network;

/// What the committee votes on.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Header {
    /// The network's id.
    pub network: Digest,
    /// The round's number, from 1.
    pub round: u64,
    /// The digest of the header before; all zeros in round 1.
    pub previous: Digest,
    /// How many checkpoints the round includes.
    pub count: u32,
    /// Their Merkle root.
    pub root: Digest,
}

impl Header {
    /// The header of a round that includes `messages`.
    pub fn new(
        network: &Network,
        round: u64,
        previous: Digest,
        messages: &[ConsensusMessage],
    ) -> Self {
        let count = u32::try_from(messages.len()).unwrap_or(u32::MAX);
        let root = merkle::Tree::of(network, messages).root();
        Self { network: *network.id(), round, previous, count, root }
    }

    /// The value that the BFT decides.
    pub fn digest(&self, network: &Network) -> Digest {
        network.digest(Domain("header"), self)
    }
}

/// What a participant signs to precommit `header` in one attempt at a round.
pub fn precommit_digest(network: &Network, round: u64, attempt: u32, header: &Digest) -> Digest {
    network.digest(Domain("precommit"), &(round, attempt, header))
}

/// One participant's signature in a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Precommit {
    /// The participant's place in the network file.
    pub seat: u16,
    /// Over the [`precommit_digest`].
    pub signature: Signature,
}

/// The precommits of a quorum, all from one attempt.
///
/// Precommits gathered across attempts could certify a header that was never decided.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Certificate {
    /// The BFT attempt (Tendermint's round).
    pub attempt: u32,
    /// By rising seat.
    pub precommits: Vec<Precommit>,
}

/// A header with a certificate, unchecked.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Certified {
    /// The header.
    pub header: Header,
    /// One of several that may exist for it, so it is never hashed.
    pub certificate: Certificate,
}

/// Proof that a round included a checkpoint, unchecked.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Receipt {
    /// The round, shared by all its receipts.
    pub certified: Arc<Certified>,
    /// The checkpoint's place in the round.
    pub leaf: u32,
    /// The Merkle path from there to the root.
    pub path: Vec<Digest>,
}

/// A checkpoint and its receipt.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Inclusion {
    /// What was included.
    pub checkpoint: Checkpoint,
    /// The proof.
    pub receipt: Receipt,
}

/// Why a receipt or a certificate proves nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum BadReceipt {
    #[error("the round belongs to another network")]
    OtherNetwork,
    #[error("too few committee members signed the round")]
    TooFewSigners,
    #[error("a signer of the round is repeated or out of order")]
    RepeatedSigner,
    #[error("a signer of the round is not in the committee")]
    UnknownSigner,
    #[error("a committee member's signature does not fit the round")]
    BadSignature,
    #[error("the round does not include that checkpoint")]
    NotIncluded,
}

impl Certified {
    /// Checks that a quorum of distinct participants precommitted this header in one attempt.
    pub fn verify(&self, network: &Network) -> Result<(), BadReceipt> {
        if !network.committee_signed(&self.claims(network)?) {
            return Err(BadReceipt::BadSignature);
        }
        Ok(())
    }

    /// Checks all but the signatures, and gives those.
    fn claims(&self, network: &Network) -> Result<Vec<Claim>, BadReceipt> {
        let Certificate { attempt, precommits } = &self.certificate;
        if self.header.network != *network.id() {
            return Err(BadReceipt::OtherNetwork);
        }
        if precommits.len() < network.quorum() {
            return Err(BadReceipt::TooFewSigners);
        }
        if !precommits.is_sorted_by(|a, b| a.seat < b.seat) {
            return Err(BadReceipt::RepeatedSigner);
        }
        let header = self.header.digest(network);
        let digest = precommit_digest(network, self.header.round, *attempt, &header);
        let claim = |precommit: &Precommit| {
            let key = *network.charter().participants.get(usize::from(precommit.seat))?;
            Some(Claim { key, digest, signature: precommit.signature })
        };
        precommits.iter().map(claim).collect::<Option<_>>().ok_or(BadReceipt::UnknownSigner)
    }
}

impl Receipt {
    /// Checks that the committee included the checkpoint with this digest.
    pub fn verify(&self, network: &Network, checkpoint: &Digest) -> Result<(), BadReceipt> {
        self.check_path(network, checkpoint)?;
        self.certified.verify(network)
    }

    /// The number of the round.
    pub fn round(&self) -> u64 {
        self.certified.header.round
    }

    fn check_path(&self, network: &Network, checkpoint: &Digest) -> Result<(), BadReceipt> {
        let Header { count, root, .. } = self.certified.header;
        if merkle::climb(network, checkpoint, self.leaf, count, &self.path) != Some(root) {
            return Err(BadReceipt::NotIncluded);
        }
        Ok(())
    }
}

/// A receipt that [`Rounds::verify`] accepted. Only this confirms a piece.
#[derive(Clone, Debug)]
pub(crate) struct VerifiedReceipt(Receipt);

impl VerifiedReceipt {
    pub fn get(&self) -> &Receipt {
        &self.0
    }
}

/// A verified receipt as a chain keeps it, in parts that nodes can share.
#[derive(Clone, Debug)]
pub(crate) struct HeldReceipt {
    certified: Arc<Certified>,
    leaf: u32,
    path: Arc<[Digest]>,
}

impl HeldReceipt {
    pub fn new(receipt: VerifiedReceipt, paths: &mut Holder<[Digest]>) -> Self {
        let Receipt { certified, leaf, path } = receipt.0;
        Self { certified, leaf, path: paths.hold(path.into()) }
    }

    pub fn round(&self) -> u64 {
        self.certified.header.round
    }

    pub fn to_receipt(&self) -> Receipt {
        Receipt { certified: self.certified.clone(), leaf: self.leaf, path: self.path.to_vec() }
    }

    /// Follows its round and its path to where they are now held.
    pub fn share(&mut self, rounds: &Rounds, paths: &mut Holder<[Digest]>) {
        if let Some(same) = rounds.known.get(&self.round()).filter(|at| **at == self.certified) {
            self.certified = same.clone();
        }
        self.path = paths.hold(self.path.clone());
    }
}

impl Shareable for [Digest] {
    fn key(&self) -> impl Hash {
        self
    }

    fn memory(&self) -> u64 {
        memory::counted(size_of_val(self))
    }
}

impl Shareable for Certified {
    fn key(&self) -> impl Hash {
        self.header.root
    }

    fn memory(&self) -> u64 {
        memory::counted(size_of::<Self>()) + memory::list(&self.certificate.precommits)
    }
}

/// The rounds whose certificates a node has verified, so that it verifies none twice.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rounds {
    known: BTreeMap<u64, Arc<Certified>>,
    /// Those that it kept while its checker postponed. Their claims would take 48 times the room.
    unverified: Vec<Arc<Certified>>,
    holder: Holder<Certified>,
    pub checker: Checker,
}

impl Rounds {
    pub fn verify(
        &mut self,
        network: &Network,
        mut receipt: Receipt,
        checkpoint: &Digest,
    ) -> Result<VerifiedReceipt, BadReceipt> {
        receipt.check_path(network, checkpoint)?;
        match self.known.get(&receipt.round()) {
            // The certificate that came along is unchecked, so it must not be kept and passed on.
            Some(known) if known.header == receipt.certified.header => {
                receipt.certified = known.clone();
            }
            _ => {
                if self.checker.postpones() {
                    receipt.certified.claims(network)?;
                } else {
                    receipt.certified.verify(network)?;
                }
                receipt.certified = self.keep(&receipt.certified);
            }
        }
        Ok(VerifiedReceipt(receipt))
    }

    /// Verifies the new rounds among these receipts' in one batch, to spare `verify` one for each.
    /// If any is bad none is kept, and `verify` will say which.
    pub fn verify_ahead(&mut self, network: &Network, receipts: &[&Receipt]) {
        let (mut new, mut claims) = (Vec::<&Receipt>::new(), Vec::new());
        for receipt in receipts {
            let round = receipt.round();
            if self.get(round).is_none() && new.iter().all(|other| other.round() != round) {
                let Ok(more) = receipt.certified.claims(network) else { return };
                claims.extend(more);
                new.push(receipt);
            }
        }
        if new.len() > 1 && (self.checker.postpones() || network.committee_signed(&claims)) {
            new.into_iter().for_each(|receipt| self.recall(receipt));
        }
    }

    /// How many rounds it has yet to verify.
    pub fn postponed(&self) -> usize {
        self.unverified.len()
    }

    /// Their claims, which the caller must verify.
    pub fn take_postponed(&mut self, network: &Network) -> Vec<Claim> {
        self.unverified
            .drain(..)
            .flat_map(|certified| certified.claims(network))
            .flatten()
            .collect()
    }

    pub fn get(&self, round: u64) -> Option<&Arc<Certified>> {
        self.known.get(&round)
    }

    /// The newest round, and a bit for each of the 64 up to it that is known, the newest lowest.
    pub fn recent(&self) -> (u64, u64) {
        let newest = self.known.last_key_value().map_or(0, |(round, _)| *round);
        let ages = self.known.keys().rev().map(|round| newest - round);
        (newest, ages.take_while(|age| *age < 64).fold(0, |bits, age| bits | 1 << age))
    }

    /// Takes a round from the node's own store, where only verified ones are put.
    pub fn recall(&mut self, receipt: &Receipt) {
        if !self.known.contains_key(&receipt.round()) {
            self.keep(&receipt.certified);
        }
    }

    /// Moves the rounds into `table`, and all that come later.
    pub fn share(&mut self, table: &Table<Certified>) {
        let mut holder = Holder::sharing(table);
        for certified in self.known.values_mut() {
            *certified = holder.hold(certified.clone());
        }
        self.holder = holder;
    }

    /// Their bytes on the heap, but for those in a table.
    pub fn memory(&self) -> u64 {
        // A B-tree that is filled in order is half empty.
        let places = 2 * self.known.len() * size_of::<(u64, Arc<Certified>)>();
        self.holder.memory()
            + self.checker.memory()
            + memory::list(&self.unverified)
            + places as u64
    }

    /// Keeps a copy, so that no frame or host has a part in what is counted here.
    fn keep(&mut self, certified: &Certified) -> Arc<Certified> {
        let held = self.holder.hold(Arc::new(certified.clone()));
        self.known.insert(held.header.round, held.clone());
        if self.checker.postpones() {
            self.unverified.push(held.clone());
        }
        held
    }

    pub fn newest(&self, network: &Network) -> Seen {
        self.known.last_key_value().map_or_else(Seen::default, |(round, certified)| Seen {
            round: *round,
            header: certified.header.digest(network),
        })
    }
}
