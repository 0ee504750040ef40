//! `iotsc explain`.

use iots_lang::Code;

use crate::console::Console;
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A code such as E101; without one, all codes are listed
    code: Option<String>,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let text = match &args.code {
        None => Code::all()
            .map(|code| format!("{code}  {}\n", code.title()))
            .collect(),
        Some(text) => {
            let code = Code::find(text).ok_or_else(|| {
                Failure::trouble(format!("`{text}` is not a diagnostic code"))
                    .with_help("`iotsc explain` lists the codes")
            })?;
            format!("{code}: {}\n\n{}\n", code.title(), code.explanation())
        }
    };
    console.print(&text)?;
    Ok(Status::Fine)
}
