//! What a checkpoint costs a participant, in large rounds. There are no nodes: their checkpoints are
//! signed beforehand, and handed in as a gateway would.

use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use serde::Serialize;
use tacit_core::chain::{Checkpoint, Closing, Genesis, Seen, Ticket};
use tacit_core::crypto::{Digest, Keypair};
use tacit_core::network::Network;
use tacit_core::round::ConsensusMessage;
use tacit_relay::committee::founding::Founding;
use tacit_relay::committee::{Committee, Event};
use tokio::sync::mpsc::Receiver;
use tokio::time::{Instant, sleep, timeout};

use super::meter::{Figures, Floor, Scope, cpu_time, micros, rounded};
use crate::{process, serve};

/// How many checkpoints each key hands in after its genesis.
const WAVES: u64 = 50;
const PARTICIPANTS: usize = 4;
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Serialize)]
pub struct Cost {
    participants: usize,
    checkpoints: usize,
    rounds: usize,
    seconds: f64,
    floor_us: f64,
    /// The whole process's, so it has a share of the gateway's side in it.
    cpu_us_per_checkpoint: f64,
    floors_per_checkpoint: f64,
}

pub async fn measure(keys: usize, folder: &Path) -> anyhow::Result<Cost> {
    let Founding { network, registrar, participants } = Founding::new(PARTICIPANTS, 1)?;
    let (geneses, waves) = sign(&network, &registrar, keys)?;
    let data = |seat| folder.join(format!("participant-{seat}"));
    let (network, running) = serve::start_committee(network, participants, data).await?;
    let (committee, mut events) = Committee::connect(network, registrar)?;
    include(&committee, &mut events, geneses).await?;

    tracing::info!("{keys} keys hand in {WAVES} checkpoints each");
    let mut floor = Floor::new()?;
    floor.sample()?;
    let (start, cpu_before, mut rounds) = (Instant::now(), cpu_time(Scope::Process)?, 0);
    for wave in waves {
        rounds += include(&committee, &mut events, wave).await?;
    }
    // The slowest participant's work counts too, and so does the last write of each.
    while committee.seats().iter().any(|seat| seat.decided + 1 < committee.decided()) {
        anyhow::ensure!(start.elapsed() < 10 * PATIENCE, "a participant has fallen behind");
        sleep(Duration::from_millis(5)).await;
    }
    for participant in running {
        participant.shutdown().await;
    }
    let (seconds, cpu) = (start.elapsed().as_secs_f64(), cpu_time(Scope::Process)? - cpu_before);
    floor.sample()?;

    let (floor, checkpoints) = (floor.median(), keys * WAVES as usize);
    let each = micros(cpu) / (checkpoints * PARTICIPANTS) as f64;
    Ok(Cost {
        participants: PARTICIPANTS,
        checkpoints,
        rounds,
        seconds: rounded(seconds),
        floor_us: rounded(floor),
        cpu_us_per_checkpoint: rounded(each),
        floors_per_checkpoint: rounded(each / floor),
    })
}

/// One message of each key.
type Wave = Vec<ConsensusMessage>;

fn sign(network: &Network, registrar: &Keypair, keys: usize) -> anyhow::Result<(Wave, Vec<Wave>)> {
    let (mut geneses, mut waves) = (Wave::new(), vec![Wave::new(); WAVES as usize]);
    for _ in 0..keys {
        let keypair = Keypair::from_seed(process::random()?);
        let (owner, name) = (keypair.key(), String::new());
        let ticket = Ticket::issue(network, registrar, &owner, 1);
        let mut last = Checkpoint::Genesis(Genesis { owner, name, ticket });
        geneses.push(ConsensusMessage::sign(network, &keypair, last.clone(), 1));
        for (wave, round) in waves.iter_mut().zip(1..) {
            last = Checkpoint::Closing(Closing {
                owner,
                position: last.position() + 2,
                previous_block: Digest(process::random()?),
                previous_checkpoint: last.link(network),
                seen: Seen::default(),
            });
            wave.push(ConsensusMessage::sign(network, &keypair, last.clone(), round));
        }
    }
    Ok((geneses, waves))
}

/// Returns how many rounds it took.
async fn include(
    committee: &Committee,
    events: &mut Receiver<Event>,
    wave: Wave,
) -> anyhow::Result<usize> {
    let (mut lacking, mut rounds) = (wave.len(), 0);
    for message in wave {
        while committee.submit(message.clone()).is_err() {
            sleep(Duration::from_millis(1)).await;
        }
    }
    while lacking > 0 {
        let event = timeout(PATIENCE, events.recv()).await.ok().flatten();
        match event.context("the committee decides no round")? {
            Event::Round(round) => (lacking, rounds) = (lacking - round.messages.len(), rounds + 1),
            Event::Excluded { reason, .. } => anyhow::bail!("a checkpoint was excluded: {reason}"),
            _ => {}
        }
    }
    Ok(rounds)
}

impl Figures for Cost {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let Self { participants, checkpoints, rounds, seconds, .. } = self;
        let (cpu, floors) = (self.cpu_us_per_checkpoint, self.floors_per_checkpoint);
        vec![
            (
                "Included",
                format!("{checkpoints} checkpoints in {rounds} rounds and {seconds:.1} s"),
            ),
            ("Floor", format!("{:.1} µs to sign and verify once", self.floor_us)),
            (
                "CPU per checkpoint",
                format!("{cpu:.1} µs, {floors:.2} floors, at each of {participants} participants"),
            ),
        ]
    }
}
