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
        ("state A {\nB --> C : a\n}", "the composite state `A`"),
        ("state \"Long name\" as A {\n}", "the composite state `A`"),
        ("--", "concurrent regions"),
        ("state C <<choice>>", "`<<choice>>`"),
        ("state F <<fork>>", "`<<fork>>`"),
        ("A --> A[H] : a", "a history state"),
        ("A --> [H*] : a", "a history state"),
        ("A : entry / beep", "an `entry` action"),
        ("state A : exit/beep", "an `exit` action"),
        ("A : a / x", "a transition inside a state"),
        ("A --> B : a [n > 0] / x", "a guard"),
        ("A --> B : after(5s) / x", "a time event"),
        ("A --> B : a / n++", "an assignment"),
        ("A --> B", "this arrow has no label"),
        ("A --> [*]", "an arrow to the end without a label"),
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
