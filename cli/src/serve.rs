//! `tacit serve`: the pages and the relay.

mod folder;
mod process;
mod relay;

use std::io::{Write, stdout};
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use qrcode::QrCode;
use qrcode::render::unicode::Dense1x2;
use tacit_core::board::MAX_BOTS;
use tacit_core::network::MAX_OPENING_BALANCE;
use tacit_core::text::{parse_amount, printable};
use tacit_relay::gateway::{Limits, invitation};
use url::Url;

pub use process::{interruption, raise_open_files};
pub use relay::{Options, Running, start};

pub const DEFAULT_PORT: u16 = 8080;

const EXAMPLES: &str = "Examples:
  tacit serve                              Serve this machine only
  tacit serve --lan --join-code otter      Open it to the room, and print a QR code
  tacit serve --bots 16                    Start with sixteen bots that pay each other
  tacit serve --network net/network.json --nats nats://127.0.0.1:4222
                                           Be one of several gateways";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The address, or just the port, to listen on
    #[arg(long, env = "TACIT_LISTEN", value_name = "ADDR", value_parser = parse_listen)]
    #[arg(default_value_t = (Ipv4Addr::LOCALHOST, DEFAULT_PORT).into())]
    listen: SocketAddr,
    /// Where the network is kept; a restart continues it
    #[arg(long, env = "TACIT_DATA", value_name = "DIR", default_value = "tacit-data")]
    data: PathBuf,
    /// Listen on every interface, and print the address for the room with a QR code
    #[arg(long, env = "TACIT_LAN", value_parser = BoolishValueParser::new())]
    lan: bool,
    /// Admit only new nodes that know this code
    #[arg(long, env = "TACIT_JOIN_CODE", value_name = "CODE", hide_env_values = true)]
    #[arg(value_parser = parse_join_code)]
    join_code: Option<String>,
    /// What each node of a new network starts with [default: 1000]
    #[arg(long, env = "TACIT_OPENING_BALANCE", value_name = "N", value_parser = parse_balance)]
    #[arg(allow_negative_numbers = true)]
    opening_balance: Option<u64>,
    /// Start this many bots
    #[arg(long, env = "TACIT_BOTS", value_name = "N", default_value_t = 0)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(0..=MAX_BOTS as u64))]
    bots: usize,
    /// Admit no new node once this many have joined
    #[arg(long, env = "TACIT_MAX_NODES", value_name = "N")]
    #[arg(default_value_t = Limits::default().nodes)]
    max_nodes: usize,
    /// Where browsers find the node page, when a proxy stands in front
    #[arg(long, env = "TACIT_PUBLIC_URL", value_name = "URL", value_parser = parse_public_url)]
    public_url: Option<String>,
    /// Be a gateway for the separate participants of this network (see `tacit init`)
    #[arg(long, env = "TACIT_NETWORK", value_name = "FILE")]
    network: Option<PathBuf>,
    /// The registrar's secret [default: registrar.secret beside the network file]
    #[arg(long, env = "TACIT_REGISTRAR", value_name = "FILE", requires = "network")]
    registrar: Option<PathBuf>,
    /// Reach the network's other gateways through these NATS servers
    #[arg(long, env = "TACIT_NATS", value_name = "URL", requires = "network")]
    #[arg(value_delimiter = ',', hide_env_values = true)]
    nats: Vec<String>,
}

fn parse_listen(typed: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = typed.parse::<u16>() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let addresses = typed.to_socket_addrs().into_iter().flatten();
    let address = addresses.min_by_key(SocketAddr::is_ipv6);
    address.ok_or_else(|| "expected a port, or an address such as 127.0.0.1:8080".to_owned())
}

fn parse_join_code(typed: &str) -> Result<String, String> {
    let code = typed.trim();
    if !(1..=64).contains(&code.len()) || code != printable(code) {
        return Err("a join code is 1 to 64 bytes of plain text".to_owned());
    }
    Ok(code.to_owned())
}

fn parse_balance(typed: &str) -> Result<u64, String> {
    match parse_amount(typed).map_err(|error| error.to_string())? {
        balance @ ..=MAX_OPENING_BALANCE => Ok(balance),
        _ => Err(format!("The largest opening balance is {MAX_OPENING_BALANCE}.")),
    }
}

fn parse_public_url(typed: &str) -> Result<String, String> {
    let is_plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https") && url.query().or(url.fragment()).is_none()
    };
    let url = Url::parse(typed).ok().filter(is_plain);
    let url = url.ok_or("expected an address such as https://example.org/tacit/")?;
    Ok(format!("{}/", url.as_str().trim_end_matches('/')))
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut listen = args.listen;
    if args.lan && listen.ip().is_loopback() {
        listen.set_ip(Ipv4Addr::UNSPECIFIED.into());
    }
    let options = Options {
        join_code: args.join_code,
        opening_balance: args.opening_balance,
        bots: args.bots,
        public_url: args.public_url,
        network: args.network,
        registrar: args.registrar,
        nats: args.nats,
        limits: Limits { nodes: args.max_nodes, ..Limits::default() },
        ..Options::new(listen, args.data)
    };
    let runtime = tokio::runtime::Runtime::new()?;
    runtime.block_on(async {
        let interrupted = interruption()?;
        let running = start(options.clone()).await?;
        // Whoever closed the terminal's pipe does not want the relay to end for that.
        let _ = stdout().write_all(welcome(&options, &running, args.lan).as_bytes());
        running.run_until(interrupted).await?;
        Ok(ExitCode::SUCCESS)
    })
}

fn welcome(options: &Options, running: &Running, lan: bool) -> String {
    let own = running.url();
    let rooms = running.room_urls();
    let shared = options.public_url.as_ref().or(rooms.first()).unwrap_or(&own);
    // The secret should not cross the room's plain http when it need not.
    let private = options.public_url.as_ref().unwrap_or(&own);
    let join = invitation(shared, options.join_code.as_deref());

    let mut text = String::new();
    if lan && let Ok(code) = QrCode::new(&join) {
        // Inverted, since most terminals are dark; phones read either.
        let mut picture = code.render::<Dense1x2>();
        text += &picture.dark_color(Dense1x2::Light).light_color(Dense1x2::Dark).build();
        text += "\n";
    }
    if options.public_url.is_some() {
        text += &format!("Listening on: {}\n", running.address());
    }
    text += &format!("Node page: {join}\nClass page: {shared}class\n");
    text += &format!("Presenter: {private}class#secret={}\n", running.presenter_secret());
    text += &format!("Lab: {shared}lab\n\n");
    match rooms {
        _ if options.public_url.is_some() => {}
        [] if lan => text += "This machine is on no network, so no phone can reach it.\n",
        [] => text += "Only this machine can connect. Add --lan to let the room in.\n",
        [_] => {}
        [_, others @ ..] => {
            let code = options.join_code.as_deref();
            let others: Vec<String> = others.iter().map(|url| invitation(url, code)).collect();
            text += &format!("If phones cannot reach it, try {}\n", others.join(" "));
        }
    }
    text + "Every tab opened at the node page is a node. Ctrl-C stops the relay.\n"
}
