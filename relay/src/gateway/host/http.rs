//! The routes.
//!
//! Nothing here names an absolute path in an answer, so a proxy may mount it under any prefix.

use std::sync::Arc;

use axum::extract::{RawQuery, State, WebSocketUpgrade};
use axum::http::{StatusCode, header};
use axum::middleware::from_fn;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use futures_util::StreamExt;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use serde_json::json;
use tacit_core::wire::Aside;

use super::guards::{OwnOrigin, bounded, protect};
use super::hub::Hub;
use super::{class, pages, socket};
use crate::gateway::machine::rounds::Rounds;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub fn router(hub: Arc<Hub>) -> Router {
    Router::new()
        .route("/ws", get(node_socket))
        .route("/network.json", get(network_file))
        .route("/healthz", get(health))
        .route("/metrics", get(metrics))
        .merge(class::routes())
        .fallback_service(pages::service(hub.config.pages))
        .layer(from_fn(protect))
        .with_state(hub)
}

async fn node_socket(
    State(hub): State<Arc<Hub>>,
    RawQuery(query): RawQuery,
    _: OwnOrigin,
    ws: WebSocketUpgrade,
) -> Response {
    let frame_bytes = hub.config.network.limits().frame_bytes();
    let upgrade = bounded(ws, frame_bytes, frame_bytes).on_upgrade(|socket| async move {
        let (sink, stream) = socket.split();
        hub.spawn(socket::run(hub.clone(), query.unwrap_or_default(), sink, stream));
    });
    ([(Aside::HEADER, Aside::MEMORY)], upgrade).into_response()
}

/// Nodes never talk to participants, so their addresses are left out.
async fn network_file(State(hub): State<Arc<Hub>>) -> impl IntoResponse {
    let file = (*hub.config.network).clone().with_addresses([]).to_file();
    ([(header::CONTENT_TYPE, "application/json")], file)
}

/// Always 200: a gateway still forwards proofs while rounds halt, and another would do no better.
async fn health(State(hub): State<Arc<Hub>>) -> impl IntoResponse {
    let Rounds { decided, health, .. } = hub.machine.router().rounds;
    let is_broken = hub.vitals.has_failed() || hub.committee.is_stalled();
    Json(json!({
        "status": if health.working >= health.needed && !is_broken { "ok" } else { "halted" },
        "network": hub.config.network.id(),
        "round": decided,
        "committee": health,
    }))
}

/// For Prometheus. Everything is read from the router at each scrape.
async fn metrics(State(hub): State<Arc<Hub>>) -> Result<impl IntoResponse, StatusCode> {
    let router = hub.machine.router();
    let (counters, directory) = (&router.counters, &router.directory);
    let mut registry = Registry::with_prefix("tacit");
    for (name, help, count) in [
        ("envelopes", "Envelopes passed on", counters.envelopes),
        ("envelope_bytes", "Their bytes", counters.envelope_bytes),
        ("undeliverable_envelopes", "Envelopes for a node offline", counters.undeliverable),
        ("broadcasts", "Envelopes for everyone", counters.broadcasts),
        ("submissions", "Consensus messages from nodes", counters.submissions),
        ("dropped_frames", "Frames that a limit dropped", counters.dropped),
    ] {
        registry.register(name, help, ConstCounter::new(count));
    }
    let refusals = Family::<_, Counter>::default();
    for (reason, count) in &counters.refusals {
        refusals.get_or_create(&[("reason", reason.clone())]).inc_by(*count);
    }
    registry.register("refusals", "Refusals sent to nodes", refusals);

    let health = router.rounds.health;
    for (name, help, value) in [
        ("sessions", "Nodes connected to this gateway", directory.session_count() as u64),
        ("nodes_online", "Nodes connected to any gateway", directory.online_count() as u64),
        ("nodes", "Nodes that have ever joined", directory.member_count() as u64),
        ("class_viewers", "Class pages open on this gateway", hub.view.receiver_count() as u64),
        ("queued_bytes", "Bytes that wait for sockets", router.outboxes.bytes() as u64),
        ("round", "The last round decided", router.rounds.decided),
        ("participants_working", "Participants reachable and working", health.working.into()),
        ("participants_needed", "Rounds halt with fewer than this", health.needed.into()),
        ("gateways", "Gateways in touch, this one included", router.mesh.peer_count() as u64 + 1),
    ] {
        registry.register(name, help, ConstGauge::new(value));
    }
    drop(router);

    let mut text = String::new();
    encode(&mut text, &registry).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(([(header::CONTENT_TYPE, OPEN_METRICS)], text))
}
