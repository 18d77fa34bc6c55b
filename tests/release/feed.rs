//! The class page's side of a relay: watching its feed, and pressing its buttons.

use serde_json::{Value, json};

use crate::support::Relay;
pub use crate::support::view;

/// Waits until `count` nodes follow the plan and have said that they have money.
pub fn players(relay: &Relay, count: usize) -> Value {
    let plays = |node: &&Value| node["autopilot"] == true && node["balance"].as_u64() > Some(0);
    view(relay, "the players", |view| list(&view["nodes"]).iter().filter(plays).count() >= count)
}

/// Sends a control that must be accepted.
#[track_caller]
pub fn press(relay: &Relay, control: Value) {
    let response = relay.control(&control);
    assert_eq!(response.status, 200, "{control} was refused: {}", response.text());
}

/// The relay's complaint about a control, or its confirmation.
pub fn message(relay: &Relay, control: &Value) -> String {
    let answer: Value = serde_json::from_slice(&relay.control(control).body).unwrap();
    answer["message"].as_str().unwrap().to_owned()
}

/// What the relay says that it expected, when it is sent a `?` as a field or a keyword.
pub fn expected(relay: &Relay, control: &Value) -> Vec<String> {
    let message = message(relay, control);
    let (_, names) = message.split_once("`?`, expected").unwrap_or_default();
    names.split('`').skip(1).step_by(2).map(str::to_owned).collect()
}

/// The keywords that a relay takes for one of the presenter's settings.
pub fn choices(relay: &Relay, setting: &str) -> Vec<String> {
    let choices = expected(relay, &json!({"type": "settings", setting: "?"}));
    assert!(!choices.is_empty(), "the relay names no choices for {setting}");
    choices
}

/// The entries of a JSON array.
#[track_caller]
pub fn list(json: &Value) -> &[Value] {
    json.as_array().unwrap_or_else(|| panic!("{json} is no array"))
}
