//! `tacit verify`: checks a saved proof with nothing but the network file.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Context;
use serde_json::json;
use tacit_core::network::Network;
use tacit_core::validation::{Archive, Explanation, RuleResult};

use crate::terminal::{print, read, shown, status_of};

const EXAMPLES: &str = "Examples:
  tacit verify payment.proof                           Against the network in ./tacit-data
  tacit verify payment.proof --network network.json    A relay serves this file at /network.json

The exit status is 0 if the payment is validated, 3 if it is falsified, 4 if it is undecided,
and 1 if a file is refused.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The proof, as saved by a node, or - for standard input
    #[arg(env = "TACIT_PROOF")]
    file: PathBuf,
    /// The network file, which names the committee that the proof must be certified by
    #[arg(long, env = "TACIT_NETWORK", value_name = "FILE")]
    #[arg(default_value = "tacit-data/network.json")]
    network: PathBuf,
    /// Print the verdict, the payment, each rule and the chains as JSON
    #[arg(long, env = "TACIT_JSON", value_parser = clap::builder::FalseyValueParser::new())]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let proof = read(&args.file)?;
    let network = read(&args.network).context("name the network file with --network")?;
    let network = Network::from_file(&network).with_context(|| shown(&args.network))?;
    let mut archive = Archive::new(Arc::new(network));
    let id = archive.import_proof(&proof).with_context(|| shown(&args.file))?;
    let names = archive.clone();
    let explanation = archive.explain(&id, &names).context("the proof holds no payment")?;
    let write = if args.json { write_json } else { write_text };
    print(|out| write(out, &explanation))?;
    Ok(status_of(explanation.verdict).into())
}

fn write_json(out: &mut dyn Write, explanation: &Explanation) -> io::Result<()> {
    let Explanation { id, verdict, reason, rules, ancestry, frontier, .. } = explanation;
    let mut report =
        json!({"id": id, "verdict": verdict, "reason": reason, "rules": rules, "chains": frontier});
    if let Some(payment) = ancestry.first() {
        report["sender"] = json!({"key": payment.sender, "name": payment.sender_name});
        report["receiver"] = json!({"key": payment.receiver, "name": payment.receiver_name});
        report["value"] = json!(payment.value.parse::<u64>().ok());
    }
    serde_json::to_writer_pretty(&mut *out, &report)?;
    writeln!(out)
}

fn write_text(out: &mut dyn Write, explanation: &Explanation) -> io::Result<()> {
    writeln!(out, "Payment  {}", explanation.id)?;
    // Anyone can take any name, so only the keys say who paid whom.
    if let Some(payment) = explanation.ancestry.first() {
        writeln!(out, "From     {}  {}", payment.sender, payment.sender_name)?;
        writeln!(out, "To       {}  {}", payment.receiver, payment.receiver_name)?;
        writeln!(out, "Value    {}", payment.value)?;
    }
    writeln!(out, "Verdict  {}: {}\n", explanation.verdict, explanation.reason)?;
    for rule in &explanation.rules {
        let result = match rule.result {
            RuleResult::Passed => "passed",
            RuleResult::Failed => "FAILED",
            RuleResult::Waiting => "waiting",
            RuleResult::NotReached => "-",
        };
        writeln!(out, "  {result:8}{}. {}", rule.number, rule.title)?;
    }
    writeln!(out, "\nChains in the proof:")?;
    for part in &explanation.frontier {
        let (key, blocks, messages) = (part.owner.short(), part.blocks, part.messages);
        writeln!(out, "  {key}  blocks {blocks:<5} messages {messages:<6} {}", part.name)?;
    }
    Ok(())
}
