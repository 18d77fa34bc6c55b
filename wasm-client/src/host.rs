//! The worker's one loop: take all that has arrived, let the node work, answer the page.

use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use js_sys::{Function, Uint8Array};
use tacit_core::class::{CommandError, PlayerView};
use tacit_core::network::Network;
use tacit_core::node::{Config, Effect, Millis, Node};
use wasm_bindgen::{JsValue, UnwrapThrowExt};

use crate::ceiling::Ceiling;
use crate::floor;
use crate::inbox::{Arrival, Inbox};
use crate::link::Link;
use crate::messages::{FromWorker, ToWorker};
use crate::platform::{now, random};
use crate::running::{Running, summary};
use crate::store::{NodeDatabase, Store, StoreError};

/// In the long run views are this far apart, and further if they would take a twentieth of the time.
const VIEW_EVERY_MS: Millis = 80;
const VIEW_REST: Millis = 20;

/// A quiet node saves up this much of that rest, so that a lone payment's verdict does not wait.
const SAVED_REST_MS: Millis = 400;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The network that the page has opened.
struct OpenNetwork {
    config: Config,
    relay: String,
    database: NodeDatabase,
}

struct Answer {
    message: FromWorker,
    file: Option<Uint8Array>,
}

impl From<FromWorker> for Answer {
    fn from(message: FromWorker) -> Self {
        Self { message, file: None }
    }
}

impl Answer {
    fn file(file: Uint8Array) -> Self {
        Self { message: FromWorker::Done, file: Some(file) }
    }

    fn failure(cause: impl ToString) -> Self {
        let error = CommandError { field: None, message: cause.to_string() };
        FromWorker::Failed { error }.into()
    }
}

#[derive(Default)]
struct Watch {
    /// The request that waits for the next view.
    asker: Option<u32>,
    last: Option<PlayerView>,
    /// Whether the node has worked since that one.
    outdated: bool,
    not_before: Millis,
}

struct Host {
    inbox: Rc<Inbox>,
    post: Function,
    ceiling: Ceiling,
    network: Option<OpenNetwork>,
    running: Option<Running>,
    watch: Watch,
    /// From earlier in this turn. No answer of the turn may then claim that something is stored.
    failed_write: Option<StoreError>,
}

/// Runs for as long as the worker lives.
pub async fn serve(inbox: Rc<Inbox>, post: Function, ceiling: Ceiling) {
    let (network, running, watch, failed_write) = Default::default();
    let mut host = Host { inbox, post, ceiling, network, running, watch, failed_write };
    loop {
        let arrivals = host.inbox.take(host.deadline()).await;
        host.turn(arrivals).await;
    }
}

impl Host {
    fn deadline(&self) -> Option<Millis> {
        let Watch { asker, outdated, not_before, .. } = self.watch;
        let view = (asker.is_some() && outdated).then_some(not_before);
        self.running.as_ref()?.deadline().into_iter().chain(view).min()
    }

    async fn turn(&mut self, arrivals: Vec<Arrival>) {
        let mut answers = Vec::new();
        for arrival in arrivals {
            match (arrival, &mut self.running) {
                (Arrival::Request { number, request, file }, _) => {
                    let answer = self.request(number, request, file).await.transpose();
                    answers.extend(answer.map(|a| (number, a.unwrap_or_else(Answer::failure))));
                }
                (Arrival::Frame { socket, bytes }, Some(node)) => node.frame(socket, &bytes),
                (Arrival::Closed { socket }, Some(node)) => node.closed(socket),
                (_, None) => {}
            }
        }
        // Like the node's frames, answers wait for the store: "paid" must survive a crash.
        let failure = match &mut self.running {
            Some(running) => running.work().await.err(),
            None => None,
        };
        let failure = self.failed_write.take().or(failure);
        for (number, answer) in answers {
            self.answer(number, failure.as_ref().map_or(answer, Answer::failure));
        }
        self.watch.outdated = true;
        self.offer_view();
    }

    async fn request(
        &mut self,
        number: u32,
        request: ToWorker,
        file: Vec<u8>,
    ) -> Result<Option<Answer>> {
        Ok(Some(match request {
            ToWorker::Open { relay, join_code } => {
                let network = Arc::new(Network::from_served(&file)?);
                let config = Config { join_code, ..Config::new(network) };
                let database = NodeDatabase::new(config.network.id());
                self.network.insert(OpenNetwork { config, relay, database }).list().await?.into()
            }
            ToWorker::List => self.network()?.list().await?.into(),
            ToWorker::Start { slot, name } => {
                let OpenNetwork { config, relay, .. } = self.network()?;
                let frame_bytes = config.network.limits().frame_bytes();
                let link = Link::new(relay.clone(), self.inbox.clone(), frame_bytes);
                FromWorker::Slot { slot: self.start(slot, name, link).await? }.into()
            }
            ToWorker::Restore => FromWorker::Slot { slot: self.restore(file).await? }.into(),
            ToWorker::Watch => {
                self.watch.asker = Some(number);
                return Ok(None);
            }
            ToWorker::Command { command } => match self.running()?.command(command) {
                Ok(reply) => FromWorker::Reply { reply }.into(),
                Err(error) => FromWorker::Failed { error }.into(),
            },
            ToWorker::Backup => {
                let running = self.running()?;
                Answer::file(running.store.back_up(running.player.node().network()).await?)
            }
            ToWorker::ExportProof { id } => {
                let node = self.finish_work().await?.player.node_mut();
                let proof = node.export_proof(&id).ok_or_else(|| node.why_no_proof(&id))?;
                Answer::file(proof[..].into())
            }
            ToWorker::ImportProof => {
                let id = self.running()?.player.node_mut().import_proof(&file)?;
                FromWorker::Imported { id }.into()
            }
            ToWorker::Swear { nonce } => {
                Answer::file(self.running()?.player.swear(&nonce).0[..].into())
            }
            ToWorker::TellPayments { from } => {
                self.running()?.player.tell_payments_from(from);
                FromWorker::Done.into()
            }
            ToWorker::Testify => {
                FromWorker::Testimony { testimony: self.running()?.player.testify() }.into()
            }
            ToWorker::Wake => {
                self.running()?.link.hurry();
                FromWorker::Done.into()
            }
            ToWorker::TimeSignatures { count } => {
                floor::time(count).ok_or("A signature failed.")?.into()
            }
        }))
    }

    /// Returns the node's slot.
    async fn start(
        &mut self,
        slot: Option<String>,
        name: Option<String>,
        link: Link,
    ) -> Result<String> {
        let (store, node) = self.network()?.open(slot, name.as_deref()).await?;
        Ok(self.running.insert(Running::new(node, store, link, self.ceiling)).store.slot().into())
    }

    /// If two nodes would not fit, the running one makes way, and returns if the backup is refused.
    async fn restore(&mut self, backup: Vec<u8>) -> Result<String> {
        let mut closed = None;
        if self.running.is_some() && !self.ceiling.has_room_to_restore(backup.len()) {
            self.finish_work().await?;
            closed = self.running.take().map(Running::close);
        }
        let restored = self.network()?.restore(backup).await;
        if let (Err(_), Some((slot, link))) = (&restored, closed) {
            self.start(Some(slot), None, link).await?;
        }
        restored
    }

    /// The node, with all that this turn has brought so far stored and sent.
    async fn finish_work(&mut self) -> Result<&mut Running> {
        let worked = self.running()?.work().await;
        if let Err(error) = worked {
            return Err(self.failed_write.insert(error).to_string().into());
        }
        self.running()
    }

    fn offer_view(&mut self) {
        let started = now();
        let (Some(asker), Some(running)) = (self.watch.asker, &self.running) else { return };
        if started < self.watch.not_before {
            return;
        }
        let view = running.player.view();
        let mut least_rest = 0;
        if self.watch.last.as_ref() != Some(&view) {
            let message = FromWorker::View { view: Box::new(view.clone()), memory: running.memory };
            self.answer(asker, message.into());
            (self.watch.asker, self.watch.last) = (None, Some(view));
            least_rest = VIEW_EVERY_MS;
        }
        self.watch.outdated = false;
        let rest = ((now() - started) * VIEW_REST).clamp(least_rest, 1000);
        self.watch.not_before =
            self.watch.not_before.max(started.saturating_sub(SAVED_REST_MS)) + rest;
    }

    fn answer(&self, number: u32, Answer { message, file }: Answer) {
        let json = serde_json::to_string(&message).expect_throw("answers are plain data");
        let file = file.map_or(JsValue::UNDEFINED, JsValue::from);
        let posted = self.post.call3(&JsValue::NULL, &number.into(), &json.into(), &file);
        posted.expect_throw("the page takes text and bytes");
    }

    fn network(&self) -> Result<&OpenNetwork> {
        Ok(self.network.as_ref().ok_or("No network is open.")?)
    }

    fn running(&mut self) -> Result<&mut Running> {
        Ok(self.running.as_mut().ok_or("No node is running.")?)
    }
}

impl OpenNetwork {
    async fn list(&self) -> Result<FromWorker> {
        Ok(FromWorker::Nodes {
            network: *self.config.network.id(),
            nodes: self.database.list().await?,
        })
    }

    async fn open(&self, slot: Option<String>, name: Option<&str>) -> Result<(Store, Node)> {
        let open = |bytes: &[u8]| -> Result<Node> { Ok(Node::open(self.config.clone(), bytes)?) };
        Ok(match slot {
            Some(slot) => self.database.take_over(&slot, open).await?,
            None => (self.database.create(), Node::create(self.config.clone(), random(), name)),
        })
    }

    async fn restore(&self, backup: Vec<u8>) -> Result<String> {
        let mut node = Node::restore(self.config.clone(), &backup)?;
        let Some(Effect::Store(whole)) = node.poll(now()) else {
            return Err("The backup holds nothing to store.".into());
        };
        let mut store = self.database.create();
        store.append(&whole, summary(&node, store.slot(), &node.name())).await?;
        Ok(store.slot().to_owned())
    }
}
