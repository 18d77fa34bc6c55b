//! `tacit replay`: a lab link, run natively.

use anyhow::Context;
use tacit_sim::lab::{Lab, Scenario};

const EXAMPLES: &str = "Example:
  tacit replay 'http://localhost:8080/lab#/run?nodes=16&pattern=ring&seed=7&t=4000'

The lab shows the start of the same digest as its state. Without t, the run goes to its end.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A link to a run of the lab, or just the part after its ?
    #[arg(env = "TACIT_LINK")]
    link: String,
}

pub fn run(Args { link }: Args) -> anyhow::Result<()> {
    let settings = link.rsplit('?').next().unwrap_or_default().split('&');
    let (times, settings): (Vec<&str>, Vec<&str>) = settings.partition(|it| it.starts_with("t="));
    let scenario: Scenario = settings.join("&").parse()?;
    let time = times.first().map_or(Ok(scenario.end()), |time| time["t=".len()..].parse());
    let mut lab = Lab::new(scenario);
    lab.run_to(time.context("t must be a whole number of milliseconds")?);
    println!("{}", lab.digest());
    Ok(())
}
