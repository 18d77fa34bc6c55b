//! What a process needs from its operating system.

/// musl's own allocator has one lock for all threads, and is slow even without it.
#[cfg(target_env = "musl")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Windows's older console prints the codes for colours as text, until it is told not to.
pub fn allow_colours() {
    #[cfg(windows)]
    let _ = nu_ansi_term::enable_ansi_support();
}

/// Bytes from the operating system's generator, good enough for a secret key.
pub fn random<const N: usize>() -> anyhow::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|cause| anyhow::anyhow!("no random numbers: {cause}"))?;
    Ok(bytes)
}

/// Listens from now on for Ctrl-C, and for a service manager's request to stop.
#[cfg(unix)]
pub fn interruption() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Listens from now on for Ctrl-C and Ctrl-Break, and for the console window's closing. After that
/// Windows allows five seconds.
#[cfg(windows)]
pub fn interruption() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close};
    let (mut interrupt, mut break_key, mut close) = (ctrl_c()?, ctrl_break()?, ctrl_close()?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = break_key.recv() => {}
            _ = close.recv() => {}
        }
    })
}

/// Raises this process's soft limit as far as its hard limit allows, and returns it. The usual
/// 1024 exists for programs that call `select`, which this one does not.
#[cfg(unix)]
pub fn raise_open_files() -> usize {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let Some(current) = current else { return usize::MAX };
    // macOS reports no hard limit, and refuses more than 10240 all the same.
    let wishes = [maximum.unwrap_or(u64::MAX).min(1 << 20), 10_240];
    let is_granted = |files: &u64| {
        *files > current
            && setrlimit(Resource::Nofile, Rlimit { current: Some(*files), maximum }).is_ok()
    };
    usize::try_from(wishes.into_iter().find(is_granted).unwrap_or(current)).unwrap_or(usize::MAX)
}

#[cfg(not(unix))]
pub fn raise_open_files() -> usize {
    usize::MAX
}
