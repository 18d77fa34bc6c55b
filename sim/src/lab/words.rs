//! The story in words.

use std::collections::BTreeSet;

use serde::Serialize;
use tacit_core::chain::Checkpoint;
use tacit_core::crypto::{Digest, Key};
use tacit_core::encoding::size_of;
use tacit_core::node::view::{NoticeKind, PaymentView};
use tacit_core::node::{Event, Millis};
use tacit_core::payment::{Payment, PaymentId};
use tacit_core::round::Round;
use tacit_core::validation::{Evidence, Outcome};
use tacit_core::wire::{Frame, PeerMessage, ToNode, ToRelay};

use super::scenario::{Act, Action, Setup, name};
use super::story::{Entry, What};
use crate::World;

/// A longer list in a sentence is cut.
const MOST_LISTED: usize = 6;

/// A message, a round, a verdict or an intervention. Nodes are given by number.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub(super) struct Episode {
    number: u32,
    kind: EpisodeKind,
    at: Millis,
    /// Only a message arrives.
    arrives: Option<Millis>,
    /// None is the committee, here and in `to`.
    from: Option<usize>,
    to: Option<usize>,
    /// Whether it goes to every other node.
    broadcast: bool,
    /// A word or two.
    label: String,
    text: String,
    bytes: Option<usize>,
    verdict: Option<Outcome>,
    round: Option<RoundView>,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
enum EpisodeKind {
    Act,
    Offer,
    Checkpoint,
    Round,
    Receipt,
    Exclusion,
    /// The questions and hints that lead up to a proof.
    Request,
    Proof,
    Verdict,
    Evidence,
    Notice,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub(super) struct RoundView {
    number: u64,
    at: Millis,
    header: Digest,
    root: Digest,
    signers: usize,
    /// Each as its owner and its position.
    checkpoints: Vec<(usize, u32)>,
}

impl RoundView {
    pub fn of(world: &World, at: Millis, round: &Round) -> Self {
        let header = &round.certified.header;
        let checkpoints = round.messages.iter().map(|message| &message.checkpoint);
        let mut checkpoints: Vec<_> = checkpoints
            .filter_map(|point| Some((world.number_of(point.owner())?, point.position())))
            .collect();
        checkpoints.sort_unstable();
        Self {
            number: header.round,
            at,
            header: header.digest(world.network()),
            root: header.root,
            signers: round.certified.certificate.precommits.len(),
            checkpoints,
        }
    }
}

/// Kind, label and text.
type Words = (EpisodeKind, String, String);

impl Episode {
    /// An amount that went in parts gets one verdict, where its last part was decided.
    pub fn all<'a>(
        world: &World,
        setup: &Setup,
        entries: impl DoubleEndedIterator<Item = &'a Entry>,
    ) -> Vec<Self> {
        let mut describer = Describer { world, setup, judged: BTreeSet::new() };
        let mut all: Vec<_> = entries.rev().filter_map(|it| Self::of(&mut describer, it)).collect();
        all.reverse();
        all
    }

    fn of(describer: &mut Describer, entry: &Entry) -> Option<Self> {
        let &Entry { number, at, arrives, ref what } = entry;
        let world = describer.world;
        let told = |from: Option<usize>, (kind, label, text): Words| Self {
            number,
            kind,
            at,
            arrives,
            from,
            to: None,
            broadcast: false,
            label,
            text,
            bytes: None,
            verdict: None,
            round: None,
        };
        Some(match what {
            What::Act(act) => told(Some(act.node), (EpisodeKind::Act, act.label(), act.text())),
            What::Round(round) => {
                let round = RoundView::of(world, at, round);
                let words = (EpisodeKind::Round, format!("round {}", round.number), String::new());
                Self { round: Some(round), ..told(None, words) }
            }
            What::News(node, Event::Decided { id, outcome, .. }) => {
                let (outcome, words) = describer.verdict(*node, id, *outcome)?;
                Self { verdict: Some(outcome), ..told(Some(*node), words) }
            }
            What::News(node, Event::Notice(notice)) => {
                let (kind, label) = match notice.kind {
                    NoticeKind::Blacklisted => (EpisodeKind::Evidence, "blacklists"),
                    NoticeKind::Forgery => (EpisodeKind::Notice, "sees a forgery"),
                    NoticeKind::BadProof => (EpisodeKind::Notice, "drops a proof"),
                    NoticeKind::NoProof => (EpisodeKind::Notice, "gets no proof"),
                    // The verdict or the exclusion is in the story already.
                    _ => return None,
                };
                told(Some(*node), (kind, label.into(), notice.text.clone()))
            }
            What::News(..) => return None,
            What::Sent(node, frame, lost) => {
                let (kind, mut label, mut text) = describer.sent(frame)?;
                if *lost {
                    label += " (lost)";
                    text += " The node that it is for is offline, so the relay drops it.";
                }
                let to = if let ToRelay::Send { to, .. } = frame { Some(to) } else { None };
                Self {
                    to: to.and_then(|to| world.number_of(to)),
                    broadcast: matches!(frame, ToRelay::Broadcast { .. }),
                    bytes: Some(1 + size_of(frame)),
                    ..told(Some(*node), (kind, label, text))
                }
            }
            What::Answered(node, frame) => {
                let bytes = Some(1 + size_of(frame));
                Self { to: Some(*node), bytes, ..told(None, describer.answered(frame)?) }
            }
        })
    }
}

impl Act {
    fn label(&self) -> String {
        match self.action {
            Action::Pay { amount, .. } => format!("pays {amount}"),
            Action::Cheat { .. } | Action::SpendAgain { .. } => "cheats".into(),
            Action::StopCheating => "stops cheating".into(),
            Action::Offline => "goes offline".into(),
            Action::Online => "comes back".into(),
        }
    }

    pub fn text(&self) -> String {
        let who = name(self.node);
        match self.action {
            Action::Pay { to, amount } => format!("{who} pays {} {amount}.", name(to)),
            Action::Cheat { cheat, victim } => {
                format!("{who} cheats {}: {}.", name(victim), cheat.info().title.to_lowercase())
            }
            Action::SpendAgain { victim } => {
                format!("{who} pays {} with coins that are already spent.", name(victim))
            }
            Action::StopCheating | Action::Offline | Action::Online => {
                format!("{who} {}.", self.label())
            }
        }
    }
}

struct Describer<'a> {
    world: &'a World,
    setup: &'a Setup,
    /// The amounts in parts whose verdict has been told.
    judged: BTreeSet<PaymentId>,
}

impl Describer<'_> {
    fn who(&self, key: &Key) -> String {
        let name = self.world.number_of(key).map_or_else(|| key.short(), |it| self.setup.name(it));
        // A name from a file may run right to left, and must not reorder the words around it.
        if name.is_ascii() { name } else { format!("\u{2068}{name}\u{2069}") }
    }

    fn verdict(
        &mut self,
        node: usize,
        id: &PaymentId,
        outcome: Outcome,
    ) -> Option<(Outcome, Words)> {
        let node = self.world.node(node);
        let (what, outcome, reason) = match node.whole_payment(id) {
            Some(PaymentView { id, verdict, reason, parts, .. }) if parts.len() > 1 => {
                if verdict == Outcome::Undecided || !self.judged.insert(id) {
                    return None;
                }
                (format!("{}, in {} parts,", id.short(), parts.len()), verdict, reason)
            }
            alone => (id.short(), outcome, alone.map(|it| it.reason).unwrap_or_default()),
        };
        let text = format!("{} finds payment {what} {outcome}. {reason}", self.who(&node.key()));
        Some((outcome, (EpisodeKind::Verdict, outcome.to_string(), text)))
    }

    fn sent(&self, frame: &ToRelay) -> Option<Words> {
        match frame {
            ToRelay::Submit(message) => {
                let text = format!("“Please include {}.”", self.checkpoint(&message.checkpoint));
                Some((EpisodeKind::Checkpoint, "checkpoint".into(), text))
            }
            ToRelay::Send { payload, .. } | ToRelay::Broadcast { payload } => {
                Some(self.peer(&PeerMessage::decode(payload).ok()?))
            }
            _ => None,
        }
    }

    fn answered(&self, frame: &ToNode) -> Option<Words> {
        Some(match frame {
            ToNode::Included(inclusion) => {
                let (round, what) =
                    (inclusion.receipt.round(), self.checkpoint(&inclusion.checkpoint));
                let text = format!(
                    "Round {round} included {what}. The receipt holds the committee's signatures \
                     on the round, and shows anyone that this checkpoint is on its list."
                );
                (EpisodeKind::Receipt, "receipt".into(), text)
            }
            ToNode::Excluded { checkpoint, reason, .. } => {
                let text =
                    format!("Checkpoint {} is excluded, because {reason}.", checkpoint.short());
                (EpisodeKind::Exclusion, "excluded".into(), text)
            }
            ToNode::Evidence(evidence) => self.evidence(evidence),
            _ => return None,
        })
    }

    fn peer(&self, message: &PeerMessage) -> Words {
        let request = |label: &str, text: String| (EpisodeKind::Request, label.into(), text);
        let chain = |owner: &Key| format!("{}'s chain", self.who(owner));
        match message {
            PeerMessage::Offer(payments) => self.offer(payments),
            PeerMessage::Frontier { needed, .. } => {
                let listed = list(needed, |mark| {
                    format!(
                        "{} up to position {}",
                        chain(&mark.owner),
                        mark.blocks.saturating_sub(1)
                    )
                });
                request("you need…", format!("“For the proof you need {listed}.” This is a hint."))
            }
            PeerMessage::WhoHas(wants) => {
                let listed = list(wants, |want| want.payment.short());
                request("who has…?", format!("“Who has the proof of payment {listed}?”"))
            }
            PeerMessage::Fetch(ranges) => {
                let listed = list(ranges, |range| {
                    format!("{} from position {}", chain(&range.owner), range.from)
                });
                request("send me…", format!("“Please send {listed}.”"))
            }
            PeerMessage::Chunk(segments) => {
                let listed = list(segments, |segment| {
                    let whose = segment.owner().map(chain).unwrap_or_default();
                    format!("{whose} up to position {}", segment.end().saturating_sub(1))
                });
                let text = format!("What was missing of {listed}, with the committee's receipts.");
                (EpisodeKind::Proof, "proof".into(), text)
            }
            PeerMessage::AskHoldings => {
                request("what do you hold?", "A sender asks this to choose its coins.".into())
            }
            PeerMessage::Holdings(marks) => {
                request("I hold…", format!("“I hold {}.”", list(marks, |mark| chain(&mark.owner))))
            }
            PeerMessage::Evidence(evidence) => self.evidence(evidence),
            PeerMessage::Accuse(payment) => {
                let text =
                    format!("“I found {} falsified. See for yourself.”", self.payment(payment));
                (EpisodeKind::Evidence, "accusation".into(), text)
            }
        }
    }

    fn offer(&self, payments: &[Payment]) -> Words {
        let whole = |payment: &Payment| {
            let sender = self.world.node(self.world.number_of(&payment.terms.sender)?);
            sender.whole_payment(&payment.id(self.world.network())).filter(|it| it.parts.len() > 1)
        };
        let mut amounts: Vec<_> = payments.iter().map(|it| (it, whole(it))).collect();
        amounts.dedup_by_key(|(payment, whole)| {
            whole.as_ref().map_or_else(|| payment.id(self.world.network()), |whole| whole.id)
        });
        let label = match &amounts[..] {
            [(_, None)] => "payment".into(),
            [(_, Some(whole))] => format!("payment in {} parts", whole.parts.len()),
            many => format!("{} payments", many.len()),
        };
        let listed = list(&amounts, |(payment, whole)| {
            let Some(PaymentView { id, summary: Some(sum), parts, .. }) = whole else {
                return self.payment(payment);
            };
            let (from, to) = (self.who(&sum.sender), self.who(&sum.receiver));
            let parts = list(parts, |(_, value)| value.to_string());
            format!(
                "payment {} ({} from {from} to {to}, in parts of {parts})",
                id.short(),
                sum.value
            )
        });
        (EpisodeKind::Offer, label, format!("“Please record {listed}.”"))
    }

    fn evidence(&self, evidence: &Evidence) -> Words {
        let suspect = self.who(evidence.suspect());
        let text =
            format!("Evidence that {suspect} cheated. Whoever gets it checks the signatures.");
        (EpisodeKind::Evidence, "evidence".into(), text)
    }

    fn checkpoint(&self, checkpoint: &Checkpoint) -> String {
        let (owner, position) = (self.who(checkpoint.owner()), checkpoint.position());
        let digest = checkpoint.digest(self.world.network()).short();
        format!("checkpoint {digest}, at position {position} of {owner}'s chain")
    }

    fn payment(&self, payment: &Payment) -> String {
        let (id, terms) = (payment.id(self.world.network()).short(), &payment.terms);
        let (from, to) = (self.who(&terms.sender), self.who(&terms.receiver));
        format!("payment {id} ({} from {from} to {to}, with {} change)", terms.value, terms.change)
    }
}

fn list<T>(items: &[T], word: impl Fn(&T) -> String) -> String {
    let mut words: Vec<String> = items.iter().take(MOST_LISTED).map(word).collect();
    if items.len() > MOST_LISTED {
        words.push(format!("{} more", items.len() - MOST_LISTED));
    }
    match words.pop() {
        None => "nothing".into(),
        Some(only) if words.is_empty() => only,
        Some(last) => format!("{} and {last}", words.join(", ")),
    }
}
