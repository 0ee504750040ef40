//! `iotsc build --watch`. It polls the paths, which also works with editors that save by renaming, and on network
//! file systems.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::console::Console;
use crate::outcome::{Failure, Outcome};

const INTERVAL: Duration = Duration::from_millis(100);
/// Up to this size the contents are compared too, since a clock can be too coarse to show a quick second save.
const SMALL: u64 = 1 << 20;

#[derive(PartialEq, Eq)]
struct Version {
    modified: Option<SystemTime>,
    size: u64,
    contents: Option<Vec<u8>>,
}

/// Builds now and after each save. A failed build is reported, and leaves the last good output in place.
pub(super) fn watch(spec: &Path, console: &Console, build: impl Fn() -> Outcome) -> Outcome {
    version(spec).map_err(|error| Failure::file("read", spec, &error))?;
    loop {
        let own = version(spec).ok();
        let used = crate::load::used_paths(spec);
        let built: Vec<Option<Version>> = [own]
            .into_iter()
            .chain(used.iter().map(|path| version(path).ok()))
            .collect();
        if let Err(failure) = build() {
            failure.report(console);
        }
        if console.is_human() {
            let others = if used.is_empty() {
                ""
            } else {
                " and the files that it uses"
            };
            let _ = writeln!(
                std::io::stderr(),
                "Watching {}{others} for changes; Ctrl-C stops.",
                crate::files::shown(spec)
            );
        }
        wait_for_change(&[vec![spec.to_owned()], used].concat(), &built);
    }
}

/// Waits until a file has changed, and all have then stayed the same for a moment. The first, the spec, must exist.
fn wait_for_change(paths: &[PathBuf], built: &[Option<Version>]) {
    let mut last: Vec<Option<Version>> = Vec::new();
    loop {
        std::thread::sleep(INTERVAL);
        let now: Vec<Option<Version>> = paths.iter().map(|path| version(path).ok()).collect();
        if now != built && now == last && now[0].is_some() {
            return;
        }
        last = now;
    }
}

fn version(spec: &Path) -> std::io::Result<Version> {
    let metadata = std::fs::metadata(spec)?;
    let contents = (metadata.is_file() && metadata.len() <= SMALL)
        .then(|| std::fs::read(spec))
        .transpose()?;
    Ok(Version {
        modified: metadata.modified().ok(),
        size: metadata.len(),
        contents,
    })
}
