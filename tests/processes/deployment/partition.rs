//! A real partition: two network namespaces, one cable between them, and a firewall that drops
//! packets without a word. Nothing outside the two namespaces is touched.

use std::process::Command;

use super::{Machine, Network, system};
use crate::support::{Process, wait_until};

const EAST: &str = "10.77.0.1";
const WEST: &str = "10.77.0.2";

fn run(mut command: Command, words: &str) {
    let mut process = Process::spawn(command.args(words.split(' ')));
    assert!(process.wait().success(), "{command:?}");
}

/// A namespace, deleted with this.
pub struct Site(pub Machine);

impl Site {
    pub fn new(name: &str) -> Self {
        let namespace = format!("tacit-{}-{name}", std::process::id());
        run(system("ip"), &format!("netns add {namespace}"));
        Self(Machine { namespace: Some(namespace) })
    }

    fn name(&self) -> &str {
        self.0.namespace.as_deref().unwrap()
    }

    pub fn run(&self, program: &str, words: &str) {
        run(self.0.command(system(program)), words);
    }

    /// Drops the packets on the cable, both ways, that are of this `kind`.
    fn cut(&self, kind: &str) {
        self.run("nft", "add table inet cut");
        for (hook, way) in [("input", "iifname"), ("output", "oifname")] {
            let chain = format!("{{ type filter hook {hook} priority 0 ; }}");
            self.run("nft", &format!("add chain inet cut {hook} {chain}"));
            self.run("nft", &format!("add rule inet cut {hook} {way} cable {kind} drop"));
        }
    }

    fn heal(&self) {
        self.run("nft", "delete table inet cut");
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let _ = system("ip").args(["netns", "delete", self.name()]).status();
    }
}

#[test]
#[ignore = "needs root, iproute2 and nftables; see docs/deployment.md"]
fn a_partition_delays_payments_and_loses_none() {
    let (east, west) = (Site::new("east"), Site::new("west"));
    east.run("ip", &format!("link add cable type veth peer name cable netns {}", west.name()));
    for (site, address) in [(&east, EAST), (&west, WEST)] {
        site.run("ip", &format!("address add {address}/24 dev cable"));
        site.run("ip", "link set cable up");
        site.run("ip", "link set lo up");
    }

    let seats = [(&east, EAST, 0), (&east, EAST, 1), (&west, WEST, 2), (&west, WEST, 3)];
    let network = Network::found(&seats.map(|(_, host, seat)| format!("{host}:740{seat}")));
    let _participants = seats.map(|(site, _, seat)| network.participant(&site.0, seat));
    let nats = format!("{EAST}:4222");
    let _nats = east.0.nats(&nats);
    let (east_gateway, east_url) = network.gateway(&east.0, "east", &nats);
    let (west_gateway, west_url) = network.gateway(&west.0, "west", &nats);
    let [ann, amy] = ["ann", "amy"].map(|name| network.node(&east.0, name, &east_url));
    let [bob, ben] = ["bob", "ben"].map(|name| network.node(&west.0, name, &west_url));
    assert_eq!(ann.pay(&bob, 100, 90), "validated");

    // Two participants on each side: neither has a quorum, so neither may validate anything.
    west.cut("meta l4proto tcp");
    assert_eq!(ann.pay(&amy, 10, 3), "undecided");
    assert_eq!(bob.pay(&ben, 20, 3), "undecided");
    assert_eq!(ben.pay(&ann, 30, 3), "undecided");
    for gateway in [&east_gateway, &west_gateway] {
        wait_until("each side to notice", || gateway.stderr().contains("rounds halt"));
    }
    west.heal();
    for (node, count, balance) in [(&ann, 3, 920), (&amy, 1, 1010), (&bob, 2, 1080), (&ben, 2, 990)]
    {
        node.settles_at(count, balance);
    }

    // Only NATS is cut off: rounds go on, and so do payments within each side.
    west.cut("tcp dport 4222");
    assert_eq!(amy.pay(&ben, 40, 8), "undecided");
    assert_eq!(ann.pay(&amy, 5, 90), "validated");
    assert_eq!(ben.pay(&bob, 7, 90), "validated");
    west.heal();
    for (node, count, balance) in [(&ann, 4, 915), (&amy, 3, 975), (&bob, 3, 1087), (&ben, 4, 1023)]
    {
        node.settles_at(count, balance);
    }
}
