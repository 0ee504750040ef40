//! The functions between values and the spec's names.
//!
//! Most actions are looked up in a table. Those with records, collections or open values are spelled and read part by
//! part, with the functions of `Texts.ttcn`, so that no table has to list a type's values.

use iots_core::{Layout, Parts, Type, Value};

use super::string;
use super::types::{Types, braced, field_identifiers};
use super::union::{Alternative, Union};

/// The conversions of both unions, and what they need.
pub(super) fn functions(types: &Types, inputs: &Union, outputs: &Union) -> String {
    let mut text = of_union(inputs, "") + &of_union(outputs, " or f_is_open(v_index)");
    if spelled(inputs).chain(spelled(outputs)).next().is_none() {
        return text;
    }

    text += "\n";
    for own in types.enums.iter().filter(|own| !own.is_flat) {
        let words: Vec<String> = own.variants.iter().map(|(word, _)| string(word)).collect();
        text += &format!(
            "private const Names c_words_{} := {};\n",
            own.identifier,
            braced(&words)
        );
    }
    for (parts, identifier) in &types.compounds {
        text += &speller(types, parts, identifier);
        text += &reader(types, parts, identifier);
    }
    text + include_str!("Texts.ttcn")
}

/// The alternatives that the table does not serve.
fn spelled<'u>(union: &'u Union) -> impl Iterator<Item = &'u Alternative<'u>> {
    let is_open = |&member: &usize| union.actions[member].is_open();
    let is_spelled = move |own: &&Alternative| own.has_parts() || own.members.iter().any(is_open);
    union.alternatives.iter().filter(is_spelled)
}

fn of_union(union: &Union, or_is_open: &str) -> String {
    let side = union.name.to_lowercase();
    let mut spellings = String::new();
    let mut readings = String::new();
    for own in spelled(union) {
        let chosen = format!("p_{side}.{}", own.real);
        let opening = string(&format!("{}(", own.signature.name));

        let mut texts = Vec::new();
        let mut reads = Vec::new();
        let mut condition = format!("f_{side}_name(p_{side}) == v_reader.text");
        let mut may_be_padded = false;
        for (position, (field, kind)) in own.fields.iter().zip(&own.kinds).enumerate() {
            let place = format!("{chosen}.{field}");
            texts.push(text_of(union.types, kind, &place));

            let is_open = |&member: &usize| {
                union.actions[member].arguments.get(position) == Some(&Value::Any)
            };
            if !kind.ranges().is_empty() && own.members.iter().any(is_open) {
                may_be_padded = true;
                reads.push(format!("{place} := f_read_padded(v_reader);"));
            } else {
                reads.push(read(union.types, kind, &place, "v_reader"));
            }
        }
        if may_be_padded {
            condition += " and (v_reader.text == p_name or f_open_index(p_output) >= 0)";
        }

        spellings += &format!(
            "  if (ischosen({chosen})) {{ return f_action_text({opening}, {}); }}\n",
            braced(&texts)
        );
        readings += &format!(
            "  v_reader := {{ p_name, 0 }};\n  if (f_skips(v_reader, {opening})) {{\n    {}\n    \
             if ({condition}) {{ return true; }}\n  }}\n",
            reads.join("\n    f_skip(v_reader, \",\");\n    ")
        );
    }
    if !readings.is_empty() {
        readings.insert_str(0, "  var Reader v_reader;\n");
    }

    format!(
        include_str!("Names.ttcn.in"),
        union = union.name,
        side = side,
        spellings = spellings,
        readings = readings,
        or_is_open = or_is_open,
    )
}

/// The function that gives the text of a record or a collection.
fn speller(types: &Types, parts: &Parts, identifier: &str) -> String {
    let each = |element: &Type| {
        format!(
            "  var Texts v_texts := {{}};\n  \
             for (var integer i := 0; i < lengthof(p_value); i := i + 1) {{ v_texts[i] := {}; }}\n",
            text_of(types, element, "p_value[i]")
        )
    };
    let body = match parts.layout() {
        Layout::Record { fields } => {
            let labels: Vec<String> = fields.iter().map(|(name, _)| string(name)).collect();
            let text = |((_, kind), field): (&(String, Type), String)| {
                text_of(types, kind, &format!("p_value.{field}"))
            };
            let texts: Vec<String> = fields
                .iter()
                .zip(field_identifiers(fields))
                .map(text)
                .collect();
            format!(
                "  return f_joined(\"{{\", {}, {}, \"}}\");\n",
                braced(&labels),
                braced(&texts)
            )
        }
        Layout::Array { element, .. } | Layout::List { element, .. } => {
            let (least, most) = parts.lengths();
            format!(
                "{}  return f_list_text(v_texts, {least}, {most});\n",
                each(element)
            )
        }
        Layout::Set { element } => each(element) + "  return f_set_text(v_texts);\n",
    };
    format!(
        "\nprivate function f_text_{identifier}({identifier} p_value) return Text {{\n{body}}}\n"
    )
}

/// The function that reads a record or a collection.
fn reader(types: &Types, parts: &Parts, identifier: &str) -> String {
    let mut body = String::new();
    match parts.layout() {
        Layout::Record { fields } if fields.is_empty() => {
            body += "  f_skip(p_reader, \"{}\");\n  p_value := {};\n";
        }
        Layout::Record { fields } => {
            let mut mark = '{';
            for ((name, kind), field) in fields.iter().zip(field_identifiers(fields)) {
                let label = string(&format!("{mark}{name}:"));
                let read = read(types, kind, &format!("p_value.{field}"), "p_reader");
                body += &format!("  f_skip(p_reader, {label});\n  {read}\n");
                mark = ',';
            }
            body += "  f_skip(p_reader, \"}\");\n";
        }
        Layout::Array { element, .. } | Layout::List { element, .. } | Layout::Set { element } => {
            let (least, most) = parts.lengths();
            // An array is read to its full length, since Titan would refuse an empty one.
            let mut condition = format!("f_has_element(p_reader, i, {most})");
            if least == 0 {
                body += "  p_value := {};\n";
            } else {
                condition += &format!(" or i < {least}");
            }
            body += &format!(
                "  for (var integer i := 0; {condition}; i := i + 1) {{\n    \
                 var {} v_element;\n    {}\n    p_value[i] := v_element;\n  }}\n",
                types.identifier(element),
                read(types, element, "v_element", "p_reader"),
            );
        }
    }
    format!(
        "\nprivate function f_read_{identifier}(inout Reader p_reader, out {identifier} p_value) {{\n{body}}}\n"
    )
}

/// An expression for the `Text` of the value in `place`.
fn text_of(types: &Types, kind: &Type, place: &str) -> String {
    let identifier = types.identifier(kind);
    match kind {
        Type::Bool => format!("f_boolean_text({place})"),
        Type::Enum { .. } => format!("f_word_text(enum2int({place}), c_words_{identifier})"),
        Type::Parts(_) => format!("f_text_{identifier}({place})"),
        _ => format!("f_integer_text({place}, {})", super::bounds(&kind.ranges())),
    }
}

/// A statement that reads a value into `place`.
fn read(types: &Types, kind: &Type, place: &str, reader: &str) -> String {
    let identifier = types.identifier(kind);
    match kind {
        Type::Bool => format!("{place} := f_read_boolean({reader});"),
        Type::Enum { .. } => {
            format!("int2enum(f_read_word({reader}, c_words_{identifier}), {place});")
        }
        Type::Parts(_) => format!("f_read_{identifier}({reader}, {place});"),
        _ => format!("{place} := f_read_integer({reader});"),
    }
}
