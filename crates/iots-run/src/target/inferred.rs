//! The actions of a target file, with their parameters, for a learner that has no spec to declare them.
//!
//! A word in a key is a parameter if its entry uses it, and is otherwise a value. An input's parameter has the values
//! that the user asks for, or that `values` lists. An output's has those too, and whatever the system turns out to give.

use std::sync::Arc;

use iots_core::{Action, Alphabet, Signature, Type, Value};

use super::discovery::UNKNOWN;
use super::key::{is_name, split};
use super::tree::{self, Item, Node};
use crate::{Error, Target};

/// The most actions that one key may stand for.
const MAX_ACTIONS: usize = 10_000;

/// One key of `inputs` or `outputs`.
struct Entry<'a> {
    item: &'a Item,
    family: &'a str,
    words: Vec<Word<'a>>,
}

#[derive(Clone, Copy)]
enum Word<'a> {
    Value(&'a str),
    Parameter(&'a str),
    /// A parameter of the entry's channel.
    Selector(&'a str),
    /// A `_` that nothing gives a value.
    Unused,
}

/// What one word of a key stands for, by its entry and its position.
type Choices<'a> = dyn Fn(&Entry<'_>, usize) -> Result<Vec<Value>, Error> + 'a;

impl Target {
    /// As [`Self::listed_actions`], but a key such as `reply(code)` is a family of actions. `asked` names the inputs that
    /// will be sent, and is empty for all of them.
    #[doc(hidden)]
    pub fn inferred_actions(text: &str, asked: &[String]) -> Result<Alphabet, Error> {
        // `from_toml` says what is wrong with a file that is not valid.
        let Ok(top) = Node::parse(text) else {
            return Ok(Alphabet::default());
        };

        let keys = entries(&top, "inputs");
        let of_input =
            |entry: &Entry<'_>, position| input_values(&top, &keys, asked, entry, position);
        let inputs = actions(&keys, &of_input);
        let inputs = inputs.map_err(|error| error.in_text(text))?;

        let of_output =
            |entry: &Entry<'_>, position| Ok(output_values(&top, &inputs, entry.words[position]));
        let outputs = actions(&entries(&top, "outputs"), &of_output);
        let outputs = outputs.map_err(|error| error.in_text(text))?;
        Ok(Alphabet::new(inputs, outputs))
    }
}

/// The value that a word of a name stands for.
pub(crate) fn value_of_word(word: &str) -> Value {
    match (word.parse::<i64>(), word.parse::<bool>()) {
        (Ok(number), _) if number.to_string() == word => Value::Integer(number),
        (_, Ok(flag)) => Value::Bool(flag),
        _ => Value::Variant(word.to_owned()),
    }
}

/// The words in the name of an action of this family, if it is one.
pub(crate) fn words_of<'n>(name: &'n str, family: &Signature) -> Option<Vec<&'n str>> {
    let rest = name.strip_prefix(family.name.as_str())?;
    let inside = rest.strip_prefix('(')?.strip_suffix(')')?;
    match family.parameters.len() {
        1 => Some(vec![inside]),
        count => split(name).1.filter(|words| words.len() == count),
    }
}

fn items<'a>(table: &'a Node, key: &str) -> &'a [Item] {
    let items = table.get(key).and_then(|own| own.items().ok());
    items.unwrap_or_default()
}

/// The keys of the tables of this name, at the top of the file and in its channels.
fn entries<'a>(top: &'a Node, name: &str) -> Vec<Entry<'a>> {
    let words_in = |item: &'a Item| split(&item.key).1.unwrap_or_default();
    let mut tables = vec![(top, Vec::new())];
    for channel in items(top, "channels") {
        tables.push((&channel.node, words_in(channel)));
    }
    let indices: Vec<&str> = items(top, "captures").iter().flat_map(words_in).collect();

    let mut entries = Vec::new();
    for (table, selectors) in tables {
        for item in items(table, name) {
            let has_groups = has_unnamed_groups(&item.node);
            let is_silent = name == "outputs" && item.node.elements().is_empty();
            let classify = |word: &'a str| {
                let is_index = name == "inputs" && indices.contains(&word);
                let is_used = has_groups || is_index || is_silent || mentions(&item.node, word);
                match word {
                    "_" if has_groups => Word::Parameter(word),
                    "_" => Word::Unused,
                    _ if selectors.contains(&word) => Word::Selector(word),
                    _ if is_used && is_parameter_name(word) => Word::Parameter(word),
                    _ => Word::Value(word),
                }
            };
            entries.push(Entry {
                item,
                family: split(&item.key).0,
                words: words_in(item).into_iter().map(classify).collect(),
            });
        }
    }
    entries
}

fn is_parameter_name(word: &str) -> bool {
    is_name(word) && word.parse::<bool>().is_err()
}

/// Whether some string of an entry has a placeholder or a group of this name.
fn mentions(node: &Node, name: &str) -> bool {
    match &node.value {
        tree::Value::Text(text) => {
            let mut ends = ['}', ':', '+', '-'].iter();
            text.contains(&format!("<{name}>"))
                || ends.any(|end| text.contains(&format!("{{{name}{end}")))
        }
        tree::Value::List(elements) => elements.iter().any(|own| mentions(own, name)),
        tree::Value::Table(items) => items.iter().any(|item| mentions(&item.node, name)),
        _ => false,
    }
}

/// Whether an entry has a regex whose groups give its parameters by their order.
fn has_unnamed_groups(node: &Node) -> bool {
    let patterns = node.elements().iter();
    let sources = patterns.filter_map(|pattern| pattern.get("regex")?.as_text());
    let mut regexes = sources.filter_map(|source| super::pattern::regex(source).ok());
    regexes.any(|regex| regex.captures_len() > 1 && regex.capture_names().flatten().count() == 0)
}

/// The values that `values` says how to write.
fn tabled(top: &Node, parameter: &str) -> Vec<Value> {
    let listed = top.get("values").map(|tables| items(tables, parameter));
    let listed = listed.unwrap_or_default().iter();
    listed.map(|item| value_of_word(&item.key)).collect()
}

/// The values that the names in `asked` have for one word of a key.
fn asked_values(asked: &[String], entry: &Entry<'_>, position: usize) -> Vec<Value> {
    let value = |name: &String| {
        let (family, words) = split(name);
        let words =
            words.filter(|words| family == entry.family && words.len() == entry.words.len())?;
        Some(value_of_word(words[position]))
    };
    asked.iter().filter_map(value).collect()
}

fn input_values(
    top: &Node,
    keys: &[Entry<'_>],
    asked: &[String],
    entry: &Entry<'_>,
    position: usize,
) -> Result<Vec<Value>, Error> {
    let parameter = entry.words[position].name().unwrap_or("_");
    let mut values = tabled(top, parameter);
    values.extend(asked_values(asked, entry, position));

    if values.is_empty() && asked.is_empty() {
        let message = format!("nothing says which values of `{parameter}` to try");
        let help = "name each input with its values, as in `--inputs 'put(1),put(2),get'`, or give `--from` a spec \
                    that declares them";
        return Err(entry.item.error(message).with_help(help));
    }
    if !values.is_empty() {
        return Ok(values);
    }

    // This input is never sent, but the file can be read only with some value for it. Those of the other inputs come
    // first, since a new one might open one more channel.
    for other in keys {
        if let Some(place) = other
            .words
            .iter()
            .position(|word| word.name() == Some(parameter))
        {
            values.extend(asked_values(asked, other, place));
        }
    }
    if values.is_empty() {
        values.push(Value::Integer(0));
    }
    Ok(values)
}

fn output_values(top: &Node, inputs: &[Action], word: Word<'_>) -> Vec<Value> {
    let Some(parameter) = word.name() else {
        return vec![Value::Any];
    };
    let mut values = tabled(top, parameter);
    if matches!(word, Word::Selector(_)) {
        for input in inputs {
            let arguments = input.signature.parameters.iter().zip(&input.arguments);
            let own = arguments.filter(|((name, _), _)| name == parameter);
            values.extend(own.map(|(_, value)| value.clone()));
        }
    }
    if values.is_empty() {
        values.push(Value::Variant(UNKNOWN.to_owned()));
    }
    values
}

/// The actions of all the entries, in their order. A family in which no key has a parameter stays as it is written.
fn actions(entries: &[Entry<'_>], choices: &Choices<'_>) -> Result<Vec<Action>, Error> {
    let mut actions: Vec<Action> = Vec::new();
    for entry in entries {
        let is_kin = |other: &&Entry<'_>| {
            other.family == entry.family && other.words.len() == entry.words.len()
        };
        let family: Vec<&Entry<'_>> = entries.iter().filter(is_kin).collect();
        let mut words = family.iter().flat_map(|own| &own.words);
        if words.all(|word| word.name().is_none()) {
            actions.push(Action::plain(&entry.item.key));
        } else if std::ptr::eq(family[0], entry) {
            actions.extend(instances(&family, choices)?);
        }
    }

    let mut names = rustc_hash::FxHashSet::default();
    actions.retain(|action| names.insert(action.name.clone()));
    Ok(actions)
}

/// The actions of the entries of one family.
fn instances(family: &[&Entry<'_>], choices: &Choices<'_>) -> Result<Vec<Action>, Error> {
    let mut rows: Vec<Vec<Value>> = Vec::new();
    for entry in family {
        rows.extend(combinations(entry, choices)?);
    }

    let parameter = |position: usize| {
        let names = family.iter().filter_map(|own| own.words[position].name());
        let name = names.into_iter().find(|&name| name != "_");
        let name = name.map_or_else(|| format!("value_{}", position + 1), str::to_owned);
        let kind = provisional_type(&name, rows.iter().map(|row| &row[position]));
        (name, kind)
    };
    let parameters = (0..family[0].words.len()).map(parameter).collect();
    let signature = Arc::new(Signature::new(family[0].family, parameters, None));
    let instance = |row| Action::instance(Arc::clone(&signature), row);
    Ok(rows.into_iter().map(instance).collect())
}

fn combinations(entry: &Entry<'_>, choices: &Choices<'_>) -> Result<Vec<Vec<Value>>, Error> {
    let mut rows: Vec<Vec<Value>> = vec![Vec::new()];
    for (position, word) in entry.words.iter().enumerate() {
        let given = match word {
            Word::Value(word) => vec![value_of_word(word)],
            _ => choices(entry, position)?,
        };
        let mut values: Vec<Value> = Vec::new();
        for value in given {
            if !values.contains(&value) {
                values.push(value);
            }
        }

        if rows.len().saturating_mul(values.len()) > MAX_ACTIONS {
            let message = format!("this key stands for more than {MAX_ACTIONS} actions");
            return Err(entry.item.error(message));
        }
        let longer = |row: &Vec<Value>, value: &Value| [row, std::slice::from_ref(value)].concat();
        rows = rows
            .iter()
            .flat_map(|row| values.iter().map(move |value| longer(row, value)))
            .collect();
    }
    Ok(rows)
}

/// A type by which the file can be read. The learned spec gets narrower ones.
fn provisional_type<'v>(parameter: &str, values: impl Iterator<Item = &'v Value>) -> Type {
    let known = values.filter(|value| **value != Value::Any && value.to_string() != UNKNOWN);
    let known: Vec<&Value> = known.collect();
    if known.iter().all(|value| matches!(value, Value::Integer(_))) {
        return Type::Range {
            low: i64::MIN,
            high: i64::MAX,
        };
    }
    if known.iter().all(|value| matches!(value, Value::Bool(_))) {
        return Type::Bool;
    }

    let mut variants: Vec<String> = known.iter().map(|value| value.to_string()).collect();
    variants.sort();
    variants.dedup();
    Type::Enum {
        name: enum_name(parameter),
        variants,
    }
}

/// The name of an enum that is made for the values of a parameter.
pub(crate) fn enum_name(parameter: &str) -> String {
    let mut letters = parameter.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

impl<'a> Word<'a> {
    fn name(self) -> Option<&'a str> {
        match self {
            Self::Parameter(name) | Self::Selector(name) => Some(name),
            Self::Value(_) | Self::Unused => None,
        }
    }
}
