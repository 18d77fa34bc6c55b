//! The node's store: an append-only journal, from which everything else is rebuilt.
//!
//! ```text
//! store  = header commit*
//! commit = length:u32 records checksum:16
//! ```
//!
//! Each checksum covers the one before it, so a missing or misplaced commit is noticed too.
//!
//! A payment lies in two chains. It is written out for the first, and is only a number in the second.

pub(super) mod backup;

use std::mem::take;

use borsh::{BorshDeserialize, BorshSerialize};

use super::standing::Standing;
use crate::chain::Checkpoint;
use crate::crypto::{Digest, Key};
use crate::encoding::{self, FileError, FileFormat};
use crate::payment::{Payment, PaymentId};
use crate::round::Receipt;
use crate::validation::{Archive, Evidence, Offence, Outline, PaymentNo};
use crate::wallet::Policy;

pub(super) const STORE: FileFormat = FileFormat { name: "node store", version: 1 };

/// The newest version that a [`Record::Version`] may name. A store stays at version 1, which every
/// release opens, until it needs more.
const NEWEST: u16 = 3;

/// A whole store, sealed.
pub(super) const BACKUP: FileFormat = FileFormat { name: "backup", version: 1 };

type Checksum = [u8; 16];

/// Variants are stored by their number: add new ones at the end, with a new `version`.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) enum Record {
    /// The first record. Key and chain share a store, so that one cannot outlive the other.
    Identity {
        seed: [u8; 32],
        name: String,
    },
    Name(String),
    Policy(Policy),
    Standing(Standing),
    /// The next block of the own chain.
    Block {
        previous: Digest,
        messages: Vec<Mention>,
    },
    /// The next checkpoint of the own chain.
    Checkpoint(Checkpoint),
    /// The receipt for that checkpoint.
    Included(Receipt),
    /// More of somebody else's chain or, while recovering, of the own.
    Segment(Outline<Mention>),
    /// Ancestors whose signatures need no second check. The rest of a verdict is cheap to redo.
    Signed(Vec<PaymentId>),
    Audit(PaymentId),
    /// An audited payment, which no held chain need contain.
    Payment(Payment),
    Brought {
        chain: Key,
        by: PaymentId,
    },
    Convicted {
        cheater: Key,
        offence: Offence,
        evidence: Option<Evidence>,
        first_hand: bool,
    },
    /// What follows needs this format version. The header cannot say so, as it is never rewritten.
    Version(u16),
    /// Own payments that their receiver has vouched for.
    Delivered(Vec<PaymentId>),
    /// A receipt has shown the own chain to be this long, so no answer with less is the latest.
    Overtaken(u32),
}

impl Record {
    fn version(&self) -> u16 {
        match self {
            Self::Policy(Policy::KeepApart) => 3,
            Self::Delivered(_) | Self::Overtaken(_) | Self::Standing(Standing::Recovering) => 2,
            _ => 1,
        }
    }
}

/// A message of a stored block.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) enum Mention {
    First(Payment),
    /// The payment of the store's `First` with this number, from 0. Each can be named once, so that
    /// a small file cannot stand for a huge chain.
    Again(u32),
}

/// The payments that the records read so far have written out, in order, until they are named.
#[derive(Default)]
pub(crate) struct Mentioned(Vec<Option<PaymentNo>>);

impl Mentioned {
    /// The reverse of [`Journal::mention`].
    pub fn resolve(
        &mut self,
        archive: &mut Archive,
        messages: Vec<Mention>,
    ) -> Result<Vec<PaymentNo>, &'static str> {
        let mut numbers = Vec::with_capacity(messages.len());
        for message in messages {
            numbers.push(match message {
                Mention::First(payment) => {
                    let number = archive.intern(payment.id(&archive.network), payment);
                    archive.entry_mut(number).stored_as = Some(self.0.len() as u32);
                    self.0.push(Some(number));
                    number
                }
                Mention::Again(first) => {
                    let number = self.0.get_mut(first as usize).and_then(Option::take);
                    let number =
                        number.ok_or("it names a payment that it lacks, or names it twice")?;
                    archive.entry_mut(number).stored_as = None;
                    number
                }
            });
        }
        Ok(numbers)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Journal {
    /// What a new store must be given before its next commit.
    preamble: Vec<u8>,
    records: Vec<u8>,
    /// Their size. They are only counted if the store `is_discarded`.
    pending: usize,
    pub is_discarded: bool,
    /// Whether those are more than a receipt, which the committee would give again.
    is_urgent: bool,
    checksum: Checksum,
    /// Bytes handed to the host so far, or found there.
    size: u64,
    /// How many payments it has written out.
    payments: u32,
    /// The version that it has last declared, if it has.
    declared: Option<u16>,
}

fn checksum(previous: &Checksum, records: &[u8]) -> Checksum {
    let mut checksum = Checksum::default();
    blake3::Hasher::new().update(previous).update(records).finalize_xof().fill(&mut checksum);
    checksum
}

impl Journal {
    pub fn new(network: &Digest) -> Self {
        Self { preamble: STORE.header(network), ..Self::default() }
    }

    /// Passes each record of `store` to `apply`, and returns the journal that continues it.
    pub fn read(
        network: &Digest,
        store: &[u8],
        mut apply: impl FnMut(Record, &mut Mentioned) -> Result<(), String>,
    ) -> Result<Self, FileError> {
        let mut rest = STORE.after_header(network, store)?;
        let mut journal = Self { size: store.len() as u64, ..Self::default() };
        let mut mentioned = Mentioned::default();
        while !rest.is_empty() {
            let at = store.len() - rest.len();
            let damaged = |cause: &str| STORE.damaged(format_args!("at byte {at}, {cause}"));
            let (mut records, found, after) =
                split_commit(rest).ok_or_else(|| damaged("it ends too soon"))?;
            journal.checksum = checksum(&journal.checksum, records);
            if journal.checksum != *found {
                return Err(damaged("a checksum does not match"));
            }
            while !records.is_empty() {
                // The checksum holds, so after a declaration an unknown record is no damage.
                let unknown = |_| match journal.declared {
                    Some(version @ 2..) => FileError::Newer(STORE.name, version),
                    _ => damaged("a record makes no sense"),
                };
                match Record::deserialize(&mut records).map_err(unknown)? {
                    Record::Version(version) if version > NEWEST => {
                        return Err(FileError::Newer(STORE.name, version));
                    }
                    Record::Version(version) => journal.declared = Some(version),
                    record => apply(record, &mut mentioned).map_err(|cause| damaged(&cause))?,
                }
            }
            rest = after;
        }
        Ok(Self { payments: mentioned.0.len() as u32, ..journal })
    }

    /// Makes the next commit carry all of `store`, which this journal was read from.
    pub fn copy_from(&mut self, store: &[u8]) {
        // With room for that commit, or adding it would copy the store again, to twice the size.
        (self.preamble, self.size) = (Vec::with_capacity(store.len() + 1024), 0);
        self.preamble.extend_from_slice(store);
    }

    /// The messages of a block, for the record that is pushed next.
    pub fn mention(&mut self, archive: &mut Archive, messages: &[PaymentNo]) -> Vec<Mention> {
        let mention = |number: &PaymentNo| {
            let entry = archive.entry_mut(*number);
            entry.stored_as.take().map(Mention::Again).unwrap_or_else(|| {
                entry.stored_as = Some(self.payments);
                self.payments += 1;
                Mention::First(entry.payment.clone())
            })
        };
        messages.iter().map(mention).collect()
    }

    pub fn push(&mut self, record: &Record) {
        if record.version() > self.declared.unwrap_or(STORE.version) {
            self.declared = Some(record.version());
            self.push(&Record::Version(record.version()));
        }
        if self.is_discarded {
            self.pending += encoding::size_of(record);
        } else {
            encoding::append(&mut self.records, record);
            self.pending = self.records.len();
        }
        self.is_urgent |= !matches!(record, Record::Included(_));
    }

    pub fn is_urgent(&self) -> bool {
        self.is_urgent
    }

    /// Whether everything pushed has been handed to the host.
    pub fn is_committed(&self) -> bool {
        self.pending == 0
    }

    /// The bytes to append to the store, if anything has been pushed.
    pub fn commit(&mut self) -> Option<Vec<u8>> {
        if self.is_committed() {
            return None;
        }
        let (records, mut bytes) = (take(&mut self.records), take(&mut self.preamble));
        let size = 4 + take(&mut self.pending) + size_of::<Checksum>();
        (self.size, self.is_urgent) = (self.size + (bytes.len() + size) as u64, false);
        if self.is_discarded {
            return Some(Vec::new());
        }
        self.checksum = checksum(&self.checksum, &records);
        bytes.reserve_exact(size);
        encoding::append(&mut bytes, &(records, self.checksum));
        Some(bytes)
    }

    pub fn size(&self) -> u64 {
        self.size
    }
}

fn split_commit(bytes: &[u8]) -> Option<(&[u8], &Checksum, &[u8])> {
    let (length, rest) = bytes.split_first_chunk::<4>()?;
    let (records, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    let (checksum, rest) = rest.split_first_chunk()?;
    Some((records, checksum, rest))
}
