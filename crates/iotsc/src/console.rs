//! Standard output for results, and standard error for diagnostics.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;
use iots_core::wording::{is_hidden, plain, visible};
use iots_lang::{Diagnostic, Severity, Source, Style};

use crate::outcome::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Diagnostics")]
pub(crate) struct ConsoleArgs {
    /// How errors, warnings and notes are written to standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    message_format: MessageFormat,
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MessageFormat {
    Human,
    Short,
    Json,
}

pub(crate) struct Console {
    style: Style,
}

impl Console {
    pub(crate) fn new(args: &ConsoleArgs) -> Self {
        let variable = |name: &str| std::env::var_os(name).unwrap_or_default();
        let coloured = match args.color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                io::stderr().is_terminal()
                    && variable("NO_COLOR").is_empty()
                    && variable("TERM") != "dumb"
            }
        };
        let style = match args.message_format {
            MessageFormat::Human if coloured => Style::Coloured,
            MessageFormat::Human => Style::Human,
            MessageFormat::Short => Style::Short,
            MessageFormat::Json => Style::Json,
        };
        Self { style }
    }

    /// Whether standard error is read by a person. If not, nothing but diagnostics belongs there.
    pub(crate) fn is_human(&self) -> bool {
        matches!(self.style, Style::Human | Style::Coloured)
    }

    /// Writes a result, with an escape for whatever would act on a terminal.
    pub(crate) fn print(&self, text: &str) -> Result<(), Failure> {
        self.print_verbatim(&harmless(text))
    }

    /// Writes the user's own text back as it is. A reader that has gone away is no error, and leaves the exit
    /// status alone.
    pub(crate) fn print_verbatim(&self, text: &str) -> Result<(), Failure> {
        let mut out = io::stdout().lock();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::trouble(
                format!("cannot write to standard output: {}", plain(&error)),
            )),
            _ => Ok(()),
        }
    }

    /// An error that has no place in a source file.
    pub(crate) fn error(&self, message: &str, help: Option<&str>) {
        self.report(&Diagnostic::plain(Severity::Error, message, help), None);
    }

    /// A warning that has no place in a source file.
    pub(crate) fn warning(&self, message: &str) {
        self.report(&Diagnostic::plain(Severity::Warning, message, None), None);
    }

    /// A note that has no place in a source file.
    #[cfg(unix)]
    pub(crate) fn note(&self, message: &str) {
        self.report(&Diagnostic::plain(Severity::Note, message, None), None);
    }

    /// The diagnostics of one file.
    pub(crate) fn diagnostics(&self, diagnostics: &[Diagnostic], source: &Source) {
        diagnostics
            .iter()
            .for_each(|diagnostic| self.report(diagnostic, Some(source)));
        let first_error = diagnostics
            .iter()
            .find(|diagnostic| diagnostic.severity() == Severity::Error);
        if let (Some(code), true) = (first_error.and_then(Diagnostic::code), self.is_human()) {
            let _ = writeln!(
                io::stderr(),
                "For more about a code, run `iotsc explain {code}`."
            );
        }
    }

    fn report(&self, diagnostic: &Diagnostic, source: Option<&Source>) {
        let text = diagnostic.render(source, self.style);
        // The other styles escape users' text themselves, and colour is made of escapes.
        let text = if self.style == Style::Json {
            harmless(&text)
        } else {
            Cow::Borrowed(text.as_str())
        };
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

/// Parses the command line. The usage errors quote arguments, which are often names of files.
pub(crate) fn parse_arguments<T: clap::Parser>() -> T {
    T::try_parse().unwrap_or_else(|error| {
        let shown = std::env::args_os().map(|word| visible(&word.to_string_lossy()));
        let has_hidden = std::env::args_os().any(|word| word.to_string_lossy().contains(is_hidden));
        T::try_parse_from(shown)
            .err()
            .filter(|_| has_hidden)
            .unwrap_or(error)
            .exit()
    })
}

/// The text with its hidden characters escaped, apart from line breaks and tabs. JSON stays the same JSON: it never
/// holds a raw character below U+0020, and the others get its own escapes.
fn harmless(text: &str) -> Cow<'_, str> {
    let is_harmful = |c: char| is_hidden(c) && !matches!(c, '\n' | '\t');
    if !text.contains(is_harmful) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            _ if !is_harmful(c) => escaped.push(c),
            ..' ' => escaped.extend(c.escape_default()),
            _ => escaped += &format!("\\u{:04x}", u32::from(c)),
        }
    }
    Cow::Owned(escaped)
}
