//! The connection to NATS. The client library reconnects and subscribes again by itself.
//!
//! Each gateway listens on a subject of its own and on one that all share.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use async_nats::connection::State;
use async_nats::{Client, ConnectOptions, Event, ServerAddr};
use bytes::{Buf, Bytes};
use futures_util::StreamExt;
use futures_util::stream::select;
use tacit_core::encoding;
use tokio::time::{sleep, timeout};

use super::hub::{Hub, StartError};
use crate::classroom::Gossip;
use crate::gateway::machine::mesh::{HEARTBEAT, NOTES};
use crate::gateway::machine::note::{EVERY_GATEWAY, GatewayId, Note};

/// The version of the notes. It is part of every subject, so other versions are never heard.
const VERSION: u8 = 1;

/// How long a start waits to hear NATS's limits, unless it is plain sooner that NATS is not up.
const FIRST_ANSWER: Duration = Duration::from_secs(3);

pub fn draw_id() -> Result<GatewayId, StartError> {
    Ok(getrandom::u64().map_err(StartError::Random)?.max(EVERY_GATEWAY + 1))
}

/// Starts talking to the other gateways. NATS need not be up yet.
pub async fn join(hub: &Arc<Hub>, id: GatewayId) -> Result<(), StartError> {
    let unusable = |error: &dyn std::error::Error| StartError::Nats(error.to_string());
    let servers = hub.config.nats.iter().map(|url| url.parse());
    let servers: Vec<ServerAddr> = servers.collect::<Result<_, _>>().map_err(|e| unusable(&e))?;
    let has_failed = Arc::new(AtomicBool::new(false));
    let failure = has_failed.clone();
    let mut options = ConnectOptions::new()
        .name("tacit gateway")
        .no_echo()
        .retry_on_initial_connect()
        .reconnect_delay_callback(|tries| Duration::from_millis(100 * tries.min(10) as u64))
        // A cut cable closes no socket: only unanswered pings show it.
        .ping_interval(Duration::from_secs(3))
        .client_capacity(64)
        .subscription_capacity(4096)
        .event_callback(move |event| {
            failure.fetch_or(matches!(event, Event::ClientError(_)), Relaxed);
            async move { log(&event) }
        });
    if let Some((user, password)) = servers.iter().find_map(|s| Some((s.username()?, s.password())))
    {
        options = match password {
            Some(password) => options.user_and_password(user.into(), password.into()),
            None => options.token(user.into()),
        };
    }
    let client = options.connect(servers).await.map_err(|error| unusable(&error))?;
    let first_attempt = async {
        while client.try_server_info().is_none() && !has_failed.load(Relaxed) {
            sleep(Duration::from_millis(5)).await;
        }
    };
    let _ = timeout(FIRST_ANSWER, first_attempt).await;
    check_payload(hub, &client)?;

    let (hub, mut stop) = (hub.clone(), hub.stop.subscribe());
    tokio::spawn(async move {
        let prefix = format!("tacit.v{VERSION}.{}", hub.config.network.id());
        let link = Link { hub: &hub, id, client, prefix };
        tokio::select! {
            () = link.read() => tracing::error!("NATS ended the gateway's subscriptions"),
            () = link.write() => {}
            () = link.beat() => {}
            _ = stop.wait_for(|stop| *stop) => {}
        }
        let goodbye = async {
            link.publish(Note::Goodbye.pack(EVERY_GATEWAY, id)).await;
            link.client.flush().await
        };
        let _ = timeout(Duration::from_millis(HEARTBEAT), goodbye).await;
    });
    Ok(())
}

/// Passes while no server has answered yet.
fn check_payload(hub: &Hub, client: &Client) -> Result<(), StartError> {
    let needed = Note::envelope_bytes(hub.config.network.limits().frame_bytes());
    match client.try_server_info().map(|server| server.max_payload) {
        Some(allowed) if allowed < needed => Err(StartError::NatsPayload { allowed, needed }),
        _ => Ok(()),
    }
}

fn log(event: &Event) {
    match event {
        Event::Connected => tracing::info!("connected to NATS"),
        Event::Disconnected => tracing::warn!("lost NATS: other gateways' nodes are out of reach"),
        Event::ServerError(error) => tracing::warn!("NATS says: {error}"),
        other => tracing::debug!("NATS: {other}"),
    }
}

struct Link<'a> {
    hub: &'a Hub,
    id: GatewayId,
    client: Client,
    prefix: String,
}

impl Link<'_> {
    fn subject(&self, gateway: GatewayId) -> String {
        format!("{}.{gateway:x}", self.prefix)
    }

    fn is_up(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    async fn read(&self) {
        let Ok(own) = self.client.subscribe(self.subject(self.id)).await else { return };
        let Ok(shared) = self.client.subscribe(self.subject(EVERY_GATEWAY)).await else { return };
        let Hub { machine, clock, requests, .. } = self.hub;
        let mut messages = select(own, shared);
        while let Some(message) = messages.next().await {
            match encoding::decode(&message.payload) {
                Ok((_, Note::Gossip(json))) => self.hear_gossip(&json),
                Ok((from, note)) => {
                    if let Some(request) = machine.receive_note(clock.now(), from, note) {
                        let _ = requests.try_send(request);
                    }
                }
                Err(error) => tracing::debug!("ignored a message on {}: {error}", message.subject),
            }
        }
    }

    fn hear_gossip(&self, json: &[u8]) {
        let Ok(gossip) = serde_json::from_slice(json) else { return };
        if let Gossip::Testimony { node, testimony } = &gossip {
            self.hub.channel.pass_on(*node, testimony);
        }
        let now = self.hub.clock.now();
        self.hub.classroom(|classroom| classroom.hear(now, &gossip, &|node| self.hub.name(node)));
    }

    async fn write(&self) {
        let router = || self.hub.machine.router();
        let next = || poll_fn(|cx| router().mesh.outboxes.poll_frame(NOTES, cx.waker()));
        while let Ok(item) = next().await {
            self.publish(item).await;
        }
    }

    /// While NATS is away a note is dropped: by its return it would be stale.
    async fn publish(&self, mut item: Bytes) {
        let subject = self.subject(item.get_u64_le());
        if self.is_up()
            && let Err(error) = self.client.publish(subject, item).await
        {
            tracing::warn!("NATS did not take a message: {error}");
        }
    }

    async fn beat(&self) {
        for count in 1u64.. {
            self.hub.machine.beat(self.hub.clock.now(), self.hub.is_watched());
            if count % 60 == 10 && !self.is_up() {
                tracing::warn!("NATS does not answer, or refuses this gateway; still trying");
            }
            // NATS may have come up, or changed, after the start. Small pieces still get through.
            if count % 60 == 10
                && let Err(error) = check_payload(self.hub, &self.client)
            {
                tracing::error!("{error}");
            }
            sleep(Duration::from_millis(HEARTBEAT)).await;
        }
    }
}
