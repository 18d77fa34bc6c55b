//! `tacit node run`: stay online, and print what happens.

use std::collections::VecDeque;
use std::time::Duration;

use serde_json::json;
use tacit_core::class::Command;
use tacit_core::node::view::Standing;
use tacit_core::node::{Event, Node};
use tacit_core::payment::PaymentId;
use tacit_core::text::printable;
use tacit_core::validation::Outcome;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::action::{Hosted, Reach};
use super::answer::{Answer, Names};
use super::remote;
use super::session::{Options, Session};

/// Losing the relay is no event of the node's, so it is looked for this often.
const POLL_EVERY: Duration = Duration::from_millis(500);

/// The last amounts in parts that have had their line, and its kind. Each part has
/// an event of its own, and they come close together.
type Told = VecDeque<(PaymentId, &'static str)>;
const TOLD_KEPT: usize = 1024;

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
    let (mut was_online, mut last_trouble, mut told) = (false, None, Told::new());
    loop {
        let mut events = Vec::new();
        let quiet =
            tokio::time::timeout(POLL_EVERY, queue.recv_many(&mut events, 4096)).await.is_err();
        let describe = move |node: &Node| {
            let mut lines = if quiet { Vec::new() } else { lines(node, events, &mut told) };
            let trouble = trouble(node, last_trouble);
            if trouble != last_trouble {
                lines.push(standing(node));
            }
            (lines, node.is_online(), node.wants_socket(), trouble, told)
        };
        let (mut lines, online, retries, trouble, now_told) = node.handle.look(describe).await?;
        if was_online && !online {
            let text = if retries { "Lost the relay; trying again." } else { "Left the relay." };
            lines.push(Answer::event("offline", text.into(), json!({})));
        }
        (was_online, last_trouble, told) = (online, trouble, now_told);
        for line in lines {
            // A script must miss no line, and is waited for. A person's console may stand still.
            if as_json {
                line.print(true)?;
            } else {
                crate::log::announce(&line.text);
            }
        }
    }
}

/// Why a node that was left running has stopped receiving.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trouble {
    Stale,
    Recovering { stuck: bool },
}

fn trouble(node: &Node, before: Option<Trouble>) -> Option<Trouble> {
    match node.standing() {
        Standing::Stale => Some(Trouble::Stale),
        Standing::Recovering => {
            Some(Trouble::Recovering { stuck: node.recovery().is_some_and(|it| it.stuck) })
        }
        Standing::Active => None,
        _ => before,
    }
}

fn standing(node: &Node) -> Answer {
    let text = node.view().obstacle.unwrap_or_else(|| "This node can pay again.".into());
    Answer::event("standing", text.clone(), json!({ "standing": node.standing(), "text": text }))
}

fn lines(node: &Node, events: Vec<Event>, told: &mut Told) -> Vec<Answer> {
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
        Event::Decided { id, .. } | Event::Delivered { id } => {
            // Scripts take a `payment` line for a final verdict, which a delivery is not.
            let is_final = matches!(event, Event::Decided { .. });
            let payment = node.whole_payment(&id).filter(|it| is_final || it.delivered)?;
            let kind = match payment.verdict {
                _ if !is_final => "delivered",
                Outcome::Undecided => "incomplete",
                _ => "payment",
            };
            if !payment.parts.is_empty() {
                let is_open = |(id, _): &(PaymentId, u64)| {
                    node.payment(id).is_some_and(|part| part.verdict == Outcome::Undecided)
                };
                if told.contains(&(payment.id, kind))
                    || (kind == "incomplete" && payment.parts.iter().rev().any(is_open))
                {
                    return None;
                }
                told.push_front((payment.id, kind));
                told.truncate(TOLD_KEPT);
            }
            let text = format!(
                "{}  {}; {spendable} to spend",
                payment.id.short(),
                names.headline(&payment)
            );
            let mut details = names.json(&payment);
            details["spendable"] = json!(spendable);
            Some(Answer::event(kind, text, details))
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
