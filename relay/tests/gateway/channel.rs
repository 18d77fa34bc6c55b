//! The class channel: who gets onto it, and what each is told.

use futures_util::{SinkExt, StreamExt};
use serde_json::json;
use tacit_core::class::{Paid, Testimony};
use tacit_core::crypto::{Digest, Keypair};
use tacit_relay::classroom::messages::{FromClass, Handout, Stage, ToClass};
use tokio_tungstenite::tungstenite::Message;

use crate::client::{Socket, key};
use crate::harness::{AS_PRESENTER, Gateway, SECRET, patiently};

pub struct Page(Socket);

impl Page {
    async fn open(gateway: &Gateway) -> (Self, Digest) {
        let mut page = Self(gateway.socket("/class/channel", None).await.unwrap());
        let Some(FromClass::Challenge { nonce }) = page.next().await else { panic!() };
        (page, nonce)
    }

    /// Claims to be `name`, with the key of `signer`.
    async fn swear(gateway: &Gateway, name: &str, signer: &str) -> Self {
        let (mut page, nonce) = Self::open(gateway).await;
        let oath = Keypair::from_label(signer).sign(&Testimony::oath(gateway.network(), &nonce));
        page.send(ToClass::Join { key: key(name), oath: oath.0.into() }).await;
        page
    }

    pub async fn join(gateway: &Gateway, name: &str) -> Self {
        let mut page = Self::swear(gateway, name, name).await;
        page.handout(|_| true).await;
        page
    }

    pub async fn present(gateway: &Gateway, secret: &str) -> Self {
        let (mut page, _) = Self::open(gateway).await;
        page.send(ToClass::Present { secret: secret.into(), recording: true }).await;
        page
    }

    pub async fn send(&mut self, message: ToClass) {
        self.0.send(Message::text(serde_json::to_string(&message).unwrap())).await.unwrap();
    }

    async fn next(&mut self) -> Option<FromClass> {
        let message = patiently("a message", self.0.next()).await?.ok()?;
        serde_json::from_str(message.to_text().ok()?).ok()
    }

    pub async fn until<T>(&mut self, pick: impl Fn(FromClass) -> Option<T>) -> T {
        loop {
            if let Some(picked) = pick(self.next().await.expect("the channel closed")) {
                return picked;
            }
        }
    }

    pub async fn handout(&mut self, is_wanted: impl Fn(&Handout) -> bool) -> Handout {
        self.until(|message| match message {
            FromClass::Handout { handout } => Some(*handout).filter(&is_wanted),
            _ => None,
        })
        .await
    }

    pub async fn stage(&mut self, is_wanted: impl Fn(&Stage) -> bool) -> Stage {
        self.until(|message| match message {
            FromClass::Stage { stage } => Some(*stage).filter(&is_wanted),
            _ => None,
        })
        .await
    }

    /// Waits for a question, and answers it.
    pub async fn answer(&mut self, option: usize) {
        let poll = |handout: &Handout| handout.slide.clone()?.poll;
        let question = poll(&self.handout(|it| poll(it).is_some()).await).unwrap().id;
        self.send(ToClass::Answer { question, option }).await;
    }

    async fn refusal(&mut self) -> String {
        self.until(|it| if let FromClass::Refused { message } = it { Some(message) } else { None })
            .await
    }
}

/// Starts the long lesson, and goes to its first question.
pub async fn ask(gateway: &Gateway) {
    for direction in [json!({"type": "start", "course": "long"}), json!({"type": "next"})] {
        let body = direction.to_string();
        assert_eq!(gateway.http("POST /class/lesson", &[AS_PRESENTER], &body).await.status, 200);
    }
}

pub fn payment_of(amount: u64) -> (Paid, ToClass) {
    let paid = Paid { from: 0, next: 1, payments: vec![(0, key("bob"), amount)] };
    let testimony = Testimony { deeds: Vec::new(), paid: Some(paid.clone()) };
    (paid, ToClass::Testify { testimony })
}

#[tokio::test]
async fn only_the_presenter_and_those_whom_the_join_code_let_in_get_onto_the_channel() {
    let gateway = Gateway::with(|config| config.join_code = Some("owl".into())).await;
    assert!(gateway.try_join("eve", |_| {}).await.is_err());
    let _ann = gateway.try_join("ann", |hello| hello.join_code = Some("owl".into())).await.ok();
    for (name, signer) in [("eve", "eve"), ("ann", "eve")] {
        assert!(Page::swear(&gateway, name, signer).await.refusal().await.contains("not joined"));
    }
    assert!(Page::present(&gateway, "guess").await.refusal().await.contains("presenter's link"));
    assert_eq!(gateway.socket("/class/channel", Some("http://other.test")).await.err(), Some(403));

    let mut ann = Page::join(&gateway, "ann").await;
    gateway.control(json!({"type": "hide_name", "node": key("ann"), "hidden": true})).await;
    ann.handout(|handout| handout.hidden).await;
    gateway.control(json!({"type": "remove", "node": key("ann")})).await;
    assert!(ann.refusal().await.contains("removed"));
}

#[tokio::test]
async fn a_direction_needs_the_secret_and_a_bad_one_is_told_why() {
    let gateway = Gateway::start().await;
    let cases = [
        ("Accept: */*", r#"{"type":"start","course":"short"}"#, 401, "presenter's link"),
        (AS_PRESENTER, r#"{"type":"start"}"#, 400, "short or long"),
        (AS_PRESENTER, r#"{"type":"next"}"#, 409, "No lesson"),
    ];
    for (header, body, status, cause) in cases {
        let response = gateway.http("POST /class/lesson", &[header], body).await;
        assert!(response.status == status && response.text().contains(cause), "{body}");
    }
}

#[tokio::test]
async fn a_member_has_one_place_and_the_places_are_limited() {
    let gateway = Gateway::with(|config| config.limits.phones = 1).await;
    let _sessions = (gateway.join("ann").await, gateway.join("bob").await);
    let mut first = Page::join(&gateway, "ann").await;
    let _second = Page::join(&gateway, "ann").await;
    assert!(first.refusal().await.contains("somewhere else"));
    assert!(Page::swear(&gateway, "bob", "bob").await.refusal().await.contains("full"));
}

#[tokio::test]
async fn a_member_that_says_what_no_page_would_is_sent_away() {
    let gateway = Gateway::start().await;
    let _session = gateway.join("ann").await;
    let paid = Some(Paid { from: 0, next: 1, payments: vec![(0, key("bob"), 1); 101] });
    let long = ToClass::Testify { testimony: Testimony { deeds: Vec::new(), paid } };
    let presenters = ToClass::Again { node: key("bob"), from: 0 };
    let texts = [long, presenters].map(|message| serde_json::to_string(&message).unwrap());
    for message in texts.map(Message::text).into_iter().chain(["{".into(), vec![1].into()]) {
        let mut ann = Page::join(&gateway, "ann").await;
        ann.0.send(message).await.unwrap();
        assert!(ann.refusal().await.contains("could not understand"));
    }
    let mut ann = Page::join(&gateway, "ann").await;
    ann.0.send(Message::text(" ".repeat(20_000))).await.unwrap();
    assert_eq!(ann.next().await, None);
}

#[tokio::test]
async fn past_its_rate_a_member_is_slowed_and_its_last_answer_counts() {
    let gateway = Gateway::with(|config| config.limits.class_messages.burst = 2).await;
    let _session = gateway.join("ann").await;
    let mut ann = Page::join(&gateway, "ann").await;
    ask(&gateway).await;
    let poll = |handout: &Handout| handout.slide.clone()?.poll;
    let question = poll(&ann.handout(|it| poll(it).is_some()).await).unwrap().id;
    for option in [0, 1, 0, 1, 0, 1, 0, 2] {
        ann.send(ToClass::Answer { question, option }).await;
    }
    ann.handout(|handout| handout.answer == Some(2)).await;
}

#[tokio::test]
async fn payments_reach_the_recording_and_not_the_disk_while_answers_survive_a_restart() {
    let gateway = Gateway::start().await;
    let _session = gateway.join("ann").await;
    let mut presenter = Page::present(&gateway, SECRET).await;
    presenter.stage(|_| true).await;
    let mut ann = Page::join(&gateway, "ann").await;
    let (paid, testimony) = payment_of(987_654_321);
    ann.send(testimony).await;
    let expected = FromClass::Paid { node: key("ann"), paid };
    presenter.until(|message| (message == expected).then_some(())).await;
    presenter.send(ToClass::Again { node: key("ann"), from: 7 }).await;
    ann.handout(|handout| handout.call.is_some_and(|call| call.from == 7)).await;

    ask(&gateway).await;
    ann.answer(1).await;
    let before = presenter.stage(|stage| stage.answered == 1).await;
    let gateway = gateway.restart().await;
    let after = Page::present(&gateway, SECRET).await.stage(|_| true).await;
    assert_eq!((after.slide, after.answered), (before.slide, 1));
    let stored = std::fs::read(gateway.config.data.join("lesson")).unwrap();
    let stored = String::from_utf8_lossy(&stored);
    assert!(stored.contains("ann") && !stored.contains("987654321"));
}

#[tokio::test]
async fn a_damaged_lesson_file_is_named_and_left_as_it_is() {
    let gateway = Gateway::start().await;
    let damage = |config: &mut tacit_relay::gateway::Config| {
        std::fs::write(config.data.join("lesson"), "tacit lesson\n\u{1}").unwrap();
    };
    let refusal = gateway.refusal(damage).await;
    assert!(refusal.contains("lesson") && refusal.contains("damaged"), "{refusal}");
}

#[tokio::test]
async fn a_member_that_leaves_unused_is_listed_by_nobody_until_it_returns() {
    let gateway = Gateway::start().await;
    let (mut bob, session) = (gateway.join_with_roster("bob").await, gateway.join("ann").await);
    Page::join(&gateway, "ann").await.send(ToClass::Leave).await;
    bob.sees(|member| member.key == key("ann") && member.name.is_empty()).await;
    drop(session);
    let mut viewer = gateway.watch().await;
    let view = viewer.until(|view| view["totals"]["online"] == 1).await;
    assert!(!view.to_string().contains(&key("ann").to_string()));
    let _session = gateway.join("ann").await;
    bob.sees(|member| member.name == "ann").await;
}
