//! What to say of a line with an error of syntax for which no corrected line was found.
//!
//! Here the author must decide something, such as how long a list may get, so a hint shows the form and offers no fix.

use std::sync::LazyLock;

use regex_lite::Regex;

/// A regular expression that finds something in a line, and what to say then. The first that fits is taken.
type Hint = (&'static str, &'static str);

/// Things that the language has in another form, or not at all. These say more than the parser can.
#[rustfmt::skip]
const HABITS: &[Hint] = &[
    (r"[(=][^()/]*\w *// *\w+ *(?:[),]|->)",
        "`//` begins a comment; integers are divided with `/`"),
    (r"\b(?:Option|Optional|Maybe) *[<\[]|\b(?:None|null|NULL|nil|nullptr)\b|\bSome\(",
        "no value can be absent; add one that means none, as in `enum Owner { nobody, alice }` or `var owner: -1..2 = -1`, or keep a `bool` beside it"),
    (r"\b(?:HashMap|BTreeMap|[Mm]ap|[Dd]ict) *[<\[(]|^\w.*= *\{ *\}.*\bdict\b",
        "a table has a value for each key: `var table: array[0..2] of bool = false`, which is read as `table[key]` and changed by `do table[key] = true`"),
    (r"\b(?:Vec|VecDeque|[Ll]ist|[Dd]eque|[Qq]ueue|vector) *(?:<|\(|\[ *[a-z]\w* *\] *(?:=|$))|^(?:var |let (?:mut )?)?\w+ *= *\[ *\]|: *\[\w+\] *=",
        "a list has a greatest length: `var queue: list[3] of 0..1 = []`; `queue + [x]` appends, `queue[0]` is the first element, and `tail(queue)` the rest"),
    (r"^typedef enum\b",
        "an enum is declared as in `enum Mode { off, on }`"),
    (r"\b(?:typedef|struct|dataclass|NamedTuple)\b|^record \w+ *\{ *\w+ +\w+ *[;,}]",
        "a type with fields is `record Status { ok: bool, code: 0..3 }`, with values such as `{ok: true, code: 0}`; one with names is `enum Mode { off, on }`"),
    (r"^class\b",
        "a type with names is `enum Mode { off, on }`, and one with fields `record Status { ok: bool, code: 0..3 }`; behaviour goes into states"),
    (r"^enum .*\{.*\w *[=(]",
        "the values of an enum are bare names, as in `enum Mode { off, on }`; a number is a `const`, and data goes into a `record` or a parameter"),
    (r"^(?:var )?\w+ +\w+ *\[\w*\]|: *(?:bool|int|[A-Z]\w*) *\[\w*\]",
        "an array has its first and last index, so one of three elements is `var slots: array[0..2] of bool = false`; the one value stands for each"),
    (r": *\( *[\w.]+ *,[^()]*\)|\b[Tt]uple\b",
        "there are no tuples; declare `record Pair { x: 0..3, y: bool }`, and write a value as `{x: 0, y: true}`"),
    (r"^(?:every|periodic|repeat)\b",
        "a timer repeats if its transition names its own state, as `after 2s !tick -> Busy` does in `Busy`"),
    (r"\.(?:saturating|wrapping|checked)_|\.(?:min|max|clamp|abs)\(",
        "integers have no methods; `do n = min(n + 1, 3)` and `max(n - 1, 0)` saturate, and `(n + 1) % 4` wraps"),
    (r#"^(?:var|type|inputs|outputs)\b.*(?:"\w+" *\||Literal\[)"#,
        "a choice of names is an enum: `enum Mode { slow, fast }`, and then `var m: Mode = slow`"),
    (r"\{[^{}]*, *\.\.\.?\w+ *\}|\{ *(?:\.\.\.|\*\*)\w",
        "one field of a record is changed by `do c.armed = true`"),
    (r"\bmatches!", "values are compared, as in `mode == fast` or `mode in {slow, fast}`"),
    (r"\.pop\(\)",
        "only the first element can be dropped, by `do s = tail(s)`; so keep a stack with its top first, and also push by `s = [x] + s` and read by `s[0]`"),
    (r"^(?:timer|clock|timeout)\b|\.(?:start|reset|restart|cancel|expired|elapsed)\b|\b(?:sleep|start_timer|set_timer|setTimeout)\b",
        "a timer is a transition, such as `after 500ms !expired -> Next`; it runs from when its state is entered, so `-> State` restarts it and `-> same` lets it run on"),
    (r"-> *(?:if\b|match\b|\(|\w+ *(?:[=!<>]=|[<>]|\? *\w+ *:| if .* else\b))",
        "a target is one state; write a transition for each: `?go if n == 3 !ok -> Full` and `?go else !ok -> Open`"),
    (r"^\}? *(?:if|elif|else|else if)\b[^>]*(?::|\{)$|^(?:if|else)\b.*\{.*->|^\?\w+(?:\([^()]*\))? *(?:\{|:|=>)? *if\b.*(?:\{ *(?:[?!]|->|do |$)|\belse\b|\bthen\b)",
        "a guard belongs to one transition, and follows its input: `?go if n == 3 !full -> Next`, and then `?go else !ok -> Next`"),
    (r"^(?:\?\w+(?:\([^()]*\))? +)?(?:elif|else if|elsif)\b",
        "each case repeats the input and has a guard that excludes the others: `?go if n == 1 !one -> Next`; the last may be `?go else`"),
    (r"[?!]\w+\((?:[^()]*, *)?\w+ *(?:=[^=]|: )",
        "arguments go by position, so leave out the parameter's name and its `=` or `:`"),
    (r#"\[ *["']\w+["'] *\]|\{ *["']\w+["'] *:"#,
        "named parts are a record: with `record Config { on: bool }` and `var c: Config = {on: false}`, read `c.on`, and change it by `do c.on = true`"),
    (r"\blist *\[[^\]]*\.\.",
        "the brackets of a list hold its greatest length, and its elements' type follows `of`: `list[3] of 0..1`"),
    (r"^\?.*\b(?:after|wait|delay|sleep)\b|^after .*\?\w",
        "a timer and an input are separate transitions; a delayed answer is `?go -> Waiting`, and there `after 2s !ok -> Next`; a deadline is `?go !ok within 2s -> Next`"),
    (r"^(?:match|switch|case)\b|\b(?:match|switch) +\(?\w+\)? *[{:]",
        "each case is a transition of its own: `?set(0) !off -> Idle` for an argument, `?get if mode == slow !low -> same` for a variable, and `?get else` for the rest"),
    (r"^(?:for|while|loop)\b",
        "a state has no loops; `?set(v)` takes every value of its parameter, and `-> same` stays in the state"),
    (r"\?\w+\([^()]*(?:\.\.|\w *\| *\w|[<>])[^()]*\)",
        "an input's argument is one value or a new name; several need a guard, as in `?set(v) if v in {1..2, 5}`"),
    (r"!\w+\([^()]*(?:\.\.|\*\)|\bany\b)",
        "an output's argument is one value, or `_` for any of its type; a choice of some is a transition for each"),
    (r"[(=,][^(=,]*\bif\b.*\belse\b",
        "a conditional value is `condition ? one : other`, as in `n < 3 ? n + 1 : 0`"),
    (r"\w *, *\w+ *= *\w+ *, *\w+ *(?:[;}]|->|$)",
        "each update has one variable, and sees those before it; a swap needs a third, declared with `var`: `do spare = a, a = b, b = spare, spare = 0`"),
    (r"^(?:fn|func|function)\b",
        "a definition is one expression, as in `def full = n == 3` or `def above(limit: 0..3) = n > limit`"),
    (r"!\( *\w+ *(?:or|\|\|?) *\w+ *\) *->|!\w+ *(?:\bor\b|\|\|?) *!?\w+ *->",
        "a choice of outputs is a transition for each: `?go !ok -> Next` and `?go !no -> Next`"),
    (r"\.(?:is_none|is_some|unwrap)\(",
        "no value can be absent; compare with one that means none, such as `owner == nobody`"),
    (r"^(?:\*|any|always)\W+\?",
        "transitions that all states share stand beside the states, as in `in * { ?reset -> Idle }`"),
    (r"-> *\w+ *(?:\{|[/;,] *\w+ *[-+=])|\{[^{}]*(?:\+\+|--|[-+]=)[^{}]*\}|\{ *\w+ *=[^{}]*\} *(?:->|!)",
        "updates stand before the arrow, after `do`, and give the new value: `?go !ok do n = n + 1, on = true -> Next`"),
    (r"\b(?:entry|exit) *\{ *\w+(?:\[[^\]]*\])? *[-+]?[=+-]",
        "updates follow `do`, and give the new value: `entry { do n = 0 }`"),
    (r"^(?:assert|require|ensure)\b",
        "what must always hold is declared beside the variables: `invariant small: n <= 3`"),
];

/// The form of the kind of line that this seems to be.
#[rustfmt::skip]
const FORMS: &[Hint] = &[
    (r"^(?:inputs|outputs|messages)\b",
        "actions are declared as in `inputs press, set(level: 0..3, on: bool)`"),
    (r"^(?:[?!]|after\b|if\b|else\b|on\b|when\b)|->|=>",
        "a transition is `?input(x) if x > 0 && !on !output(x) do n = n + 1, on = true -> Target`, where only the arrow and its target are needed; a timer's begins with `after 5s`"),
    (r"^const\b", "a constant is declared as in `const MAX = 3`"),
    (r"^enum\b", "an enum is declared as in `enum Mode { off, on }`"),
    (r"^record\b", "a record is declared as in `record Status { ok: bool, code: 0..3 }`"),
    (r"^def\b", "a definition is one expression, as in `def full(n: 0..3) = n == 3`"),
    (r"^(?:var|let|type|static)\b|^(?:\w+ +)*\w+ *(?::[^=]*)?=[^=]|^(?:int|bool|unsigned|char|u?int\d+_t) ",
        "a variable is declared beside the inputs, as in `var n: 0..3 = 0`; a type is `bool`, a range, the name of an `enum` or a `record`, `list[3] of T`, `set of T` or `array[0..2] of T`"),
];

static COMPILED: LazyLock<[Vec<(Regex, &str)>; 2]> = LazyLock::new(|| {
    let compile = |&(pattern, text): &Hint| Some((Regex::new(pattern).ok()?, text));
    [HABITS, FORMS].map(|hints| hints.iter().filter_map(compile).collect())
});

pub(super) fn habit(line: &str) -> Option<&'static str> {
    // Only the first is about a comment.
    let code = line.split("//").next().unwrap_or_default().trim_end();
    let (of_comment, others) = COMPILED[0].split_at_checked(1)?;
    first(of_comment, line).or_else(|| first(others, code))
}

pub(super) fn form(line: &str) -> Option<&'static str> {
    first(&COMPILED[1], line.split("//").next().unwrap_or_default())
}

fn first(hints: &[(Regex, &'static str)], line: &str) -> Option<&'static str> {
    let found = hints.iter().find(|(pattern, _)| pattern.is_match(line));
    found.map(|&(_, text)| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_compiles() {
        assert_eq!(
            COMPILED.each_ref().map(Vec::len),
            [HABITS.len(), FORMS.len()]
        );
    }
}
