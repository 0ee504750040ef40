//! Known deviations.

use serde_json::{Value, json};

use crate::deviations::{HALLS, KEYS, LAMP, LEASE, wrong_halls, wrong_lamp};
use crate::scratch::{LOCKSTEP, Scratch, causes, contains, fenced_blocks};
use crate::support;

const RUN: &str = "spec.iots --known known.toml";
const UPDATE: &str = "run spec.iots --known known.toml --update-known --model system.iots";

/// A spec and a system, with the file that a run has written for them.
fn recorded(spec: &str, system: &str) -> Scratch {
    let scratch = Scratch::with(&[("spec.iots", spec), ("system.iots", system)]);
    scratch.expect(0, UPDATE);
    scratch
}

#[track_caller]
fn run(scratch: &Scratch, code: i32) -> Value {
    scratch.results(code, &format!("{RUN} --model system.iots"))
}

fn standings(results: &Value) -> Vec<&str> {
    let entries = results["known"]["entries"].as_array().unwrap();
    let mut standings: Vec<&str> = entries
        .iter()
        .map(|own| own["standing"].as_str().unwrap())
        .collect();
    standings.sort_unstable();
    standings
}

#[test]
fn the_manual_is_right() {
    let page = std::fs::read_to_string(support::root().join("docs/deviations.md")).unwrap();
    let blocks = fenced_blocks(&page);
    let of = |language: &'static str| {
        blocks
            .iter()
            .filter(move |own| own.0 == language)
            .map(|own| &*own.1)
    };
    let specs: Vec<&str> = of("iots").collect();
    let scratch = Scratch::with(&[("door.iots", specs[0]), ("worn.iots", specs[1])]);
    let codes: Vec<i32> = of("console").map(|block| scratch.follow(block)).collect();
    assert_eq!(codes, [1, 0, 0]);
    contains(&scratch.read("known.toml"), of("toml").next().unwrap());
}

#[test]
fn known_failures_pass_and_every_format_says_so() {
    let scratch = recorded(HALLS, &wrong_halls());
    scratch.write(
        "known.toml",
        scratch
            .read("known.toml")
            .replace("reason = \"\"", "reason = \"ticket <7>\""),
    );
    scratch.expect(0, "build spec.iots -o built --emit json");
    for subject in [
        "spec.iots",
        "spec.iots --adaptive",
        "spec.iots --relaxed",
        "built/suite.json",
    ] {
        let words =
            format!("{subject} --known known.toml --json=r.json --junit r.xml --html r.html");
        let text = scratch
            .expect(0, &format!("run {words} {LOCKSTEP} system.iots"))
            .stdout;
        for text in [&text, &scratch.read("r.xml"), &scratch.read("r.html")] {
            contains(text, "The system has 3 known deviations from Halls");
            contains(text, "With 3 steps left unspecified");
            contains(text, "?jump in Hall gives !no");
            assert!(!text.contains("conforms to Halls"), "{text}");
        }
        contains(&text, "ticket <7>");
        contains(
            &scratch.read("r.xml"),
            "skipped message=\"known: ticket &lt;7&gt;\"",
        );

        let results = scratch.json("r.json");
        assert_eq!(results["verdict"], "pass");
        assert_eq!(results["shows_conformance"], false);
        assert_eq!(results["known"]["shown"]["max_input_states"], 3);
    }
}

#[test]
fn a_new_fault_fails_and_so_does_another_answer_in_a_known_place() {
    let scratch = recorded(HALLS, &wrong_halls());
    scratch.write(
        "system.iots",
        wrong_halls().replace("?ask !stairs", "?ask !no"),
    );
    assert_eq!(causes(&run(&scratch, 1)), ["?walk !ok ?ask then !no"]);
    scratch.write(
        "system.iots",
        wrong_halls().replace("?jump !no", "?jump !deep"),
    );
    assert_eq!(causes(&run(&scratch, 1)), ["?jump then !deep"]);
}

#[test]
fn one_that_has_gone_is_reported_and_its_reason_is_kept() {
    let scratch = recorded(LAMP, &wrong_lamp());
    let edited =
        scratch
            .read("known.toml")
            .replacen("reason = \"\"", "reason = \"worn\" # ask Kim", 1);
    scratch.write(
        "known.toml",
        format!("# ours\n{edited}").replace('\n', "\r\n"),
    );
    let before = scratch.read("known.toml");
    scratch.expect(0, UPDATE);
    assert_eq!(scratch.read("known.toml"), before);

    scratch.write("system.iots", LAMP);
    let results = run(&scratch, 0);
    assert_eq!(standings(&results), ["gone", "gone"]);
    assert_eq!(results["shows_conformance"], true);

    scratch.write("system.iots", LAMP.replace("?look !lit", "?look"));
    scratch.expect(0, UPDATE);
    let after = scratch.read("known.toml");
    assert!(after.starts_with("# ours\r\n") && !after.replace("\r\n", "").contains('\n'));
    contains(&after, "# reason = \"worn\" # ask Kim");
    assert_eq!(standings(&run(&scratch, 0)), ["known"]);
}

#[test]
fn an_entry_names_only_the_values_that_matter_and_survives_edits() {
    let spoil = |spec: &str, keys: &str| {
        let rule = format!("?take if {keys} !none -> same\n @TAKE ?take if held != 0 && !({keys})");
        spec.replace("@TAKE ?take if held != 0", &rule)
    };
    let scratch = recorded(KEYS, &spoil(KEYS, "held == 7"));
    contains(&scratch.read("known.toml"), "state = \"Up(held=7)\"");
    assert_eq!(
        run(&scratch, 0)["requirements"],
        json!([{ "id": "TAKE", "verdict": "fail" }])
    );

    let edited = KEYS
        .replace("  var held", "\n\n  var lit: bool = false\n  var held")
        .replace(", take", ", flip, take");
    let edited = edited.replace(
        "state Up {",
        "state Up {\n ?flip [!ok if lit] do lit = !lit -> same",
    );
    scratch.write("spec.iots", &edited);
    scratch.write("system.iots", spoil(&edited, "held == 7"));
    assert_eq!(standings(&run(&scratch, 0)), ["known"]);

    scratch.write("system.iots", spoil(&edited, "held == 7 || held == 8"));
    assert_eq!(causes(&run(&scratch, 1)), ["?add(8) !ok ?take then !none"]);
}

#[test]
fn shards_and_replays_pass_what_is_known() {
    let scratch = recorded(LAMP, &wrong_lamp());
    scratch.expect(1, "run spec.iots --model system.iots");
    for choice in [
        "--shard 1/2",
        "--shard 2/2",
        "--fail-fast",
        "--replay iots-failures/spec-1.json",
    ] {
        let results = scratch.results(0, &format!("{RUN} {choice} --model system.iots"));
        assert_eq!(results["known"]["rest_conforms"], choice == "--fail-fast");
    }
    scratch.expect(2, &format!("{UPDATE} --shard 1/2"));
}

#[test]
fn a_wrong_timer_can_be_known() {
    let scratch = Scratch::with(&[
        ("spec.iots", LEASE),
        ("system.iots", &LEASE.replace("2s..3s", "5s..6s")),
    ]);
    scratch.expect(
        0,
        &format!("run {RUN} --update-known {LOCKSTEP} system.iots"),
    );
    let results = scratch.results(0, &format!("{RUN} {LOCKSTEP} system.iots"));
    assert!(standings(&results).iter().all(|&own| own == "known"));
    assert_eq!(results["went_on"]["unreached"], json!(["Held"]));
}

#[test]
fn the_file_is_read_in_any_encoding() {
    let scratch = recorded(LAMP, &wrong_lamp());
    let text = format!(
        "\u{feff}{}",
        scratch.read("known.toml").replace('\n', "\r\n")
    );
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), wide] {
        scratch.write("known.toml", &bytes);
        assert_eq!(standings(&run(&scratch, 0)), ["known", "known"]);
        scratch.expect(0, UPDATE);
        assert_eq!(std::fs::read(scratch.path("known.toml")).unwrap(), bytes);
    }

    let before = std::fs::read(scratch.path("known.toml")).unwrap();
    scratch.write("system.iots", wrong_lamp().replace("?look !dark", "?look"));
    scratch.expect(0, UPDATE);
    let after = std::fs::read(scratch.path("known.toml")).unwrap();
    assert!(after.len() > before.len() && after.starts_with(&before));
}

#[test]
fn a_bad_file_is_refused_with_its_place_and_left_alone() {
    let scratch = Scratch::with(&[("spec.iots", LAMP), ("system.iots", &wrong_lamp())]);
    contains(
        &scratch
            .expect(2, &format!("run {RUN} --model system.iots"))
            .stderr,
        "--update-known writes it",
    );
    contains(
        &scratch
            .expect(2, &format!("{UPDATE} --json=known.toml"))
            .stderr,
        "would overwrite",
    );

    let entry = "version = 1\n[[deviation]]\nstate = \"Off\"\ninput = \"?tap\"\n";
    for (text, words) in [
        (entry.to_owned(), "known.toml:2:1: this entry has no `seen`"),
        (
            format!("{entry}sen = \"!lit\""),
            "known.toml:5:1: unknown key `sen`",
        ),
        (
            format!("{entry}seen = 3"),
            "known.toml:5:8: expected a string",
        ),
        ("version = 2".to_owned(), "has version 2"),
        ("tcp = \"x\"".to_owned(), "needs a version"),
        (LAMP.to_owned(), "known.toml:1:"),
    ] {
        scratch.write("known.toml", &text);
        contains(&scratch.expect(2, UPDATE).stderr, words);
        assert_eq!(scratch.read("known.toml"), text);
    }

    scratch.write(
        "known.toml",
        format!("{entry}seen = \"!lit\"").replace("Off", "Of"),
    );
    assert_eq!(standings(&run(&scratch, 1)), ["unfit"]);
}

/// Has a run write the file for a live system, and gives the results of the next.
fn updated_and_run(spec: &str, system: &str) -> (Scratch, Value) {
    let scratch = Scratch::with(&[("spec.iots", spec), ("system.iots", system)]);
    let words = format!("--adaptive {LOCKSTEP} system.iots");
    scratch.expect(0, &format!("run {RUN} --update-known {words}"));
    let results = scratch.results(0, &format!("{RUN} {words}"));
    (scratch, results)
}

fn entry(state: &str, input: &str, seen: &str) -> String {
    format!("\n[[deviation]]\nstate = {state:?}\ninput = {input:?}\nseen = {seen:?}\n")
}

#[test]
fn a_new_file_passes_where_a_fault_shows_only_before_an_internal_step() {
    let spec = "spec S { inputs a, b, c outputs x, y, z initial S0
        state S0 { ?a !z -> S1  ?a !z -> S3  ?b !y -> S2  ?c -> S0  ?c !x -> S2 }
        state S1 { ?a !y -> S2  ?b !y -> S0  tau -> S0 }
        state S2 { ?a !x !y -> S3  ?b -> S2  ?b !z -> S1  ?c !y -> S2 }
        state S3 { ?a -> S0  ?b !x -> S2  ?c !y -> S1 } }";
    let system = spec
        .replace("?b !y -> S0", "?b !z -> S0")
        .replace("?c -> S0  ?c !x", "?c -> S2  ?c !y");
    let (_, results) = updated_and_run(spec, &system);
    assert!(standings(&results).iter().all(|&own| own == "known"));
}

#[test]
fn an_entry_that_shows_only_behind_another_is_not_written() {
    let spec = "spec S { inputs a, b, c outputs x, y, z initial S0
        state S0 { ?a !z -> S1  ?a !y -> S0  ?b !y -> S0  ?c !z -> S0  ?c -> S1 }
        state S1 { ?a !y -> S2  ?b !x !y -> S0  ?c !y -> S2  ?c !z -> S2 }
        state S2 { ?a !y -> S0  ?b -> S1 } }";
    let (_, results) = updated_and_run(spec, &spec.replace("?a !z -> S1", "?a !z -> S0"));
    assert_eq!(standings(&results), ["known"]);

    let timed = "spec S { inputs a, b, c outputs x, y initial S0
        state S0 { ?a !y -> S1  ?b !y -> S0  ?c !y -> S1 }
        state S1 { ?a !x !y -> S0  ?b !x !y -> S0  ?c !y -> S0  after 1s -> S0 } }";
    let (_, results) = updated_and_run(timed, &timed.replace("?a !x !y -> S0", "?a !x !y -> S1"));
    assert_eq!(standings(&results), ["known"]);
}

#[test]
fn a_fault_in_one_of_two_states_does_not_excuse_the_other_alone() {
    let spec = "spec Tau { inputs go, ask outputs ok, yes, no initial A
        state A { ?go !ok -> B  ?ask !yes -> A }
        state B { ?ask !yes -> A  tau -> A } }";
    let system = spec.replace("B { ?ask !yes", "B { ?ask !no");
    let scratch = recorded(spec, &system);
    contains(&scratch.read("known.toml"), "state = \"A or B\"");
    assert_eq!(run(&scratch, 0)["went_on"]["unreached"], json!([]));

    scratch.write("system.iots", system.replace("?ask !yes", "?ask !no"));
    assert_eq!(standings(&run(&scratch, 1)), ["known"]);
}

#[test]
fn an_entry_is_untried_if_the_system_never_chooses_its_way() {
    let spec = "spec S { inputs go, ask outputs left, right, no initial A
        state A { ?go !left -> L  ?go !right -> R }
        state L { ?ask !left -> A }  state R { ?ask !right -> A } }";
    let file = format!(
        "version = 1{}after = [\"?go\"]\n{}",
        entry("R", "?ask", "!no"),
        entry("L", "?ask", "!no")
    );
    let system = spec.replace("?go !right -> R", "");
    let scratch = Scratch::with(&[
        ("spec.iots", spec),
        ("system.iots", &system),
        ("known.toml", &file),
    ]);
    assert_eq!(standings(&run(&scratch, 0)), ["gone", "untried"]);
}

#[test]
fn no_combination_is_excused_that_was_not_seen() {
    let spec = "spec S { inputs write(v: 0..4), read outputs ok, value(v: 0..4)
        var held: 0..4 = 0 initial Up
        state Up { ?write(v) !ok do held = v -> same  ?read !value(held) -> same } }";
    let reading = |wrong: &str| {
        let rules = format!("?read if held >= 3 !value({wrong}) -> same  ?read if held < 3");
        spec.replace("?read", &rules)
    };
    let scratch = recorded(spec, &reading("held - 1"));
    assert_eq!(standings(&run(&scratch, 0)), ["known", "known"]);
    scratch.write("system.iots", reading("2"));
    assert_eq!(standings(&run(&scratch, 1)), ["gone", "known"]);

    scratch.write("spec.iots", spec.replace("held", "kept"));
    assert_eq!(standings(&run(&scratch, 1)), ["unfit", "unfit"]);
}

#[test]
fn each_entry_has_its_own_trace() {
    let spec = "spec S { inputs go, one, two outputs ok, no initial A
        state A { ?go !ok -> B  ?_ !no -> same }  state B { ?_ !ok -> same } }";
    let with_then = |then: &str| format!("{}then = [\"{then}\"]\n", entry("A", "?go", "!no"));
    let file = format!("version = 1{}{}", with_then("?one"), with_then("?two"));
    let system = spec.replace("-> B", "-> A");
    let scratch = Scratch::with(&[
        ("spec.iots", spec),
        ("system.iots", &system),
        ("known.toml", &file),
    ]);
    let text = scratch
        .expect(0, &format!("run {RUN} --model system.iots"))
        .stdout;
    contains(&text, "?two, gives !no\n  trace    ?go !ok ?two\n");
}

#[test]
fn slips_in_a_file_are_not_taken_for_mended_faults() {
    let spec = "spec S { inputs ask outputs ok, no initial A state A { ?ask !ok -> A } }";
    let scratch = Scratch::with(&[
        ("spec.iots", spec),
        ("system.iots", &spec.replace("!ok", "!no")),
    ]);
    let twice = entry("A", "?ask", "!no").repeat(2);
    scratch.write(
        "known.toml",
        format!("version = 1{twice}{}", entry("A", "?ask", "no")),
    );
    assert_eq!(standings(&run(&scratch, 0)), ["known", "unfit"]);

    scratch.write(
        "known.toml",
        format!("version = 1{}", entry("A", "?ask", "")),
    );
    contains(
        &scratch.expect(2, UPDATE).stderr,
        "known.toml:5:8: this string is empty",
    );
}

#[test]
fn a_code_page_is_kept_when_an_entry_has_a_character_outside_it() {
    let spec = "spec S { inputs ask outputs ok, \"да\" initial A state A { ?ask !ok -> A } }";
    let scratch = Scratch::with(&[
        ("spec.iots", spec),
        ("system.iots", &spec.replace("!ok", "!\"да\"")),
    ]);
    let before = b"# caf\xE9 cr\xE8me\r\nversion = 1\r\n";
    scratch.write("known.toml", before);
    scratch.expect(0, UPDATE);
    let after = std::fs::read(scratch.path("known.toml")).unwrap();
    let tail = String::from_utf8(after.strip_prefix(before).unwrap().to_vec()).unwrap();
    contains(&tail, "\\u0434\\u0430\"\r\n");
    assert_eq!(standings(&run(&scratch, 0)), ["known"]);
}
