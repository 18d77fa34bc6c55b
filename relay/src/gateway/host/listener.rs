//! Accepting connections. `axum::serve` would bound neither their number nor their patience.

use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{oneshot, watch};
use tokio::time::{sleep, timeout};

use super::hub::Hub;
use crate::complaints::Complaints;
use crate::gateway::machine::{admission::Lobby, lock};

/// The longest head of a request.
const HEAD_BYTES: usize = 32 * 1024;

/// The longest life of a connection that has not become a WebSocket.
const LIFETIME: Duration = Duration::from_secs(600);

/// How long an answer under way may take once the gateway stops.
const LAST_ANSWER: Duration = Duration::from_secs(1);

pub async fn accept(hub: Arc<Hub>, listener: TcpListener) {
    let router = super::http::router(hub.clone());
    let lobby = Arc::new(Mutex::new(Lobby::new(hub.config.limits.strangers)));
    let mut complaints = Complaints::default();
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                complaints.withdraw();
                let (patience, stop) = (hub.config.limits.greeting, hub.stop.subscribe());
                let (place, turned_out) = oneshot::channel();
                let (number, _) = lock(&lobby).enter(place);
                let (router, lobby) = (router.clone(), lobby.clone());
                tokio::spawn(async move {
                    serve(stream, router, turned_out, patience, stop).await;
                    lock(&lobby).leave(number);
                });
            }
            Err(error) => {
                complaints.warn(format!("cannot accept a connection: {error}"));
                sleep(Duration::from_millis(250)).await;
            }
        }
    }
}

async fn serve(
    stream: TcpStream,
    router: Router,
    turned_out: oneshot::Receiver<()>,
    patience: Duration,
    mut stop: watch::Receiver<bool>,
) {
    // A payment is several small frames in a row; Nagle's algorithm would add 40 ms to each.
    let _ = stream.set_nodelay(true);
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(patience)
        .max_buf_size(HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router))
        .with_upgrades();
    let mut connection = pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => return,
        _ = timeout(LIFETIME, turned_out) => return,
        _ = stop.wait_for(|stop| *stop) => {}
    }
    connection.as_mut().graceful_shutdown();
    let _ = timeout(LAST_ANSWER, connection).await;
}
