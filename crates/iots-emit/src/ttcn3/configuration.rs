//! `NAME.cfg`: the settings to fill in, or the way to a target file.

use iots_core::{Model, Suite};

use super::{PLACEHOLDER, seconds};
use crate::Error;
use crate::folder::Folder;
use crate::served::Served;
use crate::timetable::Defaults;

/// Says what the user is to do next.
pub(super) fn write(
    suite: &Suite,
    model: &Model,
    name: &str,
    served: Option<&mut Served>,
    folder: &mut Folder,
) -> Result<String, Error> {
    let file = format!("ttcn3/{name}.cfg");
    let Some(served) = served else {
        let text = to_fill_in(model, &Defaults::of(model));
        folder.template(&file, &text.replace(PLACEHOLDER, name))?;
        return Ok(format!("name your system in {name}.cfg"));
    };

    // Neither the spec's name nor the path is searched for a placeholder.
    let word = in_string(&shell_word(&served.target));
    let parts = include_str!("served.cfg").split("TARGET_FILE");
    let parts: Vec<String> = parts.map(|part| part.replace(PLACEHOLDER, name)).collect();
    served.write(suite, (&file, &parts.join(&word)), word, folder)?;
    Ok(format!("{name}.cfg runs them on the target"))
}

/// The defaults for a timed spec are comments, so that they follow its durations even after the file has been edited.
fn to_fill_in(model: &Model, defaults: &Defaults) -> String {
    let [quiescence, timeout, tolerance] =
        [defaults.quiescence, defaults.timeout, defaults.tolerance].map(seconds);
    let mut times = format!("tsp_quiescence := {quiescence}\ntsp_timeout := {timeout}\n");
    if model.is_timed() {
        times = format!(
            "// Unless it is set, the first is far shorter between the pauses of a spec with timers.\n// tsp_quiescence := {quiescence}\n\
             // tsp_timeout := {timeout}\n// How far the system's times may stray, and how long it may take to start.\n\
             // tsp_tolerance := {tolerance}\n// tsp_startup := 0.0\n"
        );
    }
    include_str!("suite.cfg").replace("TIMES\n", &times)
}

/// A text that a POSIX shell reads as one word.
fn shell_word(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// A text as it stands between the quotes of a string in Titan's configuration files.
fn in_string(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', r#"\""#)
}
