//! Starting, reading and ending `tacit` processes. Every process ends when its handle is dropped.

#![allow(dead_code, reason = "each test module uses its own part")]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;
use tokio_tungstenite::tungstenite::{Message, client};

/// How long any one condition may take. Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The binary under test.
pub const BINARY: &str = env!("CARGO_BIN_EXE_tacit");

/// The binary under test, deaf to the `TACIT_` settings of whoever runs the tests.
pub fn tacit() -> Command {
    tacit_at(Path::new(BINARY))
}

/// The same for another build of it.
pub fn tacit_at(binary: &Path) -> Command {
    let mut command = Command::new(binary);
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("TACIT_") && name != "TACIT_LOG" {
            command.env_remove(name);
        }
    }
    command
}

/// Asks `probe` until it has an answer.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = probe() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep((start.elapsed() / 10).clamp(Duration::from_millis(10), PATIENCE / 400));
    }
}

/// Waits until `condition` holds.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    wait_for(what, || condition().then_some(()));
}

/// A loopback address that was free just now, for programs that cannot listen on port 0.
pub fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

/// A running program whose output is collected, and printed if the test fails.
pub struct Process {
    child: Child,
    stdout: Arc<Mutex<String>>,
    stderr: Arc<Mutex<String>>,
    readers: Vec<JoinHandle<()>>,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let (stdout, first) = collect(child.stdout.take().unwrap());
        let (stderr, second) = collect(child.stderr.take().unwrap());
        Self { child, stdout, stderr, readers: vec![first, second] }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// What it has printed so far.
    pub fn stdout(&self) -> String {
        self.stdout.lock().unwrap().clone()
    }

    pub fn stderr(&self) -> String {
        self.stderr.lock().unwrap().clone()
    }

    /// Waits for a line of stdout that starts with `prefix`, and returns the rest of it.
    #[track_caller]
    pub fn line(&mut self, prefix: &str) -> String {
        wait_for(prefix, || {
            let ended = self.readers.iter().all(JoinHandle::is_finished);
            let stdout = self.stdout();
            let found = stdout.lines().find_map(|line| line.strip_prefix(prefix));
            assert!(found.is_some() || !ended, "it ended without printing {prefix:?}");
            found.map(|rest| rest.trim().to_owned())
        })
    }

    /// Waits for it to end by itself. Its output is then complete.
    pub fn wait(&mut self) -> ExitStatus {
        let status = wait_for("the process to end", || self.child.try_wait().unwrap());
        self.readers.drain(..).for_each(|reader| reader.join().unwrap());
        status
    }

    /// Sends a signal, such as `INT` or `STOP`.
    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    /// Ctrl-C.
    pub fn interrupt(&mut self) -> ExitStatus {
        self.signal("INT");
        self.wait()
    }

    /// `kill -9`.
    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if thread::panicking() {
            eprintln!("--- process {} ---\n{}{}", self.id(), self.stdout(), self.stderr());
        }
    }
}

fn collect(pipe: impl Read + Send + 'static) -> (Arc<Mutex<String>>, JoinHandle<()>) {
    let text = Arc::new(Mutex::new(String::new()));
    let shared = text.clone();
    let reader = thread::spawn(move || {
        for line in BufReader::new(pipe).split(b'\n').map_while(Result::ok) {
            *shared.lock().unwrap() += &format!("{}\n", String::from_utf8_lossy(&line));
        }
    });
    (text, reader)
}

/// `tacit serve` on a free port, with a data folder of its own.
pub struct Relay {
    pub process: Process,
    /// Such as `127.0.0.1:41234`.
    pub address: String,
    /// The presenter's.
    pub secret: String,
    /// The build that a restart runs.
    pub binary: PathBuf,
    folder: TempDir,
    options: Vec<String>,
}

impl Relay {
    /// Returns once the relay is ready.
    pub fn start(options: &[&str]) -> Self {
        Self::start_on(|_| {}, options)
    }

    /// The same, after `prepare` has made its data folder.
    pub fn start_on(prepare: impl FnOnce(&Path), options: &[&str]) -> Self {
        Self::start_build(BINARY.into(), prepare, options)
    }

    /// The same, with another build of `tacit`.
    pub fn start_build(binary: PathBuf, prepare: impl FnOnce(&Path), options: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        prepare(&folder.path().join("data"));
        let options: Vec<String> = options.iter().map(|option| option.to_string()).collect();
        let (process, address, secret) = Self::launch(&binary, "127.0.0.1:0", &folder, &options);
        Self { process, address, secret, binary, folder, options }
    }

    /// `kill -9` if it still runs, then the same command at the same address.
    pub fn restart(&mut self) {
        self.process.kill();
        (self.process, _, self.secret) =
            Self::launch(&self.binary, &self.address, &self.folder, &self.options);
    }

    fn launch(
        binary: &Path,
        listen: &str,
        folder: &TempDir,
        options: &[String],
    ) -> (Process, String, String) {
        let mut command = tacit_at(binary);
        command.args(["serve", "--listen", listen, "--data"]).arg(folder.path().join("data"));
        let mut process = Process::spawn(command.args(options));
        let presenter = process.line("Presenter:");
        let address = presenter.split('/').nth(2).unwrap().to_owned();
        let secret = presenter.split_once("#secret=").unwrap().1.to_owned();
        (process, address, secret)
    }

    /// What `--relay` takes: `http://ADDRESS/`.
    pub fn url(&self) -> String {
        format!("http://{}/", self.address)
    }

    /// Its `--data`.
    pub fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    pub fn get(&self, path: &str) -> Response {
        http(&self.address, &format!("GET {path}"), &[], "").unwrap()
    }

    /// A figure from `/metrics`, such as `round`.
    pub fn metric(&self, name: &str) -> u64 {
        let (text, prefix) = (self.get("/metrics").text(), format!("tacit_{name} "));
        text.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap().parse().unwrap()
    }

    /// Sends a `board::Control` as the presenter.
    pub fn control(&self, control: &Value) -> Response {
        let bearer = format!("Authorization: Bearer {}", self.secret);
        let headers = [bearer.as_str(), "Content-Type: application/json"];
        http(&self.address, "POST /class/control", &headers, &control.to_string()).unwrap()
    }
}

/// Watches `/class/ws` until a view is as `wanted`.
#[track_caller]
pub fn view(relay: &Relay, what: &str, mut wanted: impl FnMut(&Value) -> bool) -> Value {
    let stream = TcpStream::connect(&relay.address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let (mut socket, _) = client(format!("ws://{}/class/ws", relay.address), stream).unwrap();
    wait_for(what, || match socket.read().unwrap() {
        Message::Text(text) => Some(serde_json::from_str(&text).unwrap()).filter(&mut wanted),
        _ => None,
    })
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        let mut fields = self.head.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(field, _)| field.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }
}

/// One HTTP/1.0 exchange, such as `GET /healthz`. A `Host` is added unless `headers` has one.
pub fn http(
    address: &str,
    request: &str,
    headers: &[&str],
    body: &str,
) -> std::io::Result<Response> {
    let mut stream = TcpStream::connect(address)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    let mut head = format!("{request} HTTP/1.0\r\nContent-Length: {}\r\n", body.len());
    if !headers.iter().any(|header| header.starts_with("Host:")) {
        head += &format!("Host: {address}\r\n");
    }
    headers.iter().for_each(|header| head += &format!("{header}\r\n"));
    stream.write_all(format!("{head}\r\n{body}").as_bytes())?;
    let mut answer = Vec::new();
    stream.read_to_end(&mut answer)?;
    let end = answer.windows(4).position(|bytes| bytes == b"\r\n\r\n");
    let end = end.ok_or(std::io::ErrorKind::UnexpectedEof)?;
    let head = String::from_utf8_lossy(&answer[..end]).into_owned();
    let status = head.split(' ').nth(1).unwrap().parse().unwrap();
    Ok(Response { status, head, body: answer[end + 4..].to_vec() })
}
