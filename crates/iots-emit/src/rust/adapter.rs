//! `adapter.rs`: a stub to fill in, or the way to a target file.

use iots_core::Suite;

use crate::Error;
use crate::folder::Folder;
use crate::served::Served;

const FILE: &str = "rust/src/adapter.rs";

/// Says what the user is to do next.
pub(super) fn write(
    suite: &Suite,
    served: Option<&mut Served>,
    folder: &mut Folder,
) -> Result<&'static str, Error> {
    let Some(served) = served else {
        folder.template(FILE, include_str!("adapter.rs.in"))?;
        return Ok("connect your system in src/adapter.rs");
    };

    let literal = format!("{:?}", served.target);
    let text = include_str!("served_adapter.rs.in").replace("TARGET_FILE", &literal);
    served.write(suite, (FILE, &text), literal, folder)?;
    Ok("`cargo test` there runs them on the target")
}
