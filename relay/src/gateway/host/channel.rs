//! The class channel's sockets: one for each member's page or bot, and one for each presenter's page.
//!
//! Nothing queues for a slow one. Each task sends its page the newest state, if that differs from
//! what it sent last.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::ws::{Message, WebSocket};
use axum::extract::{State, WebSocketUpgrade};
use axum::response::Response;
use tacit_core::class::Testimony;
use tacit_core::crypto::{Digest, Key, Signature};
use tacit_core::node::Millis;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::oneshot;
use tokio::time::{MissedTickBehavior, interval, sleep, timeout, timeout_at};

use super::guards::{OwnOrigin, bounded};
use super::hub::Hub;
use crate::classroom::Gossip;
use crate::classroom::messages::{FromClass, Handout, ToClass};
use crate::gateway::limits::{Bucket, Rate};
use crate::gateway::machine::admission::is_secret;

/// Room for the largest honest testimony.
const INCOMING_BYTES: usize = 16 * 1024;

/// Room for the largest sheet.
const OUTGOING_BYTES: usize = 2 << 20;

/// A recording that has just been opened asks every node again.
const PRESENTER_MESSAGES: Rate = Rate { per_second: 1000, burst: 5000 };

/// How often a presenter's page is brought up to date.
const STAGE_EVERY: Duration = Duration::from_millis(100);

/// Why a socket ends: a sentence for its page, or none if the page is gone.
type Ending = Option<&'static str>;

const MALFORMED: Ending = Some("The relay could not understand this page. Reload it.");
const FULL: Ending = Some("The class channel is full.");

pub async fn open(State(hub): State<Arc<Hub>>, _: OwnOrigin, ws: WebSocketUpgrade) -> Response {
    bounded(ws, INCOMING_BYTES, OUTGOING_BYTES).on_upgrade(|socket| async move {
        hub.clone().spawn(async move {
            let mut page = Page::new(&hub, socket);
            if let Err(Some(message)) = serve(&hub, &mut page).await {
                let _ = page.send(&FromClass::Refused { message: message.into() }).await;
            }
        });
    })
}

async fn serve(hub: &Hub, page: &mut Page<'_>) -> Result<(), Ending> {
    let mut nonce = Digest::default();
    getrandom::fill(&mut nonce.0).map_err(|_| None)?;
    let (place, turned_out) = oneshot::channel();
    let number = hub.channel.lobby().enter(place).0;
    let greeting = async {
        page.send(&FromClass::Challenge { nonce }).await?;
        page.receive().await
    };
    let first = tokio::select! {
        first = timeout(hub.config.limits.greeting, greeting) => first.unwrap_or(Err(None)),
        _ = turned_out => Err(None),
    };
    hub.channel.lobby().leave(number);
    match first? {
        ToClass::Join { key, oath } => {
            let signature = oath.try_into().map(Signature).map_err(|_| MALFORMED)?;
            // Only a key that the join code, or its ticket, has let into the network has a name.
            if hub.name(&key).is_none()
                || !key.signed(&Testimony::oath(&hub.config.network, &nonce), &signature)
            {
                return Err(Some("This node has not joined the class."));
            }
            let replaced = hub.channel.seat(key, hub.config.limits.phones).ok_or(FULL)?;
            tokio::select! {
                ending = attend(hub, page, key) => ending,
                _ = replaced => Err(Some("This node has connected from somewhere else.")),
            }
        }
        ToClass::Present { secret, recording } => {
            if !is_secret(&hub.config.presenter_secret, &secret) {
                return Err(Some("This needs the presenter's link, which `tacit serve` prints."));
            }
            let _place = hub.channel.presenters.try_acquire().map_err(|_| FULL)?;
            page.rate = PRESENTER_MESSAGES;
            present(hub, page, recording).await
        }
        _ => Err(MALFORMED),
    }
}

async fn attend(hub: &Hub, page: &mut Page<'_>, node: Key) -> Result<(), Ending> {
    let mut editions = hub.channel.edition.subscribe();
    let mut sent = None;
    hub.classroom(|classroom| classroom.join(&node));
    loop {
        let (is_removed, hidden) = {
            let board = hub.machine.board();
            (board.is_removed(&node), board.alias(&node).is_some())
        };
        if is_removed {
            return Err(Some("The presenter removed this node from the class."));
        }
        let handout = hub.classroom(|classroom| classroom.handout(hub.clock.now(), &node));
        let handout = Box::new(Handout { hidden, ..handout });
        page.update(&mut sent, FromClass::Handout { handout }).await?;
        let message = tokio::select! {
            _ = editions.changed() => continue,
            message = page.receive() => message?,
        };
        match message {
            ToClass::Answer { question, option } => {
                hub.classroom(|it| it.answer(node, question, option, &|key| hub.name(key)));
            }
            ToClass::Testify { testimony } if testimony.fits() => {
                hub.channel.pass_on(node, &testimony);
                let news = Gossip::Testimony { node, testimony };
                hub.classroom(|classroom| classroom.share(hub.clock.now(), news));
            }
            ToClass::Leave => {
                hub.machine.unlist(node);
                return Ok(());
            }
            _ => return Err(MALFORMED),
        }
    }
}

async fn present(hub: &Hub, page: &mut Page<'_>, recording: bool) -> Result<(), Ending> {
    let mut payments = hub.channel.payments.subscribe();
    let share = |news| hub.classroom(|it| it.share(hub.clock.now(), news));
    let [mut stages, mut beats] = [STAGE_EVERY, Duration::from_secs(1)].map(interval);
    stages.set_missed_tick_behavior(MissedTickBehavior::Delay);
    beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (mut stage, mut outline, mut revision) = (None, None, None);
    if recording {
        share(Gossip::CallEveryone);
    }
    loop {
        tokio::select! {
            biased;
            _ = beats.tick() => hub.classroom(|it| it.present(hub.clock.now(), recording)),
            _ = stages.tick() => {
                let (now, notes) = hub.classroom(|classroom| {
                    let current = Some(classroom.revision().0);
                    let is_new = std::mem::replace(&mut revision, current) != current;
                    let notes = is_new.then(|| (classroom.outline(), classroom.sheets()));
                    (Box::new(classroom.stage(&|key| hub.name(key))), notes)
                });
                if let Some((steps, sheets)) = notes {
                    page.update(&mut outline, FromClass::Outline { steps }).await?;
                    for sheet in sheets.into_iter().filter(|_| recording) {
                        page.send(&FromClass::Sheet { sheet }).await?;
                    }
                }
                page.update(&mut stage, FromClass::Stage { stage: now }).await?;
            }
            message = page.receive() => match message? {
                ToClass::Again { node, from } => share(Gossip::Again { node, from }),
                _ => return Err(MALFORMED),
            },
            paid = payments.recv(), if recording => match paid {
                Ok((node, paid)) => page.send(&FromClass::Paid { node, paid }).await?,
                Err(RecvError::Lagged(_)) => share(Gossip::CallEveryone),
                Err(RecvError::Closed) => return Ok(()),
            },
        }
    }
}

/// A socket that carries JSON, within a rate, for as long as its page shows signs of life.
struct Page<'a> {
    hub: &'a Hub,
    socket: WebSocket,
    rate: Rate,
    used: Bucket,
    heard_at: Millis,
    pinged_at: Millis,
}

impl<'a> Page<'a> {
    fn new(hub: &'a Hub, socket: WebSocket) -> Self {
        let (now, rate, used) =
            (hub.clock.now(), hub.config.limits.class_messages, Bucket::default());
        Self { hub, socket, rate, used, heard_at: now, pinged_at: now }
    }

    async fn send(&mut self, message: &FromClass) -> Result<(), Ending> {
        let text = Message::text(serde_json::to_string(message).map_err(|_| None)?);
        let sent = timeout(self.hub.config.limits.stall, self.socket.send(text)).await;
        matches!(sent, Ok(Ok(()))).then_some(()).ok_or(None)
    }

    /// Sends `message` unless it is the one sent `last`.
    async fn update(
        &mut self,
        last: &mut Option<FromClass>,
        message: FromClass,
    ) -> Result<(), Ending> {
        if last.as_ref() == Some(&message) { Ok(()) } else { self.send(last.insert(message)).await }
    }

    /// The next message but a pong. Dropping this future loses none.
    async fn receive(&mut self) -> Result<ToClass, Ending> {
        let (clock, limits) = (&self.hub.clock, &self.hub.config.limits);
        let [ping, silence] = [limits.ping, limits.silence].map(|it| it.as_millis() as Millis);
        loop {
            // Past its rate a socket is left unread. Nothing is dropped, so the last answer counts.
            while !self.used.take(self.rate, 0, clock.now()) {
                sleep(Duration::from_millis(100)).await;
            }
            if clock.now() >= self.heard_at + silence {
                return Err(None);
            } else if clock.now() >= self.pinged_at + ping {
                self.pinged_at = clock.now();
                self.send(&FromClass::Ping).await?;
            }
            let due = clock.instant((self.pinged_at + ping).min(self.heard_at + silence));
            let Ok(message) = timeout_at(due, self.socket.recv()).await else { continue };
            self.used.take(Rate { burst: usize::MAX, ..self.rate }, 1, clock.now());
            let text = match message {
                Some(Ok(Message::Text(text))) => text,
                Some(Ok(Message::Ping(_) | Message::Pong(_))) => continue,
                Some(Ok(Message::Binary(_))) => return Err(MALFORMED),
                _ => return Err(None),
            };
            self.heard_at = clock.now();
            match serde_json::from_str(&text).map_err(|_| MALFORMED)? {
                ToClass::Pong => {}
                message => return Ok(message),
            }
        }
    }
}
