//! What the node commands print: the same facts as text for people and as JSON for scripts.

use std::collections::HashMap;
use std::path::Path;
use std::process::ExitCode;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tacit_core::crypto::Key;
use tacit_core::node::view::{NodeView, PaymentView, Standing};
use tacit_core::text::printable;

use crate::terminal::{explained, print, remark, status_of};

const FAILED: u8 = 1;

#[derive(Serialize, Deserialize)]
pub struct Answer {
    pub(super) text: String,
    json: Value,
    status: u8,
}

impl Answer {
    fn done(text: String, json: Value) -> Self {
        Self { text, json, status: 0 }
    }

    pub fn failure(cause: &anyhow::Error) -> Self {
        let text = printable(&explained(cause));
        Self { json: json!({ "error": text }), text, status: FAILED }
    }

    pub fn balance(view: &NodeView) -> Self {
        let NodeView { name, key, network, standing, online, obstacle, balance, .. } = view;
        let offline = if *online { "" } else { " (offline)" };
        let spendable = match standing {
            Standing::Recovering => "not known yet".into(),
            _ => balance.spendable.to_string(),
        };
        let mut text = format!("{name}{offline}\nKey        {key}\nSpendable  {spendable}");
        for (label, amount) in [("Incoming", balance.incoming), ("Outgoing", balance.outgoing)] {
            if amount > 0 {
                text += &format!("\n{label}   {amount}, undecided");
            }
        }
        if *standing != Standing::Active {
            text.extend(obstacle.iter().map(|obstacle| format!("\n{obstacle}")));
        }
        text.extend(advice(*standing).map(|advice| format!("\n{advice}")));
        let json = json!({
            "name": name, "key": key, "network": network, "standing": standing, "online": online,
            "spendable": balance.spendable,
            "incoming": balance.incoming,
            "outgoing": balance.outgoing,
        });
        Self::done(text, json)
    }

    pub fn peers(view: &NodeView) -> Self {
        let lines = view.peers.iter().map(|peer| {
            let presence = if peer.online { "online " } else { "offline" };
            let bot = if peer.bot { " (bot)" } else { "" };
            let blacklisted = if peer.offence.is_some() { " (blacklisted)" } else { "" };
            format!("{}  {presence}  {}{bot}{blacklisted}", peer.key, peer.name)
        });
        Self::done(list(lines, "Nobody else is here."), json!(view.peers))
    }

    pub fn history(payments: &[PaymentView], view: &NodeView) -> Self {
        let names = Names::of(view);
        let lines = payments.iter().map(|p| format!("{}  {}", p.id, names.headline(p)));
        let json = payments.iter().map(|payment| names.json(payment)).collect();
        Self::done(list(lines, "No payments yet."), json)
    }

    pub fn verdict(payment: &PaymentView, view: &NodeView) -> Self {
        let (names, PaymentView { id, reason, parts, .. }) = (Names::of(view), payment);
        let mut text = format!("{}\n{}\nId {id}", names.headline(payment), printable(reason));
        if !parts.is_empty() {
            text += "\nIts parts, each with a proof of its own:";
            text.extend(parts.iter().map(|(id, value)| format!("\n  {id}  {value}")));
        }
        Self { text, json: names.json(payment), status: status_of(payment.verdict) }
    }

    /// Makes each of its `parts` a whole payment, as scripts expect of `pay`.
    pub fn with_parts(mut self, parts: &[PaymentView], view: &NodeView) -> Self {
        if parts.len() > 1 {
            let names = Names::of(view);
            self.json["parts"] = parts.iter().map(|part| names.json(part)).collect();
        }
        self
    }

    pub fn backup(file: &Path, view: &NodeView) -> Self {
        let (kind, meaning) = match view.standing {
            Standing::Retired => ("move", "This node has retired; restore the file once."),
            _ => ("copy", "It is a copy, and opens read-only."),
        };
        let text = format!("Wrote {}. {meaning}", file.display());
        Self::done(text, json!({ "file": file.to_string_lossy(), "kind": kind }))
    }

    /// A line of `tacit node run`. `details` is a JSON object.
    pub fn event(event: &str, text: String, mut details: Value) -> Self {
        details["event"] = json!(event);
        Self::done(text, details)
    }

    pub fn print(&self, as_json: bool) -> anyhow::Result<ExitCode> {
        if self.status == FAILED {
            remark(format_args!("tacit: {}", self.text));
        }
        print(|out| match self.status {
            _ if as_json => writeln!(out, "{}", self.json),
            FAILED => Ok(()),
            _ => writeln!(out, "{}", self.text),
        })?;
        Ok(self.status.into())
    }
}

fn list(lines: impl Iterator<Item = String>, if_empty: &str) -> String {
    let lines: Vec<String> = lines.collect();
    if lines.is_empty() { if_empty.into() } else { lines.join("\n") }
}

/// What a node calls the others.
pub struct Names<'a>(HashMap<Key, &'a str>);

impl<'a> Names<'a> {
    pub fn of(view: &'a NodeView) -> Self {
        let peers = view.peers.iter().map(|peer| (peer.key, peer.name.as_str()));
        Self(peers.chain([(view.key, view.name.as_str())]).collect())
    }

    pub fn name(&self, key: &Key) -> String {
        self.0.get(key).map_or_else(|| key.short(), |name| printable(name))
    }

    pub fn headline(&self, payment: &PaymentView) -> String {
        let Some(summary) = payment.summary else { return payment.verdict.to_string() };
        let (from, to) = (self.name(&summary.sender), self.name(&summary.receiver));
        let state =
            if payment.delivered { "delivered".into() } else { payment.verdict.to_string() };
        format!("{state}  {} from {from} to {to}", summary.value)
    }

    pub fn json(&self, payment: &PaymentView) -> Value {
        let PaymentView { id, role, summary, verdict, delivered, reason, parts, .. } = payment;
        let (from, to) = summary.map(|summary| (summary.sender, summary.receiver)).unzip();
        let mut json = json!({
            "id": id, "role": role, "verdict": verdict, "delivered": delivered, "reason": reason,
            "amount": summary.map(|summary| summary.value),
            "from": from, "from_name": from.map(|key| self.name(&key)),
            "to": to, "to_name": to.map(|key| self.name(&key)),
        });
        if !parts.is_empty() {
            json["parts"] =
                parts.iter().map(|(id, it)| json!({ "id": id, "amount": it })).collect();
        }
        json
    }
}

/// What to type about a standing.
pub fn advice(standing: Standing) -> Option<&'static str> {
    match standing {
        Standing::Copy | Standing::Stale => Some("See `tacit node accept-risk --help`."),
        Standing::Recovering => Some("It must be online for that: leave `tacit node run` on."),
        _ => None,
    }
}
