//! A ledger file, judged as `tacit judge` does it and drawn as the lab's exercise.

use tacit_core::ledger::Ledger;
use tacit_core::validation::Archive;
use tacit_sim::lab::Exercise;

use crate::{Reach, files};

pub fn run(input: &[u8]) -> Reach {
    let Ok(ledger) = Ledger::read(input) else { return Reach::Refused };
    let rulings = ledger.judge().expect("the chains that a ledger builds are correct");
    assert_eq!(rulings.len(), ledger.payments().len());
    if let Some(last) = rulings.last() {
        let proof = ledger.observer().unwrap().export_proof(&last.payment.id).unwrap();
        let mut stranger = Archive::new(ledger.network().clone());
        let id = stranger.import_proof(&proof).unwrap();
        let verdict = stranger.judge(&id).unwrap().outcome();
        assert_eq!(verdict, last.verdict, "a proof carries its verdict");
    }
    let _ = Exercise::read(input);
    Reach::Used
}

pub fn seeds() -> Vec<Vec<u8>> {
    files::all_in("examples/ledgers").into_iter().map(|(_, file)| file).collect()
}
