//! Runs the targets without a fuzzer, so that they neither rot nor stop at a parser's door.

use tacit_fuzz::{Reach, TARGETS};

#[test]
fn every_seed_is_parsed_and_used() {
    for target in &TARGETS {
        let seeds = (target.seeds)();
        assert!(!seeds.is_empty(), "{} has no seeds", target.name);
        for (number, seed) in seeds.iter().enumerate() {
            assert_eq!((target.run)(seed), Reach::Used, "seed {number} of {}", target.name);
        }
    }
}

#[test]
fn nonsense_is_refused() {
    for target in &TARGETS {
        assert_eq!((target.run)(&[0xfe; 200]), Reach::Refused, "{}", target.name);
    }
}

#[test]
fn no_kept_finding_fails_again() {
    for target in &TARGETS {
        for (path, input) in target.findings() {
            println!("{}", path.display());
            (target.run)(&input);
        }
    }
}
