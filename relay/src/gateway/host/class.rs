//! What the class page fetches and posts. Anyone may watch; the rest needs the presenter's secret.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::extract::ws::{Message, Utf8Bytes, WebSocket};
use axum::extract::{FromRequestParts, Query, State, WebSocketUpgrade};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use qrcode::QrCode;
use qrcode::render::svg;
use serde::Deserialize;
use tacit_core::board::Control;
use tacit_core::crypto::Key;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};

use super::channel;
use super::guards::{OwnOrigin, bounded, host, sentence, text_of};
use super::hub::Hub;
use super::room::{invitation, returning};
use crate::gateway::machine::admission::is_secret;

const TICK: Duration = Duration::from_millis(250);
const SLOWEST_TICK: Duration = Duration::from_secs(1);

const CONTROL_BYTES: usize = 4096;

/// Far above the largest view that the board makes.
const VIEW_BYTES: usize = 64 << 20;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/class/ws", get(viewer_socket))
        .route("/class/cell", get(cell))
        .route("/class/control", post(control))
        .route("/class/channel", get(channel::open))
        .route("/class/lesson", post(direct))
        .route("/class/export.csv", get(export))
        .route("/class/join.txt", get(|Invitation(url)| async { url }))
        .route("/class/join.svg", get(qr_code))
        .route("/class/addresses", get(addresses).post(choose_address))
}

/// Sends nodes their plans and class pages their views, and shows the classroom the room.
pub async fn keep_up(hub: Arc<Hub>) {
    loop {
        let started = Instant::now();
        let (now, is_watched) = (hub.clock.now(), hub.is_watched());
        hub.machine.send_plans(now, is_watched);
        let view = is_watched.then(|| hub.machine.board().view(now));
        if let Some(Ok(json)) = view.as_ref().map(serde_json::to_string) {
            hub.view.send_replace(json.into());
        }
        hub.classroom(|it| it.tick(now, view.as_ref(), &mut |control| steer(&hub, control)));
        // Phones learn of a hidden name or a removal from the board, and not from the classroom.
        let arranged = hub.machine.board().arrangement().revision();
        hub.channel
            .edition
            .send_if_modified(|(_, old)| std::mem::replace(old, arranged) != arranged);
        // With thousands of nodes a tick takes long, and must not crowd out the forwarding.
        sleep((20 * started.elapsed()).clamp(TICK, SLOWEST_TICK)).await;
    }
}

/// Carries out a control of the presenter's, and says what happened or why nothing did.
fn obey(hub: &Hub, control: Control) -> Result<String, (StatusCode, String)> {
    if matches!(control, Control::NewClass) && !hub.config.can_renew {
        let message = "This network's participants run separately, so a new class needs a new \
            network from `tacit init`.";
        return Err((StatusCode::CONFLICT, message.to_owned()));
    }
    let response = hub.machine.control(hub.clock.now(), control);
    let (message, (commands, requests)) =
        response.map_err(|e| (StatusCode::BAD_REQUEST, e.to_string()))?;
    hub.machine.send_changed_plans(hub.clock.now());
    hub.machine.share_arrangement();
    let done = commands.into_iter().all(|command| hub.committee.command(command).is_ok())
        & requests.into_iter().all(|request| hub.requests.try_send(request).is_ok());
    let busy = || (StatusCode::SERVICE_UNAVAILABLE, "The relay is busy. Try again.".to_owned());
    done.then_some(message).ok_or_else(busy)
}

/// The same for a caller that has no use for an HTTP status.
pub fn steer(hub: &Hub, control: Control) -> Result<String, String> {
    obey(hub, control).map_err(|(_, message)| message)
}

/// A request that carries the presenter's secret.
struct Presenter;

impl FromRequestParts<Arc<Hub>> for Presenter {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Response> {
        let given = text_of(&parts.headers, header::AUTHORIZATION);
        let given = given.and_then(|value| value.strip_prefix("Bearer "));
        if given.is_some_and(|given| is_secret(&hub.config.presenter_secret, given.trim())) {
            return Ok(Self);
        }
        let message = "This needs the presenter's link, which `tacit serve` prints.";
        let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
        Err((challenge, sentence(StatusCode::UNAUTHORIZED, message)).into_response())
    }
}

/// The address at which a phone can join. With a join code in it, it is the presenter's alone.
struct Invitation(String);

impl FromRequestParts<Arc<Hub>> for Invitation {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Response> {
        let config = &hub.config;
        if config.join_code.is_some() {
            Presenter::from_request_parts(parts, hub).await?;
        }
        // The teacher's own browser is usually at localhost, which no phone can follow.
        let (asked, is_shared) = asked_address(&parts.headers);
        let room = hub.room.best_url().or(config.room_url.clone()).filter(|_| !is_shared);
        let base = config.public_url.clone().or(hub.room.chosen_url()).or(room).unwrap_or(asked);
        Ok(Self(invitation(&base, config.join_code.as_deref())))
    }
}

/// The address that the browser used, and whether it means the same on another machine.
fn asked_address(headers: &HeaderMap) -> (String, bool) {
    let host = host(headers).unwrap_or("localhost");
    let name = match host.strip_prefix('[') {
        Some(rest) => rest.split(']').next(),
        None => host.split(':').next(),
    };
    let name = name.unwrap_or_default();
    let is_own = match name.parse::<IpAddr>() {
        Ok(address) => address.is_loopback() || address.is_unspecified(),
        Err(_) => name.rsplit('.').next() == Some("localhost"),
    };
    (format!("http://{host}/"), !is_own)
}

async fn qr_code(Invitation(url): Invitation) -> Response {
    match QrCode::new(returning(&url)) {
        Ok(code) => {
            let picture = code.render::<svg::Color>().build();
            ([(header::CONTENT_TYPE, "image/svg+xml")], picture).into_response()
        }
        Err(_) => sentence(StatusCode::BAD_REQUEST, "The address is too long for a QR code."),
    }
}

async fn addresses(State(hub): State<Arc<Hub>>, _: Presenter) -> impl IntoResponse {
    Json(hub.room.addresses())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Choice {
    chosen: Option<Ipv4Addr>,
}

async fn choose_address(
    State(hub): State<Arc<Hub>>,
    _: Presenter,
    _: OwnOrigin,
    body: Body,
) -> Response {
    let json = to_bytes(body, CONTROL_BYTES).await.unwrap_or_default();
    if serde_json::from_slice(&json).is_ok_and(|choice: Choice| hub.room.choose(choice.chosen)) {
        return sentence(StatusCode::OK, "Done.");
    }
    sentence(StatusCode::BAD_REQUEST, "That is not one of this machine's addresses.")
}

async fn control(State(hub): State<Arc<Hub>>, _: Presenter, _: OwnOrigin, body: Body) -> Response {
    let Ok(json) = to_bytes(body, CONTROL_BYTES).await else {
        return sentence(StatusCode::PAYLOAD_TOO_LARGE, "That is too long to be a control.");
    };
    let control = Control::from_json(&json).map_err(|e| (StatusCode::BAD_REQUEST, e.to_string()));
    match control.and_then(|control| obey(&hub, control)) {
        Ok(message) => sentence(StatusCode::OK, &message),
        Err((status, message)) => sentence(status, &message),
    }
}

async fn direct(State(hub): State<Arc<Hub>>, _: Presenter, _: OwnOrigin, body: Body) -> Response {
    let json = to_bytes(body, CONTROL_BYTES).await.unwrap_or_default();
    let Ok(direction) = serde_json::from_slice(&json) else {
        let message = "This is not a direction: its type must be start, with a course of short or \
            long; next; back; stop; or hold, with on as true or false.";
        return sentence(StatusCode::BAD_REQUEST, message);
    };
    let seed = getrandom::u32().unwrap_or_default() as u16;
    let view = hub.machine.board().view(hub.clock.now());
    let (names, mut steer) = (|node: &Key| hub.name(node), |control| steer(&hub, control));
    match hub.classroom(|classroom| classroom.direct(direction, seed, &view, &names, &mut steer)) {
        Ok(()) => sentence(StatusCode::OK, "Done."),
        Err(message) => sentence(StatusCode::CONFLICT, message),
    }
}

async fn export(State(hub): State<Arc<Hub>>, _: Presenter) -> impl IntoResponse {
    let fields = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
        (header::CONTENT_DISPOSITION, "attachment; filename=\"tacit-class.csv\""),
    ];
    (fields, hub.machine.board().csv())
}

#[derive(Deserialize)]
struct Cell {
    holder: Key,
    owner: Key,
}

async fn cell(State(hub): State<Arc<Hub>>, Query(cell): Query<Cell>) -> impl IntoResponse {
    Json(hub.machine.board().cell(&cell.holder, &cell.owner))
}

async fn viewer_socket(
    State(hub): State<Arc<Hub>>,
    _: OwnOrigin,
    ws: WebSocketUpgrade,
) -> Response {
    let views = hub.view.subscribe();
    if hub.view.receiver_count() > hub.config.limits.viewers {
        return sentence(StatusCode::SERVICE_UNAVAILABLE, "Too many class pages are open.");
    }
    bounded(ws, CONTROL_BYTES, VIEW_BYTES).on_upgrade(|socket| async move {
        hub.spawn(show(hub.clone(), socket, views));
    })
}

async fn show(hub: Arc<Hub>, mut socket: WebSocket, mut views: watch::Receiver<Utf8Bytes>) {
    let mut may_listen = true;
    loop {
        tokio::select! {
            Ok(()) = views.changed() => {
                let view = Message::Text(views.borrow_and_update().clone());
                let sent = timeout(hub.config.limits.stall, socket.send(view)).await;
                if !matches!(sent, Ok(Ok(()))) {
                    return;
                }
                may_listen = true;
            }
            // A viewer has nothing to say but goodbye, so one message per view is plenty.
            message = socket.recv(), if may_listen => match message {
                Some(Ok(Message::Ping(_) | Message::Pong(_))) => may_listen = false,
                _ => return,
            },
            else => return,
        }
    }
}
