//! State diagrams of Mermaid and PlantUML, read and written.

use crate::support::scratch::{Scratch, contains, fenced_blocks};
use crate::support::{expect, root};
use crate::tables::{reads_as, refused};

const LAMP: &str = "spec L { inputs press, ask, cut outputs glow, \"is #1\", fade initial Dark
  state Dark { ?press !glow -> Lit  ?ask -> Dark  ?cut -> Dark }
  state Lit { ?ask !\"is #1\" -> Lit  !fade -> Dark  ?cut -> End }
  state End { } }";

const MERMAID: &str = "---
title: A lamp
---
%%{init: {'theme': 'dark'}}%%
stateDiagram-v2
  direction LR
  accTitle: A lamp
  classDef warm fill:#f96
  state \"Lit up\" as on-state
  [*] --> Dark %% the start
  Dark --> on-state:::warm : press / glow
  Dark-->Dark: ask, cut;
  note right of Dark
    Dark --> Dark : not / this
  end note
  note left of Dark : nor / this
  on-state --> on-state : ?ask !\"is #35;1\"
  on-state --> Dark : / fade
  on-state --> [*] : cut
";

const PLANTUML: &str = "@startuml lamp
!theme plain
skinparam state {
  BackgroundColor white
}
hide empty description
title A lamp
' a comment
/' Dark --> Dark : not / this
'/
state Lit as \"Lit up\" <<warm>> #yellow
state Dark : nothing to see
[*] -> Dark
Dark -right-> Lit : press /\\nglow
Dark -[#red,dashed]> Dark : ask / -\\ncut / -
Dark <- Lit : / fade
Lit -u[bold]-> Lit : ask / is #1 /' why '/
Dark -[hidden]-> Lit
note on link
  words
end note
Lit --> Off : cut
Off --> [*]
@enduml
";

#[test]
fn what_is_only_drawn_changes_nothing() {
    for (name, text) in [
        ("l.mmd", MERMAID),
        ("l", MERMAID),
        ("l.puml", PLANTUML),
        ("l.txt", PLANTUML),
    ] {
        assert_eq!(reads_as(name, text, LAMP), "");
    }
    reads_as(
        "README.md",
        &format!("# Lamp\n\n```mermaid\n{MERMAID}```\n\nMore words.\n"),
        LAMP,
    );
}

#[test]
fn what_cannot_be_mapped_is_refused_by_name() {
    for (line, words) in [
        ("--", "concurrent regions"),
        ("state F <<fork>>", "`<<fork>>`"),
        ("A --> A[H] : a", "a history state"),
        ("A --> [H*] : a", "a history state"),
        ("A : a / defer", "a deferred event"),
        ("A : 1. a / open()", "numbered for its order"),
        ("A --> A : a / *", "a wildcard"),
        (
            "state B {\n[*] --> X\n}\nstate C {\n[*] --> X\n}",
            "a state `X` in both `B` and `C`",
        ),
        ("state B {", "never closed"),
        (
            "state C <<choice>>\nA --> C : a\nC --> C",
            "over 1000 more without a trigger",
        ),
        ("[*] --> B", "more than one initial state"),
        ("!include more.puml", "`!include`"),
        ("A ==> B : a", "not a statement"),
        ("note left of A", "never closed"),
    ] {
        let body = format!("[*] --> A\nA --> A : b / y\n{line}\n");
        refused("m.mmd", &format!("stateDiagram-v2\n{body}"), words);
        refused("m.puml", &format!("@startuml\n{body}@enduml\n"), words);
    }
    refused("m.puml", &PLANTUML.repeat(2), "a second diagram");
    refused("m.puml", &PLANTUML.replace("@enduml", ""), "no `@enduml`");
}

#[test]
fn the_manuals_examples_are_one_model() {
    let blocks = fenced_blocks(&std::fs::read_to_string(root().join("docs/importing.md")).unwrap());
    let examples = blocks
        .iter()
        .filter(|(language, _)| ["csv", "mermaid"].contains(&&**language));
    let lamp = "spec L { inputs press, ask outputs glow, off, on initial Dark
      state Dark { ?press !glow -> Lit  ?ask !off -> Dark } state Lit { ?press -> Dark  ?ask !on -> Lit } }";
    assert_eq!(
        examples
            .map(|(language, text)| reads_as(&format!("m.{language}"), text, lamp))
            .collect::<Vec<_>>(),
        [""; 3]
    );
}

#[test]
fn a_drawn_spec_reads_back_or_is_refused() {
    let scratch = Scratch::with(&[]);
    let odd = root().join("tests/language/samples/odd_names.iots");
    let (mut same, mut refusals) = (0, 0);
    let examples = ["door", "pin", "running_example", "vending", "keep_alive"];
    for path in examples
        .map(|name| root().join(format!("specs/{name}.iots")))
        .into_iter()
        .chain([odd.clone()])
    {
        expect(
            0,
            scratch
                .command("build --emit mermaid --bounded -o d")
                .arg(&path),
        );
        let finished = crate::support::finish(scratch.command("diff d/spec.mmd").arg(&path));
        if finished.code == 0 {
            same += 1;
        } else {
            assert_ne!(path, odd, "{finished:?}");
            contains(&finished.stderr, "a diagram that iotsc drew");
            refusals += 1;
        }
    }
    assert!(same > 2 && refusals > 0);
    let text = scratch.read("d/spec.mmd");
    assert!(
        ["<script", "direction", "**", "%% not"]
            .iter()
            .all(|markup| !text.contains(markup)),
        "{text}"
    );
}

#[test]
fn marks_may_follow_their_names() {
    let spec = r#"spec S { inputs coin, hi outputs tea, "Hello!" initial A
      state A { ?coin -> B  ?hi !"Hello!" -> A } state B { !tea -> A  ?coin !tea -> B } }"#;
    let arrows = "A --> B : coin?\nA --> A : hi / Hello!\nB --> A : tea!\nB --> B : coin? / tea!";
    reads_as(
        "m.mmd",
        &format!("stateDiagram-v2\n[*] --> A\n{arrows}"),
        spec,
    );
}

#[test]
fn spaces_and_line_breaks_in_names_read_back() {
    let spec = r#"spec P { inputs " a", a outputs "> ", "x\ny" initial S
      state S { ?a !"> " !"x\ny" -> S  ?" a" !"> " -> T } state T { ?a -> S } }"#;
    let scratch = Scratch::with(&[("p.iots", spec)]);
    expect(0, &mut scratch.command("build p.iots --emit mermaid -o d"));
    assert_eq!(reads_as("p.mmd", &scratch.read("d/spec.mmd"), spec), "");
}

#[test]
fn a_semicolon_ends_a_statement_of_mermaid_only_before_another() {
    let spec = r#"spec S { inputs go, stop outputs ok, "x; y" initial A
      state A { ?go !ok -> B } state B { ?stop !"x; y" -> A } }"#;
    let text = "stateDiagram-v2\n[*] --> A; A --> B : go / ok; B --> A : stop / x; y";
    contains(
        &reads_as("m.mmd", text, spec),
        "an answer with a semicolon is one output: `x; y`",
    );
}

#[test]
fn styles_of_plantuml_are_no_part_of_a_name() {
    let text = "@startuml\nskin rose\n[*] --> A\nA#Pink --> B : <b>go</b> / <color:red>ok\n\
                B --> A : \"stop / bye\"\nB --> B : **go** / //ok//\nA --> A : SEND <code>\n@enduml";
    let spec = r#"spec S { inputs go, stop, "SEND <code>" outputs ok, bye initial A
      state A { ?go !ok -> B  ?"SEND <code>" -> A } state B { ?stop !bye -> A  ?go !ok -> B } }"#;
    assert_eq!(reads_as("m.puml", text, spec), "");
}
