//! `diff`, on specs as people write them.

use serde_json::{Value, json};

use crate::support::scratch::{ECHO, LAMP, Scratch, contains, fenced_blocks, trace};
use crate::support::{expect, have, root};

const TIMED: &str = "spec Door {
  inputs badge, push
  outputs click, opened, lock, alarm
  initial Locked
  state Locked { ?badge !click within 500ms -> Open }
  state Open {
    ?push !opened -> same
    after 2s..3s !lock -> Locked
  }
}";

#[track_caller]
fn compare(old: &str, new: &str) -> Value {
    let scratch = Scratch::with(&[("old.iots", old), ("new.iots", new)]);
    let finished = crate::support::finish(&mut scratch.command("diff old.iots new.iots --json"));
    let found: Value =
        serde_json::from_str(&finished.stdout).unwrap_or_else(|_| panic!("{finished:?}"));
    assert_eq!(
        finished.code,
        i32::from(found["same"] == false),
        "{finished:?}"
    );
    found
}

#[track_caller]
fn summaries(old: &str, new: &str) -> Vec<String> {
    let all = compare(old, new)["differences"].as_array().unwrap().clone();
    all.iter()
        .map(|own| {
            format!(
                "{}: {}",
                own["kind"].as_str().unwrap(),
                own["summary"].as_str().unwrap()
            )
        })
        .collect()
}

#[test]
#[cfg(unix)]
fn the_manual_shows_what_happens() {
    let read = |path: &str| std::fs::read_to_string(root().join(path)).unwrap();
    let blocks = fenced_blocks(&read("docs/comparing.md"));
    let scratch = Scratch::with(&[
        ("door.iots", &read("specs/door.iots")),
        ("new.iots", &blocks[0].1),
    ]);
    assert_eq!(scratch.follow(&blocks[1].1), 1);
}

#[test]
fn an_example_is_the_same_as_its_import() {
    let scratch = Scratch::with(&[]);
    for path in ["door", "pin", "tftp", "alternating_bit", "keep_alive"]
        .map(|name| root().join(format!("specs/{name}.iots")))
    {
        expect(0, scratch.command("import --force -o flat.iots").arg(&path));
        contains(
            &expect(0, scratch.command("diff flat.iots").arg(&path)).stdout,
            "have the same traces.",
        );
    }
}

#[test]
fn each_kind_has_its_words() {
    let changed = |from: &str, to: &str| summaries(LAMP, &LAMP.replace(from, to));
    assert_eq!(changed("Off", "Dark"), [""; 0]);
    assert_eq!(
        changed("!on", "!on !on"),
        ["output: In On, ?query gets another answer."]
    );
    assert_eq!(
        changed("?press -> Off", "?press -> On"),
        ["target: In On, ?press leads to another state."]
    );
    assert_eq!(
        changed("initial Off", "initial On"),
        ["target: The models start in different states."]
    );
    assert_eq!(
        changed("?press -> Off", ""),
        ["offer: In On, only the old model takes ?press."]
    );
    assert_eq!(
        changed("?press -> Off", "?press -> Off !off -> Off"),
        ["output: In On, what happens unprompted differs."]
    );
    let reset = LAMP
        .replace("inputs", "inputs reset,")
        .replace("?press", "?reset -> Off ?press");
    assert_eq!(
        summaries(LAMP, &reset),
        ["input: Only the new model has the input ?reset."]
    );
    let dim = LAMP
        .replace("?press -> Off", "?press -> Dim")
        .replace("state On", "state Dim { ?_ !on -> Off } state On");
    assert_eq!(
        summaries(LAMP, &dim),
        ["state: Only the new model has the state Dim."]
    );
    assert_eq!(
        summaries(&dim, LAMP),
        ["state: Only the old model has the state Dim."]
    );
    // The state is still in the file, so only the transition has changed.
    assert_eq!(
        changed("?press -> On", "?press -> Off"),
        ["target: In Off, ?press leads to another state."]
    );
}

#[test]
fn a_choice_that_is_dropped_still_conforms() {
    let found = compare(
        &ECHO.replace("?ping", "?ping !pong !pong -> S\n?ping"),
        &ECHO.replace("!pong", "!pong !pong"),
    );
    assert_eq!(
        found["differences"][0]["changes"][0]["old"]["transitions"][0]["lines"],
        json!([2])
    );
    let either = ECHO
        .replace("outputs", "outputs busy,")
        .replace("?ping", "?ping !busy -> S\n?ping");
    let found = compare(&either, ECHO);
    assert_eq!(
        (&found["new_conforms_to_old"], &found["old_conforms_to_new"]),
        (&json!("yes"), &json!("no"))
    );
    let [difference] = found["differences"].as_array().unwrap().as_slice() else {
        panic!("{found}")
    };
    assert_eq!(trace(&difference["trace"]), "?ping");
    assert_eq!(
        [&difference["next"]["old"], &difference["next"]["new"]].map(trace),
        ["!busy !pong", "!pong"]
    );
    assert_eq!(
        difference["changes"][0]["old"]["transitions"][0]["lines"],
        json!([1])
    );
    let partial = compare(LAMP, &LAMP.replace("?press -> Off", ""));
    assert_eq!(
        (
            &partial["new_conforms_to_old"],
            &partial["old_conforms_to_new"]
        ),
        (&json!("partly"), &json!("yes"))
    );
}

#[test]
fn a_changed_line_is_one_difference_for_all_values() {
    let counter = "spec C { inputs up, ask outputs ok, full var n: 0..9 = 0 initial S
      state S { ?up if n < 9 !ok do n = n + 1 -> S \n ?up if n == 9 !full -> S \n ?ask !ok -> S } }";
    let found = compare(counter, &counter.replace("?ask !ok", "?ask !full"));
    let [difference] = found["differences"].as_array().unwrap().as_slice() else {
        panic!("{found}")
    };
    assert_eq!(difference["changes"].as_array().unwrap().len(), 10);
}

#[test]
fn times_that_differ_are_never_the_same() {
    let changed = |from: &str, to: &str| summaries(TIMED, &TIMED.replace(from, to));
    assert_eq!(changed("2s..3s", "2000ms..3s"), [""; 0]);
    assert_eq!(
        changed("2s..3s", "2s..4s"),
        ["time: In Open, the timers differ."]
    );
    assert_eq!(
        changed("500ms", "499ms"),
        ["time: In Locked, the timing of ?badge differs."]
    );
    assert_eq!(
        changed(" within 500ms", ""),
        ["time: In Locked, the timing of ?badge differs."]
    );
    assert_eq!(
        changed("-> same", "-> Open"),
        ["time: In Open, the timing of ?push differs."]
    );
    let silent = TIMED.replace(" !lock", "");
    assert_eq!(
        summaries(&silent, &silent.replace("2s..", "1s..")),
        ["time: In Open, the timers differ."]
    );
    let narrower = compare(TIMED, &TIMED.replace("2s..3s", "2500ms"));
    assert_eq!(
        (
            &narrower["new_conforms_to_old"],
            &narrower["old_conforms_to_new"]
        ),
        (&json!("yes"), &json!("undecided"))
    );
    // No test waits for the second timer, since the first always fires before it.
    let late = TIMED.replace("    after", "    after 9s !alarm -> Locked\n    after");
    let hidden = compare(&late, &late.replace("!alarm", "!click"));
    assert_eq!(
        (&hidden["same"], &hidden["new_conforms_to_old"]),
        (&json!(false), &json!("undecided"))
    );
}

#[test]
fn drawings_keep_text_as_text_and_replace_only_their_own() {
    let odd = LAMP
        .replace("on, off", "on, off, \"<script>&\\\"]\"")
        .replace("?query !on", "?query !\"<script>&\\\"]\"");
    let scratch = Scratch::with(&[("old.iots", LAMP), ("new.iots", &odd)]);
    scratch.expect(1, "diff old.iots new.iots -o d --layout embedded");
    for name in ["d/diff.dot", "d/diff.svg", "d/diff.html"] {
        let text = scratch.read(name);
        ["(1) -", "(1) +", "&lt;script&gt;&amp;"]
            .iter()
            .for_each(|part| contains(&text, part));
        assert!(!text.contains("<script"), "{name}");
    }
    if have("dot") {
        assert_eq!(
            expect(
                0,
                std::process::Command::new("dot")
                    .arg("-Tsvg")
                    .arg(scratch.path("d/diff.dot"))
            )
            .stderr,
            ""
        );
    }
    scratch.expect(0, "diff old.iots old.iots -o d --layout embedded");
    let (before, edited) = (
        scratch.read("d/diff.dot"),
        scratch.read("d/diff.svg") + "<!-- mine -->",
    );
    scratch.write("d/diff.svg", &edited);
    contains(
        &scratch.expect(2, "diff old.iots new.iots -o d").stderr,
        "edited by someone else",
    );
    assert_eq!(
        (scratch.read("d/diff.dot"), scratch.read("d/diff.svg")),
        (before, edited)
    );
}

const NESTED: &str = "spec Pump {
  inputs  on, off, fault, more
  outputs ok, stopped, alarm, beep
  initial Off
  state Off { ?on !ok -> On }
  state On {
    @SAFE exit { !stopped }
    initial Low
    state Low { @FLOW ?more !ok -> High }
    state High {}
    ?off !ok -> Off
    ?fault !alarm -> Off
  }
  recoverable home: at(Off)
  @FLOW never twice { ?more !ok ?more }
}
";

#[test]
fn a_changed_exit_or_outer_rule_is_one_difference_with_its_requirements() {
    let new = NESTED
        .replace("{ !stopped }", "{ !stopped !beep }")
        .replace("recoverable home", "reachable home")
        .replace("@FLOW never twice", "@QUIET never again");
    let outer = NESTED.replace("?fault !alarm", "?fault !ok");
    let scratch = Scratch::with(&[
        ("old.iots", NESTED),
        ("new.iots", &new),
        ("outer.iots", &outer),
    ]);
    insta::assert_snapshot!(scratch.expect(1, "diff old.iots new.iots").stdout);

    let json = scratch.expect(1, "diff old.iots outer.iots --json").stdout;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["differences"].as_array().unwrap().len(), 1);
    assert_eq!(json["differences"][0]["requirements"][0], "SAFE");
    assert_eq!(json["edits"], serde_json::json!([]));
}

#[test]
fn edits_alone_leave_the_models_the_same() {
    let new = NESTED.replace("recoverable home: at(Off)", "guarantee relaxed");
    let scratch = Scratch::with(&[("old.iots", NESTED), ("new.iots", &new)]);
    let json = scratch.expect(0, "diff old.iots new.iots --json").stdout;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let removed =
        serde_json::json!({ "text": "recoverable home: at(Off)", "file": "old.iots", "line": 14 });
    assert_eq!(json["edits"][0]["old"][0], removed);
    assert_eq!(json["edits"][0]["change"], "removed");
    assert_eq!(json["edits"][1]["subject"], "guarantee");
}
