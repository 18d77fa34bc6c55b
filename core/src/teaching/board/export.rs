//! The class as a table for a spreadsheet.

use std::fmt::Write;

use super::Board;

const HEADER: &str = "holder,holder_key,bot,online,cheater,cluster,balance,validated,\
    chain,chain_key,blocks,messages,bytes,brought_by,payer,payee,value";

impl Board {
    /// One row for each chain that a node holds, and one for a node that has reported none.
    pub fn csv(&self) -> String {
        // Without a byte-order mark, Excel reads names in the local code page.
        let mut csv = format!("\u{feff}{HEADER}\r\n");
        let mut entries: Vec<_> = self.register.iter().collect();
        entries.sort_by_key(|(_, entry)| entry.arrival);
        let name = |node| text(&self.name(node));
        for (key, entry) in entries {
            let shard = self.shards.shard_of(key).map(|id| (id + 1).to_string());
            let holder = format!(
                "{},{key},{},{},{},{},{},{}",
                name(key),
                entry.bot,
                entry.online,
                entry.offence.is_some(),
                shard.unwrap_or_default(),
                entry.balance,
                entry.tally.validated,
            );
            let chains = self.register.chains(key);
            if chains.is_empty() {
                let _ = write!(csv, "{holder},,,,,,,,,\r\n");
            }
            for chain in chains {
                let origin = chain.brought_by.as_ref().map_or(",,,".into(), |payment| {
                    let (payer, payee) = (name(&payment.sender), name(&payment.receiver));
                    format!("{},{payer},{payee},{}", payment.id, payment.value)
                });
                let owner = format!("{},{}", name(&chain.owner), chain.owner);
                let size = format!("{},{},{}", chain.blocks, chain.messages, chain.bytes);
                let _ = write!(csv, "{holder},{owner},{size},{origin}\r\n");
            }
        }
        csv
    }
}

/// Quotes a name. An apostrophe keeps a spreadsheet from running one that looks like a formula.
fn text(name: &str) -> String {
    let formula = name.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    format!("\"{}{}\"", if formula { "'" } else { "" }, name.replace('"', "\"\""))
}
