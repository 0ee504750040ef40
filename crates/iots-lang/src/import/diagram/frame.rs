//! Finding the diagram in a file, and leaving out its comments, notes and styles.

use std::ops::Range;

use super::{Dialect, statement};
use crate::diagnostic::Diagnostic;
use crate::flat::Place;
use crate::import::label::trim;
use crate::import::listed::{lines, unmapped};
use crate::import::syntax;
use crate::memory;
use crate::source::Span;
use crate::syntax::name::is_blank;

/// What `--emit mermaid` writes into a diagram that leaves out some of its spec.
const NOT_A_MODEL: &str = "%% Drawn by iotsc without its variables or times";

/// The dialect of the first state diagram in a text, which may be a Markdown page.
pub(crate) fn dialect(text: &str) -> Option<Dialect> {
    lines(text).find_map(|line| opens(line.span.of(text)))
}

fn opens(line: &str) -> Option<Dialect> {
    let word = line
        .split(|c: char| c.is_whitespace() || matches!(c, ';' | '('))
        .next()?
        .to_ascii_lowercase();
    match word.as_str() {
        "statediagram" | "statediagram-v2" => Some(Dialect::Mermaid),
        "@startuml" => Some(Dialect::PlantUml),
        _ => None,
    }
}

/// The line that opens the diagram, and its statements.
pub(super) fn statements(text: &str, dialect: Dialect) -> Result<(Place, Vec<Place>), Diagnostic> {
    let mut rest = lines(text);
    let first = rest.clone().next().map_or(Span::at(0), |line| line.span);
    let head = rest
        .find(|line| opens(line.span.of(text)) == Some(dialect))
        .ok_or_else(|| match dialect {
            Dialect::Mermaid => syntax(
                "a Mermaid state diagram begins with `stateDiagram-v2`",
                first,
            ),
            Dialect::PlantUml => syntax("a PlantUML diagram begins with `@startuml`", first),
        })?;
    if dialect == Dialect::Mermaid && head.span.of(text).contains("-->") {
        return Err(syntax("each statement needs a line of its own", head.span));
    }
    let (mut statements, mut is_closed) = (Vec::new(), dialect == Dialect::Mermaid);
    while let Some(mut place) = rest.next() {
        if dialect == Dialect::PlantUml {
            place = without_comment(text, place, &mut rest)?;
        }
        let line = place.span.of(text);
        let lower = line.to_lowercase();
        if lower.starts_with("@enduml")
            || ["```", "~~~"].iter().any(|fence| line.starts_with(fence))
        {
            is_closed = true;
            break;
        } else if line.starts_with(NOT_A_MODEL) {
            let error = syntax("this is a diagram that iotsc drew, not a model", place.span);
            return Err(error.help("give the spec that it was drawn from"));
        }
        let comments: &[&str] = if dialect == Dialect::Mermaid {
            &["%%", "#"]
        } else {
            &["'"]
        };
        let mut depth = line
            .matches('{')
            .count()
            .saturating_sub(line.matches('}').count());
        let closed = match closer(&lower, dialect) {
            Some("}") => {
                depth == 0
                    || rest.any(|next| {
                        let next = next.span.of(text);
                        depth = (depth + next.matches('{').count())
                            .saturating_sub(next.matches('}').count());
                        depth == 0
                    })
            }
            Some(end) => {
                line.ends_with(end)
                    || rest.any(|next| {
                        next.span
                            .of(text)
                            .to_lowercase()
                            .replace(' ', "")
                            .ends_with(end)
                    })
            }
            None => {
                if !comments.iter().any(|start| line.starts_with(start)) {
                    for range in statement::split(line, dialect) {
                        memory::grow(statements.len(), memory::PART)?;
                        statements.push(part_of(text, place, range));
                    }
                }
                true
            }
        };
        if !closed {
            return Err(syntax("this block is never closed", place.span));
        }
    }
    if !is_closed {
        return Err(syntax("the diagram has no `@enduml`", head.span)
            .help("if the file may have been cut short, check its end"));
    }
    match rest.find(|line| opens(line.span.of(text)).is_some()) {
        Some(second) => Err(unmapped("a second diagram in one file", second.span)
            .help("give each a file of its own")),
        None => Ok((head, statements)),
    }
}

/// A range of a line, without the spaces around it.
fn part_of(text: &str, line: Place, range: Range<usize>) -> Place {
    let part = &line.span.of(text)[range.clone()];
    let start = line.span.start() + range.end - part.trim_start_matches(is_blank).len();
    Place {
        span: Span::new(start, start + trim(part).len()),
        ..line
    }
}

/// If a line, in lower case, opens a block that is only for the drawing: what its last line ends with, without spaces.
fn closer(line: &str, dialect: Dialect) -> Option<&'static str> {
    let (word, rest) = line
        .split_once(char::is_whitespace)
        .map_or((line, ""), |(word, rest)| (word, trim(rest)));
    let is_plant = dialect == Dialect::PlantUml;
    match word {
        _ if rest.starts_with(['-', ':']) || rest.starts_with("<-") => None,
        "note" if !rest.is_empty() && !rest.contains([':', '"']) => Some("endnote"),
        "%%{" | "%%{init:" | "%%{init" => Some("}%%"),
        "accdescr" | "accdescr{" if line.contains('{') && !line.ends_with('}') => Some("}"),
        "skinparam" if is_plant => Some("}"),
        "<style>" if is_plant => Some("</style>"),
        "legend"
            if is_plant
                && matches!(
                    rest.split(' ').next(),
                    Some("" | "left" | "right" | "top" | "bottom" | "center")
                ) =>
        {
            Some("endlegend")
        }
        "title" if is_plant && rest.is_empty() => Some("endtitle"),
        "header" if is_plant && rest.is_empty() => Some("endheader"),
        "footer" if is_plant && rest.is_empty() => Some("endfooter"),
        _ => None,
    }
}

/// A line of PlantUML without the `/' … '/` at its start or its end. One that begins it may run over several lines.
fn without_comment(
    text: &str,
    mut place: Place,
    rest: &mut impl Iterator<Item = Place>,
) -> Result<Place, Diagnostic> {
    let opening = place.span;
    if opening.of(text).starts_with("/'") {
        while !place.span.of(text).contains("'/") {
            place = rest
                .next()
                .ok_or_else(|| syntax("this comment is never closed", opening))?;
        }
        let after = place
            .span
            .of(text)
            .split_once("'/")
            .map_or("", |(_, after)| trim(after));
        place.span = Span::new(place.span.end() - after.len(), place.span.end());
    }
    if let Some((before, _)) = place
        .span
        .of(text)
        .strip_suffix("'/")
        .and_then(|line| line.rsplit_once("/'"))
    {
        place.span = Span::new(place.span.start(), place.span.start() + trim(before).len());
    }
    Ok(place)
}
