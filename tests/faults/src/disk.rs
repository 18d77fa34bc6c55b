//! A participant's disk, which forgets what was not durable and can fail at any write.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use tacit_core::crypto::Key;
use tacit_core::round::Round;
use tacit_relay::participant::{Included, Store, StoreError};

use crate::WriteFault;

/// A fault that waits for its write.
#[derive(Clone, Copy, Default)]
pub struct PendingFault(pub Option<(u32, WriteFault)>);

impl PendingFault {
    /// What goes wrong with this write.
    pub fn next_write(&mut self) -> Option<WriteFault> {
        let (after, fault) = self.0.take()?;
        self.0 = after.checked_sub(1).map(|after| (after, fault));
        (after == 0).then_some(fault)
    }
}

#[derive(Clone, Default)]
pub struct Contents {
    pub rounds: Vec<Rc<Round>>,
    included: BTreeMap<Key, Rc<Included>>,
    pub log: Vec<Rc<[u8]>>,
}

#[derive(Default)]
pub struct DiskState {
    pub current: Contents,
    pub durable: Contents,
    pub pending: PendingFault,
    /// Whether a write has been made to fail since the last restart.
    pub failed: bool,
    pub writes: u64,
}

/// Shared between the participant and the simulation, which outlives it.
#[derive(Clone, Default)]
pub struct Disk(pub Rc<RefCell<DiskState>>);

impl Disk {
    fn write(&self, durable: bool, change: impl FnOnce(&mut Contents)) -> Result<(), StoreError> {
        let disk = &mut *self.0.borrow_mut();
        disk.writes += 1;
        let fault = disk.pending.next_write();
        if matches!(fault, None | Some(WriteFault::CrashAfter)) {
            change(&mut disk.current);
            if durable {
                disk.durable = disk.current.clone();
            }
        }
        // A participant whose write fails sends nothing more, so to its peers it has crashed.
        disk.failed |= fault.is_some();
        fault.map_or(Ok(()), |fault| Err(StoreError(format!("{fault:?}"))))
    }
}

impl Store for Disk {
    fn decided(&self) -> Result<u64, StoreError> {
        Ok(self.0.borrow().current.rounds.len() as u64)
    }

    fn round(&self, number: u64) -> Result<Option<Round>, StoreError> {
        let rounds = &self.0.borrow().current.rounds;
        Ok(number.checked_sub(1).and_then(|at| rounds.get(at as usize)).map(|r| Round::clone(r)))
    }

    fn included(&self, owner: &Key) -> Result<Option<Included>, StoreError> {
        Ok(self.0.borrow().current.included.get(owner).map(|last| Included::clone(last)))
    }

    fn log(&self) -> Result<Vec<Vec<u8>>, StoreError> {
        Ok(self.0.borrow().current.log.iter().map(|record| record.to_vec()).collect())
    }

    fn append(&mut self, record: &[u8]) -> Result<(), StoreError> {
        self.write(true, |contents| contents.log.push(record.into()))
    }

    fn decide(
        &mut self,
        round: &Round,
        included: Vec<Included>,
        durable: bool,
    ) -> Result<(), StoreError> {
        self.write(durable, |contents| {
            contents.rounds.push(Rc::new(round.clone()));
            let by_owner = |last: Included| (*last.inclusion.checkpoint.owner(), Rc::new(last));
            contents.included.extend(included.into_iter().map(by_owner));
            contents.log.clear();
        })
    }
}
