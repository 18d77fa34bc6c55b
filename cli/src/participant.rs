//! `tacit participant`: runs one member of a committee that `tacit init` founded.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, ensure};
use tacit_core::network::Network;
use tacit_relay::committee::founding::{read_network, read_secret};
use tacit_relay::participant::{self, Config};
use tokio::net::TcpListener;

const EXAMPLES: &str = "Examples:
  tacit participant --network network.json --secret participant-0.secret --data data
  tacit participant --network network.json --secret participant-1.secret --data data --listen 0.0.0.0:7401";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The network file that `tacit init` wrote
    #[arg(long, env = "TACIT_NETWORK", value_name = "FILE")]
    network: PathBuf,
    /// This participant's secret, which also says which one it is
    #[arg(long, env = "TACIT_SECRET", value_name = "FILE")]
    secret: PathBuf,
    /// The folder for its votes and rounds
    #[arg(long, env = "TACIT_DATA", value_name = "DIR")]
    data: PathBuf,
    /// Where to listen [default: its address in the network file]
    #[arg(long, env = "TACIT_LISTEN", value_name = "ADDR")]
    listen: Option<String>,
    /// Let a gateway's presenter stop, corrupt and slow this participant
    #[arg(long, env = "TACIT_OBEY_PRESENTER", value_parser = clap::builder::BoolishValueParser::new())]
    obey_presenter: bool,
    /// A PEM file of certificate authorities to trust besides the system's, for peers at wss://
    #[arg(long, env = "TACIT_CA_FILE", value_name = "FILE")]
    ca_file: Option<PathBuf>,
}

#[tokio::main(flavor = "current_thread")]
pub async fn run(args: Args) -> anyhow::Result<()> {
    let network = Arc::new(read_network(&args.network)?);
    let keypair = read_secret(&args.secret, &network)?;
    let seat = network.seat_of(&keypair.key()).map(usize::from).with_context(|| {
        format!("{} is the registrar's secret, not a participant's", args.secret.display())
    })?;
    let listen = args.listen.map_or_else(|| own_address(&network, seat), Ok)?;
    let trust = crate::init::trust_for(&network, args.ca_file.as_deref(), false)?;

    let interrupted = crate::process::interruption()?;
    let listener = TcpListener::bind(&listen).await;
    let listener = listener.with_context(|| format!("cannot listen on {listen}"))?;
    let address = listener.local_addr()?;
    let obeys_presenter = args.obey_presenter;
    let config = Config { network, keypair, data: args.data, listener, obeys_presenter };
    let running = participant::start_with(config, &trust).await?;
    crate::log::announce(&format!("Participant {seat} listening on {address}"));
    let outcome = tokio::select! {
        failure = running.failure() => Err(failure.into()),
        () = interrupted => Ok(()),
    };
    running.shutdown().await;
    outcome
}

fn own_address(network: &Network, seat: usize) -> anyhow::Result<String> {
    let address = network.address(seat).with_context(|| {
        format!("the network file gives no address for participant {seat}: pass --listen")
    })?;
    let uri = crate::init::parse_address(address)?;
    ensure!(
        uri.scheme_str() == Some("ws"),
        "{uri} needs a proxy that provides TLS: pass --listen with the address behind it"
    );
    Ok(format!("{}:{}", uri.host().unwrap_or_default(), uri.port_u16().unwrap_or(80)))
}
