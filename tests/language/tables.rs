//! Transition tables in CSV, and `.fsm` files.

use iots_lang::{Options, Source, Style};

use crate::helpers::assert_same_traces;
use crate::support::scratch::contains;

const LAMP: &str = "spec L { inputs press, ask outputs glow, off, on initial Dark
  state Dark { ?press !glow -> Lit  ?ask !off -> Dark }
  state Lit { ?press -> Dark  ?ask !on -> Lit } }";
const ROWS: &str = "state,input,output,next\nDark,press,glow,Lit\nDark,ask,off,Dark\nLit,press,,Dark\nLit,ask,on,Lit\n";
const GRID: &str = ",press,ask\nDark,Lit/glow,Dark/off\nLit,Dark,Lit/on\n";

/// Checks a file's traces, and gives its warnings.
#[track_caller]
pub fn reads_as(name: &str, text: &str, expected: &str) -> String {
    let (compiled, messages) = read(name, text);
    assert_same_traces(
        compiled
            .unwrap_or_else(|| panic!("{text}\n{messages}"))
            .spec(),
        expected,
    );
    messages
}

#[track_caller]
pub fn refused(name: &str, text: &str, words: &str) {
    let (compiled, messages) = read(name, text);
    assert!(compiled.is_none(), "{text}");
    contains(&messages, words);
}

fn read(name: &str, text: &str) -> (Option<iots_lang::Compiled>, String) {
    let source = Source::new(name, text);
    let reading = iots_lang::read(&source, &Options::default());
    (
        reading.compiled,
        reading
            .diagnostics
            .iter()
            .map(|own| own.render(Some(&source), Style::Short))
            .collect(),
    )
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let turned = "input \\ state,Dark,Lit\npress,Lit/glow,Dark/-\nask,Dark/off,Lit/on\n";
    for table in [ROWS, GRID, turned] {
        let quoted: String = table
            .lines()
            .map(|line| format!("\"{}\"\n", line.replace(',', "\" ; \"")))
            .collect();
        let each = |start: &str, end: &str| {
            table
                .lines()
                .map(|line| format!("{start}{line}{end}\n"))
                .collect::<String>()
        };
        for text in [
            table.to_owned(),
            table.trim_end().to_owned(),
            table.replace(',', "\t"),
            format!("sep=;\n{}", table.replace(',', ";")),
            format!(
                "Spec of the lamp, second draft\nDate,1/2/2024\n,,,\n\n{}",
                table.replace('\n', "\n,,\n\n")
            ),
            format!("# a comment\n{table}# another\n"),
            each("| ", " |")
                .replace(',', " | ")
                .replacen('\n', "\n|---|---|\n", 1),
            each(",", ",,"),
            quoted,
        ] {
            assert_eq!(reads_as("lamp.csv", &text, LAMP), "", "{text}");
        }
    }
    reads_as("lamp.txt", &ROWS.replace(',', "\t"), LAMP);
    reads_as(
        "lamp.txt",
        &GRID.replace("Lit,Dark", "Lit,Dark/").replace(',', "\t"),
        LAMP,
    );
}

#[test]
fn columns_are_found_by_their_headers() {
    let shuffled = "No,NEXT_STATE,Event,Notes,Current State,Action,Initial\n1,Dark,press,\"a, \"\"b\"\"\nc\",Lit,-\n\
        2,Lit,ask,,Lit,on\n3,Lit,press,,Dark,glow,yes\n4,Dark,?ask,,Dark,!off\n";
    assert_eq!(reads_as("lamp.csv", shuffled, LAMP), "");
    reads_as(
        "lamp.csv",
        "from,to,label\nLit,Dark,press\nLit,Lit,ask/on\n->Dark,Lit,press / glow\nDark,Dark,ask/off",
        LAMP,
    );
    contains(
        &reads_as("lamp.csv", &ROWS.replace("Dark,ask", ",ask"), LAMP),
        "W312",
    );
    contains(
        &reads_as("lamp.csv", &ROWS.replace("Lit,ask", "LIT,ask"), LAMP),
        "`LIT` is read as the state `Lit`",
    );
    reads_as(
        "lamp.csv",
        &ROWS.replace("Dark", "a").replace("Lit", "A"),
        LAMP,
    );
}

#[test]
fn choices_timers_and_gaps() {
    let spec = "spec S { inputs a, b outputs x, y initial A
      state A { ?a !x -> B  ?a !y -> B  ?b !x -> A  ?b -> C } state B { !y -> A  tau -> C } state C { } }";
    reads_as(
        "m.csv",
        "state;input;output;next\nA;a;x;B\nA;a;y;B\nA;b;x;A\nA;b;;C\nB;;y;A\nB;tau;;C",
        spec,
    );
    reads_as(
        "m.csv",
        ";a;b;tau\nA;B/{x,y};\"A/x\nC\"\nB;;-;A/y | C\nC",
        spec,
    );
}

#[test]
fn nothing_in_a_table_is_dropped() {
    for (text, words) in [
        (
            ROWS.replace("next", "next,guard")
                .replace("on,Lit", "on,Lit,n>0"),
            "1:25: error[E311]: the column `guard`",
        ),
        (
            ROWS.replace("on,Lit", "on,Lit,more"),
            "5:16: error[E312]: `more` is in a column without a header",
        ),
        (
            ROWS.replace("next", "next,target"),
            "`next` and `target` say the same thing",
        ),
        (
            ROWS.replace("Dark,ask", "Dark,ask [late]"),
            "3:1: error[E311]: `ask [late]` holds a guard",
        ),
        (ROWS.replace("Dark,ask", "*,ask"), "`*` for any state"),
        (
            ROWS.replace("on,Lit", "on"),
            "5:1: error[E312]: this row has no next state",
        ),
        (ROWS.replace("glow", "\"glow"), "this quote is never closed"),
        (
            ROWS.replace("state,input,output,next", "Zustand,Eingabe,Ausgabe,Folge"),
            "no header",
        ),
        (
            GRID.replace("Lit/on", "Lot/on"),
            "3:10: error[E312]: `Lot` is not a state",
        ),
        (GRID.replace("Lit/on", "n/a"), "`n` is not a state"),
        (GRID.replace("Lit/on", "Lit/*"), "a wildcard for any output"),
        (format!("{GRID}Lit,Lit\n"), "has a second row"),
        (
            format!(
                "{ROWS}{},a,\"{{{}x}}\",Lit",
                "S".repeat(1 << 15),
                "x,".repeat(1 << 14)
            ),
            "limit of 256 MiB",
        ),
        (String::new(), "no header"),
    ] {
        refused("lamp.csv", &text, words);
    }
}

#[test]
fn the_fsm_files_of_both_libraries() {
    let spec = |transitions: [&str; 3]| {
        let [a, b, c] = transitions;
        format!(
            r#"spec M {{ inputs "0", "1" outputs "0", "1", "2" initial A state A {{ ?"0" {a} -> B ?"1" {b} -> A }} state B {{ ?"0" {c} -> A }} }}"#
        )
    };
    let mealy = spec([r#"!"1""#, r#"!"0""#, r#"!"2""#]);
    reads_as("m.fsm", "3 0 1 1\n3 1 0 3\n1 0 2 3\n", &mealy);
    reads_as(
        "m.fsm",
        "2 0\n2 2 3\n2\n0\t1\t0\n1\t2\t-1\n0\t1\t0\n1\t0\t4294967295\n",
        &mealy,
    );
    reads_as(
        "m.fsm",
        "3 1\n2 2 2\n6\n0 0\n5 1\n0 5 0\n5 0 -1\n",
        &spec([r#"!"1""#, r#"!"0""#, r#"!"0""#]),
    );
    let both = "1 1\n2 2 3\n2\n0 0\n1 -1\n0 1 2\n1 2 -1\n0 1 0\n1 0 -1\n";
    reads_as(
        "m.fsm",
        both,
        &spec([r#"!"1""#, r#"!"2" !"0""#, r#"!"2" !"0""#]),
    );
    let json = r#"{"states": [{"name": "B"}, {"name": "A", "initial": true, "view": {}}], "transitions": [
      {"source": "A", "input": ["0"], "output": "1", "target": "B"},
      {"source": "A", "input": ["1"], "output": "0", "target": "A", "requirements": []},
      {"source": "B", "input": ["0"], "output": "2", "target": "A"}]}"#;
    reads_as("m.fsm", json, &mealy);
    refused(
        "m.fsm",
        &json.replace("requirements", "guard"),
        "3:7: error[E311]: the field `guard`",
    );
    refused("m.fsm", &json[..200], "not valid JSON");
    refused(
        "m.fsm",
        "0 0 1 1\n1 0 2\n",
        "2:1: error[E301]: expected a state, an input, an output and the next state",
    );
    refused("m.fsm", "2 0\n2 2 3\n2\n0 1 0\n", "the file ends before");
    refused("m.fsm", "2 0\n1 1 1\n1\n0 0\n0 7\n", "state 7 has no row");
    refused(
        "m.fsm",
        "b(2) Bool \"F\" \"T\"\n---\n0\n---\n1 1 \"a\"\n",
        "mCRL2",
    );
}

#[test]
fn a_filler_is_a_loop_or_nothing() {
    let table = "State,Event,Action,Next State\nIdle,start,ok,Busy\nIdle,ping,pong,same\nIdle,stop,N/A,N/A\n\
                 Busy,stop,n/a,Idle\nBusy,ping,pong,(no change)\n";
    let spec = "spec S { inputs start, ping, stop outputs ok, pong initial Idle
      state Idle { ?start !ok -> Busy  ?ping !pong -> Idle } state Busy { ?stop -> Idle  ?ping !pong -> Busy } }";
    contains(
        &reads_as("t.csv", table, spec),
        "`N/A` is taken to mean that the input is unspecified",
    );
    reads_as(
        "t.csv",
        ",start,ping,stop\nIdle,Busy/ok,same/pong,\nBusy,,same/pong,Idle\n",
        spec,
    );
}

#[test]
fn a_filler_with_a_row_is_a_state() {
    let table = "state,input,output,next\nA,a,x,same\nsame,a,y,A\n";
    let spec =
        "spec S { inputs a outputs x, y initial A state A { ?a !x -> B } state B { ?a !y -> A } }";
    assert_eq!(reads_as("t.csv", table, spec), "");
}

#[test]
fn the_corner_says_which_way_round_a_grid_is() {
    let grid = |corner: &str| format!("{corner},0,1\n0,1/a,0/b\n1,1/c,0/d\n");
    let spec =
        |states: &str| format!("spec S {{ inputs 0, 1 outputs a, b, c, d initial p {states} }}");

    let turned = spec("state p { ?0 !a -> q  ?1 !c -> q } state q { ?0 !b -> p  ?1 !d -> p }");
    reads_as("t.csv", &grid("input\\state"), &turned);
    reads_as("t.csv", &grid("Event / State"), &turned);

    let upright = spec("state p { ?0 !a -> q  ?1 !b -> p } state q { ?0 !c -> q  ?1 !d -> p }");
    reads_as("t.csv", &grid("state\\input"), &upright);
    reads_as("t.csv", &grid(""), &upright);
}

#[test]
fn a_markdown_page_gives_its_table() {
    let spec = "spec S { inputs start, stop outputs ok, bye initial Idle
      state Idle { ?start !ok -> Busy } state Busy { ?stop !bye -> Idle } }";
    let rows = "| State | Event | Action | Next state |\n|---|---|---|---|\n\
                | `Idle` | `start` | `ok` | **Busy** |\n| `Busy` | `stop` | `bye` | `Idle` |\n";
    let grid = "| state | start | stop |\n|:---|---|---|\n| Idle | `Busy` / `ok` | |\n| Busy | | Idle/bye |\n";
    let glossary = "| State | Meaning |\n|---|---|\n| Idle | at rest |\n";

    for page in [
        format!("# Pump\n\nIt has two states.\n\n{rows}\nAfter this, a | b rests.\n\n{glossary}"),
        format!("Some words.\n\n{grid}\nMore words.\n"),
    ] {
        assert_eq!(reads_as("pump.md", &page, spec), "");
    }
}

#[test]
fn notes_may_follow_the_tables_of_fsmlib() {
    let tables = "2 1\n2 1 2\n2\n0\t0\n1\t1\n0\t1\n1\t0\n";
    let spec =
        "spec S { inputs 0 outputs 0, 1 initial A state A { ?0 !0 -> B } state B { ?0 !1 -> A } }";
    reads_as("m.fsm", &format!("{tables}\nNotes: 1 input\n0,1\n"), spec);
    refused("m.fsm", &format!("{tables}2\t0\n"), "the file goes on");
}

#[test]
fn a_row_may_be_commented_out() {
    for table in [ROWS, GRID] {
        let comments = "\n# Old,Dark,Lit\n//Lit,Lit,Lit\n";
        assert_eq!(
            reads_as("t.csv", &table.replacen('\n', comments, 1), LAMP),
            ""
        );
        let messages = reads_as("t.csv", &table.replacen('\n', "\n#Old,Dark,Lit\n", 1), LAMP);
        contains(&messages, "is taken to be a comment");

        // These are names.
        assert_eq!(reads_as("t.csv", &table.replace("Lit", "#2"), LAMP), "");
        assert_eq!(
            reads_as(
                "t.csv",
                &table.replace("Lit", "#2").replace("Dark", "#1"),
                LAMP
            ),
            ""
        );
    }
    let numbered: String = ROWS.lines().map(|line| format!("#1,{line}\n")).collect();
    assert_eq!(reads_as("t.csv", &numbered, LAMP), "");
}

#[test]
fn none_is_no_answer() {
    let messages = reads_as("t.csv", &ROWS.replace(",,", ",none,"), LAMP);
    contains(&messages, "`none` is taken to mean that there is no answer");
}
