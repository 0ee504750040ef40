//! A shell that goes on after its command has died loses the status, but says what happened in its log.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rustix::process::Pid;

use super::activity::Stat;
use super::exit::FAULTS;

pub(crate) const SHELLS: [&str; 7] = ["sh", "dash", "bash", "ash", "ksh", "mksh", "zsh"];

/// Whether a process that was started as `program` is a shell, and has not become another program since.
pub(super) fn is_shell(process: Pid, program: &Path) -> bool {
    let started = program.file_name().unwrap_or_default().to_string_lossy();
    // The kernel keeps only the start of a name.
    let name = Stat::of(process).map_or_else(|| started.to_string(), |stat| stat.name);
    SHELLS.contains(&name.as_str()) || (started.starts_with(&name) && is_script(program))
}

/// The fault signal that a line of a shell's log reports. Dash prints the words alone, and Bash as in
/// `run.sh: line 2: 4711 Segmentation fault  ./server`. A bare `Aborted` is not taken, since programs say that too.
pub(super) fn reported_fault(line: &str) -> Option<i32> {
    let after_pid = line.split_once(": line ").and_then(|(_, rest)| {
        let (pid, rest) = rest.split_once(": ")?.1.trim_start().split_once(' ')?;
        pid.parse::<u32>().is_ok().then_some(rest)
    });
    let is_reported = |words: &str| match after_pid {
        Some(rest) => rest.starts_with(words),
        None => {
            line != "Aborted" && matches!(line.strip_prefix(words), Some("" | " (core dumped)"))
        }
    };
    FAULTS
        .iter()
        .find(|(_, words)| is_reported(words))
        .map(|&(signal, _)| signal)
}

fn is_script(program: &Path) -> bool {
    let mut start = Vec::new();
    let is_read = File::open(program)
        .and_then(|file| file.take(64).read_to_end(&mut start))
        .is_ok();
    let text = String::from_utf8_lossy(&start);
    let interpreter = text
        .lines()
        .next()
        .and_then(|line| line.strip_prefix("#!"))
        .unwrap_or_default();
    is_read
        && interpreter
            .split([' ', '/'])
            .any(|word| SHELLS.contains(&word))
}

#[cfg(test)]
mod tests {
    use signal_hook::consts::{SIGABRT, SIGSEGV};

    use super::*;

    #[test]
    fn only_a_shells_own_report_counts() {
        for (line, signal) in [
            ("Segmentation fault", Some(SIGSEGV)),
            ("Aborted (core dumped)", Some(SIGABRT)),
            (
                "run.sh: line 2:  4711 Aborted                 ./server",
                Some(SIGABRT),
            ),
            ("Aborted", None),
            ("Segmentation fault handler installed", None),
            ("app.conf: line 2: Bus error reporting is on", None),
        ] {
            assert_eq!(reported_fault(line), signal, "{line}");
        }
    }
}
