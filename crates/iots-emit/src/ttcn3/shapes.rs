//! The names of open outputs as released ports match them: a row of parts, with no repetition and no going back.
//!
//! A collection needs a row for each length, or for each greatest member. So the rows grow far more slowly than its values.

use iots_core::{Action, Layout, Type, Value};

use super::types::braced;
use super::{bounds, string};

/// The most parts in the rows of one output. Each takes the C++ compiler about a millisecond.
const MOST_PARTS: usize = 2000;

/// The first of these words that comes next, or else an integer in one of these ranges.
type Part = (Vec<String>, Vec<(i64, i64)>);
type Row = Vec<Part>;

/// The values of type `OpenName` for the output at this position.
pub(super) fn open_names(position: usize, action: &Action) -> Vec<String> {
    let part = |(words, ranges): &Part| {
        let words: Vec<String> = words.iter().map(|word| string(word)).collect();
        format!("{{ {}, {} }}", braced(&words), bounds(ranges))
    };
    let entry = |row: &Row| {
        let parts: Vec<String> = row.iter().map(part).collect();
        format!("{{ {position}, {} }}", braced(&parts))
    };
    let rows = of_action(action).unwrap_or_else(|| vec![action.name_parts()]);
    rows.iter().map(entry).collect()
}

fn of_action(action: &Action) -> Option<Vec<Row>> {
    let mut rows = word(&action.signature.name);
    for (position, value) in action.arguments.iter().enumerate() {
        let argument = match value {
            Value::Any => of_type(action.signature.declared_type(position)?)?,
            _ => word(&value.to_string()),
        };
        let mark = if position == 0 { "(" } else { "," };
        rows = followed(&followed(&rows, &word(mark))?, &argument)?;
    }
    followed(&rows, &word(")"))
}

/// There are none if they would be too many.
fn of_type(kind: &Type) -> Option<Vec<Row>> {
    let parts = match kind {
        Type::Parts(parts) => parts,
        _ => {
            let mut words = if kind.ranges().is_empty() {
                texts(kind)?
            } else {
                Vec::new()
            };
            words.sort_by_key(|word| std::cmp::Reverse(word.len()));
            return Some(vec![vec![(words, kind.ranges())]]);
        }
    };

    match parts.layout() {
        Layout::Record { fields } => {
            let mut rows = word("{");
            for (place, (name, field)) in fields.iter().enumerate() {
                let comma = if place == 0 { "" } else { "," };
                rows = followed(&rows, &word(&format!("{comma}{name}:")))?;
                rows = followed(&rows, &of_type(field)?)?;
            }
            followed(&rows, &word("}"))
        }
        Layout::Array { element, .. } | Layout::List { element, .. } => {
            let (least, most) = parts.lengths();
            let element = of_type(element)?;
            let mut rows = Vec::new();
            let mut begun = word("[");
            for length in 0..=most {
                if length > 1 {
                    begun = followed(&begun, &word(","))?;
                }
                if length > 0 {
                    begun = followed(&begun, &element)?;
                }
                if length >= least {
                    rows.extend(followed(&begun, &word("]"))?);
                }
                if size(&rows) > MOST_PARTS {
                    return None;
                }
            }
            Some(rows)
        }
        Layout::Set { element } => {
            // Each member but the last is there with its comma, or is the empty word.
            let mut rows = word("{}");
            let mut begun = word("{");
            for member in texts(element).filter(|members| members.len() <= MOST_PARTS.isqrt())? {
                rows.extend(followed(&begun, &word(&format!("{member}}}")))?);
                let optional = (vec![format!("{member},"), String::new()], Vec::new());
                begun = followed(&begun, &[vec![optional]])?;
            }
            Some(rows)
        }
    }
}

/// The values of a type in ascending order, unless they are too many.
fn texts(kind: &Type) -> Option<Vec<String>> {
    if let Type::Enum { variants, .. } = kind {
        return Some(variants.clone());
    }
    if kind.size() > MOST_PARTS as u128 {
        return None;
    }
    let mut values: Vec<_> = (0..kind.size()).map(|number| kind.nth(number)).collect();
    values.sort_unstable();
    Some(values.iter().map(|value| kind.text(value)).collect())
}

fn word(text: &str) -> Vec<Row> {
    vec![vec![(vec![text.to_owned()], Vec::new())]]
}

/// Each of the first rows followed by each of the second, unless that is too much.
fn followed(first: &[Row], second: &[Row]) -> Option<Vec<Row>> {
    if size(first) * second.len() + size(second) * first.len() > MOST_PARTS {
        return None;
    }
    let mut rows = Vec::new();
    for start in first {
        rows.extend(second.iter().map(|end| joined(start, end)));
    }
    Some(rows)
}

/// Fixed words that meet become one part.
fn joined(start: &Row, end: &Row) -> Row {
    let mut row = start.clone();
    for part in end {
        match (row.last_mut().map(|(words, _)| &mut words[..]), &part.0[..]) {
            (Some([last]), [next]) => last.push_str(next),
            _ => row.push(part.clone()),
        }
    }
    row
}

fn size(rows: &[Row]) -> usize {
    rows.iter().map(Vec::len).sum()
}
