//! A program written against the public items of `tacit-core` and `tacit-sim`, and compiled twice:
//! as a module of these tests, and by `scripts/check-release` as an example of the release.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::{env, fs};

use serde_json::{Value, json};
use tacit_core::class::{Cheat, Command, Pattern};
use tacit_core::crypto::Domain;
use tacit_core::network::Network;
use tacit_core::node::{Config, Node};
use tacit_core::wallet::Policy;
use tacit_sim::lab::{Focus, Lab, Scenario};
use tacit_sim::{Workload, World, WorldConfig};

#[allow(dead_code, reason = "only the release's copy is a program")]
fn main() {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let answer = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["links"] => json!(links()),
        ["payments", link] => json!(payments(link)),
        ["write-backups", folder] => json!(write_backups(folder)),
        ["contents", network, backup] => contents(network, backup),
        _ => panic!("no such question: {arguments:?}"),
    };
    println!("{answer}");
}

/// Lab links with every pattern, policy and cheat that this build has.
fn links() -> Vec<String> {
    let mut links = Vec::new();
    for pattern in Pattern::ALL {
        for policy in Policy::ALL {
            let settings = format!("pattern={pattern}&sources={policy}");
            links.push(format!("nodes=6&group=3&payments=8&amount=700&seed=5&{settings}"));
        }
    }
    for cheat in Cheat::ALL {
        let cheat = format!("3000:{}:Ann:Cat", json!(cheat).as_str().unwrap());
        links.push(format!("nodes=3&payments=0&do=1000:pay:Ann:Bob:300,{cheat},6000:reform:Ann"));
    }
    links
}

/// The payments that a lab link makes: for each node, those that it sends and those that it accepts.
pub fn payments(link: &str) -> BTreeMap<String, Vec<String>> {
    let scenario: Scenario = link.parse().unwrap_or_else(|cause| panic!("{link}: {cause}"));
    let end = scenario.end();
    let mut lab = Lab::new(scenario);
    let nodes: Vec<usize> = (0..128).collect();
    let everyone: Focus = serde_json::from_value(json!({ "nodes": nodes })).unwrap();

    // A moment lists only a node's newest payments, so it is looked at all along the run.
    let mut seen = BTreeMap::new();
    for time in (0..end).step_by(5000).chain([end]) {
        lab.run_to(time);
        let moment = json!(lab.moment(&everyone));
        let cast = moment["cast"].as_array().unwrap();
        let name = |key: &Value| {
            cast.iter().find(|actor| actor["key"] == *key).unwrap()["name"].as_str().unwrap()
        };
        for player in moment["players"].as_array().unwrap() {
            for payment in player["node"]["payments"].as_array().unwrap() {
                let Value::Object(terms) = &payment["summary"] else { continue };
                let (value, from, to) = (&terms["value"], &terms["sender"], &terms["receiver"]);
                let deed = match (payment["role"].as_str(), payment["verdict"].as_str()) {
                    (Some("sent"), _) => format!("sends {value} to {}", name(to)),
                    (Some("received"), Some("validated")) => {
                        format!("accepts {value} from {}", name(from))
                    }
                    _ => continue,
                };
                let node = name(&player["node"]["key"]).to_owned();
                seen.insert((node, payment["id"].to_string()), deed);
            }
        }
    }
    let mut deeds: BTreeMap<String, Vec<String>> = BTreeMap::new();
    seen.into_iter().for_each(|((node, _), deed)| deeds.entry(node).or_default().push(deed));
    deeds.values_mut().for_each(|deeds| deeds.sort());
    deeds
}

/// Simulates a class in which every cheat is tried. Writes `network.json` and each node's backup
/// into `folder`, and returns the backups' paths.
fn write_backups(folder: &str) -> Vec<String> {
    let honest = 3;
    let mut config = WorldConfig::new(honest + Cheat::ALL.len(), 1);
    (config.rosters, config.stores) = (true, true);
    let mut world = World::joined(config);
    let mut workload = Workload::new(Pattern::Ring, 600, 1);
    for _ in 0..4 {
        workload.pay_round(&mut world);
        world.settle();
    }
    let id = world.node(honest + 2).history(0, 1)[0].id;
    world.act(0, |node| node.audit(id));
    world.act(1, |node| node.set_policy(Policy::Oldest));
    world.act(1, |node| node.rename("Renamed")).unwrap();
    for (&cheat, cheater) in Cheat::ALL.iter().zip(honest..) {
        let victim = world.node(cheater % honest).key().to_string();
        world.command(cheater, Command::Cheat { cheat, victim }).unwrap();
        world.run_until(world.now() + 5000);
    }
    // One node has moved away, and another is backed up in the middle of a payment.
    let receiver = world.node(0).key();
    world.act(2, |node| node.retire());
    world.act(1, |node| node.pay(receiver, 1)).unwrap();
    world.run_until(world.now() + 1);

    fs::write(format!("{folder}/network.json"), world.network().to_file()).unwrap();
    let write = |node| {
        let path = format!("{folder}/{node}.tacit-backup");
        fs::write(&path, Node::backup(world.network(), world.store(node)).unwrap()).unwrap();
        path
    };
    (0..world.players().len()).map(write).collect()
}

/// All that a backup holds, given its path and that of its network file.
pub fn contents(network: &str, backup: &str) -> Value {
    let network = Arc::new(Network::from_file(&fs::read(network).unwrap()).unwrap());
    let node = Node::restore(Config::new(network.clone()), &fs::read(backup).unwrap()).unwrap();
    let view = node.view();
    let history = node.history(0, usize::MAX);
    let held = view.held.iter().map(|chain| {
        let digest = network.digest(Domain("probe"), &node.segments(&chain.owner));
        let chain = json!({
            "owner": chain.owner, "blocks": chain.blocks, "messages": chain.messages,
            "brought_by": chain.brought_by, "digest": digest,
        });
        (chain["owner"].as_str().unwrap().to_owned(), chain)
    });
    let senders = history.iter().filter_map(|payment| Some(payment.summary?.sender));
    let known: BTreeSet<_> = senders.chain(view.held.iter().map(|chain| chain.owner)).collect();
    let blacklist = known.iter().filter_map(|key| Some((key, node.offence(key)?)));
    json!({
        "key": view.key, "name": view.name, "standing": view.standing, "policy": node.policy(),
        "balance": view.balance, "coins": view.coins, "chain": view.chain, "history": history,
        "held": held.collect::<BTreeMap<_, _>>(), "blacklist": blacklist.collect::<Vec<_>>(),
    })
}
