//! `tacit replay`: a lab link, run natively.

use tacit_sim::lab::{Lab, LabLink};

use crate::terminal::say;

const EXAMPLES: &str = "Example:
  tacit replay 'http://localhost:8080/lab#/run?nodes=16&pattern=ring&seed=7&t=4000'

The lab shows the start of the same digest as its state. Without t, the run goes to its end.
With sides, it is that of the last policy named.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A link to a run of the lab, or just the part after its ?
    #[arg(env = "TACIT_LINK")]
    link: String,
}

pub fn run(Args { link }: Args) -> anyhow::Result<()> {
    let (scenario, time) = link.parse::<LabLink>()?.run()?;
    let mut lab = Lab::new(scenario);
    lab.run_to(time);
    say(lab.digest())
}
