//! Participants behind nginx at `wss://` addresses, configured as the example is.

use std::fs;
use std::net::{TcpListener, TcpStream};

use super::certificates::{Authority, FAULTS};
use super::{Machine, Network, health, system, warnings};
use crate::support::{Process, tacit, wait_until};

const EXAMPLE: &str = include_str!("../../../examples/deployment/participant.conf");

struct Proxied {
    network: Network,
    /// By seat, where the participant listens and where nginx does.
    places: [[String; 2]; 4],
    nginx: Process,
}

impl Proxied {
    fn new(authority: &Authority, certificates: [&str; 4]) -> Self {
        // All are held until all are drawn, so that no two are the same.
        let ports = [[(); 2]; 4].map(|two| two.map(|()| TcpListener::bind("127.0.0.1:0").unwrap()));
        let places = ports.map(|two| two.map(|port| port.local_addr().unwrap().to_string()));
        let url = |[_, front]: &[String; 2]| front.replace("127.0.0.1", "wss://localhost");
        let network = Network::at(&places.each_ref().map(url));
        let server = |([behind, front], certificate): (&[String; 2], &str)| {
            let files = authority.path(certificate);
            let example = EXAMPLE.replace("/etc/ssl/tacit", files.to_str().unwrap());
            example.replace("127.0.0.1:7401", behind).replace("7443", front)
        };
        let servers: String = places.iter().zip(certificates).map(server).collect();
        let scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let scratch = scratch.map(|kind| format!("{kind}_temp_path {kind};")).concat();
        let whole = format!(
            "daemon off; master_process off; pid pid; error_log stderr info; events {{}} \
             http {{ access_log off; {scratch}\n{servers} }}"
        );
        fs::write(network.0.path().join("nginx.conf"), whole).unwrap();
        let mut nginx = system("nginx");
        nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(network.0.path());
        let nginx = Process::spawn(&mut nginx);
        wait_until("nginx", || TcpStream::connect(&places[3][1]).is_ok());
        Self { network, places, nginx }
    }

    fn participant(&self, seat: usize, options: &[&str]) -> Process {
        let mut command = self.network.participant_command(&Machine::default(), seat);
        Process::spawn(command.args(["--listen", &self.places[seat][0]]).args(options))
    }
}

#[test]
fn participants_behind_wss_validate_a_payment() {
    let (here, authority) = (Machine::default(), Authority::new());
    let proxied = Proxied::new(&authority, ["good"; 4]);
    let _participants = [0, 1, 2, 3].map(|seat| proxied.participant(seat, &[&authority.option()]));
    // This one finds the authority among the system's.
    let mut serve = proxied.network.command(&here, "serve", "gateway");
    serve.env("SSL_CERT_FILE", authority.path("ca.pem")).args(["--listen", "0"]);
    let mut gateway = Process::spawn(&mut serve);
    let url = gateway.line("Node page:");

    let [ann, bob] = ["ann", "bob"].map(|name| proxied.network.node(&here, name, &url));
    assert_eq!(ann.pay(&bob, 300, 90), "validated");
    wait_until("all four", || health(&url)["committee"]["working"] == 4);
}

#[test]
fn each_wrong_certificate_is_named_once_by_a_participant_a_gateway_and_a_terminal() {
    let authority = Authority::new();
    let proxied = Proxied::new(&authority, ["good", FAULTS[0].0, FAULTS[1].0, FAULTS[2].0]);
    let mut participant = proxied.participant(0, &[&authority.option()]);
    let (mut gateway, url) = proxied.network.gateway_with(&[&authority.option()]);
    for process in [&participant, &gateway] {
        wait_until("the causes", || FAULTS.iter().all(|(_, it)| process.stderr().contains(it)));
    }
    let failures = || proxied.nginx.stderr().lines().count();
    let so_far = failures();
    wait_until("more attempts", || failures() >= so_far + 12);
    assert_eq!(health(&url)["status"], "halted");

    for process in [&mut participant, &mut gateway] {
        process.interrupt();
        for ((_, words), seat) in FAULTS.iter().zip(1..) {
            let [warning] = &warnings(process, words)[..] else { panic!("{words}") };
            assert!(warning.contains(&format!("participant {seat} at wss://localhost")));
        }
    }
    for ((_, words), [_, front]) in FAULTS.iter().zip(&proxied.places[1..]) {
        assert!(refusal(front, &authority.option()).contains(words));
    }
}

/// Why `tacit bots` finds no relay at a port of nginx.
fn refusal(front: &str, ca_file: &str) -> String {
    let url = front.replace("127.0.0.1", "https://localhost");
    let mut bots = Process::spawn(tacit().args(["bots", "--relay", &url, ca_file]));
    assert_eq!(bots.wait().code(), Some(1));
    bots.stderr()
}

#[test]
fn an_authority_is_read_as_windows_and_mail_leave_it_or_refused_by_name() {
    let authority = Authority::new();
    let proxied = Proxied::new(&authority, ["good"; 4]);
    let pem = fs::read_to_string(authority.path("ca.pem")).unwrap();
    let notepad = format!("\u{feff}{}", pem.replace('\n', "\r\n"));
    authority.openssl("x509 -in ca.pem -outform der -out ca.cer");
    // Nothing listens behind nginx, so this answer shows that TLS has worked.
    let trusted = "HTTP status 502";
    for (content, words) in [
        (notepad.clone().into_bytes(), trusted),
        (notepad.encode_utf16().flat_map(u16::to_le_bytes).collect(), trusted),
        (format!("Here it is:\n\n  {}", pem.replace('\n', " \n\n  ")).into_bytes(), trusted),
        (fs::read(authority.path("ca.cer")).unwrap(), trusted),
        (fs::read(authority.path("ca.key")).unwrap(), "copy holds no PEM certificate"),
    ] {
        fs::write(authority.path("copy"), content).unwrap();
        let option = format!("--ca-file={}", authority.path("copy").display());
        let refusal = refusal(&proxied.places[0][1], &option);
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn a_gateway_is_not_healthy_while_its_participants_do_not_trust_each_other() {
    let authority = Authority::new();
    let proxied = Proxied::new(&authority, ["good"; 4]);
    let _participants = [0, 1, 2, 3].map(|seat| proxied.participant(seat, &[]));
    let (gateway, url) = proxied.network.gateway_with(&[&authority.option()]);
    wait_until("all four", || health(&url)["committee"]["working"] == 4);
    let _bot = Process::spawn(tacit().args(["bots", "--count", "1", "--relay", &url]));

    wait_until("the stall", || health(&url)["status"] == "halted");
    wait_until("its warning", || warnings(&gateway, "round 1 is not being decided").len() == 1);
}
