//! The address in the QR code, on a laptop that changes networks: a namespace with no way out.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::partition::Site;
use super::system;
use crate::support::{Process, tacit, wait_until};

#[test]
#[ignore = "needs root, iproute2 and curl; see docs/deployment.md"]
fn the_qr_code_follows_the_default_route_and_the_presenters_choice() {
    let (laptop, data) = (Site::new("laptop"), TempDir::new().unwrap());
    let ip = |words: &str| laptop.run("ip", words);
    ip("link set lo up");
    for (name, address) in [("bridge100", "10.1.0.1"), ("en0", "10.2.0.7"), ("utun3", "10.3.0.2")] {
        ip(&format!("link add {name} up type veth peer name far-{name}"));
        ip(&format!("link set far-{name} up"));
        ip(&format!("address add {address}/24 dev {name}"));
    }
    let mut serve = laptop.0.command(tacit());
    let mut relay = Process::spawn(serve.args(["serve", "--lan", "--data"]).arg(data.path()));
    assert_eq!(relay.line("Node page:"), "http://10.2.0.7:8080/");

    let secret = fs::read_to_string(data.path().join("presenter.secret")).unwrap();
    let ask = |route: &str, post: Option<Value>| {
        let mut curl = laptop.0.command(system("curl"));
        curl.args(["-s", "--noproxy", "*", "--oauth2-bearer", secret.trim()]);
        curl.args(post.map(|body| format!("-d{body}")));
        let mut curl = Process::spawn(curl.arg(format!("http://127.0.0.1:8080/class/{route}")));
        curl.wait();
        curl.stdout()
    };
    let shows = |address: &str| {
        wait_until(address, || ask("join.txt", None).trim() == format!("http://{address}:8080/"));
    };
    let first_code = ask("join.svg", None);
    ip("route add default via 10.1.0.254");
    shows("10.1.0.1");
    assert_ne!(ask("join.svg", None), first_code);
    ip("route replace default via 10.3.0.254");
    shows("10.2.0.7");

    ip("address flush dev en0");
    ip("address add 172.20.10.4/28 dev en0");
    shows("172.20.10.4");
    wait_until("the news", || relay.stderr().contains("now join at http://172.20.10.4:8080/"));

    assert!(ask("addresses", None).contains(r#"{"address":"10.3.0.2","interface":"utun3"}"#));
    assert!(ask("addresses", Some(json!({ "chosen": "10.2.0.7" }))).contains("not one of"));
    ask("addresses", Some(json!({ "chosen": "10.3.0.2" })));
    ask("control", Some(json!({ "type": "new_class" })));
    wait_until("the new class", || relay.stderr().contains("a new class begins"));
    shows("10.3.0.2");
    ask("addresses", Some(json!({ "chosen": null })));
    shows("172.20.10.4");
}
