//! State diagrams with composite states, actions in states, bare arrows, guards, choices and timers.

use std::fmt::Write;

use fastrand::Rng;
use iots_lang::{Options, Source};

use crate::helpers::{assert_same_traces, run_on, sample, spec, spec_with};
use crate::laws;
use crate::support::expect;
use crate::support::scratch::{Scratch, contains};
use crate::tables::{reads_as, refused};

/// Reads the lines as Mermaid and as PlantUML, and gives the messages for the first.
#[track_caller]
fn means(lines: &str, items: &str) -> String {
    let expected = format!("spec S {{ {items} }}");
    reads_as("m.puml", &format!("@startuml\n{lines}\n@enduml"), &expected);
    reads_as("m.mmd", &format!("stateDiagram-v2\n{lines}"), &expected)
}

#[test]
fn exits_come_before_the_arrow_and_entries_after_it() {
    let messages = means(
        "[*] --> Off
         Off : entry / dark
         Off --> On : power / up
         state On {
           [*] --> Idle : / init
           Idle : Entry: a; b
           Idle : exit / c
           Idle --> Idle : again
           Idle : on ask / idle
           Idle --> Busy : power
           Busy : waits for disk I/O
         }
         On : on entry / hum
         On : exit / click
         On --> Off : power / down",
        "inputs power, again, ask outputs dark, up, init, a, b, c, idle, hum, click, down initial Start
         state Start { !dark -> Off }
         state Off { ?power !up !hum !init !a !b -> Idle }
         state Idle { ?again !c !a !b -> Idle  ?ask !idle -> Idle  ?power !c -> Busy }
         state Busy { ?power !click !down !dark -> Off }",
    );
    assert_eq!(messages, "");
}

/// A random tree of states with arrows among them, as a diagram and as `.iots`.
fn any_statechart(rng: &mut Rng) -> (String, String) {
    const STATES: usize = 8;
    // The first state is at the top, so that no entry comes before the first input.
    let mut parents: Vec<Option<usize>> = vec![None, None];
    for state in 2..STATES {
        parents.push(Some(rng.usize(1..=state)).filter(|&parent| parent < state));
    }

    let mut arrows = "[*] --> S0\nS0 --> S1 : a / x\n".to_owned();
    let mut bodies = vec![String::new(); STATES];
    bodies[0] += "?a !x -> S1 ";
    for (state, body) in bodies.iter_mut().enumerate().skip(1) {
        for (word, output) in [("entry", "in"), ("exit", "out")] {
            writeln!(arrows, "S{state} : {word} / {output}{state}").unwrap();
            write!(body, "{word} {{ !{output}{state} }} ").unwrap();
        }
        for input in ["a", "b", "c"] {
            let target = rng.usize(..2 * STATES);
            if target < STATES {
                writeln!(arrows, "S{state} --> S{target} : {input} / x").unwrap();
                write!(body, "?{input} !x -> S{target} ").unwrap();
            } else if target == STATES {
                writeln!(arrows, "S{state} : {input} / x").unwrap();
                write!(body, "?{input} !x -> same ").unwrap();
            }
        }
    }

    let (blocks, states) = nest(None, &parents, &bodies);
    let outputs: String = (1..STATES)
        .map(|state| format!(", in{state}, out{state}"))
        .collect();
    (
        format!("stateDiagram-v2\n{blocks}{arrows}"),
        format!("spec S {{ inputs a, b, c outputs x{outputs} {states} }}"),
    )
}

fn nest(parent: Option<usize>, parents: &[Option<usize>], bodies: &[String]) -> (String, String) {
    let mut blocks = String::new();
    let mut states = String::new();
    for state in (0..parents.len()).filter(|&state| parents[state] == parent) {
        if states.is_empty() {
            writeln!(blocks, "[*] --> S{state}").unwrap();
            write!(states, "initial S{state} ").unwrap();
        }
        let (inner_blocks, inner_states) = nest(Some(state), parents, bodies);
        writeln!(blocks, "state S{state} {{\n{inner_blocks}}}").unwrap();
        write!(
            states,
            "state S{state} {{ {} {inner_states} }} ",
            bodies[state]
        )
        .unwrap();
    }
    (blocks, states)
}

#[test]
fn composite_states_run_as_those_of_the_language() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let (diagram, nested) = any_statechart(&mut rng);
        assert_same_traces(&spec(&diagram), &nested);
    }
}

#[test]
fn an_arrow_without_a_label_is_taken_at_once_or_is_an_input() {
    let messages = means(
        "[*] --> Idle
         Idle --> Job : go
         state Job {
           [*] --> Sending
           Sending : entry / sent
           Sending --> Waiting
           Waiting --> [*] : ack
           Waiting --> Lost
         }
         Job --> Idle : / done
         Idle --> [*]",
        r#"inputs go, ack, "to Lost" outputs sent, done initial Idle
           state Idle { ?go !sent -> Waiting }
           state Waiting { ?ack !done -> Idle  ?"to Lost" -> Lost } state Lost {}"#,
    );
    contains(
        &messages,
        "left at once, since its arrows name no input: `Sending`",
    );
    contains(&messages, "the tester brings about: `to Lost`");
    contains(&messages, "may stop there: `Idle`");
}

#[test]
fn states_wait_where_passing_them_would_leave_nothing() {
    means(
        "[*] --> Open\nOpen --> Done\nDone --> [*]",
        r#"inputs "to Done" initial A state A { ?"to Done" -> B } state B {}"#,
    );
    means(
        "[*] --> Red\nRed --> Green\nGreen --> Red\nGreen : entry / go",
        r#"inputs "to Green", "to Red" outputs go initial R
           state R { ?"to Green" !go -> G } state G { ?"to Red" -> R }"#,
    );
    means(
        "[*] --> A\nA : do / warm up\nA --> B\nB : entry / ready",
        r#"inputs "to B" outputs ready initial A state A { ?"to B" !ready -> B } state B {}"#,
    );
}

#[test]
fn a_guard_is_a_condition_that_the_tester_sets() {
    let messages = means(
        "[*] --> On
         state On {
           [*] --> A
           A --> A : press [charged] / glow
           A --> A : tap [wet] / buzz
           A --> A : ?tap [!wet] !tick
           A --> B : [too hot] / fan
         }
         On --> On : press, tap / beep",
        r#"inputs "press [charged]", "press [not charged]", "tap [wet]", "tap [!wet]", "[too hot]", press, tap
           outputs glow, buzz, tick, fan, beep initial A
           state A {
             ?"press [charged]" !glow -> A  ?"press [not charged]" !beep -> A
             ?"tap [wet]" !buzz -> A  ?"tap [!wet]" !tick -> A  ?"[too hot]" !fan -> B
           }
           state B { ?press | ?tap !beep -> A }"#,
    );
    contains(
        &messages,
        "a guard is a condition that the tester sets: `charged`, `wet`, `!wet` and `too hot`",
    );
}

#[test]
fn a_choice_continues_the_arrow_that_leads_to_it() {
    means(
        "state valid <<choice>>
         state size <<choice>>
         state any <<choice>>
         [*] --> A
         A --> valid : submit / seen
         valid --> A : no / refused
         valid --> size : yes
         size --> A : if n > 9 / big
         size --> any : [else]
         any --> A : / x
         any --> A : / y",
        r#"inputs "submit [valid: no]", "submit [valid: yes] [n > 9]", "submit [valid: yes] [not (n > 9)]"
           outputs seen, refused, big, x, y initial A
           state A {
             ?"submit [valid: no]" !seen !refused -> A
             ?"submit [valid: yes] [n > 9]" !seen !big -> A
             ?"submit [valid: yes] [not (n > 9)]" !seen !x -> A
             ?"submit [valid: yes] [not (n > 9)]" !seen !y -> A
           }"#,
    );
}

#[test]
fn a_choice_that_no_input_leads_to_waits_for_the_tester() {
    means(
        "state c <<choice>>\n[*] --> c : / hello\nc --> A : [warm]\nc --> B : [else] / reset",
        r#"inputs "[warm]", "[not warm]" outputs hello, reset initial S
           state S { !hello -> C } state C { ?"[warm]" -> A  ?"[not warm]" !reset -> A } state A {}"#,
    );
}

#[test]
fn a_guard_on_what_the_diagram_computes_is_evaluated() {
    let lines = "[*] --> Ask
         Ask --> Ask : wrong [tries < 2] / tries++; no
         Ask --> Locked : wrong [else] / locked
         Ask --> Open : right / log = now()
         Open --> Ask : close / tries = 0";
    let messages = means(
        lines,
        "inputs wrong, right, close outputs no, locked var tries: 0..2 = 0 initial Ask
         state Ask {
           ?wrong if tries < 2 !no do tries = tries + 1 -> Ask
           ?wrong else !locked -> Locked
           ?right -> Open
         }
         state Open { ?close do tries = 0 -> Ask } state Locked {}",
    );
    contains(&messages, "changes only as drawn: `tries`");
    contains(&messages, "is left out: `log = now()`");

    // The count no longer matters in `Open`, which so stays one state.
    let printed = iots_lang::print(&spec(&format!("stateDiagram-v2\n{lines}")));
    contains(&printed, "state \"Ask(tries=2)\" {");
    contains(&printed, "state Open {");
    contains(&printed, "/// Assumed: a variable starts at 0");
}

#[test]
fn a_variable_that_cannot_be_followed_is_left_to_the_tester() {
    let expected = r#"inputs a, b, "c [n > 5]" outputs x initial A
        state A { ?a | ?b -> A  ?"c [n > 5]" !x -> A }"#;
    // In turn: something else must count, the value has no bound, and it comes from outside.
    for [first, second] in [["n = 0", "n = 1"], ["n++", "n--"], ["n = 9", "n = read()"]] {
        let lines = format!(
            "[*] --> A\nA --> A : a / {first}\nA --> A : b / {second}\nA --> A : c [n > 5] / x"
        );
        means(&lines, expected);
    }
}

#[test]
fn an_outer_timer_runs_on_while_inner_states_change() {
    let diagram = "stateDiagram-v2
        [*] --> Off
        Off --> On : power / hum
        state On {
          [*] --> Idle
          Idle --> Busy : go / ok
          Busy --> Busy : go / ok
          Busy --> Idle : after 1.5 seconds / done
        }
        On --> Off : after(10s) / bye";
    let nested = "spec S { inputs power, go outputs hum, ok, done, bye initial Off
        state Off { ?power !hum -> On }
        state On {
          initial Idle
          state Idle { ?go !ok -> Busy }
          state Busy { ?go !ok -> Busy  after 1500ms !done -> Idle }
          after 10s !bye -> Off
        } }";
    let restarted = nested.replace("?go !ok -> Busy  after", "?go !ok -> same  after");
    let scratch = Scratch::with(&[
        ("m.mmd", diagram),
        ("n.iots", nested),
        ("r.iots", &restarted),
    ]);

    expect(0, &mut scratch.command("diff m.mmd n.iots"));
    expect(1, &mut scratch.command("diff m.mmd r.iots"));
}

#[test]
fn the_initial_option_enters_a_composite_state() {
    let mut options = Options::default();
    options.initial = Some("On".to_owned());
    let diagram = "stateDiagram-v2\n[*] --> Off\nOn : entry / hum\nstate On {\n[*] --> Idle\n}\nOn --> Off : cut";
    assert_same_traces(
        &spec_with(diagram, &options),
        "spec S { inputs cut outputs hum initial S state S { !hum -> I } state I { ?cut -> O } state O {} }",
    );
}

#[test]
fn findings_point_into_the_diagram() {
    let diagram = "stateDiagram-v2\n[*] --> A\nA --> A : a / x\nstate B {\n[*] --> Lost\n}";
    let finished = run_on("m.mmd", diagram, &["check", "--message-format", "short"]);
    contains(
        &finished.stderr,
        "m.mmd:5:1: warning[W001]: the state `Lost` is unreachable",
    );
}

#[test]
fn what_would_blow_up_is_refused() {
    let repeat =
        |count: usize, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let deep = repeat(40, &|n| format!("state S{n} {{\n"));
    let chained = repeat(40, &|n| format!("state S{n} {{\n[*] --> S{}\n}}\n", n + 1));
    let branching = repeat(40, &|n| {
        let next = n + 1;
        format!("state S{n} <<choice>>\nS{n} --> S{next} : [p{n}]\nS{n} --> S{next} : [q{n}]\n")
    });
    let inputs = repeat(3000, &|n| format!("i{n}, "));
    let square = format!(
        "state S0 {{\n{}}}\nS0 --> A : {inputs}last",
        repeat(3000, &|n| format!("T{n}\n"))
    );

    for (lines, words) in [
        (deep, "more than 32 deep"),
        (chained, "more than 32 deep"),
        (branching, "1000 ways"),
        (square, "steps of work"),
    ] {
        refused(
            "m.mmd",
            &format!("stateDiagram-v2\n[*] --> A\nA --> S0 : a\n{lines}"),
            words,
        );
    }
}

#[test]
fn a_damaged_statechart_gets_errors_or_a_spec() {
    let plant = std::fs::read_to_string(sample("everything.puml")).unwrap();
    let mermaid = plant
        .replace("@startuml", "stateDiagram-v2")
        .replace("@enduml", "");
    let mut rng = Rng::with_seed(2);
    let mut read = 0;

    for (name, whole) in [("m.puml", plant), ("m.mmd", mermaid)] {
        let whole: Vec<char> = whole.chars().chain("é≤\"；（//**".chars()).collect();
        for _ in 0..600 {
            let mut text = whole[..whole.len() - 9].to_vec();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..text.len() - 8);
                let from = rng.usize(..whole.len() - 4);
                text.splice(
                    at..at + rng.usize(..8),
                    whole[from..from + rng.usize(..5)].iter().copied(),
                );
            }
            let source = Source::new(name, String::from_iter(text));
            read += usize::from(laws::reading(&source, &Options::default()).is_some());
        }
    }
    assert!((200..1100).contains(&read), "{read}");
}

#[test]
fn a_bare_else_has_the_input_of_the_guards_beside_it() {
    let lines = "[*] --> A\nA --> B : pin [correct] / unlock\nA --> A : [else] / beep";
    let messages = means(
        lines,
        r#"inputs "pin [correct]", "pin [not correct]" outputs unlock, beep initial A
           state A { ?"pin [correct]" !unlock -> B  ?"pin [not correct]" !beep -> A } state B {}"#,
    );
    contains(&messages, "the guarded arrows beside it: `pin`");

    for (more, words) in [
        (
            "A --> B : card [valid] / unlock",
            "whose input is not clear",
        ),
        ("A --> B : pin / unlock", "takes its input without a guard"),
        (
            "B --> A : go / x\nB --> B : go [else] / y",
            "takes its input without a guard",
        ),
        ("B : entry [cold] / heat", "an activity with a guard"),
    ] {
        refused("m.mmd", &format!("stateDiagram-v2\n{lines}\n{more}"), words);
    }
}

#[test]
fn what_may_not_be_meant_is_said() {
    let counter = "A --> A : wrong [tries < 2] / tries++\nA --> B : wrong [else] / alarm";
    for (lines, words) in [
        (
            "A --> B : a / n = 1\nA --> B : b / n = 0\nB --> A : [n == 1] / x\nB --> A : [else]\nB --> A : c / y",
            "always left at once: `B --> A : c`",
        ),
        (
            "A --> A : a / x\nA : read/write",
            "no arrow has its input: `read/write`",
        ),
        (
            "A : after(5s) / warn",
            "each time it fires: `after(5s) / warn`",
        ),
        (
            "A --> B : a\nB : Exit: two approvals",
            "only describe its state: `Exit: two approvals`",
        ),
        (
            "A --> B : a\nA --> B : b\nA --> B : skip/force\nB : Entry: all is green",
            "may mean \"or\": `skip/force`",
        ),
        (
            &format!("{counter}\nB --> A : unlock / resetTries()"),
            "W314",
        ),
    ] {
        let diagram = format!("stateDiagram-v2\n[*] --> A\n{lines}");
        contains(&run_on("m.mmd", diagram, &["import"]).stderr, words);
    }

    let assigned = format!(
        "stateDiagram-v2\n[*] --> A\n{counter}\nB --> A : unlock / resetTries(); tries = 0"
    );
    assert!(
        !run_on("m.mmd", assigned, &["import"])
            .stderr
            .contains("W314")
    );

    let twins =
        "stateDiagram-v2\n[*] --> L1\nL1 : Waiting\nL2 : Waiting\nL1 --> L2 : a\nL2 --> L1 : a";
    contains(
        &run_on("m.mmd", twins, &["import", "--state-outputs"]).stderr,
        "`L1` and `L2` both answer with `Waiting`",
    );
}

#[test]
fn a_tag_after_an_action_is_no_guard() {
    means(
        "[*] --> A\nA --> A : a / x [FR-HLT-07]\nA --> A : b / y [ready]",
        r#"inputs a, "b [ready]" outputs "x [FR-HLT-07]", y initial A
           state A { ?a !"x [FR-HLT-07]" -> A  ?"b [ready]" !y -> A }"#,
    );
}
