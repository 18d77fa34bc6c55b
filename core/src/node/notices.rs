//! Telling the person what went wrong around the node. The parts report data; the words are here.

use std::collections::VecDeque;

use super::action::Incident;
use super::context::Context;
use super::io::{Event, Notice, NoticeKind};
use crate::validation::Names;

const KEPT_NOTICES: usize = 16;

/// What is worth showing but not worth storing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notices {
    /// Newest first.
    pub recent: VecDeque<Notice>,
    pub store_failure: Option<String>,
    /// What the last few notices were about, until someone takes that.
    incidents: VecDeque<Incident>,
}

impl Notices {
    pub fn add(&mut self, cx: &mut Context, incident: Incident, names: &dyn Names) {
        if self.incidents.len() == KEPT_NOTICES {
            self.incidents.pop_front();
        }
        self.incidents.push_back(incident.clone());
        let (kind, text) = sentence(cx, incident, names);
        // Retries would otherwise fill the list with one complaint.
        if self.recent.iter().take(3).all(|recent| recent.text != text) {
            let number = self.recent.front().map_or(1, |last| last.number + 1);
            let notice = Notice { number, kind, text };
            self.recent.push_front(notice.clone());
            self.recent.truncate(KEPT_NOTICES);
            cx.emit(Event::Notice(notice));
        }
    }

    /// Oldest first.
    pub fn take_incidents(&mut self) -> VecDeque<Incident> {
        std::mem::take(&mut self.incidents)
    }
}

fn sentence(cx: &Context, incident: Incident, names: &dyn Names) -> (NoticeKind, String) {
    match incident {
        Incident::Falsified(payment) => {
            let terms = &cx.archive.entry(payment).payment.terms;
            let (from, to) = (names.node(&terms.sender), names.node(&terms.receiver));
            let (value, reason) = (terms.value, cx.archive.verdict(payment).describe(names));
            let text = format!("The payment of {value} from {from} to {to} is falsified. {reason}");
            (NoticeKind::Falsified, text)
        }
        Incident::Forgery(summary) => {
            let (value, name) = (summary.value, names.node(&summary.sender));
            let text = format!(
                "A payment of {value} in {name}'s name is forged, so it is falsified. That blames \
                 nobody: anyone could have written it."
            );
            (NoticeKind::Forgery, text)
        }
        Incident::Blacklisted(cheater, offence) => {
            let deed = format!("{} {offence}", names.node(&cheater));
            let text = if cheater == cx.key {
                format!(
                    "You were caught: there is evidence that {deed}. Others now refuse your payments."
                )
            } else {
                format!("{deed}. This node checked the evidence, and has blacklisted them.")
            };
            (NoticeKind::Blacklisted, text)
        }
        Incident::Excluded(why) => {
            (NoticeKind::Excluded, format!("The committee excluded a checkpoint of yours: {why}."))
        }
        Incident::BadProof(server, cause) => {
            let name = names.node(&server);
            let text = format!(
                "A proof from {name} was dropped, because {cause}. Others are being asked."
            );
            (NoticeKind::BadProof, text)
        }
        Incident::NoProof(server) => {
            let name = names.node(&server);
            let text = format!(
                "{name} was asked for a proof and has not sent it. What needs it stays undecided \
                 until someone does."
            );
            (NoticeKind::NoProof, text)
        }
        Incident::LargeProof(server) => {
            let name = names.node(&server);
            let text = format!(
                "A proof from {name} is too large to fetch unasked. To fetch it, open or audit \
                 the payment that is undecided."
            );
            (NoticeKind::NoProof, text)
        }
    }
}
