//! A payment's proof as a file, which convinces anyone who has the network file.

use borsh::{BorshDeserialize, BorshSerialize};

use super::Archive;
use super::segment::{Incorrect, Segment};
use crate::encoding::{self, FileError, FileFormat};
use crate::network::Network;
use crate::payment::{Payment, PaymentId};

const FORMAT: FileFormat = FileFormat { name: "proof", version: 1 };

#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct ProofFile {
    pub payment: Payment,
    /// Each chain's in order, from its genesis.
    pub segments: Vec<Segment>,
}

impl ProofFile {
    pub fn read(network: &Network, file: &[u8]) -> Result<Self, FileError> {
        let content = FORMAT.open(network.id(), file)?;
        encoding::decode(content).map_err(|_| FORMAT.damaged("it holds no payment with its chains"))
    }

    pub fn incorrect(cause: Incorrect) -> FileError {
        FORMAT.damaged(format_args!("a part of a chain in it is incorrect, because {cause}"))
    }
}

impl Archive {
    /// A file from which anyone reaches the verdict that this archive has on a known payment.
    pub fn export_proof(&mut self, id: &PaymentId) -> Option<Vec<u8>> {
        let number = self.payment_no(id)?;
        let mut segments = Vec::new();
        for (chain, blocks) in self.proof_frontier(&[number]).marks() {
            segments.extend(self.segments(&self.chain(chain).owner, blocks));
        }
        let proof = ProofFile { payment: self.entry(number).payment.clone(), segments };
        Some(FORMAT.seal(self.network.id(), &encoding::encode(&proof)))
    }

    /// Checks and adds the chains in a proof file. Returns the payment that it is about.
    pub fn import_proof(&mut self, file: &[u8]) -> Result<PaymentId, FileError> {
        let ProofFile { payment, segments } = ProofFile::read(&self.network, file)?;
        for segment in segments {
            self.insert(segment).map_err(ProofFile::incorrect)?;
        }
        Ok(self.consider(payment))
    }
}
