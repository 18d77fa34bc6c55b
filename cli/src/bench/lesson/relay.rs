//! The teacher's laptop: a relay that can be restarted, and a class page that stays open on it.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use futures_util::StreamExt;
use tokio::task::JoinSet;

use crate::headless::Relay;
use crate::serve;

const OPENING_BALANCE: u64 = 1000;
const RECONNECT: Duration = Duration::from_millis(250);

pub struct ClassRelay {
    running: Option<serve::Running>,
    data: PathBuf,
    listen: SocketAddr,
    address: Relay,
    secret: String,
    views: Arc<AtomicU64>,
    _page: JoinSet<()>,
}

impl ClassRelay {
    pub async fn start(data: PathBuf) -> anyhow::Result<Self> {
        let running = serve::start(serve::Args::on_loopback(data.clone(), OPENING_BALANCE)).await?;
        let (listen, secret) = (running.address(), running.presenter_secret().to_owned());
        let (address, views) = (Relay::at(&running.url())?, Arc::<AtomicU64>::default());
        let mut page = JoinSet::new();
        page.spawn(watch(address.clone(), views.clone()));
        Ok(Self { running: Some(running), data, listen, address, secret, views, _page: page })
    }

    pub async fn stop(&mut self) {
        if let Some(running) = self.running.take() {
            running.shutdown().await;
        }
    }

    /// From its data folder, at the address that it had.
    pub async fn start_again(&mut self) -> anyhow::Result<()> {
        let args = serve::Args::on_loopback(self.data.clone(), OPENING_BALANCE);
        self.running = Some(serve::start(serve::Args { listen: self.listen, ..args }).await?);
        Ok(())
    }

    pub fn address(&self) -> &Relay {
        &self.address
    }

    pub async fn control(&self, control: serde_json::Value) -> anyhow::Result<()> {
        self.address.control(&self.secret, &control).await
    }

    /// How many views the class page has had.
    pub fn views(&self) -> u64 {
        self.views.load(Ordering::Relaxed)
    }
}

/// Nodes report, and the board draws its views, only while a page is open.
async fn watch(relay: Relay, views: Arc<AtomicU64>) {
    loop {
        if let Ok(mut page) = relay.watch_class().await {
            while let Some(Ok(_)) = page.next().await {
                views.fetch_add(1, Ordering::Relaxed);
            }
        }
        tokio::time::sleep(RECONNECT).await;
    }
}
