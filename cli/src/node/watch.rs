//! `tacit node run`: stay online, and print what happens.

use std::time::Duration;

use serde_json::json;
use tacit_core::class::Command;
use tacit_core::node::{Event, Node};
use tacit_core::text::printable;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::action::{Hosted, Reach};
use super::answer::{Answer, Names};
use super::remote;
use super::session::{Options, Session};

/// Losing the relay is no event of the node's, so it is looked for this often.
const POLL_EVERY: Duration = Duration::from_millis(500);

pub async fn run(options: &Options, autopilot: bool) -> anyhow::Result<()> {
    let session = Session::open(options, Reach::Eventually).await?;
    let interruption = crate::process::interruption()?;
    let node = session.node();
    let commands = remote::serve(&options.data, node.clone());
    let (sender, events) = unbounded_channel();
    let work = async {
        node.rename(options.name.clone()).await?;
        node.command(Command::SetAutopilot { on: autopilot }).await?;
        tokio::select! {
            result = print_events(&node, events, options.json) => result,
            never = commands => match never {},
            () = interruption => Ok(()),
        }
    };
    session.host_during(|event| drop(sender.send(event)), work).await
}

async fn print_events(
    node: &Hosted,
    mut queue: UnboundedReceiver<Event>,
    as_json: bool,
) -> anyhow::Result<()> {
    let mut was_online = false;
    loop {
        let mut events = Vec::new();
        let quiet =
            tokio::time::timeout(POLL_EVERY, queue.recv_many(&mut events, 4096)).await.is_err();
        let describe = move |node: &Node| {
            (if quiet { Vec::new() } else { lines(node, events) }, node.is_online())
        };
        let (mut lines, online) = node.handle.look(describe).await?;
        if was_online && !online {
            lines.push(Answer::event("offline", "Lost the relay; trying again.".into(), json!({})));
        }
        was_online = online;
        for line in lines {
            line.print(as_json)?;
        }
    }
}

fn lines(node: &Node, events: Vec<Event>) -> Vec<Answer> {
    let view = node.view();
    let (names, spendable) = (Names::of(&view), view.balance.spendable);
    let line = |event| match event {
        Event::Online => {
            let (name, key) = (&view.name, view.key);
            let text =
                format!("Online as {name} ({key}) with {spendable} to spend. Ctrl-C leaves.");
            let details = json!({ "name": name, "key": key, "spendable": spendable });
            Some(Answer::event("online", text, details))
        }
        Event::Decided { id, .. } => {
            let payment = node.payment(&id)?;
            let text =
                format!("{}  {}; {spendable} to spend", id.short(), names.headline(&payment));
            let mut details = names.json(&payment);
            details["spendable"] = json!(spendable);
            Some(Answer::event("payment", text, details))
        }
        Event::Notice(notice) => {
            let details = json!({ "kind": notice.kind, "text": notice.text });
            Some(Answer::event("notice", printable(&notice.text), details))
        }
        Event::Refused(refusal) => {
            let details = json!({ "reason": refusal, "text": refusal.to_string() });
            Some(Answer::event("refused", refusal.to_string(), details))
        }
        _ => None,
    };
    events.into_iter().filter_map(line).collect()
}
