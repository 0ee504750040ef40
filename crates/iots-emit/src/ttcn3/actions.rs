//! The module with the `Input` and `Output` unions, and a constant for each action.

use iots_core::{Action, Alphabet, Type, Value};

use super::string;
use crate::names::{Namer, camel, snake};
use crate::notes;
use crate::typed::{self, Enum, Enums, Field};

pub(super) struct Actions {
    /// The text of the module.
    pub(super) source: String,
    /// The constant for each input.
    pub(super) inputs: Vec<String>,
    /// The constant for each output.
    pub(super) outputs: Vec<String>,
}

impl Actions {
    pub(super) fn new(name: &str, alphabet: &Alphabet) -> Self {
        let mut namer = Namer::default();
        let enums = Enums::new(alphabet, |name, values| {
            let mut own = Namer::default();
            let values: Vec<String> = values
                .iter()
                .map(|value| own.unique(format!("e_{}", snake(value)), "_"))
                .collect();
            (namer.unique(format!("T_{}", camel(name, "n")), "_"), values)
        });
        let mut source = format!(
            "// The inputs and outputs of the spec.\nmodule {name}Actions {{\n\ntype record Nothing {{}}\n"
        );
        source += "type record of universal charstring Names;\n";
        for Enum {
            identifier,
            variants,
            ..
        } in enums.iter()
        {
            let values: Vec<&str> = variants.iter().map(|(_, value)| value.as_str()).collect();
            source += &format!("type enumerated {identifier} {{ {} }}\n", values.join(", "));
        }
        let inputs = declare("Input", "i", alphabet.inputs(), &enums, &mut source);
        let outputs = declare("Output", "o", alphabet.outputs(), &enums, &mut source);
        Self {
            source: source + "\n}\n",
            inputs,
            outputs,
        }
    }
}

/// Appends a union, its constants and their names, and returns the constant for each action.
fn declare<'a>(
    union: &str,
    prefix: &str,
    actions: &'a [Action],
    enums: &'a Enums,
    source: &mut String,
) -> Vec<String> {
    let mut constants = vec![String::new(); actions.len()];
    let (mut alternatives, mut definitions) = (Vec::new(), String::new());
    let (mut alternative_names, mut constant_names) = (Namer::default(), Namer::default());
    let mut open = String::new();
    for family in typed::families(actions) {
        let alternative =
            alternative_names.unique(format!("m_{}", snake(&family.signature.name)), "_");
        let mut namer = Namer::default();
        let field = |(name, kind): &'a (String, Type)| {
            Field::new(namer.unique(format!("p_{}", snake(name)), "_"), kind, enums)
        };
        let fields: Vec<Field> = family.signature.parameters.iter().map(field).collect();
        let declaration = |whole @ Field {
                               identifier: field,
                               kind,
                               values,
                           }: &Field| match (kind, values) {
            (_, Some(known)) => format!("{} {field}", known.identifier),
            (Type::Range { .. } | Type::Ranges { .. }, None) => {
                format!("integer {field} ({})", whole.ranges(" .. ", ", "))
            }
            _ => format!("boolean {field}"),
        };
        let declared: Vec<String> = fields.iter().map(declaration).collect();
        let kind = if fields.is_empty() {
            "Nothing".to_owned()
        } else {
            format!("record {{ {} }}", declared.join(", "))
        };
        let doc = notes::comment("  //", &notes::doc(family.signature.doc.as_deref()));
        alternatives.push(format!("{doc}  {kind} {alternative}"));
        for member in family.members {
            let Action {
                name, arguments, ..
            } = &actions[member];
            let argument = |(
                whole @ Field {
                    identifier: field,
                    values,
                    ..
                },
                value,
            ): (&Field, &Value)| match values {
                Some(known) => format!(" {field} := {} ", known.variant(&whole.listed(value))),
                None => format!(" {field} := {} ", whole.listed(value)),
            };
            let value = fields
                .iter()
                .zip(arguments)
                .map(argument)
                .collect::<Vec<String>>()
                .join(",")
                .replace(" ,", ",");
            let spelled = if arguments.is_empty() {
                name.clone()
            } else {
                name.replace('-', " minus ")
            };
            constants[member] = constant_names.unique(format!("{prefix}_{}", snake(&spelled)), "_");
            definitions += &format!(
                "const {union} {} := {{ {alternative} := {{{value}}} }};\n",
                constants[member]
            );
            if actions[member].is_open() {
                let templates = fields.iter().zip(arguments).map(|(field, value)| {
                    match (value, &field.kind.ranges()[..]) {
                        (Value::Any, []) => format!(" {} := ? ", field.identifier),
                        (Value::Any, ranges) => {
                            let runs: Vec<String> = ranges
                                .iter()
                                .map(|(low, high)| format!("({low} .. {high})"))
                                .collect();
                            let runs = if runs.len() == 1 {
                                runs.concat()
                            } else {
                                format!("({})", runs.join(", "))
                            };
                            format!(" {} := {runs} ", field.identifier)
                        }
                        _ => argument((field, value)),
                    }
                });
                let template = templates
                    .collect::<Vec<String>>()
                    .join(",")
                    .replace(" ,", ",");
                open += &format!(
                    "  if (match(p_output, Output:{{ {alternative} := {{{template}}} }})) {{ return {member}; }}\n"
                );
            }
        }
    }
    if alternatives.is_empty() {
        alternatives.push(
            "  // The spec has none, and a union cannot be empty.\n  Nothing unused".to_owned(),
        );
    }
    let list = |items: Vec<String>| {
        items
            .iter()
            .map(|item| format!("\n  {item}"))
            .collect::<Vec<String>>()
            .join(",")
    };
    let lower = union.to_lowercase();
    *source += &format!(
        "\ntype union {union} {{\n{}\n}}\ntype record of {union} {union}s;\n\n{definitions}\n\
         const {union}s c_{lower}s := {{{}\n}};\nconst Names c_{lower}_names := {{{}\n}};\n",
        alternatives.join(",\n"),
        list(constants.clone()),
        list(actions.iter().map(|action| string(&action.name)).collect()),
    );
    if union == "Output" {
        let names = actions
            .iter()
            .enumerate()
            .filter(|(_, action)| action.is_open())
            .map(open_name)
            .collect();
        *source += &format!(
            include_str!("Open.ttcn.in"),
            names = list(names),
            matches = open
        );
    }
    constants
}

/// The value of type `OpenName` for an output.
fn open_name((index, action): (usize, &Action)) -> String {
    let part = |(words, ranges): (Vec<String>, Vec<(i64, i64)>)| {
        let words: Vec<String> = words.iter().map(|word| string(word)).collect();
        let bounds: Vec<String> = ranges
            .iter()
            .map(|(low, high)| format!("{low}, {high}"))
            .collect();
        format!("{{ {{{}}}, {{{}}} }}", words.join(", "), bounds.join(", "))
    };
    format!(
        "{{ {index}, {{ {} }} }}",
        action
            .name_parts()
            .into_iter()
            .map(part)
            .collect::<Vec<String>>()
            .join(", ")
    )
}
