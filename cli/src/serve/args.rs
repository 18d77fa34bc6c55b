//! The options of `tacit serve`.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command, FromArgMatches};
use tacit_core::board::MAX_BOTS;
use tacit_core::network::MAX_OPENING_BALANCE;
use tacit_core::text::{comparable, parse_amount, printable};
use tacit_relay::gateway::Limits;
use url::Url;

use crate::bots::DEFAULT_MEMORY;
use crate::headless::parse_ceiling;

pub const DEFAULT_PORT: u16 = 8080;

const EXAMPLES: &str = "Examples:
  tacit serve                              Serve this machine only
  tacit serve --lan --join-code otter      Open it to the room, and print a QR code
  tacit serve --desktop                    Do what a double-click does
  tacit serve --bots 16                    Start with sixteen bots that pay each other
  tacit serve --network net/network.json --nats nats://127.0.0.1:4222
                                           Be one of several gateways";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    // First, because each later field takes its option out of the matches.
    #[command(flatten)]
    pub given: Given,
    /// The address, or just the port, to listen on
    #[arg(long, env = "TACIT_LISTEN", value_name = "ADDR", value_parser = parse_listen)]
    #[arg(default_value_t = (Ipv4Addr::LOCALHOST, DEFAULT_PORT).into())]
    pub listen: SocketAddr,
    /// Where the network is kept; a restart continues it
    #[arg(long, env = "TACIT_DATA", value_name = "DIR", default_value = "tacit-data")]
    pub data: PathBuf,
    /// Listen on every interface, and print the address for the room with a QR code
    #[arg(long, env = "TACIT_LAN", value_parser = BoolishValueParser::new())]
    pub lan: bool,
    /// Open the presenter's page in the default browser
    #[arg(long, env = "TACIT_OPEN", value_parser = BoolishValueParser::new())]
    pub open: bool,
    /// Start as on a double-click: --lan and --open, on a free port, with the data in your profile
    #[arg(long, env = "TACIT_DESKTOP", value_parser = BoolishValueParser::new())]
    pub desktop: bool,
    /// Admit only new nodes that know this code
    #[arg(long, env = "TACIT_JOIN_CODE", value_name = "CODE", hide_env_values = true)]
    #[arg(value_parser = parse_join_code)]
    pub join_code: Option<String>,
    /// What each node of a new network starts with [default: 1000]
    #[arg(long, env = "TACIT_OPENING_BALANCE", value_name = "N", value_parser = parse_balance)]
    #[arg(allow_negative_numbers = true)]
    pub opening_balance: Option<u64>,
    /// Start this many bots
    #[arg(long, env = "TACIT_BOTS", value_name = "N", default_value_t = 0)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(0..=MAX_BOTS as u64))]
    pub bots: usize,
    /// The most memory for this process, such as 500MB. Near it the bots stop paying
    #[arg(long, env = "TACIT_BOT_MEMORY", value_name = "SIZE", default_value = DEFAULT_MEMORY)]
    #[arg(value_parser = parse_ceiling)]
    pub bot_memory: u64,
    /// Admit no new node once this many have joined
    #[arg(long, env = "TACIT_MAX_NODES", value_name = "N")]
    #[arg(default_value_t = Limits::default().nodes)]
    pub max_nodes: usize,
    /// Where browsers find the node page, when a proxy stands in front
    #[arg(long, env = "TACIT_PUBLIC_URL", value_name = "URL", value_parser = parse_public_url)]
    pub public_url: Option<String>,
    /// Be a gateway for the separate participants of this network (see `tacit init`)
    #[arg(long, env = "TACIT_NETWORK", value_name = "FILE")]
    pub network: Option<PathBuf>,
    /// The registrar's secret [default: registrar.secret beside the network file]
    #[arg(long, env = "TACIT_REGISTRAR", value_name = "FILE", requires = "network")]
    pub registrar: Option<PathBuf>,
    /// Reach the network's other gateways through these NATS servers
    #[arg(long, env = "TACIT_NATS", value_name = "URL", requires = "network")]
    #[arg(value_delimiter = ',', hide_env_values = true)]
    pub nats: Vec<String>,
    /// A PEM file of certificate authorities to trust besides the system's, for participants and NATS
    #[arg(long, env = "TACIT_CA_FILE", value_name = "FILE")]
    pub ca_file: Option<PathBuf>,
}

impl Args {
    /// A new network on a free loopback port, whatever the environment says.
    pub fn on_loopback(data: PathBuf, opening_balance: u64) -> Self {
        Self {
            given: Given::default(),
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            data,
            lan: false,
            open: false,
            desktop: false,
            join_code: None,
            opening_balance: Some(opening_balance),
            bots: 0,
            bot_memory: u64::MAX,
            max_nodes: Limits::default().nodes,
            public_url: None,
            network: None,
            registrar: None,
            nats: Vec::new(),
            ca_file: None,
        }
    }
}

/// Which options somebody chose, of those that have other defaults under `--desktop`.
#[derive(Default)]
pub struct Given {
    pub listen: bool,
    pub data: bool,
    pub lan: bool,
    pub open: bool,
}

impl FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let [listen, data, lan, open] = ["listen", "data", "lan", "open"]
            .map(|option| matches.value_source(option) > Some(ValueSource::DefaultValue));
        Ok(Self { listen, data, lan, open })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

/// It adds no option.
impl clap::Args for Given {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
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
    if !(1..=64).contains(&code.len()) || code != printable(code) || comparable(code).is_empty() {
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
