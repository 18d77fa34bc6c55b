//! The connection to NATS. The client library reconnects and subscribes again by itself.

use std::sync::Arc;
use std::time::Duration;

use async_nats::connection::State;
use async_nats::{Client, ConnectOptions, Event, ServerAddr};
use bytes::{Buf, Bytes};
use futures_util::StreamExt;
use futures_util::stream::select;
use tacit_core::encoding;
use tokio::time::{sleep, timeout};

use super::{GatewayId, HEARTBEAT, Mesh, Note};
use crate::gateway::StartError;
use crate::gateway::hub::Hub;

/// The version of the notes. It is part of every subject, so other versions are never heard.
const VERSION: u8 = 1;

/// Starts talking to the other gateways, if there are to be any. NATS need not be up yet.
pub async fn join(hub: &Arc<Hub>) -> Result<(), StartError> {
    if hub.mesh.is_none() {
        return Ok(());
    }
    let unusable = |error: &dyn std::error::Error| StartError::Nats(error.to_string());
    let servers = hub.config.nats.iter().map(|url| url.parse());
    let servers: Vec<ServerAddr> = servers.collect::<Result<_, _>>().map_err(|e| unusable(&e))?;
    let mut options = ConnectOptions::new()
        .name("tacit gateway")
        .no_echo()
        .retry_on_initial_connect()
        .reconnect_delay_callback(|tries| Duration::from_millis(100 * tries.min(10) as u64))
        // A cut cable closes no socket: only unanswered pings show it.
        .ping_interval(Duration::from_secs(3))
        .client_capacity(64)
        .subscription_capacity(4096)
        .event_callback(|event| async move { log(&event) });
    if let Some((user, password)) = servers.iter().find_map(|s| Some((s.username()?, s.password())))
    {
        options = match password {
            Some(password) => options.user_and_password(user.into(), password.into()),
            None => options.token(user.into()),
        };
    }
    let client = options.connect(servers).await.map_err(|error| unusable(&error))?;

    let (hub, mut stop) = (hub.clone(), hub.stop.subscribe());
    tokio::spawn(async move {
        let Some(mesh) = &hub.mesh else { return };
        let prefix = format!("tacit.v{VERSION}.{}", hub.config.network.id());
        let link = Link { hub: &hub, mesh, client, prefix };
        tokio::select! {
            () = link.read() => tracing::error!("NATS ended the gateway's subscriptions"),
            () = link.write() => {}
            () = link.beat() => {}
            _ = stop.wait_for(|stop| *stop) => {}
        }
        let goodbye = async {
            link.publish(mesh.pack(None, &Note::Goodbye)).await;
            link.client.flush().await
        };
        let _ = timeout(HEARTBEAT, goodbye).await;
    });
    Ok(())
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
    mesh: &'a Mesh,
    client: Client,
    prefix: String,
}

impl Link<'_> {
    /// Gateway 0 is all of them.
    fn subject(&self, gateway: GatewayId) -> String {
        format!("{}.{gateway:x}", self.prefix)
    }

    fn is_up(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    async fn read(&self) {
        let Ok(own) = self.client.subscribe(self.subject(self.mesh.id)).await else { return };
        let Ok(shared) = self.client.subscribe(self.subject(0)).await else { return };
        let mut messages = select(own, shared);
        while let Some(message) = messages.next().await {
            match encoding::decode(&message.payload) {
                Ok((gateway, note)) => self.mesh.receive(self.hub, gateway, note),
                Err(error) => tracing::debug!("ignored a message on {}: {error}", message.subject),
            }
        }
    }

    async fn write(&self) {
        loop {
            while let Some(item) = self.mesh.outbox.pop() {
                self.publish(item).await;
            }
            self.mesh.outbox.filled().await;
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
        let mut shared = 0;
        for count in 1.. {
            self.mesh.beat(self.hub, count, &mut shared);
            if count % 60 == 10 && !self.is_up() {
                tracing::warn!("NATS does not answer, or refuses this gateway; still trying");
            }
            sleep(HEARTBEAT).await;
        }
    }
}
