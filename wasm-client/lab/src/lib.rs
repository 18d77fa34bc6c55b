//! The lab's simulator as its Web Worker calls it. Values cross as JSON, times as milliseconds.

use std::io::{self, BufReader, Read};

use tacit_core::node::Millis;
use tacit_sim::lab::{Exercise, Lab, LabLink, Reading, Scenario};
use wasm_bindgen::prelude::*;

/// A lesson may go back and forth between two setups; more would only cost memory.
const KEPT_LABS: usize = 2;

/// The labs opened last. The newest is the one that every call is about.
#[wasm_bindgen]
#[derive(Default)]
pub struct Labs(Vec<Lab>);

#[wasm_bindgen]
impl Labs {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Turns to the scenario in `link`, keeping whatever has been computed of it. With a
    /// `Schedule`, it makes those payments.
    pub fn open(&mut self, link: &str, schedule: Option<String>) -> Result<(), JsError> {
        let mut scenario: Scenario = link.parse()?;
        if let Some(schedule) = schedule {
            scenario = scenario.replaying(serde_json::from_str(&schedule)?)?;
        }
        let lab = match self.0.iter_mut().position(|lab| lab.revise(&scenario)) {
            Some(place) => self.0.remove(place),
            None => Lab::new(scenario),
        };
        self.0.insert(0, lab);
        self.0.truncate(KEPT_LABS);
        Ok(())
    }

    /// See [`Lab::seek`].
    pub fn seek(&mut self, time: f64) -> Result<(), JsError> {
        self.current()?.seek(time as Millis);
        Ok(())
    }

    /// See [`Lab::work`].
    pub fn work(&mut self) -> Result<bool, JsError> {
        Ok(self.current()?.work())
    }

    /// The time of the next or the previous thing that happens.
    pub fn step(&mut self, forward: bool) -> Result<f64, JsError> {
        let lab = self.current()?;
        Ok(if forward { lab.step_forward() } else { lab.previous_stop() } as f64)
    }

    /// Takes an `Intervention`. Gives `{link, at}`, or `{refusal}` with a `CommandError`.
    pub fn intervene(&mut self, intervention: &str) -> Result<String, JsError> {
        let lab = self.current()?;
        let answer = match lab.intervene(&serde_json::from_str(intervention)?) {
            Ok(at) => serde_json::json!({"link": lab.scenario().to_string(), "at": at}),
            Err(refusal) => serde_json::json!({"refusal": refusal}),
        };
        Ok(answer.to_string())
    }

    /// Takes a `Focus` and gives a `Moment`.
    pub fn moment(&mut self, focus: &str) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.current()?.moment(&serde_json::from_str(focus)?))?)
    }

    fn current(&mut self) -> Result<&mut Lab, JsError> {
        self.0.first_mut().ok_or_else(|| JsError::new("no scenario is open"))
    }
}

/// Takes the page's address and gives a `LabLink`.
#[wasm_bindgen]
pub fn read_link(address: &str) -> Result<String, JsError> {
    Ok(serde_json::to_string(&address.parse::<LabLink>()?)?)
}

/// Takes a ledger file and gives an `Exercise`.
#[wasm_bindgen]
pub fn exercise(file: &[u8]) -> Result<String, JsError> {
    Ok(serde_json::to_string(&Exercise::read(file)?)?)
}

#[wasm_bindgen]
extern "C" {
    /// A file that is handed over a piece at a time, as it may be larger than the memory.
    #[wasm_bindgen(typescript_type = "{ next(most: number): Uint8Array }")]
    pub type Pieces;

    #[wasm_bindgen(method, catch)]
    fn next(this: &Pieces, most: usize) -> Result<Vec<u8>, JsValue>;
}

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let gone = |_| io::Error::other("it is a folder, or has changed since it was chosen");
        self.next(buffer.len()).map_err(gone)?.as_slice().read(buffer)
    }
}

/// Takes a trace file and pairs of an option's name and its text, and gives a `Reading`.
#[wasm_bindgen]
pub fn read_trace(file: Pieces, options: &str) -> Result<String, JsError> {
    let options: Vec<(String, String)> = serde_json::from_str(options)?;
    let file = BufReader::with_capacity(1 << 20, file);
    Ok(serde_json::to_string(&Reading::of(file, &options))?)
}

/// The text of the example trace.
#[wasm_bindgen]
pub fn example_trace() -> String {
    include_str!("../../../examples/traces/market.csv").into()
}
