//! `tacit replay`: a lab link, run natively.

use anyhow::{Context, ensure};
use tacit_sim::lab::{Lab, Scenario};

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
    ensure!(!link.contains("#/trace"), "a link holds no trace; use tacit simulate --trace FILE");
    let settings = link.rsplit('?').next().unwrap_or_default().split('&');
    let (times, settings): (Vec<&str>, Vec<&str>) = settings.partition(|it| it.starts_with("t="));
    let scenario: Scenario = last_side(settings).parse()?;
    let time = times.first().map_or(Ok(scenario.end()), |time| time["t=".len()..].parse());
    let mut lab = Lab::new(scenario);
    lab.run_to(time.context("t must be a whole number of milliseconds")?);
    println!("{}", lab.digest());
    Ok(())
}

/// Of runs side by side, the page shows the digest of the last.
fn last_side(mut settings: Vec<&str>) -> String {
    let sides = settings.iter().find_map(|it| it.strip_prefix("sides="));
    let Some(last) = sides.and_then(|sides| sides.rsplit(',').next()) else {
        return settings.join("&");
    };
    settings.retain(|it| !it.starts_with("sides=") && !it.starts_with("sources="));
    format!("{}&sources={last}", settings.join("&"))
}
