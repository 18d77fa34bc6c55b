//! CPU time, memory, the floor, and the figures that come of them.

use std::hint::black_box;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::Context;
use ed25519_dalek::{Signer, SigningKey};
use ed25519_zebra::{Signature, VerificationKey};

/// The result of a measure.
pub trait Figures: serde::Serialize {
    /// A label and a value for each line of the table.
    fn rows(&self) -> Vec<(&'static str, String)>;
}

#[derive(Clone, Copy)]
pub enum Scope {
    Thread,
    Process,
}

/// User and system time so far.
#[cfg(unix)]
pub fn cpu_time(scope: Scope) -> anyhow::Result<Duration> {
    use rustix::time::{ClockId, clock_gettime};
    let clock = match scope {
        Scope::Thread => ClockId::ThreadCPUTime,
        Scope::Process => ClockId::ProcessCPUTime,
    };
    Ok(clock_gettime(clock).try_into()?)
}

#[cfg(not(unix))]
pub fn cpu_time(_: Scope) -> anyhow::Result<Duration> {
    anyhow::bail!("measuring CPU time needs Linux, macOS or another Unix")
}

/// A `figure` such as `VmRSS`, of the `process` with this id, or of `self`.
pub fn memory_kib(process: impl std::fmt::Display, figure: &str) -> anyhow::Result<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"));
    let status = status.context("measuring memory needs Linux")?;
    let size = status.lines().find_map(|line| line.strip_prefix(figure)?.strip_prefix(':'));
    Ok(size.context("the process has ended")?.trim_end_matches("kB").trim().parse()?)
}

/// Timings of one signature plus one single verification, in microseconds of CPU.
///
/// They call the libraries that nodes use, but directly and with both keys already parsed, so no
/// overhead of Tacit's can hide in the floor.
pub struct Floor {
    signer: SigningKey,
    verifier: VerificationKey,
    digest: [u8; 32],
    timings: Vec<f64>,
}

impl Floor {
    pub fn new() -> anyhow::Result<Self> {
        let signer = SigningKey::from_bytes(&crate::process::random()?);
        let verifier = VerificationKey::try_from(signer.verifying_key().to_bytes())?;
        Ok(Self { signer, verifier, digest: [0; 32], timings: Vec::new() })
    }

    /// Adds timings of an otherwise idle process. A machine's speed drifts, so this is done both
    /// before a load and after it.
    pub fn sample(&mut self) -> anyhow::Result<()> {
        for _ in 0..50 {
            let timing = self.time(50)?;
            self.timings.push(timing);
        }
        Ok(())
    }

    /// Takes a short timing now and then until `stop` is dropped, since cores can be slower when
    /// all are busy. Also returns the CPU time that this took.
    pub fn sample_until(mut self, stop: &Receiver<()>) -> anyhow::Result<(Self, Duration)> {
        let start = cpu_time(Scope::Thread)?;
        loop {
            // The first few only warm the caches.
            self.time(3)?;
            let timing = self.time(8)?;
            self.timings.push(timing);
            if stop.recv_timeout(Duration::from_millis(100)) != Err(RecvTimeoutError::Timeout) {
                return Ok((self, cpu_time(Scope::Thread)? - start));
            }
        }
    }

    pub fn median(mut self) -> f64 {
        self.timings.sort_by(f64::total_cmp);
        percentile(&self.timings, 50)
    }

    fn time(&mut self, repeats: u32) -> anyhow::Result<f64> {
        let start = cpu_time(Scope::Thread)?;
        for _ in 0..repeats {
            let signature = self.signer.sign(black_box(&self.digest)).to_bytes();
            self.verifier.verify(&Signature::from_bytes(&signature), &self.digest)?;
            self.digest.copy_from_slice(&signature[..32]);
        }
        Ok(micros(cpu_time(Scope::Thread)? - start) / f64::from(repeats))
    }
}

/// Nobody can measure these to more than two decimals.
pub fn rounded(figure: f64) -> f64 {
    (figure * 100.0).round() / 100.0
}

pub fn micros(time: Duration) -> f64 {
    time.as_secs_f64() * 1e6
}

/// The least of the `sorted` values that `percent` of them do not exceed.
pub fn percentile<T: Copy + Default>(sorted: &[T], percent: usize) -> T {
    let rank = (sorted.len() * percent).div_ceil(100);
    sorted.get(rank.saturating_sub(1)).copied().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::percentile;

    #[test]
    fn a_percentile_is_the_value_of_the_nearest_rank() {
        let values: Vec<u32> = (1..=200).collect();
        assert_eq!([50, 99, 100].map(|percent| percentile(&values, percent)), [100, 198, 200]);
        assert_eq!(percentile(&[7, 9], 99), 9);
    }
}
