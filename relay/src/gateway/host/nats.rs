//! The notes between gateways, carried by NATS.
//!
//! Each gateway listens on a subject of its own and on one that all share.

pub mod address;
mod connection;

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use async_nats::Client;
use async_nats::client::PublishErrorKind;
use async_nats::connection::State;
use bytes::{Buf, Bytes};
use futures_util::StreamExt;
use futures_util::stream::select;
use tacit_core::encoding;
use tokio::time::{sleep, timeout};

use super::hub::{Hub, StartError};
use crate::classroom::Gossip;
use crate::complaints::Complaints;
use crate::dial::Trust;
use crate::gateway::machine::mesh::{HEARTBEAT, NOTES};
use crate::gateway::machine::note::{EVERY_GATEWAY, GatewayId, Note};

/// The version of the notes. It is part of every subject, so other versions are never heard.
const VERSION: u8 = 1;

pub fn draw_id() -> Result<GatewayId, StartError> {
    Ok(getrandom::u64().map_err(StartError::Random)?.max(EVERY_GATEWAY + 1))
}

/// Starts talking to the other gateways. NATS need not be up yet.
pub async fn join(
    hub: &Arc<Hub>,
    id: GatewayId,
    servers: address::Servers,
    trust: &Trust,
) -> Result<(), StartError> {
    let client = connection::connect(servers, trust).await.map_err(StartError::Nats)?;
    check_payload(hub, &client)?;

    let (hub, mut stop) = (hub.clone(), hub.stop.subscribe());
    tokio::spawn(async move {
        let prefix = format!("tacit.v{VERSION}.{}", hub.config.network.id());
        let link = Link { hub: &hub, id, client, prefix };
        // If the client library's own task dies, the subscriptions end with it.
        let work = async {
            tokio::select! {
                () = link.read() => {}
                () = link.write() => {}
                () = link.beat() => {}
            }
        };
        tokio::select! {
            () = hub.vitals.guard("the gateway's link to NATS", work) => {}
            _ = stop.wait_for(|stop| *stop) => {}
        }
        let goodbye = async {
            link.publish(Note::Goodbye.pack(EVERY_GATEWAY, id), &mut Complaints::default()).await;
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
        let mut complaints = Complaints::default();
        while let Ok(item) = next().await {
            self.publish(item, &mut complaints).await;
        }
    }

    /// While NATS is away a note is dropped: by its return it would be stale.
    async fn publish(&self, mut item: Bytes, complaints: &mut Complaints) {
        let subject = self.subject(item.get_u64_le());
        if self.is_up()
            && let Err(error) = self.client.publish(subject, item).await
        {
            let cause = match error.kind() {
                PublishErrorKind::MaxPayloadExceeded => {
                    "it is larger than the server's max_payload"
                }
                _ => "the connection has ended",
            };
            complaints.warn(format!("NATS did not take a message: {cause}"));
        }
    }

    async fn beat(&self) {
        for count in 1u64.. {
            self.hub.machine.beat(self.hub.clock.now(), self.hub.is_watched());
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
