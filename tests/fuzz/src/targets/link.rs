//! A link to the lab: read, written out again, and run for a while.

use tacit_core::class::Cheat;
use tacit_sim::lab::{Focus, Lab, LabLink};

use crate::Reach;

/// Takes a few nodes through their interventions. A large run only gets to start.
const STEPS: usize = 400;

pub fn run(input: &[u8]) -> Reach {
    let link = String::from_utf8_lossy(input);
    let run = link.parse::<LabLink>().and_then(|link| link.run());
    let Ok((scenario, _)) = run else { return Reach::Refused };
    assert_eq!(scenario.to_string().parse().as_ref(), Ok(&scenario), "a link keeps its meaning");
    let mut lab = Lab::new(scenario.clone());
    lab.seek(scenario.end());
    for _ in 0..STEPS {
        if !lab.work() {
            break;
        }
    }
    lab.moment(&Focus::default());
    lab.digest();
    Reach::Used
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut links = vec![
        "nodes=2&pattern=ring&group=2&sources=least-proof&payments=2&amount=9&seed=7".to_owned(),
        "nodes=3&sources=keep-apart&payments=0&do=1:pay:Ann:Cat:5,1:pay:Bob:Cat:5,900:pay:Cat:Ann:1010"
            .to_owned(),
        "nodes=3&pattern=everyone&payments=1&do=900:offline:Bob,1500:online:Bob".to_owned(),
        "nodes=3&payments=0&do=500:pay:Ann:Bob:30,900:spend_again:Ann:Cat,990:reform:Ann"
            .to_owned(),
        "<https://s.example/?url=http%3A%2F%2Froom%2Flab%23%2Frun%3Fnodes%3D2&amp;utm_id=1>.".to_owned(),
    ];
    for cheat in Cheat::ALL {
        let word = serde_json::json!(cheat);
        let word = word.as_str().unwrap();
        links.push(format!("nodes=3&payments=0&do=500:{word}:Ann:Bob,600:pay:Ann:Bob:5"));
    }
    links.into_iter().map(String::into_bytes).collect()
}
