//! `tacit serve`: the pages and the relay.

mod args;
mod desktop;
mod double_click;
mod folder;
mod port;
mod relay;
mod window;

use std::thread;

use anyhow::anyhow;
use qrcode::QrCode;
use qrcode::render::unicode::Dense1x2;
use tacit_relay::gateway::{invitation, returning};

use crate::terminal::{say, shown};
pub use args::{Args, DEFAULT_PORT};
use desktop::{Desktop, Found};
use relay::Site;
pub use relay::{Running, start, start_committee};

pub fn run(mut args: Args) -> anyhow::Result<()> {
    if double_click::started_this_process() {
        if window::start_again_in_one() {
            return Ok(());
        }
        args.desktop = true;
    }
    if !args.desktop {
        return serve(args, None);
    }
    desktop::set_defaults(&mut args);
    let data = args.data.clone();
    serve_on_desktop(args).inspect_err(|error| window::show_error(error, &data))
}

fn serve_on_desktop(mut args: Args) -> anyhow::Result<()> {
    match Desktop::look(&args.data)? {
        Found::Running { link } => {
            say(format_args!("Tacit is running already.\nPresenter: {link}"))?;
            if args.open { open_in_browser(&link) } else { Ok(()) }
        }
        Found::Free { desktop, last_port } => {
            if !args.given.listen {
                args.listen.set_port(port::free(last_port, args.lan));
            }
            serve(args, Some(desktop))
        }
    }
}

#[tokio::main]
async fn serve(args: Args, desktop: Option<Desktop>) -> anyhow::Result<()> {
    let interrupted = crate::process::interruption()?;
    port::check_unshared(args.listen)?;
    let running = start(args).await?;
    let (args, link) = (&running.site.args, presenter_link(&running));
    let _announced = desktop.map(|it| it.announce(running.address().port(), &link)).transpose()?;

    let mut text = welcome(&running);
    if args.desktop {
        text += &format!("\nThe class is kept in {}\n", shown(&args.data));
        text += "Leave this window open while you teach. Closing it stops Tacit.\n";
    }
    crate::log::announce(&text);
    if args.open {
        // Windows may first ask which browser to use, and wait for the answer.
        thread::spawn(move || open_in_browser(&link).inspect_err(|why| tracing::warn!("{why}")));
    }
    running.run_until(interrupted).await
}

fn open_in_browser(link: &str) -> anyhow::Result<()> {
    // The cause is left out, since it quotes the link, and logs must not hold the secret.
    open::that_detached(link)
        .map_err(|_| anyhow!("no browser could be started; open the Presenter link yourself"))
}

fn presenter_link(running: &Running) -> String {
    // The secret should not cross the room's plain http when it need not.
    let base = running.site.args.public_url.clone().unwrap_or_else(|| running.url());
    format!("{base}class#secret={}", running.presenter_secret())
}

fn welcome(running: &Running) -> String {
    let own = running.url();
    let Site { args, address, room_urls: rooms, .. } = &running.site;
    let shared = args.public_url.as_ref().or(rooms.first()).unwrap_or(&own);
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
    text += &format!("Presenter: {}\n", presenter_link(running));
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
