//! Finding a port that no other program has.

use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use anyhow::{anyhow, ensure};

use super::args::DEFAULT_PORT;

/// Loopback accepts at once. Only a refusal is slow, and only on Windows.
const ANSWER_WAIT: Duration = Duration::from_millis(100);

/// The `last` port if it can be had, because a browser keeps its nodes by address and port. Else
/// the usual one or one soon after, or 0 for any.
pub fn free(last: Option<u16>, lan: bool) -> u16 {
    let ip = if lan { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
    let is_free = |port: &u16| {
        // Any error counts: Windows denies access to the ports that Hyper-V has set aside.
        let can_bind = TcpListener::bind((ip, *port)).is_ok();
        can_bind && check_unshared((ip, *port).into()).is_ok()
    };
    last.into_iter().chain(DEFAULT_PORT..DEFAULT_PORT + 20).find(is_free).unwrap_or(0)
}

/// Windows and macOS let one program listen on loopback and another on every interface, at the same
/// port. The presenter's link would then lead to the one, and the room's to the other.
pub fn check_unshared(listen: SocketAddr) -> anyhow::Result<()> {
    let (ip, port) = (listen.ip(), listen.port());
    let can_be_shared = !cfg!(target_os = "linux")
        && port != 0
        && [Ipv4Addr::LOCALHOST, Ipv4Addr::UNSPECIFIED].iter().any(|shared| ip == *shared);
    let loopback = (Ipv4Addr::LOCALHOST, port).into();
    ensure!(
        !can_be_shared || TcpStream::connect_timeout(&loopback, ANSWER_WAIT).is_err(),
        taken(port)
    );
    Ok(())
}

pub fn taken(port: u16) -> anyhow::Error {
    anyhow!(
        "port {port} is already in use; stop the program that has it, or choose another port with \
         --listen"
    )
}
