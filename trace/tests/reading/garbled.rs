use fastrand::Rng;

use super::saved::{encode, invent, write};
use super::*;

#[rustfmt::skip]
const SPLINTERS: [&str; 24] = [
    "\"", "\n", "\r", ",", ";", ".", " ", "\t", "-", "+", ":", "#", "(", "e", "e-999", "e999", "0",
    "99999999999999999999999999999999999999999", "é", "\u{a0}", "\u{feff}", "\u{202e}", "\u{1b}", "\0",
];

fn garble(bytes: &mut Vec<u8>, rng: &mut Rng) {
    for _ in 0..rng.usize(1..12) {
        let at = rng.usize(..=bytes.len());
        let end = bytes.len().min(at + rng.usize(..4));
        let noise = [rng.u8(..)];
        let splinter = SPLINTERS[rng.usize(..SPLINTERS.len())].as_bytes();
        bytes.splice(at..end, if rng.u8(..4) == 0 { &noise } else { splinter }.iter().copied());
    }
}

#[test]
fn garbled_bytes_give_a_sound_trace_or_a_printable_refusal_and_never_panic() {
    for seed in 0..1_000 {
        let rng = &mut Rng::with_seed(seed);
        let (text, typed) = write(&invent(rng), rng);
        let mut file = if seed % 4 == 0 { encode(&text, rng) } else { text.into_bytes() };
        garble(&mut file, rng);
        let said = match try_read(file, &typed) {
            Ok(trace) => {
                assert!(trace.payments.iter().all(|p| p.amount > 0 && p.from != p.to), "{seed}");
                assert!((1..1 << 53).contains(&units(&trace).iter().sum::<u64>()), "{seed}");
                trace.notes.concat()
            }
            Err(error) => error.to_string(),
        };
        assert!(!said.contains(|c: char| c.is_control() || c == '\u{202e}'), "{seed}: {said:?}");
    }
}
