//! Telling the person what went wrong around the node.

use std::collections::VecDeque;

use super::describing::summarise;
use super::view::{Notice, NoticeKind, PaymentSummary, Role};
use super::{Event, Node};
use crate::payment::{Payment, PaymentId};
use crate::validation::{Names, Outcome, Slot};

const KEPT_NOTICES: usize = 16;

/// What is worth showing but not worth storing.
#[derive(Clone, Debug, Default)]
pub(super) struct Log {
    pub notices: VecDeque<Notice>,
    /// Forged offers, which are never recorded, each with the length of the history when it came.
    pub forgeries: VecDeque<(usize, PaymentSummary)>,
    pub store_failure: Option<String>,
}

impl Log {
    pub fn forgery(&self, id: &PaymentId) -> Option<&PaymentSummary> {
        self.forgeries.iter().map(|(_, summary)| summary).find(|summary| summary.id == *id)
    }
}

impl Node {
    /// Retries would otherwise fill the log with one complaint.
    pub(super) fn notice(&mut self, kind: NoticeKind, text: String) {
        let notices = &mut self.log.notices;
        if notices.iter().take(3).all(|recent| recent.text != text) {
            let notice = Notice { number: notices.front().map_or(1, |n| n.number + 1), kind, text };
            notices.push_front(notice.clone());
            notices.truncate(KEPT_NOTICES);
            self.emit(Event::Notice(notice));
        }
    }

    pub(super) fn note_forgery(&mut self, id: PaymentId, payment: &Payment) {
        if self.log.forgery(&id).is_some() {
            return;
        }
        if self.following.is_audited(&id) {
            return self.on_audited_payment(payment.clone());
        }
        let summary = summarise(id, payment);
        self.log.forgeries.push_front((self.following.history.len(), summary));
        self.log.forgeries.truncate(KEPT_NOTICES);
        let (value, name) = (summary.value, self.labels().node(&summary.sender));
        let text = format!(
            "A payment of {value} in {name}'s name is forged, so it is falsified. That blames \
             nobody: anyone could have written it."
        );
        self.notice(NoticeKind::Forgery, text);
        self.emit(Event::Decided { id, role: Role::Received, outcome: Outcome::Falsified });
    }

    pub(super) fn describe_falsified(&self, slot: Slot) -> String {
        let (labels, summary) = (self.labels(), self.summary(slot));
        let (from, to) = (labels.node(&summary.sender), labels.node(&summary.receiver));
        let reason = self.archive.verdict(slot).describe(&labels);
        format!("The payment of {} from {from} to {to} is falsified. {reason}", summary.value)
    }
}
