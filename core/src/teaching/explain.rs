//! A verdict opened up for a student: each rule as a tick or a cross, and the ancestry as a graph.

use std::collections::VecDeque;

use foldhash::HashSet;
use serde::Serialize;

use crate::crypto::Key;
use crate::payment::{Index, PaymentId};
use crate::validation::{Archive, Missing, Names, Outcome, PaymentNo, Verdict};

/// More ancestors than this make a picture that nobody can read.
const MAX_ANCESTORS: usize = 40;

/// Why a payment has its verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Explanation {
    /// The payment.
    pub id: PaymentId,
    /// Its verdict.
    pub verdict: Outcome,
    /// The reason, or what is missing, as a sentence.
    pub reason: String,
    /// The five rules of the sender's half, then the receiver's copy.
    pub rules: Vec<RuleCheck>,
    /// The payment itself, then its nearest ancestors.
    pub ancestry: Vec<Ancestor>,
    /// Whether there are more ancestors than listed.
    pub truncated: bool,
    /// The chains that make up its proof, as far as they are held.
    pub frontier: Vec<ProofPart>,
}

/// One rule applied to one payment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct RuleCheck {
    /// 1 to 6, as on the protocol page.
    pub number: u8,
    /// What it demands.
    pub title: String,
    /// How the payment fares.
    pub result: RuleResult,
}

/// How a payment fares under one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum RuleResult {
    /// It holds.
    Passed,
    /// It is broken.
    Failed,
    /// It needs proof that is missing.
    Waiting,
    /// An earlier rule failed or is waiting.
    NotReached,
}

/// A payment in the ancestry. Amounts are text: a cheat's need not fit a JavaScript number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
#[allow(missing_docs, reason = "the plain fields are the payment's")]
pub struct Ancestor {
    pub id: PaymentId,
    /// What [`Names`] calls this payment.
    pub label: String,
    pub sender: Key,
    pub sender_name: String,
    pub receiver: Key,
    pub receiver_name: String,
    pub value: String,
    pub change: String,
    /// The fewest steps from the payment explained, which has 0.
    pub depth: u32,
    /// The verdict on its sender's half, where validated means good.
    pub half: Outcome,
    /// Empty until its sender's chain is held as far as the payment.
    pub sources: Vec<SourceView>,
}

/// One source of an [`Ancestor`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct SourceView {
    /// The place named. (0, 0) is the sender's opening balance.
    pub index: Index,
    /// The payment there, if there is one.
    pub payment: Option<PaymentId>,
    /// What it is worth to the sender; none if it is no coin of the sender's.
    pub worth: Option<String>,
}

/// One chain in a proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct ProofPart {
    /// Whose.
    pub owner: Key,
    /// The owner's name.
    pub name: String,
    /// How many blocks are needed, checkpoints counted.
    pub blocks: u32,
    /// How many messages are in them.
    pub messages: u32,
}

const RULES: [&str; 6] = [
    "Signed by its sender, and filled in properly",
    "No earlier spend used its coins or its payment number",
    "Confirmed in the sender's chain",
    "Its coins are the sender's, and the amounts add up",
    "Each of its coins comes from a good payment",
    "Confirmed in the receiver's chain",
];

impl Archive {
    /// Judges a known payment and says why.
    pub fn explain(&mut self, id: &PaymentId, names: &dyn Names) -> Option<Explanation> {
        let number = self.payment_no(id)?;
        let verdict = self.judge(id)?;
        let (ancestry, truncated) = self.ancestry(number, names);
        let frontier = self.proof_frontier(&[number]);
        let part = |&(chain, blocks)| {
            let chain = self.chain(chain);
            let (owner, messages) = (chain.owner, chain.messages_before(blocks));
            ProofPart { owner, name: names.node(&owner), blocks, messages }
        };
        Some(Explanation {
            id: *id,
            verdict: verdict.outcome(),
            reason: verdict.describe(names),
            rules: checklist(id, &verdict),
            ancestry,
            truncated,
            frontier: frontier.marks().iter().map(part).collect(),
        })
    }

    fn ancestry(&mut self, root: PaymentNo, names: &dyn Names) -> (Vec<Ancestor>, bool) {
        let mut listed = Vec::new();
        let mut seen = HashSet::from_iter([root]);
        let mut queue = VecDeque::from([(root, 0)]);
        while listed.len() < MAX_ANCESTORS
            && let Some((number, depth)) = queue.pop_front()
        {
            self.judge_halves(&[number]);
            let entry = self.entry(number);
            let terms = &entry.payment.terms;
            let mut sources = Vec::new();
            for &index in terms.sources.iter().filter(|_| entry.at_sender.is_some()) {
                let parent = self.chain(entry.sender).message(index);
                queue.extend(parent.filter(|parent| seen.insert(*parent)).map(|p| (p, depth + 1)));
                let worth = self.worth(entry, index).ok();
                sources.push(SourceView {
                    index,
                    payment: parent.map(|parent| self.entry(parent).id),
                    worth: worth.map(|worth| worth.to_string()),
                });
            }
            listed.push(Ancestor {
                id: entry.id,
                label: names.payment(&entry.id),
                sender: terms.sender,
                sender_name: names.node(&terms.sender),
                receiver: terms.receiver,
                receiver_name: names.node(&terms.receiver),
                value: terms.value.to_string(),
                change: terms.change.to_string(),
                depth,
                half: entry.half.outcome(),
                sources,
            });
        }
        (listed, !queue.is_empty())
    }
}

fn checklist(id: &PaymentId, verdict: &Verdict) -> Vec<RuleCheck> {
    let (stopped_at, there) = match verdict {
        Verdict::Validated => (u8::MAX, RuleResult::Passed),
        Verdict::Falsified(fault) => (fault.rule(), RuleResult::Failed),
        Verdict::Undecided(Missing::SendersCopy { payment, .. }) if payment == id => {
            (3, RuleResult::Waiting)
        }
        Verdict::Undecided(Missing::SendersCopy { .. }) => (5, RuleResult::Waiting),
        Verdict::Undecided(Missing::ReceiversCopy { .. }) => (6, RuleResult::Waiting),
    };
    let check = |(title, number): (&&str, u8)| {
        let result = match number.cmp(&stopped_at) {
            std::cmp::Ordering::Less => RuleResult::Passed,
            std::cmp::Ordering::Equal => there,
            std::cmp::Ordering::Greater => RuleResult::NotReached,
        };
        RuleCheck { number, title: title.to_string(), result }
    };
    RULES.iter().zip(1..).map(check).collect()
}
