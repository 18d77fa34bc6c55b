//! One run under one policy, measured as it goes.

use anyhow::{Context, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use tacit_core::class::Pattern;
use tacit_core::wallet::Policy;
use tacit_sim::{Measures, Replay, Workload, World, WorldConfig};

use super::trace::Real;

/// The most rows of a run in the CSV file, and points in the chart, besides the start.
const SAMPLES: usize = 100;

/// How many rows of a trace may pass before the memory is counted again.
const COUNT_EVERY: usize = 128;

/// The payments to make. They take *steps*: a turn of every node to pay, or a row of a trace.
pub enum Load {
    Random(Random),
    Trace(Real),
}

pub struct Random {
    pub nodes: u32,
    pub pattern: Pattern,
    pub group_size: u32,
    pub payments_each: u32,
    pub max_amount: u64,
}

pub struct Run {
    pub policy: Policy,
    /// A number of steps, and the figures after those.
    pub samples: Vec<(usize, Measures)>,
    /// The first of the nodes that hold most chains at the end.
    pub fullest: usize,
}

impl Run {
    pub fn last(&self) -> Measures {
        self.samples.last().map(|(_, measures)| *measures).unwrap_or_default()
    }
}

impl Load {
    pub fn nodes(&self) -> usize {
        match self {
            Self::Random(random) => random.nodes as usize,
            Self::Trace(real) => real.trace.parties.len(),
        }
    }

    pub fn steps(&self) -> usize {
        match self {
            Self::Random(random) => random.payments_each as usize,
            Self::Trace(real) => real.trace.payments.len(),
        }
    }

    pub fn step_name(&self) -> &'static str {
        match self {
            Self::Random(_) => "payments per node",
            Self::Trace(_) => "payments",
        }
    }

    pub fn run(&self, policy: Policy, seed: u64) -> anyhow::Result<Run> {
        match self {
            Self::Random(random) => {
                let mut workload = Workload::new(random.pattern, random.max_amount, seed)
                    .in_groups_of(random.group_size as usize);
                self.sample(WorldConfig::new(self.nodes(), seed), policy, |world, _| {
                    workload.pay_round(world);
                    world.settle();
                    Ok(1)
                })
            }
            Self::Trace(Real { trace, memory, .. }) => {
                let (mut replay, mut fitted) = (Replay::new(trace.clone()), 0);
                self.sample(replay.world_config(seed), policy, |world, most| {
                    let done = replay.replayed();
                    if done >= fitted + COUNT_EVERY {
                        let fewer = format!("--rows {}", fitted.max(1));
                        ensure!(
                            memory_of(world) <= memory.as_u64(),
                            "after {done} payments under {policy}, the nodes hold more than \
                             {memory}. Use {fewer}, fewer --parties, or more --memory"
                        );
                        fitted = done;
                    }
                    replay.pay_wave(world, most).with_context(|| {
                        format!(
                            "a payment was refused under {policy}; --rows {done} stops before it"
                        )
                    })?;
                    Ok(replay.replayed() - done)
                })
            }
        }
    }

    /// `advance` takes at least one step, and at most as many as it is given. It says how many.
    fn sample(
        &self,
        mut config: WorldConfig,
        policy: Policy,
        mut advance: impl FnMut(&mut World, usize) -> anyhow::Result<usize>,
    ) -> anyhow::Result<Run> {
        let template =
            format!("{{bar:32}} {{pos}}/{{len}} {}, {{eta}} left {{msg}}", self.step_name());
        let style = ProgressStyle::with_template(&template)?;
        let progress = ProgressBar::new(self.steps() as u64).with_style(style);
        progress.tick();

        (config.policy, config.postponed_checks) = (policy, true);
        let mut world = World::joined(config);
        let (mut samples, mut done) = (vec![(0, Measures::of(&world))], 0);
        while done < self.steps() {
            let next = self.steps().min(done + self.steps().div_ceil(SAMPLES));
            while done < next {
                done += advance(&mut world, next - done)?;
                progress.set_position(done as u64);
            }
            let measures = Measures::of(&world);
            let chains = measures.chains_held_mean;
            progress.set_message(format!("({policy}: {chains:.1} chains per node)"));
            samples.push((done, measures));
        }
        ensure!(world.catch_up_checks(), "a node made a bad signature, which is a fault in Tacit");
        progress.finish_and_clear();
        let fullest = (0..self.nodes()).rev().max_by_key(|node| world.node(*node).held().len());
        Ok(Run { policy, samples, fullest: fullest.unwrap_or_default() })
    }
}

fn memory_of(world: &World) -> u64 {
    let nodes = world.players().iter().map(|player| player.node().memory());
    world.pool().memory() + nodes.sum::<u64>()
}
