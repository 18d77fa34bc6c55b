//! NATS with passwords, tokens and TLS.

use std::io::Write;
use std::net::TcpStream;

use super::certificates::{Authority, FAULTS};
use super::{Machine, Network, health, system, warnings};
use crate::support::{Process, free_address, wait_until};

const CONNECTED: &str = "connected to NATS";

/// Returns the server once it listens, and its address by name.
fn nats(options: &[&str]) -> (Process, String) {
    let address = free_address().replace("127.0.0.1", "localhost");
    let mut command = system("nats-server");
    command.args(["-a", "127.0.0.1", "-p", address.split_once(':').unwrap().1]);
    let server = Process::spawn(command.args(options));
    wait_until("NATS", || server.stderr().contains("Server is ready"));
    (server, address)
}

fn nats_with_tls(authority: &Authority, certificate: &str, options: &[&str]) -> (Process, String) {
    let files = authority.path(certificate);
    let certificate = format!("--tlscert={}/certificate.pem", files.display());
    let key = format!("--tlskey={}/key.pem", files.display());
    nats(&[&["--tls", &certificate, &key], options].concat())
}

fn network() -> Network {
    Network::found(&[(); 4].map(|()| free_address()))
}

#[test]
fn a_password_or_a_token_may_hold_any_character_and_is_never_logged() {
    let (here, network) = (Machine::default(), network());
    for (kind, secret, typed) in [
        ("--pass", "c2VjcmV0cw==", "tacit:c2VjcmV0cw=="),
        ("--pass", "p@ss/w:rd#1%", "tacit:p@ss/w:rd#1%"),
        ("--pass", "p@ss/w:rd#1%", "tacit:p%40ss%2Fw%3Ard%231%25"),
        ("--pass", "hush,hush", "tacit:hush,hush"),
        ("--pass", "hush%41hush", "tacit:hush%41hush"),
        ("--auth", "c2VjcmV0cw==", "c2VjcmV0cw=="),
        ("--auth", "p@ss/w:rd#1%", "p@ss/w:rd#1%"),
    ] {
        let user = if kind == "--pass" { &["--user", "tacit"][..] } else { &[] };
        let (_server, address) = nats(&[user, &[kind, secret]].concat());
        let mut serve = network.command(&here, "serve", "gateway");
        serve.env("TACIT_NATS", format!("nats://{typed}@{address}"));
        serve.env("TACIT_LOG", "info,async_nats=trace").args(["--listen", "0"]);
        let gateway = Process::spawn(&mut serve);
        wait_until(typed, || gateway.stderr().contains(CONNECTED));
        let log = gateway.stderr();
        assert!(!log.contains(secret) && !log.contains(typed) && !log.contains("reach NATS"));
    }
}

#[test]
fn a_payment_crosses_a_nats_with_tls_and_a_password() {
    let (here, authority, network) = (Machine::default(), Authority::new(), network());
    let _participants = [0, 1, 2, 3].map(|seat| network.participant(&here, seat));
    let (_server, address) = nats_with_tls(&authority, "good", &["--user=t", "--pass=a/b,c=="]);
    // The server insists on TLS, so the plain scheme leads to it too.
    let [(_east, east), (_west, west)] = ["tls", "nats"].map(|scheme| {
        let nats = format!("--nats={scheme}://t:a/b,c==@{address}");
        network.gateway_with(&[&nats, &authority.option()])
    });
    let (ann, bob) = (network.node(&here, "ann", &east), network.node(&here, "bob", &west));
    assert_eq!(ann.pay(&bob, 300, 90), "validated");
}

#[test]
fn a_wrong_password_or_certificate_is_named_once() {
    let (authority, network) = (Authority::new(), network());
    let guarded = || nats(&["--user", "tacit", "--pass", "right"]);
    let mut cases = vec![
        (guarded(), "nats://tacit:hush@", "it refuses the user and password"),
        (guarded(), "nats://", "it asks for a password or a token"),
        (nats(&["-D"]), "tls://tacit:hush@", "it does not speak TLS"),
    ];
    cases.extend(
        FAULTS.map(|(name, words)| {
            (nats_with_tls(&authority, name, &[]), "tls://tacit:hush@", words)
        }),
    );
    let gateways = Vec::from_iter(cases.iter().map(|((_, address), start, _)| {
        network.gateway_with(&[&format!("--nats={start}{address}"), &authority.option()]).0
    }));
    for (((server, address), _, words), mut gateway) in cases.iter().zip(gateways) {
        wait_until(words, || gateway.stderr().contains(words));
        let is_attempt = |line: &&str| line.contains("[ERR]") || line.contains("created");
        wait_until("more attempts", || server.stderr().lines().filter(is_attempt).count() > 4);
        gateway.interrupt();
        let [warning] = &warnings(&gateway, "NATS")[..] else { panic!("{words}") };
        assert!(warning.contains(words) && warning.contains(address));
        assert!(!gateway.stderr().contains("hush") && !gateway.stderr().contains("ERROR"));
    }
}

#[test]
fn messages_that_a_slow_gateway_drops_are_named_once() {
    let ((_server, address), network) = (nats(&[]), network());
    let (mut gateway, url) = network.gateway_with(&["--nats", &address]);
    wait_until("the connection", || gateway.stderr().contains(CONNECTED));
    let id = health(&url)["network"].as_str().unwrap().to_owned();
    let flood = format!("PUB tacit.v1.{id}.0 1\r\nx\r\n").repeat(50_000);

    let mut publisher = TcpStream::connect(&address).unwrap();
    publisher.write_all(b"CONNECT {\"verbose\":false}\r\n").unwrap();
    wait_until("a drop", || {
        // It then finds them all waiting at once.
        gateway.signal("STOP");
        publisher.write_all(flood.as_bytes()).unwrap();
        gateway.signal("CONT");
        gateway.stderr().contains("slow consumer")
    });
    gateway.interrupt();
    assert_eq!(warnings(&gateway, "slow consumer").len(), 1);
}
