//! `tacit serve`: the pages and the relay.

mod args;
mod folder;
mod relay;

use qrcode::QrCode;
use qrcode::render::unicode::Dense1x2;
use tacit_relay::gateway::{invitation, returning};

pub use args::{Args, DEFAULT_PORT};
use relay::Site;
pub use relay::{Running, start};

#[tokio::main]
pub async fn run(args: Args) -> anyhow::Result<()> {
    let interrupted = crate::process::interruption()?;
    let running = start(args).await?;
    crate::log::announce(&welcome(&running));
    running.run_until(interrupted).await
}

fn welcome(running: &Running) -> String {
    let own = running.url();
    let Site { args, address, room_urls: rooms, .. } = &running.site;
    let shared = args.public_url.as_ref().or(rooms.first()).unwrap_or(&own);
    // The secret should not cross the room's plain http when it need not.
    let private = args.public_url.as_ref().unwrap_or(&own);
    let join = invitation(shared, args.join_code.as_deref());

    let mut text = String::new();
    if args.lan
        && let Ok(code) = QrCode::new(returning(&join))
    {
        // Inverted, since most terminals are dark; phones read either.
        let mut picture = code.render::<Dense1x2>();
        text += &picture.dark_color(Dense1x2::Light).light_color(Dense1x2::Dark).build();
        text += "\n";
    }
    if args.public_url.is_some() {
        text += &format!("Listening on: {address}\n");
    }
    text += &format!("Node page: {join}\nClass page: {shared}class\n");
    text += &format!("Presenter: {private}class#secret={}\n", running.class.presenter_secret);
    text += &format!("Lab: {shared}lab\n\n");
    match &rooms[..] {
        _ if args.public_url.is_some() => {}
        [] if args.lan => text += "This machine is on no network, so no phone can reach it.\n",
        [] => text += "Only this machine can connect. Add --lan to let the room in.\n",
        [_] => {}
        [_, others @ ..] => {
            let code = args.join_code.as_deref();
            let others: Vec<String> = others.iter().map(|url| invitation(url, code)).collect();
            text += &format!("If phones cannot reach it, try {}\n", others.join(" "));
        }
    }
    text + "Every tab opened at the node page is a node. Ctrl-C stops the relay.\n"
}
