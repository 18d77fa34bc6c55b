//! A trace of payments, read as `tacit simulate --trace` does it.

use tacit_trace::{Options, Trace};

use crate::Reach;

pub fn run(input: &[u8]) -> Reach {
    let Ok(trace) = Trace::read(input, &Options::default()) else { return Reach::Refused };
    let mut balances = Vec::from_iter(trace.parties.iter().map(|party| party.opening));
    for row in &trace.payments {
        assert!(row.amount > 0 && row.from != row.to);
        let sender = &mut balances[row.from as usize];
        *sender = sender.checked_sub(row.amount).expect("every sender can afford its payment");
        balances[row.to as usize] += row.amount;
    }
    Reach::Used
}

pub fn seeds() -> Vec<Vec<u8>> {
    let market = include_str!("../../../../examples/traces/market.csv");
    let market = Vec::from_iter(market.lines().take(12)).join("\r\n");
    let german = "Umsatz\nTo;From;Value;Date\n\"a;b\";c;1.234,5 €;13.02.2017 4:38\n";
    let chain = "from_address\tto_address\tvalue\ttimestamp\n0xAb\t0x1\t4.6e+17\t6 Mar 2017\n";
    let utf16 = format!("\u{feff}{german}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    vec![market.into(), german.into(), chain.into(), utf16]
}
