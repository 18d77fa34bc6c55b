//! Puts each cheat together from up to three sources: the cheater's word, the victim's word, and
//! evidence that the board has checked. They come over different sockets, in any order.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tacit_core::board::ClassView;
use tacit_core::class::{Cheat, Deed, Flaw};
use tacit_core::crypto::Key;
use tacit_core::validation::Offence;

use super::messages::CheatScene;

const MAX_SCENES: usize = 24;

/// So that one node cannot push everyone else's scenes off the projector.
const SCENES_PER_TELLER: usize = 3;

#[derive(Default)]
pub struct Scenes {
    /// Newest first.
    scenes: VecDeque<Scene>,
    count: u32,
    convicted: BTreeSet<Key>,
    /// What the last view called the nodes in the scenes, which tells namesakes apart.
    labels: BTreeMap<Key, String>,
}

#[derive(Default)]
struct Scene {
    number: u32,
    /// Whose word opened it.
    teller: Key,
    cheater: Option<Key>,
    victim: Option<Key>,
    cheat: Option<Cheat>,
    ongoing: bool,
    flaw: Option<Flaw>,
    evidence: Option<Offence>,
}

impl Scene {
    /// Whether `other` tells of the same cheat, and nothing that this one already has.
    fn is_completed_by(&self, other: &Self) -> bool {
        fn agree<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
            one.is_none() || other.is_none() || one == other
        }
        let (cheat, flaw) = (self.cheat.or(other.cheat), self.flaw.or(other.flaw));
        let evidence = self.evidence.or(other.evidence);
        agree(self.cheater, other.cheater)
            && agree(self.victim, other.victim)
            && (self.cheat.is_none() || other.cheat.is_none())
            && (self.flaw.is_none() || other.flaw.is_none())
            && cheat.zip(flaw).is_none_or(|(cheat, flaw)| shows(cheat, flaw))
            && cheat.zip(evidence).is_none_or(|(cheat, offence)| proves(cheat, offence))
            && flaw.zip(evidence).is_none_or(|(flaw, _)| matches!(flaw, Flaw::Rule { .. }))
    }
}

fn shows(cheat: Cheat, flaw: Flaw) -> bool {
    match flaw {
        Flaw::Rule { .. } => matches!(cheat, Cheat::SpendTwice | Cheat::InventMoney),
        Flaw::Forgery => cheat == Cheat::ForgeSignature,
        Flaw::AlteredChain => cheat == Cheat::RewriteBlock,
        Flaw::FalseReceipt => cheat == Cheat::FalseProof,
        Flaw::NoProof => cheat == Cheat::WithholdProof,
    }
}

fn proves(cheat: Cheat, offence: Offence) -> bool {
    match offence {
        Offence::Fork => cheat == Cheat::ForkChain,
        Offence::DoubleSpend => cheat == Cheat::SpendTwice,
        _ => cheat == Cheat::InventMoney,
    }
}

impl Scenes {
    pub fn hear(&mut self, teller: Key, deed: Deed) {
        let told = Scene { teller, ..Scene::default() };
        match deed {
            Deed::Tried { cheat, victim } => {
                let ongoing = cheat.lasts();
                if ongoing {
                    // A node keeps up one cheat at a time.
                    self.hear(teller, Deed::Relented);
                }
                let victim = Some(victim).filter(|_| cheat != Cheat::ForkChain);
                self.add(Scene {
                    cheater: Some(teller),
                    victim,
                    cheat: Some(cheat),
                    ongoing,
                    ..told
                });
            }
            Deed::Relented => {
                let own = self.scenes.iter_mut().filter(|scene| scene.cheater == Some(teller));
                own.for_each(|scene| scene.ongoing = false);
            }
            Deed::Noticed { suspect, flaw } => {
                let (cheater, victim) = (suspect.filter(|_| flaw != Flaw::Forgery), Some(teller));
                self.add(Scene { cheater, victim, flaw: Some(flaw), ..told });
            }
        }
    }

    /// Takes in the evidence that is new in `view`, and who has left.
    pub fn survey(&mut self, view: &ClassView) {
        for node in &view.nodes {
            if node.offence.is_some() && self.convicted.insert(node.key) {
                let (teller, cheater, evidence) = (node.key, Some(node.key), node.offence);
                self.add(Scene { teller, cheater, evidence, ..Scene::default() });
            }
        }
        for scene in self.scenes.iter_mut().filter(|scene| scene.ongoing) {
            scene.ongoing = view.nodes.iter().any(|it| it.online && Some(it.key) == scene.cheater);
        }
        let cast: BTreeSet<Key> =
            self.scenes.iter().flat_map(|scene| [scene.cheater, scene.victim]).flatten().collect();
        let shown = view.nodes.iter().filter(|node| cast.contains(&node.key));
        self.labels = shown.map(|node| (node.key, node.name.clone())).collect();
    }

    fn add(&mut self, news: Scene) {
        if let Some(scene) = self.scenes.iter_mut().find(|scene| scene.is_completed_by(&news)) {
            (scene.cheater, scene.victim) =
                (scene.cheater.or(news.cheater), scene.victim.or(news.victim));
            (scene.cheat, scene.flaw) = (scene.cheat.or(news.cheat), scene.flaw.or(news.flaw));
            scene.evidence = scene.evidence.or(news.evidence);
            scene.ongoing |= news.ongoing;
            return;
        }
        // A sleeping phone sends no proof either, and a victim complains again with each retry.
        let is_retold = |scene: &Scene| {
            (scene.cheater, scene.victim, scene.flaw) == (news.cheater, news.victim, news.flaw)
        };
        if news.flaw == Some(Flaw::NoProof)
            || news.flaw.is_some() && self.scenes.iter().any(is_retold)
        {
            return;
        }
        let mut told = 0;
        self.scenes.retain(|scene| {
            told += usize::from(scene.teller == news.teller);
            scene.teller != news.teller || told < SCENES_PER_TELLER
        });
        self.count = self.count.saturating_add(1);
        self.scenes.push_front(Scene { number: self.count, ..news });
        self.scenes.truncate(MAX_SCENES);
    }

    pub fn last_number(&self) -> u32 {
        self.count
    }

    /// What has been found of such a cheat by such a node, since the scene with this number.
    pub fn found_after(
        &self,
        number: u32,
        cheat: Cheat,
        is_cheater: impl Fn(&Key) -> bool,
    ) -> Option<(Option<Flaw>, Option<Offence>)> {
        let scene = self.scenes.iter().rev().find(|scene| {
            scene.number > number
                && scene.cheater.as_ref().is_some_and(&is_cheater)
                && (scene.cheat == Some(cheat)
                    || scene.evidence.is_some_and(|it| proves(cheat, it)))
        })?;
        Some((scene.flaw, scene.evidence))
    }

    /// Names are looked up now, so one that the presenter has since hidden stays hidden.
    pub fn shown(&self, name: &dyn Fn(&Key) -> Option<String>) -> Vec<CheatScene> {
        let name = |key: &Key| {
            let name = name(key).unwrap_or_else(|| format!("Node {}", key.short()));
            self.labels.get(key).filter(|label| label.starts_with(&name)).cloned().unwrap_or(name)
        };
        let show = |scene: &Scene| CheatScene {
            number: scene.number,
            cheater: scene.cheater.as_ref().map(name),
            victim: scene.victim.as_ref().map(name),
            cheat: scene.cheat,
            ongoing: scene.ongoing,
            flaw: scene.flaw,
            evidence: scene.evidence,
        };
        self.scenes.iter().map(show).collect()
    }
}
