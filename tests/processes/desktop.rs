//! `--open`, `--desktop` and the double-click, on a desktop whose programs are all stand-ins.

#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::machine::Machine;
use crate::support::{BINARY, Process, http, wait_for, wait_until};

const DATA: &str = ".local/share/tacit";

/// A machine whose browser notes what it is given.
fn laptop() -> Machine {
    let laptop = Machine::with_tools(&["sh", "script"]);
    laptop.install("xdg-open", r#"echo "$1" >>"$HOME/opened""#);
    laptop
}

/// All that the browser has been given, once that is `count` things.
fn opened(laptop: &Machine, count: usize) -> Vec<String> {
    wait_for("the browser", || {
        let links: Vec<_> = laptop.read("opened").lines().map(str::to_owned).collect();
        (links.len() >= count).then_some(links)
    })
}

fn address_of(link: &str) -> &str {
    link.split('/').nth(2).unwrap()
}

/// A program of this name starts `tacit` with no arguments and no terminal, and waits for it.
fn started_by(laptop: &Machine, parent: &str) -> Command {
    laptop.install(parent, &format!(r#""{BINARY}" & echo $! >"$HOME/pid"; wait"#));
    let mut command = laptop.command(parent);
    command.env("TACIT_LISTEN", "0");
    command
}

/// Ends the process whose id a stand-in has noted, which is no child of the test's.
struct Noted(PathBuf);

impl Drop for Noted {
    fn drop(&mut self) {
        let pid = fs::read_to_string(&self.0).unwrap_or_default();
        let _ = Command::new("sh").args(["-c", &format!("kill {pid}")]).status();
    }
}

#[test]
fn open_gives_the_browser_the_presenters_link_and_changes_nothing_else() {
    let laptop = laptop();
    let mut tacit = Process::spawn(laptop.command(BINARY).args(["serve", "--open", "--listen=0"]));
    let link = tacit.line("Presenter:");
    assert_eq!(opened(&laptop, 1), [link.as_str()]);
    assert_eq!(http(address_of(&link), "GET /class", &[], "").unwrap().status, 200);
    tacit.line("Only this machine can connect");
    assert!(laptop.path("tacit-data/network.json").exists());
}

#[test]
fn a_missing_browser_gets_a_warning_and_the_relay_goes_on() {
    let server = Machine::with_tools(&[]);
    let mut tacit = Process::spawn(server.command(BINARY).args(["--open", "--listen=0"]));
    let link = tacit.line("Presenter:");
    wait_until("the warning", || tacit.stderr().contains("no browser could be started"));
    assert_eq!(http(address_of(&link), "GET /healthz", &[], "").unwrap().status, 200);
    assert!(!tacit.stderr().contains(link.split_once('#').unwrap().1));
}

/// The only test that takes the usual port or its neighbours.
#[test]
fn the_desktop_keeps_its_port_while_it_can_and_moves_on_when_it_is_taken() {
    let laptop = laptop();
    let address = || {
        let mut tacit =
            Process::spawn(laptop.command(BINARY).args(["--desktop"]).env("TACIT_LAN", "0"));
        address_of(&tacit.line("Presenter:")).to_owned()
    };
    let first = address();
    assert!(first.starts_with("127.0.0.1:80"), "{first}");
    let other_program = TcpListener::bind(&first).unwrap();
    let second = address();
    assert_ne!(second, first);
    drop(other_program);
    assert_eq!(address(), second);
}

#[test]
fn starts_at_the_same_moment_make_one_class_and_each_opens_its_page() {
    let laptop = laptop();
    let mut command = laptop.command(BINARY);
    command.args(["serve", "--desktop", "--listen=0", "--data=mine"]).env("TACIT_LAN", "no");
    let mut starts = [(); 3].map(|()| Process::spawn(&mut command));
    let links = starts.each_mut().map(|start| start.line("Presenter:"));
    assert!(links.iter().all(|link| *link == links[0]), "{links:?}");
    assert_eq!(opened(&laptop, 3), links);

    let later = starts.iter_mut().filter(|start| start.stdout().contains("running already"));
    assert_eq!(later.map(|start| start.wait().code()).collect::<Vec<_>>(), [Some(0); 2]);
    assert!(laptop.path("mine/network.json").exists() && !laptop.path(DATA).exists());
}

#[test]
fn a_double_click_opens_a_window_and_the_page_of_a_class_that_is_open_to_the_room() {
    let laptop = laptop();
    laptop.install("konsole", r#"echo $$ >"$HOME/window"; [ "$1" = -e ] && shift && exec "$@""#);
    let _window = Noted(laptop.path("window"));
    let mut file_manager = Process::spawn(&mut started_by(&laptop, "dolphin"));

    assert_eq!(file_manager.line("The class is kept in"), laptop.path(DATA).to_str().unwrap());
    assert_eq!(opened(&laptop, 1), [file_manager.line("Presenter:")]);
    assert!(!file_manager.stdout().contains("Only this machine"));
    assert!(!laptop.read("window").is_empty());
    assert!(laptop.path(DATA).join("network.json").exists() && !laptop.path("tacit-data").exists());
}

#[test]
fn a_script_or_a_service_without_arguments_or_a_terminal_is_no_double_click() {
    for parent in ["deploy", "systemd"] {
        let laptop = laptop();
        let _tacit = Noted(laptop.path("pid"));
        let mut parent = Process::spawn(started_by(&laptop, parent).env("DISPLAY", ":0"));
        parent.line("Only this machine can connect");
        assert!(laptop.path("tacit-data/network.json").exists() && !laptop.path(DATA).exists());
    }
}

#[test]
fn glibs_mark_is_a_double_click_unless_it_is_inherited_or_from_somebodys_own_launcher() {
    for (marked, launcher, is_double_click) in [
        ("$$", None, true),
        ("$$", Some("/usr/share/applications/org.gnome.Nautilus.desktop"), true),
        ("$$", Some("/home/nemo/.config/autostart/relay.desktop"), false),
        ("1", None, false),
    ] {
        let laptop = laptop();
        let mut command = laptop.command("sh");
        let launch = format!(r#"export GIO_LAUNCHED_DESKTOP_FILE_PID={marked}; exec "$0""#);
        command.args(["-c", &launch, BINARY]).env("TACIT_LISTEN", "0").env("TACIT_LAN", "0");
        command.envs(launcher.map(|file| ("GIO_LAUNCHED_DESKTOP_FILE", file)));
        Process::spawn(&mut command).line("Presenter:");
        assert_eq!(laptop.path(DATA).exists(), is_double_click, "{marked} {launcher:?}");
    }
}

fn laptop_with_damaged_data() -> Machine {
    let laptop = laptop();
    fs::create_dir_all(laptop.path(DATA)).unwrap();
    fs::write(laptop.path(DATA).join("presenter.secret"), "").unwrap();
    laptop
}

#[test]
fn an_error_stays_in_the_window_until_enter_is_pressed() {
    let laptop = laptop_with_damaged_data();
    // The shell would get the typed line if tacit left it unread.
    let session = format!(r#""{BINARY}" --desktop --listen=0; s=$?; read l; echo "status $s $l""#);
    let mut terminal = laptop.command("script");
    terminal.args(["--quiet", "--flush", "--command", &session, "screen"]);
    let mut terminal = terminal.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();

    wait_until("the prompt", || laptop.read("screen").contains("Press Enter"));
    assert!(laptop.read("screen").contains("presenter.secret is damaged"));
    terminal.stdin.as_ref().unwrap().write_all(b"for tacit\nfor the shell\n").unwrap();
    wait_until("its end", || laptop.read("screen").lines().any(|line| line.starts_with("status")));
    assert!(laptop.read("screen").contains("status 1 for the shell"), "{}", laptop.read("screen"));
    terminal.wait().unwrap();
}

#[test]
fn with_no_window_to_be_had_an_error_opens_as_a_document() {
    let laptop = laptop_with_damaged_data();
    Process::spawn(&mut started_by(&laptop, "nautilus")).wait();
    let document = fs::read_to_string(&opened(&laptop, 1)[0]).unwrap();
    assert!(document.contains("presenter.secret is damaged"), "{document}");
    assert!(document.contains("rename that folder"), "{document}");
}
