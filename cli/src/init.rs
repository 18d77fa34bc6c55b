//! `tacit init`: founds a network whose participants run as separate processes.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use tacit_core::network::Network;
use tacit_core::text::printable;
use tacit_relay::committee::founding::{Founding, NETWORK_FILE, REGISTRAR_FILE, participant_file};
use tacit_relay::dial::Trust;
use tokio_tungstenite::tungstenite::http::Uri;

use crate::terminal::print;

const FIRST_PORT: usize = 7401;

const EXAMPLES: &str = "Examples:
  tacit init --participants 4 --dir network
  tacit init --dir network --address ws://10.0.0.1:7401,ws://10.0.0.2:7401,ws://10.0.0.3:7401,ws://10.0.0.4:7401";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The size of the committee; 3f+1 tolerate f faulty ones [default: 4, or one per address]
    #[arg(long, env = "TACIT_PARTICIPANTS", value_name = "N")]
    participants: Option<usize>,
    /// The folder for the network file and the secrets
    #[arg(long, env = "TACIT_DIR", default_value = "tacit-network")]
    dir: PathBuf,
    /// Where each participant is reached, in order [default: ws://127.0.0.1:7401 and up]
    #[arg(long, env = "TACIT_ADDRESS", value_name = "URL", value_delimiter = ',')]
    address: Vec<String>,
    /// What each node starts with
    #[arg(long, env = "TACIT_OPENING_BALANCE", value_name = "N", default_value_t = 1000)]
    opening_balance: u64,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let Args { participants, dir, address: mut addresses, opening_balance } = args;
    let count = participants.unwrap_or(if addresses.is_empty() { 4 } else { addresses.len() });
    let mut founding = Founding::new(count, opening_balance)?;
    if addresses.is_empty() {
        addresses.extend((0..count).map(|seat| format!("ws://127.0.0.1:{}", FIRST_PORT + seat)));
    }
    let given = addresses.len();
    ensure!(given == count, "{count} participants need {count} addresses, not {given}");
    for (seat, address) in addresses.iter().enumerate() {
        parse_address(address)?;
        ensure!(!addresses[..seat].contains(address), "two participants cannot share {address}");
    }
    founding.network = founding.network.with_addresses(addresses);
    founding.write(&dir)?;

    let path = |name: &str| dir.join(name).display().to_string();
    let (id, faulty) = (founding.network.id().short(), count - founding.network.quorum());
    let network = path(NETWORK_FILE);
    print(|out| {
        writeln!(
            out,
            "Founded network {id}. It goes on with {faulty} of its {count} participants faulty."
        )?;
        writeln!(out, "\nGive each participant the network file and its own secret, and run:")?;
        for seat in 0..count {
            let (secret, data) =
                (path(&participant_file(seat)), path(&format!("participant-{seat}")));
            writeln!(
                out,
                "  tacit participant --network {network} --secret {secret} --data {data}"
            )?;
        }
        writeln!(
            out,
            "\nGive each gateway the network file with {REGISTRAR_FILE} beside it, and run:"
        )?;
        writeln!(out, "  tacit serve --network {network}")
    })
}

/// A participant's address, if it is a WebSocket URL.
pub fn parse_address(address: &str) -> anyhow::Result<Uri> {
    let is_websocket = |uri: &Uri| matches!(uri.scheme_str(), Some("ws" | "wss"));
    address.parse().ok().filter(is_websocket).with_context(|| {
        format!("\"{}\" is not an address such as ws://10.0.0.1:7401", printable(address))
    })
}

/// Reads `ca_file` only if something needs it, since `TACIT_CA_FILE` may be meant for terminals.
pub fn trust_for(network: &Network, ca_file: Option<&Path>, has_nats: bool) -> io::Result<Trust> {
    let mut addresses = (0..).map_while(|seat| network.address(seat));
    let is_secure =
        |address: &str| parse_address(address).is_ok_and(|it| it.scheme_str() == Some("wss"));
    Trust::new(ca_file.filter(|_| has_nats || addresses.any(is_secure)))
}
