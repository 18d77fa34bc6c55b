//! Telling a double-click from every other start without arguments.
//!
//! A wrong yes would open a relay to the room, and a wrong no costs only comfort. So the lack of a
//! terminal proves nothing, since scripts and services lack one too: the starter must be known.

use std::env;
use std::ffi::OsString;
use std::io::{IsTerminal, stdin, stdout};
use std::path::Path;

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System, UpdateKind};

/// Linux's file managers, and the parts of them that draw a desktop.
const FILE_MANAGERS: &str = "caja dolphin nautilus nemo nemo-desktop pcmanfm pcmanfm-qt thunar \
                             xfdesktop";

/// Finder opens Terminal and types the program's path, sooner than a person could.
const FINDER_TYPES_WITHIN_SECONDS: u64 = 2;

/// How a process without arguments was started.
#[derive(Clone, Copy)]
struct Start<'a> {
    system: &'a str,
    /// The name of the parent's program.
    parent: &'a str,
    parent_is_login_shell: bool,
    seconds_after_parent: u64,
    has_terminal: bool,
    in_apple_terminal: bool,
    by_whole_path: bool,
    from_home: bool,
}

impl Start<'_> {
    fn is_double_click(self) -> bool {
        let parent_is = |name: &str| self.parent.eq_ignore_ascii_case(name);
        match self.system {
            "windows" => parent_is("explorer.exe"),
            "linux" => FILE_MANAGERS.split(' ').any(parent_is),
            "macos" => {
                self.has_terminal
                    && self.in_apple_terminal
                    && self.parent_is_login_shell
                    && self.seconds_after_parent <= FINDER_TYPES_WITHIN_SECONDS
                    && self.by_whole_path
                    && self.from_home
            }
            _ => false,
        }
    }
}

pub fn started_this_process() -> bool {
    ask_the_system().unwrap_or(false)
}

fn ask_the_system() -> Option<bool> {
    let [program] = &env::args_os().collect::<Vec<_>>()[..] else { return None };
    if glib_launched_it_for_a_file_manager() {
        return Some(true);
    }
    let (mut system, own) = (System::new().ok()?, Pid::from_u32(std::process::id()));
    let wanted = ProcessRefreshKind::nothing().without_tasks().with_cmd(UpdateKind::Always);
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, wanted);
    let parent = system.process(own)?.parent()?;
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[parent]), false, wanted);
    let (own, parent) = (system.process(own)?, system.process(parent)?);

    let start = Start {
        system: env::consts::OS,
        parent: parent.name().to_str()?,
        parent_is_login_shell: (parent.cmd().first())
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"-")),
        seconds_after_parent: own.start_time().abs_diff(parent.start_time()),
        has_terminal: stdin().is_terminal() && stdout().is_terminal(),
        in_apple_terminal: env::var_os("TERM_PROGRAM").is_some_and(|it| it == "Apple_Terminal"),
        by_whole_path: Path::new(program).is_absolute(),
        from_home: env::current_dir().is_ok_and(|folder| Some(folder) == env::home_dir()),
    };
    Some(start.is_double_click())
}

/// Some file managers detach what they start, but GLib leaves a mark with the process's id. It also
/// names a launcher's file: the one that started this process, or else the file manager itself.
fn glib_launched_it_for_a_file_manager() -> bool {
    let marked = env::var("GIO_LAUNCHED_DESKTOP_FILE_PID");
    let is_file_managers = |launcher: OsString| {
        let name = Path::new(&launcher).file_name().unwrap_or_default().to_ascii_lowercase();
        let name = name.to_string_lossy();
        name.split(['.', '-']).any(|word| FILE_MANAGERS.split(' ').any(|known| word == known))
    };
    marked == Ok(std::process::id().to_string())
        && env::var_os("GIO_LAUNCHED_DESKTOP_FILE").is_none_or(is_file_managers)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FINDER: Start = Start {
        system: "macos",
        parent: "zsh",
        parent_is_login_shell: true,
        seconds_after_parent: 1,
        has_terminal: true,
        in_apple_terminal: true,
        by_whole_path: true,
        from_home: true,
    };

    #[test]
    fn on_a_mac_every_sign_of_finder_is_needed() {
        assert!(FINDER.is_double_click());
        for (case, start) in [
            ("typed by name", Start { by_whole_path: false, ..FINDER }),
            ("typed by path", Start { seconds_after_parent: 3, ..FINDER }),
            ("in a script", Start { parent_is_login_shell: false, ..FINDER }),
            ("in a project's folder", Start { from_home: false, ..FINDER }),
            ("in another terminal", Start { in_apple_terminal: false, ..FINDER }),
            ("into a pipe", Start { has_terminal: false, ..FINDER }),
        ] {
            assert!(!start.is_double_click(), "{case}");
        }
    }

    #[test]
    fn elsewhere_only_a_file_manager_counts() {
        for (system, parent, has_terminal, expected) in [
            ("windows", "Explorer.EXE", true, true),
            ("windows", "cmd.exe", true, false),
            ("windows", "powershell.exe", true, false),
            ("windows", "svchost.exe", true, false),
            ("linux", "nautilus", false, true),
            ("linux", "Thunar", false, true),
            ("linux", "bash", true, false),
            ("linux", "systemd", false, false),
            ("linux", "", false, false),
        ] {
            let start = Start { system, parent, has_terminal, ..FINDER };
            assert_eq!(start.is_double_click(), expected, "{parent} on {system}");
        }
    }
}
