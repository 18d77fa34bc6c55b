//! Nodes' stores in IndexedDB.
//!
//! Each network has a database, `tacit-NETWORK_ID`, which all tabs share. A *slot* is one node's
//! place in it, under a random name. `records` maps `[slot, offset]` to a run of that node's bytes,
//! and `nodes` maps a slot to its [`Entry`].
//!
//! Two tabs writing one chain would fork it, and plain http has no Web Locks. So a tab that opens
//! a slot puts a fresh token into its entry, and each write checks the token inside its own
//! transaction. Whoever opened the slot last is its only writer.

mod connection;

use std::rc::Rc;

use indexed_db_futures::KeyRange;
use indexed_db_futures::database::Database;
use indexed_db_futures::prelude::*;
use indexed_db_futures::transaction::{
    Transaction, TransactionDurability, TransactionMode, TransactionOptions,
};
use js_sys::{Array, Uint8Array};
use serde::{Deserialize, Serialize};
use tacit_core::crypto::Digest;
use tacit_core::encoding::browser_json;
use tacit_core::network::Network;
use tacit_core::node::BackupWriter;
use wasm_bindgen::{JsCast, JsValue};

pub use self::connection::StoreError;
use self::connection::{Connection, NODES, RECORDS, Result};
use crate::messages::SavedNode;
use crate::platform::unique_name;

/// Reading a record costs as much as checking a signature, so the small ones at the end of a store
/// are merged whenever they reach this many, or this size.
const RUN_RECORDS: usize = 64;
const RUN_BYTES: usize = 128 << 10;

/// Reading a few at a time keeps a large store from being in memory twice.
const RECORDS_PER_READ: u32 = 32;

/// More than this is written as several records, so that a few of them are never much.
const MAX_RECORD_BYTES: usize = 256 << 10;

#[derive(Serialize, Deserialize)]
struct Entry {
    /// The token of the one tab that may write.
    writer: String,
    /// The store's size. Without it, losing the last record would go unnoticed and fork the chain.
    length: usize,
    node: SavedNode,
}

/// One network's database.
#[derive(Clone)]
pub struct NodeDatabase(Rc<Connection>);

impl NodeDatabase {
    pub fn new(network: &Digest) -> Self {
        Self(Rc::new(Connection::new(format!("tacit-{network}"))))
    }

    /// The nodes whose entries can be read.
    pub async fn list(&self) -> Result<Vec<SavedNode>> {
        let list = async |database: &Database| {
            let reading = database.transaction(NODES).build()?;
            Ok(reading.object_store(NODES)?.get_all::<String>().primitive()?.await?)
        };
        let entries = self.0.attempt(list).await?;
        let entries = entries.filter_map(|text| browser_json::read::<Entry>(&text.ok()?).ok());
        Ok(entries.map(|entry| entry.node).collect())
    }

    /// A new slot, which exists once something is appended.
    pub fn create(&self) -> Store {
        self.store(unique_name(), unique_name(), 0)
    }

    /// Becomes the writer of a slot. `check` sees its bytes first, and may refuse them.
    pub async fn take_over<T, E: From<StoreError>>(
        &self,
        slot: &str,
        check: impl Fn(&[u8]) -> std::result::Result<T, E>,
    ) -> std::result::Result<(Store, T), E> {
        let take_over = async |database: &Database| {
            let transaction = writing(database)?;
            let mut entry = entry(&transaction, slot).await?;
            let checked = check(&read(&transaction, &entry).await?);
            if checked.is_ok() {
                entry.writer = unique_name();
                commit(transaction, &entry).await?;
            }
            Ok((entry, checked))
        };
        let (entry, checked) = self.0.attempt(take_over).await?;
        Ok((self.store(entry.node.slot, entry.writer, entry.length), checked?))
    }

    fn store(&self, slot: String, token: String, length: usize) -> Store {
        Store { database: self.clone(), slot, token, length, run: Vec::new(), run_records: 0 }
    }
}

/// One node's store, open for writing.
pub struct Store {
    database: NodeDatabase,
    slot: String,
    token: String,
    length: usize,
    /// The bytes of the small records at the end, and how many those are.
    run: Vec<u8>,
    run_records: usize,
}

impl Store {
    pub fn slot(&self) -> &str {
        &self.slot
    }

    /// Appends durably, all or nothing. After a failure the store must be opened again.
    pub async fn append(&mut self, bytes: &[u8], node: SavedNode) -> Result<()> {
        let (start, run_start) = (self.length, self.length - self.run.len());
        let (first, rest) = bytes.split_at(bytes.len().min(MAX_RECORD_BYTES));
        self.run.extend_from_slice(first);
        self.run_records += 1;
        self.length += bytes.len();
        let merges = self.run_records >= RUN_RECORDS || self.run.len() >= RUN_BYTES;
        let entry = Entry { writer: self.token.clone(), length: self.length, node };
        // A lost connection may or may not have committed this. Writing it twice changes nothing.
        let write = async |database: &Database| {
            let transaction = writing(database)?;
            match self.stored_length(&transaction).await {
                Err(StoreError::Erased) if start == 0 => {}
                Ok(length) if length == start || length == self.length => {}
                // The browser has lost a commit. Writing on would leave a hole.
                Ok(_) => return Err(StoreError::Damaged),
                Err(error) => return Err(error),
            }
            let records = transaction.object_store(RECORDS)?;
            let put = |offset, bytes: &[u8]| {
                let bytes = JsValue::from(Uint8Array::from(bytes));
                records.put(bytes).with_key(key(&self.slot, offset)).without_key_type().primitive()
            };
            if merges {
                records.delete::<JsValue, _>(from(&self.slot, run_start)).primitive()?;
                put(run_start, &self.run)?;
            } else {
                put(start, first)?;
            }
            for (number, part) in rest.chunks(MAX_RECORD_BYTES).enumerate() {
                put(start + (1 + number) * MAX_RECORD_BYTES, part)?;
            }
            commit(transaction, &entry).await
        };
        self.database.0.attempt(write).await?;
        if self.run.len() >= RUN_BYTES {
            (self.run, self.run_records) = (Vec::new(), 0);
        } else if merges {
            self.run_records = 1;
        }
        Ok(())
    }

    /// Fails unless this tab is still the writer.
    pub async fn confirm_ownership(&self) -> Result<()> {
        let check = async |database: &Database| {
            self.stored_length(&database.transaction(NODES).build()?).await.map(drop)
        };
        self.database.0.attempt(check).await
    }

    /// A backup file. It is put together outside wasm memory, which would never be given back.
    pub async fn back_up(&self, network: &Network) -> Result<Uint8Array> {
        self.database.0.attempt(async |database| self.read_backup(database, network).await).await
    }

    async fn read_backup(&self, database: &Database, network: &Network) -> Result<Uint8Array> {
        let transaction = database.transaction([NODES, RECORDS]).build()?;
        let entry = entry(&transaction, &self.slot).await?;
        let mut writer = BackupWriter::new(network);
        let header = writer.header();
        let end = u32::try_from(header.len().saturating_add(entry.length));
        let end = end.ok().filter(|end| *end < i32::MAX as u32).ok_or(StoreError::Damaged)?;
        let file = Uint8Array::new_with_length(end + 32);
        file.subarray(0, header.len() as u32).copy_from(&header);
        each_record(&transaction, &entry, |offset, record| {
            file.set(record, (header.len() + offset) as u32);
            // A store that an earlier Tacit restored is one record.
            for start in (0..record.length()).step_by(MAX_RECORD_BYTES) {
                let part = record.subarray(start, start + MAX_RECORD_BYTES as u32).to_vec();
                writer.check(&part).map_err(|_| StoreError::Damaged)?;
            }
            Ok(())
        })
        .await?;
        file.subarray(end, end + 32).copy_from(&writer.finish().map_err(|_| StoreError::Damaged)?);
        Ok(file)
    }

    /// Fails unless the slot has this tab's token.
    async fn stored_length(&self, transaction: &Transaction<'_>) -> Result<usize> {
        let entry = entry(transaction, &self.slot).await?;
        if entry.writer == self.token { Ok(entry.length) } else { Err(StoreError::Fenced) }
    }
}

fn writing(database: &Database) -> Result<Transaction<'_>> {
    let strict = TransactionOptions::new().with_durability(TransactionDurability::Strict);
    let transaction = database.transaction([NODES, RECORDS]);
    Ok(transaction.with_mode(TransactionMode::Readwrite).with_options(strict).build()?)
}

async fn entry(transaction: &Transaction<'_>, slot: &str) -> Result<Entry> {
    let text: Option<String> = transaction.object_store(NODES)?.get(slot).primitive()?.await?;
    browser_json::read(&text.ok_or(StoreError::Erased)?).map_err(|_| StoreError::Damaged)
}

async fn commit(transaction: Transaction<'_>, entry: &Entry) -> Result<()> {
    let text = serde_json::to_string(entry).map_err(|_| StoreError::Damaged)?;
    let nodes = transaction.object_store(NODES)?;
    nodes.put(text).with_key(entry.node.slot.as_str()).without_key_type().primitive()?;
    Ok(transaction.commit().await?)
}

async fn read(transaction: &Transaction<'_>, entry: &Entry) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(entry.length).map_err(|_| StoreError::Damaged)?;
    bytes.resize(entry.length, 0);
    each_record(transaction, entry, |offset, record| {
        record.copy_to(&mut bytes[offset..][..record.length() as usize]);
        Ok(())
    })
    .await?;
    Ok(bytes)
}

/// Passes on each record with its offset. Together they are exactly as long as `entry` says.
async fn each_record(
    transaction: &Transaction<'_>,
    entry: &Entry,
    mut take: impl FnMut(usize, &Uint8Array) -> Result<()>,
) -> Result<()> {
    let records = transaction.object_store(RECORDS)?;
    let mut filled = 0;
    while filled < entry.length {
        let before = filled;
        let rest =
            records.get_all::<JsValue>().with_query::<JsValue, _>(from(&entry.node.slot, filled));
        for record in rest.with_limit(RECORDS_PER_READ).primitive()?.await? {
            let record: Uint8Array = record?.dyn_into().map_err(|_| StoreError::Damaged)?;
            let end = filled.saturating_add(record.length() as usize);
            if end > entry.length {
                return Err(StoreError::Damaged);
            }
            take(filled, &record)?;
            filled = end;
        }
        if filled == before {
            return Err(StoreError::Damaged);
        }
    }
    Ok(())
}

fn key(slot: &str, offset: usize) -> JsValue {
    Array::of2(&slot.into(), &(offset as f64).into()).into()
}

/// The keys of a slot's records from `offset` on.
fn from(slot: &str, offset: usize) -> KeyRange<JsValue> {
    (key(slot, offset)..=key(slot, usize::MAX)).into()
}
