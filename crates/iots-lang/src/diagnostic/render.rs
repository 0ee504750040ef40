//! Diagnostics as text. Codespan draws them in rustc's layout. The JSON is miette's, with lines and columns added.

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::term::{self, Config, DisplayStyle, termcolor::Buffer};
use serde_json::{Value, json};

use super::excerpt::{Excerpt, position};
use super::{Diagnostic, Severity};
use crate::source::{Source, Span};
use crate::words::printable;

/// How a diagnostic is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// With source lines, labels and notes.
    Human,
    /// The same, with ANSI colours.
    Coloured,
    /// One line: `file:line:column: severity[code]: message`.
    Short,
    /// One JSON object on one line.
    Json,
}

/// Notes are broken into lines of about this many characters.
const WIDTH: usize = 92;

impl Diagnostic {
    /// The diagnostic as text that ends in a line break. `source` is the text that it is about, if any.
    pub fn render(&self, source: Option<&Source>, style: Style) -> String {
        let nowhere = Source::new("", "");
        match style {
            Style::Json => format!("{}\n", self.json(source)),
            _ => self.drawn(source.unwrap_or(&nowhere), style),
        }
    }

    fn drawn(&self, source: &Source, style: Style) -> String {
        let excerpt = Excerpt::new(source, self.0.labels.iter().map(|&(span, _)| span));
        let mut drawn = codespan::Diagnostic::new(match self.0.severity {
            Severity::Error => codespan::Severity::Error,
            Severity::Warning => codespan::Severity::Warning,
            Severity::Note => codespan::Severity::Note,
        });
        drawn.code = self.0.code.map(|code| code.to_string());
        drawn.message = printable(&self.0.message);
        for (index, (span, text)) in self.0.labels.iter().enumerate() {
            let rank = if index == 0 {
                codespan::LabelStyle::Primary
            } else {
                codespan::LabelStyle::Secondary
            };
            let label =
                codespan::Label::new(rank, source.file_at(*span).index, excerpt.range(*span));
            drawn.labels.push(label.with_message(printable(text)));
        }
        let mut config = Config::default();
        if style == Style::Short {
            config.display_style = DisplayStyle::Short;
            drawn.message += &self
                .0
                .help
                .as_ref()
                .map(|help| format!("; {}", printable(help)))
                .unwrap_or_default();
            drawn.message = drawn
                .message
                .lines()
                .map(str::trim)
                .collect::<Vec<&str>>()
                .join(" ");
        } else {
            drawn
                .notes
                .extend(self.0.notes.iter().map(|note| wrap("note", note)));
            drawn
                .notes
                .extend(self.0.help.iter().map(|help| wrap("help", help)));
        }
        let mut buffer = if style == Style::Coloured {
            Buffer::ansi()
        } else {
            Buffer::no_color()
        };
        if term::emit_to_write_style(&mut buffer, &config, &excerpt, &drawn).is_err() {
            return format!("{}: {}\n", self.0.severity, drawn.message);
        }
        let mut text = String::from_utf8_lossy(buffer.as_slice()).into_owned();
        if self.0.labels.is_empty() && text.ends_with("\n\n") {
            text.pop();
        }
        text
    }

    fn json(&self, source: Option<&Source>) -> Value {
        let mut escaped = self.clone();
        escaped.0.message = printable(&self.0.message);
        escaped.0.help = self.0.help.as_deref().map(printable);
        let mut text = String::new();
        let _ = miette::JSONReportHandler::new().render_report(&mut text, &escaped);
        let mut object: Value =
            serde_json::from_str(&text).unwrap_or_else(|_| json!({ "message": self.0.message }));
        object["severity"] = json!(self.0.severity.to_string());
        object["notes"] = json!(self.0.notes);
        let Some(source) = source else { return object };
        let primary = source.file_at(self.span().unwrap_or_default());
        object["filename"] = json!(primary.name);
        let place = |object: &mut Value, span: Span| {
            let file = source.file_at(span);
            let (text, span) = (&source.text[file.range.clone()], file.local(span));
            if file.index != primary.index {
                object["filename"] = json!(file.name);
            }
            if let Some(offset) = object.pointer_mut("/span/offset") {
                *offset = json!(span.start());
            }
            let (start, end) = (position(text, span.start()), position(text, span.end()));
            for (key, value) in [
                ("line", start.0),
                ("column", start.1),
                ("end_line", end.0),
                ("end_column", end.1),
            ] {
                object[key] = json!(value);
            }
        };
        for (label, &(span, _)) in object["labels"]
            .as_array_mut()
            .into_iter()
            .flatten()
            .zip(&self.0.labels)
        {
            place(label, span);
        }
        if let Some(span) = self.span() {
            place(&mut object, span);
        }
        if let Some((span, replacement)) = &self.0.fix {
            object["fix"] = json!({ "replacement": replacement });
            place(&mut object["fix"], *span);
        }
        object
    }
}

/// `note: text`, broken at spaces outside backticks, with a hanging indent. Lines that begin with two spaces are a
/// table, and stay as they are.
fn wrap(heading: &str, text: &str) -> String {
    if let Some((words, table)) = text.split_once("\n  ") {
        let rows = printable(table).replace("\n  ", "\n        ");
        return format!("{}\n        {rows}", wrap(heading, words));
    }

    let mut wrapped = format!("{heading}:");
    let mut width = 0;
    let mut in_code = false;
    let breaks = |c: char| {
        in_code ^= c == '`';
        c == ' ' && !in_code
    };
    for word in printable(text).split(breaks) {
        let length = word.chars().count() + 1;
        if width > 0 && width + length > WIDTH {
            wrapped += "\n     ";
            width = 0;
        }
        wrapped += &format!(" {word}");
        width += length;
    }
    wrapped
}
