//! CPU time, and the floor.

use std::hint::black_box;
use std::time::Duration;

use ed25519_dalek::{Signer, SigningKey};
use ed25519_zebra::{Signature, VerificationKey};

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

/// Timings of one signature plus one single verification, in microseconds of CPU.
///
/// They call the libraries that nodes use, but directly and with both keys already parsed, so no
/// overhead of Tacit's can hide in the floor.
#[derive(Default)]
pub struct Floor(Vec<f64>);

impl Floor {
    /// Adds some timings. A machine's speed drifts, so this is done before a load and after it.
    pub fn sample(&mut self) -> anyhow::Result<()> {
        const SAMPLES: usize = 40;
        const REPEATS: u32 = 50;
        let signer = SigningKey::from_bytes(&crate::headless::random()?);
        let verifier = VerificationKey::try_from(signer.verifying_key().to_bytes())?;
        let mut digest = [0; 32];
        for _ in 0..SAMPLES {
            let start = cpu_time(Scope::Thread)?;
            for _ in 0..REPEATS {
                let signature = signer.sign(black_box(&digest)).to_bytes();
                verifier.verify(&Signature::from_bytes(&signature), &digest)?;
                digest.copy_from_slice(&signature[..32]);
            }
            self.0.push(micros(cpu_time(Scope::Thread)? - start) / f64::from(REPEATS));
        }
        Ok(())
    }

    pub fn median(mut self) -> f64 {
        self.0.sort_by(f64::total_cmp);
        percentile(&self.0, 50)
    }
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
