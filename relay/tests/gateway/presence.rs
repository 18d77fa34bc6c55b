//! Who is listed, and who hears of it.

use std::time::Duration;

use tacit_core::wire::{Member, ToNode, ToRelay};
use tacit_relay::gateway::{self, REGISTER_FILE};
use tokio::net::TcpListener;

use crate::client::key;
use crate::harness::Gateway;

fn listed(frames: Vec<ToNode>) -> Vec<Member> {
    let members = |frame| if let ToNode::Presence(members) = frame { members } else { Vec::new() };
    frames.into_iter().flat_map(members).collect()
}

#[tokio::test]
async fn the_roster_follows_arrivals_names_and_departures_for_those_who_asked() {
    let gateway = Gateway::start().await;
    let mut bot = gateway.join("bot").await;
    let mut ann = gateway.join_with_roster("ann").await;
    let mut bob = gateway.join("bob").await;
    ann.sees(|member| member.name == "bob" && member.online).await;
    bob.send(ToRelay::Rename(" Rob\u{1b}ert\n".into())).await;
    ann.sees(|member| member.name == "Rob ert" && member.online).await;
    drop(bob);
    ann.sees(|member| member.name == "Rob ert" && !member.online).await;
    assert_eq!(listed(bot.echo().await), []);
}

#[tokio::test]
async fn members_stay_listed_offline_across_a_restart() {
    let gateway = Gateway::start().await;
    gateway.join("bob").await;
    let gateway = gateway.restart().await;
    let bob = gateway.join_with_roster("ann").await.sees(|member| member.key == key("bob")).await;
    assert_eq!((bob.name.as_str(), bob.online), ("bob", false));
}

#[tokio::test]
async fn a_damaged_list_of_members_is_refused_by_name_and_left_alone() {
    let gateway = Gateway::start().await;
    gateway.join("bob").await;
    let gateway = gateway.restart().await;
    let path = gateway.config.data.join(REGISTER_FILE);
    let mut file = std::fs::read(&path).unwrap();
    file.pop();
    std::fs::write(&path, &file).unwrap();

    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let error = gateway::start(gateway.config.clone(), listener).await.err().unwrap().to_string();
    assert!(error.contains(path.to_str().unwrap()) && error.contains("damaged"), "{error}");
    assert_eq!(std::fs::read(&path).unwrap(), file);
}

#[tokio::test]
async fn an_envelope_for_an_offline_node_is_dropped_and_its_sender_hears_once_of_the_return() {
    let gateway = Gateway::start().await;
    let mut observer = gateway.join_with_roster("observer").await;
    let mut ann = gateway.join("ann").await;
    ann.post(key("bob"), b"lost").await;
    ann.sees(|member| member.key == key("bob") && !member.online).await;

    let mut bob = gateway.join("bob").await;
    ann.sees(|member| member.key == bob.key && member.online).await;
    ann.post(bob.key, b"again").await;
    assert_eq!(bob.envelope().await.1, b"again");

    let _back = gateway.try_join("bob", |hello| hello.name = "back".into()).await;
    observer.sees(|member| member.name == "back").await;
    assert_eq!(listed(ann.echo().await), []);
}

#[tokio::test]
async fn past_its_watches_a_session_loses_the_oldest() {
    let gateway = Gateway::with(|config| config.limits.watches = 2).await;
    let mut ann = gateway.join("ann").await;
    let names = ["first", "second", "third"];
    for name in names {
        ann.post(key(name), b"").await;
    }
    ann.echo().await;
    let mut observer = gateway.join_with_roster("observer").await;
    let mut returned = Vec::new();
    for name in names {
        returned.push(gateway.join(name).await);
        observer.sees(|member| member.name == name).await;
    }
    let heard: Vec<String> = listed(ann.echo().await).into_iter().map(|m| m.name).collect();
    assert_eq!(heard, ["second", "third"]);
}

#[tokio::test]
async fn a_node_that_stops_answering_pings_goes_offline() {
    let gateway = Gateway::with(|config| {
        config.limits.ping = Duration::from_millis(50);
        config.limits.silence = Duration::from_secs(2);
    })
    .await;
    let mut ann = gateway.join_with_roster("ann").await;
    let frozen = gateway.join("frozen").await;
    loop {
        match ann.next().await.unwrap() {
            ToNode::Ping { .. } => ann.send(ToRelay::Pong).await,
            ToNode::Presence(list) if list.iter().any(|m| m.key == frozen.key && !m.online) => {
                break;
            }
            _ => {}
        }
    }
    ann.echo().await;
}
