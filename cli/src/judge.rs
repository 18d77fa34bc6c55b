//! `tacit judge`: the verdicts on a ledger file.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use serde::{Serialize, Serializer};
use tacit_core::ledger::{Ledger, Ruling};
use tacit_core::text::printable;
use tacit_core::validation::Outcome;

use crate::terminal::{print, read, remark, shown};

const EXAMPLES: &str = "Examples:
  tacit judge examples/ledgers/double-spend.json
  tacit judge exercise.json --json

The exit status is 0 unless the file is wrong or its \"expect\" is not met.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The ledger file, or - for standard input
    #[arg(env = "TACIT_LEDGER")]
    file: PathBuf,
    /// Print {"t1": {"verdict": "validated", "reason": "..."}}
    #[arg(long, env = "TACIT_JSON", value_parser = clap::builder::FalseyValueParser::new())]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let ledger = Ledger::read(&read(&args.file)?).with_context(|| shown(&args.file))?;
    for party in ledger.parties().iter().filter(|party| party.entries.is_none()) {
        let name = printable(&party.name);
        remark(format_args!("note: \"{name}\" is not in chains, so its chain is empty"));
    }
    let rulings = ledger.judge().with_context(|| shown(&args.file))?;
    print(|out| if args.json { write_json(out, &rulings) } else { write_table(out, &rulings) })?;

    let mut status = ExitCode::SUCCESS;
    for Ruling { payment, verdict, .. } in &rulings {
        if let Some(expected) = payment.expected.filter(|expected| expected != verdict) {
            let name = printable(&payment.name);
            remark(format_args!(
                "tacit: expected \"{name}\" to be {expected}, but it is {verdict}"
            ));
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}

fn write_json(out: &mut dyn Write, rulings: &[Ruling]) -> io::Result<()> {
    #[derive(Serialize)]
    struct Entry<'a> {
        verdict: Outcome,
        reason: &'a str,
    }
    let entries = rulings.iter().map(|Ruling { payment, verdict, reason, .. }| {
        (&payment.name, Entry { verdict: *verdict, reason })
    });
    serde_json::Serializer::pretty(&mut *out).collect_map(entries)?;
    writeln!(out)
}

fn write_table(out: &mut dyn Write, rulings: &[Ruling]) -> io::Result<()> {
    let names: Vec<String> = rulings.iter().map(|ruling| printable(&ruling.payment.name)).collect();
    let Some(width) = names.iter().map(|name| name.chars().count().min(24)).max() else {
        return writeln!(out, "The ledger has no payments.");
    };
    for (name, ruling) in names.iter().zip(rulings) {
        writeln!(out, "{name:width$}  {}  {}", ruling.verdict, ruling.reason)?;
    }
    Ok(())
}
