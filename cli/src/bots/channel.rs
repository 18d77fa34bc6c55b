//! A bot on the class channel. It tells the presenter what a phone would.

use std::convert::Infallible;
use std::time::Duration;

use anyhow::{Context, bail};
use futures_util::{SinkExt, StreamExt};
use tacit_core::class::Command;
use tacit_core::node::Node;
use tacit_relay::classroom::messages::{FromClass, PollPhase, Slide, ToClass};
use tokio::time::{Instant, sleep, sleep_until, timeout_at};
use tokio_tungstenite::tungstenite::Message;

use crate::headless::{Handle, Relay, SILENCE_LIMIT, Socket};

/// The least time between two testimonies, so that each has several payments.
const REST: Duration = Duration::from_secs(1);

/// A relay of the first release has no channel, and is asked again only this often.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// Keeps the node on the channel for as long as this is polled.
pub async fn attend(relay: &Relay, node: Handle, is_phone: bool) -> Infallible {
    let (mut turn, mut pause) = (0, Duration::from_millis(100));
    loop {
        sleep(pause).await;
        // Only a member may join, and a node is none until the relay has welcomed it.
        if !node.look(Node::is_online).await.unwrap_or(false) {
            pause = REST.min(2 * pause);
            continue;
        }
        let Err(cause) = match relay.open_channel(turn).await {
            Ok(socket) => {
                pause = REST;
                testify(socket, &node, is_phone).await
            }
            Err(cause) => Err(cause),
        };
        tracing::debug!("the class channel is closed: {cause:#}");
        (turn, pause) = (turn + 1, LONGEST_PAUSE.min(2 * pause));
    }
}

async fn testify(mut socket: Socket, node: &Handle, is_phone: bool) -> anyhow::Result<Infallible> {
    let (mut heard_at, mut rested_at) = (Instant::now(), Instant::now());
    let (mut has_joined, mut call, mut seen) = (false, None, None);
    loop {
        let news = async {
            sleep_until(rested_at).await;
            node.may_testify().await;
        };
        let reply = tokio::select! {
            () = news, if has_joined => {
                rested_at = Instant::now() + REST;
                let testimony = node.with(|player, _| player.testify()).await?;
                testimony.map(|testimony| ToClass::Testify { testimony })
            }
            message = timeout_at(heard_at + SILENCE_LIMIT, socket.next()) => {
                let Message::Text(text) = message?.context("the relay hung up")?? else { continue };
                heard_at = Instant::now();
                match serde_json::from_str(&text) {
                    Ok(FromClass::Challenge { nonce }) => {
                        let oath = node.with(move |player, _| player.swear(&nonce)).await?.0.into();
                        Some(ToClass::Join { key: node.look(Node::key).await?, oath })
                    }
                    Ok(FromClass::Handout { handout }) => {
                        if !has_joined || handout.call != call {
                            (has_joined, call) = (true, handout.call);
                            let from = call.map(|call| call.from);
                            node.with(move |player, _| player.tell_payments_from(from)).await?;
                        }
                        match handout.slide.filter(|slide| is_phone && seen.as_ref() != Some(slide)) {
                            Some(slide) => follow(seen.insert(slide), node).await?,
                            None => None,
                        }
                    }
                    Ok(FromClass::Ping) => Some(ToClass::Pong),
                    Ok(FromClass::Refused { message }) => bail!("{message:?}"),
                    // A later relay may say more.
                    _ => None,
                }
            }
        };
        if let Some(reply) = reply {
            socket.send(Message::text(serde_json::to_string(&reply)?)).await?;
        }
    }
}

/// Does what a phone and its student would, with no time to think.
async fn follow(slide: &Slide, node: &Handle) -> anyhow::Result<Option<ToClass>> {
    let on = slide.autopilot;
    node.with(move |player, now| player.command(now, Command::SetAutopilot { on })).await??;
    Ok(slide.poll.as_ref().filter(|poll| poll.phase == PollPhase::Open).map(|poll| {
        crate::log::announce(&format!("question {}", poll.id));
        ToClass::Answer {
            question: poll.id,
            option: getrandom::u32().unwrap_or_default() as usize % poll.options.len().max(1),
        }
    }))
}
