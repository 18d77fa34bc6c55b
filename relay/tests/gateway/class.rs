//! The class page's routes, and what the presenter's controls do to sessions.

use serde_json::{Value, json};
use tacit_core::class::{Plan, Report};
use tacit_core::node::view::HeldChain;
use tacit_core::wallet::Policy;
use tacit_core::wire::{Refusal, ToNode, ToRelay};
use tacit_relay::gateway::Request;

use crate::client::Client;
use crate::harness::{AS_PRESENTER, Gateway};

pub async fn await_plan(client: &mut Client, is_wanted: impl Fn(&Plan) -> bool) {
    client
        .until(|frame| matches!(frame, ToNode::Plan(plan) if is_wanted(&plan)).then_some(()))
        .await;
}

#[tokio::test]
async fn without_the_secret_controls_and_the_export_are_refused() {
    let mut gateway = Gateway::start().await;
    let bots = r#"{"type":"bots","count":3}"#;
    for header in ["Accept: */*", "Authorization: Bearer ", "Authorization: Bearer the-presenters"]
    {
        assert_eq!(gateway.http("POST /class/control", &[header], bots).await.status, 401);
        assert_eq!(gateway.get("/class/export.csv", &[header]).await.status, 401);
    }
    gateway.control(json!({"type": "bots", "count": 5})).await;
    assert_eq!(gateway.running.request().await, Some(Request::Bots { count: 5, fresh: false }));
    assert_eq!(gateway.get("/class/export.csv", &[AS_PRESENTER]).await.status, 200);
}

#[tokio::test]
async fn a_control_that_cannot_be_carried_out_is_answered_with_the_cause() {
    let gateway = Gateway::start().await;
    let cases = [
        ("{", 400, "not a control"),
        (r#"{"type":"bots","count":99999}"#, 400, "number of bots"),
        (r#"{"type":"new_class"}"#, 409, "tacit init"),
        (&" ".repeat(5000), 413, "too long"),
    ];
    for (body, status, cause) in cases {
        let response = gateway.http("POST /class/control", &[AS_PRESENTER], body).await;
        assert_eq!(response.status, status);
        assert!(response.text().contains(cause), "{}", response.text());
    }
}

#[tokio::test]
async fn keep_apart_is_in_the_plans_of_only_those_nodes_that_asked_for_it() {
    let gateway = Gateway::start().await;
    let asks = format!("/ws?other=1&{}", Plan::QUERY);
    let cases = [("/ws", Policy::LeastProof), (&*asks, Policy::KeepApart)];
    let join = async |path: &str, name: &str| {
        let (client, hello) = gateway.knock_at(path, &format!("{name} {}", path.len())).await;
        client.greet(hello).await.ok().unwrap()
    };
    let early = [join(cases[0].0, "early").await, join(cases[1].0, "early").await];
    gateway.control(json!({"type": "settings", "policy": "keep-apart", "max_amount": 7})).await;
    for (early, (path, policy)) in early.into_iter().zip(cases) {
        for mut client in [early, join(path, "late").await] {
            let planned = |frame| match frame {
                ToNode::Plan(plan) if plan.max_amount == 7 => Some(plan.policy),
                _ => None,
            };
            assert_eq!(client.until(planned).await, policy, "{path}");
        }
    }
}

#[tokio::test]
async fn bots_report_only_while_a_class_page_watches() {
    let gateway = Gateway::start().await;
    let mut bot = gateway.try_join("bot", |hello| hello.bot = true).await.ok().unwrap();
    await_plan(&mut bot, |plan| !plan.reporting).await;
    let mut viewer = gateway.watch().await;
    await_plan(&mut bot, |plan| plan.reporting).await;

    bot.send(ToRelay::Report(Report { balance: 77, ..Report::default() })).await;
    viewer.until(|view| view["nodes"][0]["balance"] == 77).await;
    drop(viewer);
    await_plan(&mut bot, |plan| !plan.reporting).await;
}

#[tokio::test]
async fn a_removed_node_stays_out_and_a_hidden_name_hidden_across_a_restart() {
    let gateway = Gateway::start().await;
    let mut ann = gateway.join_with_roster("ann").await;
    let (rude, mut eve) = (gateway.join("rude").await, gateway.join("eve").await);
    ann.sees(|member| member.name == "rude").await;
    gateway.control(json!({"type": "hide_name", "node": rude.key, "hidden": true})).await;
    ann.sees(|member| member.key == rude.key && member.name != "rude").await;
    gateway.control(json!({"type": "remove", "node": eve.key})).await;
    assert_eq!(eve.dismissal().await, Some(Refusal::Removed));

    let gateway = gateway.restart().await;
    let back = gateway.try_join("eve", |hello| hello.ticket = eve.ticket).await;
    assert_eq!(back.err(), Some(Refusal::Removed));
    let _rude = gateway.join("rude").await;
    for (key, name) in [(rude.key, "rude"), (eve.key, "eve")] {
        let mut ann = gateway.join_with_roster("ann").await;
        assert_ne!(ann.sees(|member| member.key == key).await.name, name);
    }
}

#[tokio::test]
async fn members_known_only_from_before_a_restart_can_be_hidden_shown_and_removed() {
    let gateway = Gateway::start().await;
    let (rude, eve) = (gateway.join("rude").await, gateway.join("eve").await);

    let gateway = gateway.restart().await;
    gateway.control(json!({"type": "hide_name", "node": rude.key, "hidden": true})).await;
    let mut ann = gateway.join_with_roster("ann").await;
    assert_ne!(ann.sees(|member| member.key == rude.key).await.name, "rude");
    gateway.control(json!({"type": "hide_name", "node": rude.key, "hidden": false})).await;
    ann.sees(|member| member.name == "rude").await;
    gateway.control(json!({"type": "remove", "node": eve.key})).await;
    let back = gateway.try_join("eve", |hello| hello.ticket = eve.ticket).await;
    assert_eq!(back.err(), Some(Refusal::Removed));

    let export = gateway.get("/class/export.csv", &[AS_PRESENTER]).await.text();
    assert!(export.contains("\"rude\"") && !export.contains("\"eve\""), "{export}");
}

#[tokio::test]
async fn after_a_restart_an_absent_member_is_drawn_once_somebody_holds_its_chain() {
    let gateway = Gateway::start().await;
    let owner = gateway.join("absent").await.key;

    let gateway = gateway.restart().await;
    let (mut ann, mut viewer) = (gateway.join("ann").await, gateway.watch().await);
    let view = viewer.until(|view| view["totals"]["online"] == 1).await;
    assert_eq!(view["nodes"].as_array().unwrap().len(), 1);
    let chains = vec![HeldChain { owner, blocks: 1, messages: 0, bytes: 1, brought_by: None }];
    ann.send(ToRelay::Report(Report { chains, ..Report::default() })).await;
    let is_absent = |node: &Value| node["name"] == "absent" && node["online"] == false;
    viewer.until(|view| view["nodes"].as_array().unwrap().iter().any(is_absent)).await;
}

#[tokio::test]
async fn the_invitation_has_an_address_for_phones_and_the_join_code_for_the_presenter_only() {
    let gateway = Gateway::with(|config| {
        config.room_url = Some("http://192.168.1.7:8080/".into());
        config.join_code = Some("sea otter".into());
    })
    .await;
    let cases = [
        ("Host: localhost:8080", "http://192.168.1.7:8080/?code=sea%20otter"),
        ("Host: [::1]:8080", "http://192.168.1.7:8080/?code=sea%20otter"),
        ("Host: 10.0.0.9:8080", "http://10.0.0.9:8080/?code=sea%20otter"),
    ];
    for (host, url) in cases {
        assert_eq!(gateway.get("/class/join.txt", &[AS_PRESENTER, host]).await.text(), url);
    }
    assert!(gateway.get("/class/join.svg", &[AS_PRESENTER]).await.text().contains("<svg"));
    for path in ["/class/join.txt", "/class/join.svg", "/class/addresses"] {
        assert_eq!(gateway.get(path, &[]).await.status, 401);
    }
    for (headers, status) in [(&[][..], 401), (&[AS_PRESENTER], 400)] {
        let choice = gateway.http("POST /class/addresses", headers, r#"{"chosen":"10.6.6.6"}"#);
        assert_eq!(choice.await.status, status);
    }
}
