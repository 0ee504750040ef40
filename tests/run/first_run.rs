//! `iotsc run` with no flags: exploring, other values, results first, and the brief pass.

use std::process::Stdio;

use serde_json::Value;

use crate::scratch::{
    ECHO, LAMP, LOCKSTEP, Running, Scratch, causes, contains, eventually, fenced_blocks,
};
use crate::support::{self, Finished, root};

const REGISTER: &str = "spec Register {
  type Word = 0..0xFFFF sampled
  inputs  write(v: Word), read
  outputs ok, value(v: Word)
  var held: Word = 0
  initial Up
  state Up { @REG-1 ?write(v) !ok do held = v -> same  @REG-2 ?read !value(held) -> same }
}";

/// A register on the plain protocol, which loses each value between the ends.
const FORGETFUL: &str = r#"held=0; while read -r name; do case $name in
  read) echo "value($held)";; "write(65535)") held=65535; echo ok;; *) held=0; echo ok;;
esac; done"#;

const MASK: &str = "spec Mask {
  type Word = 0..0xFFFF sampled
  inputs  write(w: Word)
  outputs stop, ok
  initial Up
  state Up { ?write(w) if w & 0x86 == 0x02 !stop -> same  ?write else !ok -> same }
}";

/// Each state lies behind a choice, so the complete suite is many times the relaxed one.
const BUSY: &str = "spec Busy {
  inputs  next, back, ask
  outputs ok, busy, at(n: 0..5)
  var n: 0..5 = 0
  initial Up
  state Up {
    ?next !ok do n = (n + 1) % 6 -> same
    ?next !busy -> same
    ?back !ok do n = 0 -> same
    ?ask !at(n) -> same
  }
}";

#[track_caller]
fn run(scratch: &Scratch, code: i32, words: &str) -> (Finished, Value) {
    let finished = support::expect(
        code,
        &mut scratch.as_typed(&format!("run --json=r.json {words}")),
    );
    (finished, scratch.json("r.json"))
}

/// A lock-step adapter in shell, which runs `input` with `$name` set. That must set `reply`, and may set `output`.
fn adapter(input: &str) -> String {
    format!(
        r#"while read -r request name; do reply=ok
        case $request in
          reset) output=; count=0; held=0;;
          input) {input};;
          observe) reply=${{output:+output $output}}; reply=${{reply:-quiet}}; output=;;
        esac; echo "$reply"; done"#
    )
}

#[test]
fn the_manual_shows_a_failure_past_the_bound_which_replays() {
    let blocks = fenced_blocks(&std::fs::read_to_string(root().join("docs/exploring.md")).unwrap());
    let scratch = Scratch::with(&[("login.iots", &blocks[0].1), ("lockout.iots", &blocks[1].1)]);
    assert_eq!([2, 3].map(|place| scratch.follow(&blocks[place].1)), [1, 0]);

    let system = format!("{LOCKSTEP} lockout.iots");
    let (_, replayed) = run(
        &scratch,
        1,
        &format!("login.iots --replay iots-failures/login-1.json {system}"),
    );
    assert_eq!(replayed["explored"], Value::Null);

    // It follows each kind of whole run, and each kind of result has its failure.
    scratch.expect(0, "build login.iots -o out --emit json");
    for words in [
        "out/suite.json",
        "login.iots --relaxed",
        "login.iots --adaptive",
    ] {
        let (_, results) = run(
            &scratch,
            1,
            &format!("{words} --junit r.xml --html r.html {system}"),
        );
        assert_eq!(results["summary"]["failed"], 0, "{words}");
        assert_eq!(results["summary"]["passed"], results["summary"]["selected"]);
        assert_eq!(causes(&results), causes(&replayed));
        contains(&scratch.read("r.xml"), "<failure");
        contains(&scratch.read("r.html"), "exploring past it found that");
    }
}

#[test]
fn only_a_whole_run_on_a_live_system_explores() {
    let scratch = Scratch::with(&[("lamp.iots", LAMP)]);
    let live = [
        "--no-explore",
        "--shard 1/1",
        "--filter o",
        "--max-inputs 200",
    ];
    let runs = live.map(|own| format!("{own} {LOCKSTEP} lamp.iots"));
    for words in runs.iter().map(String::as_str).chain(["--model lamp.iots"]) {
        let (finished, results) = run(&scratch, 0, &format!("lamp.iots {words}"));
        assert_eq!(results.get("explored"), Some(&Value::Null), "{words}");
        assert!(!finished.stdout.contains("xploring"));
    }
}

#[test]
fn a_harness_that_breaks_while_exploring_is_told_and_changes_no_verdict() {
    let script = adapter(
        "count=$((count + 1)); [ $count -lt 15 ] || { echo tired >&2; exit 3; }; output=pong",
    );
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("system.sh", &script)]);
    let (finished, results) = run(&scratch, 0, "echo.iots --lockstep -- sh system.sh");
    contains(
        &finished.stdout,
        "the harness broke in it: `sh` exited with status 3",
    );
    contains(&finished.stderr, "tired");
    contains(results["explored"]["error"].as_str().unwrap(), "status 3");
}

#[test]
fn a_fault_at_an_unused_value_is_found_and_replays() {
    let write = r#"v=${name#write(}; held=$((${v%)} == 256 ? 0 : ${v%)})); output=ok"#;
    let script = adapter(&format!(
        r#"if [ $name = read ]; then output="value($held)"; else {write}; fi"#
    ));
    let scratch = Scratch::with(&[("register.iots", REGISTER), ("system.sh", &script)]);
    let system = "--lockstep -- sh system.sh";
    let (_, suite_alone) = run(&scratch, 0, &format!("register.iots --no-explore {system}"));

    let (_, results) = run(
        &scratch,
        1,
        &format!("register.iots --html r.html {system}"),
    );
    assert_eq!(causes(&results), ["?write(256) !ok ?read then !value(0)"]);
    assert_eq!(results["summary"], suite_alone["summary"]);
    assert_eq!(results["requirements"][1]["verdict"], "fail");

    let (_, replayed) = run(
        &scratch,
        1,
        &format!("register.iots --replay iots-failures/register-1.json {system}"),
    );
    assert_eq!(causes(&replayed), causes(&results));

    // It can be known, though the suite lacks that value.
    let known = |code: i32, flag: &str| {
        let words = format!("register.iots --known known.toml {flag} {system}");
        run(&scratch, code, &words).1
    };
    scratch.write("known.toml", "version = 1\n");
    assert_eq!(causes(&known(1, "")), causes(&results));
    known(0, "--update-known");
    let excused = known(0, "");
    assert_eq!(excused["known"]["entries"][0]["standing"], "known");
    assert_eq!(excused["shows_conformance"], false);
    assert_eq!(
        known(0, "--no-explore")["known"]["entries"][0]["standing"],
        "untried"
    );

    // It hides no fault at a later value.
    scratch.write(
        "system.sh",
        script.replace("== 256", "== 256 || ${v%)} == 8192"),
    );
    assert_eq!(
        causes(&known(1, "")),
        ["?write(8192) !ok ?read then !value(0)"]
    );
}

#[test]
fn a_known_step_hides_neither_another_value_nor_a_crash_at_that_step() {
    let system = |extra: &str| {
        adapter(&format!(
            r#"if [ $name = read ]; then output="value($held)"; else v=${{name#write(}}; held=${{v%)}}; output=ok
            [ $held != 65535 ] || output=; {extra}; fi"#
        ))
    };
    let scratch = Scratch::with(&[("register.iots", REGISTER), ("system.sh", &system(":"))]);
    let known = |code: i32, flags: &str| {
        let words = format!(
            "register.iots --known k.toml --html r.html {flags} --lockstep -- sh system.sh"
        );
        run(&scratch, code, &words).0.stdout
    };
    known(0, "--update-known --no-explore");

    scratch.write("system.sh", system("[ $held != 256 ] || output="));
    contains(&known(1, ""), "?write(256)");

    let once = "[ $held != 65535 ] || [ -e struck ] || { touch struck; kill -SEGV $$; }";
    scratch.write("system.sh", system(once));
    contains(&known(1, "--no-explore"), "SIGSEGV");
}

#[test]
fn a_run_goes_on_past_what_exploring_finds_and_can_know_it() {
    // The sixth `a` in a row gets no answer, and so does the sixth `b`.
    let spec =
        "spec Two { inputs a, b outputs x, y initial S state S { ?a !x -> same  ?b !y -> same } }";
    let script = adapter(
        r#"[ $name = $held ] || count=0; held=$name; count=$((count + 1))
        if [ $count != 6 ]; then [ $name = a ] && output=x || output=y; fi"#,
    );
    let scratch = Scratch::with(&[("two.iots", spec), ("system.sh", &script)]);
    let system = "--html r.html --junit r.xml --lockstep -- sh system.sh";

    let (_, results) = run(&scratch, 1, &format!("two.iots {system}"));
    assert_eq!(causes(&results).len(), 2);
    let (_, suite_alone) = run(&scratch, 0, &format!("two.iots --no-explore {system}"));
    assert_eq!(results["summary"], suite_alone["summary"]);

    run(
        &scratch,
        0,
        &format!("two.iots --known k.toml --update-known {system}"),
    );
    let (_, excused) = run(&scratch, 0, &format!("two.iots --known k.toml {system}"));
    assert_eq!(excused["shows_conformance"], false);
}

#[test]
fn a_value_that_is_refused_or_ends_the_adapter_changes_no_verdict() {
    for unknown in ["reply=refused", "exit 1"] {
        let cases = format!(
            r#"case $name in read) output="value($held)";; "write(0)") held=0; output=ok;;
            "write(65535)") held=65535; output=ok;; *) echo $name >> new; {unknown};; esac"#
        );
        let scratch =
            Scratch::with(&[("register.iots", REGISTER), ("system.sh", &adapter(&cases))]);
        let (finished, results) = run(&scratch, 0, "register.iots --lockstep -- sh system.sh");
        assert_eq!(results["shows_conformance"], true);
        assert_eq!(finished.stderr, "");
        contains(&scratch.read("new"), "write(");
    }
}

#[test]
fn a_value_that_the_target_cannot_send_is_not_tried() {
    let try_with = |code: i32, writes: &str| {
        let head = "version = 1\ncommand = ['sh', 'system.sh']\ntiming.quiescence = '100ms'";
        let target = format!("{head}\n[inputs]\nread = 'read'\n{writes}\n");
        let scratch = Scratch::with(&[
            ("register.iots", REGISTER),
            ("system.sh", FORGETFUL),
            ("t.toml", &target),
        ]);
        run(
            &scratch,
            code,
            "register.iots --target t.toml --shrink-time 0 --timeout 20s",
        );
    };

    // The first target knows only the ends, and the second sends 65535 for any other value. They mostly wait.
    std::thread::scope(|scope| {
        scope.spawn(|| {
            try_with(
                0,
                "'write(0)' = 'write(0)'\n'write(65535)' = 'write(65535)'",
            )
        });
        scope.spawn(|| try_with(0, "'write(0)' = 'write(0)'\n'write(_)' = 'write(65535)'"));
        try_with(1, "write = 'write({v})'");
    });
}

#[test]
fn the_simulator_takes_any_value_of_a_sampled_type() {
    let scratch = Scratch::with(&[
        ("register.iots", REGISTER),
        ("lines", "write(7)\nread\nwrite(70000)\nwrite(9)\nread\n"),
    ]);
    let lines = std::fs::File::open(scratch.path("lines")).unwrap();
    let finished = support::expect(0, scratch.command("simulate register.iots").stdin(lines));
    assert_eq!(finished.stdout, "ok\nvalue(7)\nok\nvalue(9)\n");
    contains(&finished.stderr, "ignored \"write(70000)\"");
}

#[test]
fn the_sample_tells_a_mask_from_each_with_one_other_bit() {
    for (written, mask, shift, wanted) in [
        ("w & 0x86 == 0x02", 0x86, 0, 2),
        ("(w >> 4) & 5 != 4", 5, 4, 4),
    ] {
        let spec = crate::objects::spec(&MASK.replace("w & 0x86 == 0x02", written));
        let value =
            |input: &iots_core::Action| input.arguments[0].to_string().parse::<u32>().unwrap();
        let values: Vec<u32> = spec.alphabet().inputs().iter().map(value).collect();
        let matches = |value: u32, mask: u32| (value >> shift) & mask == wanted;
        for other in (0..16 - shift).map(|bit| mask ^ (1 << bit)) {
            let differs = |&own: &u32| matches(own, mask) != matches(own, other);
            assert!(
                values.iter().any(differs),
                "{written}: {other:#x} in {values:?}"
            );
        }
    }
}

#[test]
fn what_was_stored_without_the_values_of_masks_keeps_working() {
    let earlier = [0, 1, 2, 3, 133, 134, 135, 65535];
    let only = format!(
        "sampled only({})",
        earlier.map(|own| own.to_string()).join(", ")
    );
    let entries = earlier
        .map(|own| format!("\"write({own})\" = \"write({own})\"\n"))
        .concat();
    let command = format!("[{:?}, \"simulate\", \"mask.iots\"]", crate::scratch::IOTSC);
    let scratch = Scratch::with(&[
        ("mask.iots", MASK),
        ("earlier.iots", &MASK.replace("sampled", &only)),
        ("fewer.iots", &MASK.replace("sampled", "sampled only(2)")),
        (
            "t.toml",
            &format!("version = 1\ncommand = {command}\n[inputs]\n{entries}"),
        ),
    ]);
    scratch.expect(0, "build earlier.iots -o old --emit json,proof,traces");
    for suite in ["old/suite.json", "old/traces.txt"] {
        let verified = scratch.expect(0, &format!("verify mask.iots {suite}"));
        contains(&verified.stdout, "w = 0, 1, 2, 3,\n133, 134, 135, 65535,");
        contains(&verified.stderr, "bit masks");
    }
    scratch.expect(0, &format!("run old/suite.json {LOCKSTEP} mask.iots"));
    contains(
        &scratch
            .expect(0, "run mask.iots --target t.toml --quiescence 5ms")
            .stderr,
        "bit masks",
    );

    // A suite that lacks other values is still found wanting.
    scratch.expect(0, "build fewer.iots -o fewer --emit json");
    scratch.expect(1, "verify mask.iots fewer/suite.json");
}

#[test]
fn a_dear_suite_comes_after_an_adaptive_run_whose_bound_an_interrupt_keeps() {
    // The adaptive run gets a simulator, and the suite a system that hangs.
    let script =
        r#"if [ -e first ]; then touch second; exec sleep 600; fi; touch first; exec "$@""#;
    let scratch = Scratch::with(&[("busy.iots", BUSY), ("system.sh", script)]);
    let words = "run busy.iots --json=r.json --startup 100s --lockstep -- sh system.sh iotsc simulate --lockstep busy.iots";
    let mut command = scratch.as_typed(words);
    let mut running = Running(
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    eventually(|| scratch.path("second").exists());
    running.signal("INT");

    let text = std::io::read_to_string(running.0.stdout.take().unwrap()).unwrap();
    let notes = std::io::read_to_string(running.0.stderr.take().unwrap()).unwrap();
    assert_eq!(running.0.wait().unwrap().code(), Some(0));
    contains(
        &notes,
        "provided that it has at most 6 input states. The complete suite follows",
    );
    contains(&text, "the complete suite was interrupted after 0 of");
    let results = scratch.json("r.json");
    assert_eq!(results["shown"]["max_input_states"], 6);
    assert_eq!(results["stopped"], "interrupted");
}

#[test]
fn the_suite_follows_a_first_run_that_passes_and_not_one_that_fails() {
    let wrong = BUSY.replace("do n = 0", "do n = 1");
    let scratch = Scratch::with(&[("busy.iots", BUSY), ("wrong.iots", &wrong)]);
    let (finished, results) = run(&scratch, 1, &format!("busy.iots {LOCKSTEP} wrong.iots"));
    assert_eq!(
        (&results["adaptive"], finished.stderr.as_str()),
        (&true.into(), "")
    );

    for (flag, has_note) in [("", true), ("--complete", false)] {
        let (finished, results) = run(
            &scratch,
            0,
            &format!("busy.iots --no-explore --repeat 1 {flag} {LOCKSTEP} busy.iots"),
        );
        assert_eq!(results["adaptive"], false);
        assert_eq!(
            finished.stderr.contains("an adaptive run came first"),
            has_note
        );
    }
}

#[test]
fn a_pass_is_brief_and_keeps_what_weakens_it() {
    let scratch = Scratch::with(&[("mask.iots", &MASK.replace("sampled", "sampled(1000..1040)"))]);
    let words = "mask.iots --no-explore --quiescence 2ms --timeout 20s --html r.html -- iotsc simulate mask.iots";
    let (brief, results) = run(&scratch, 0, words);
    assert_eq!(
        brief.stdout.lines().skip(1).collect::<Vec<_>>(),
        [
            "The system conforms to Mask (ioco), provided that it has at most 1 input state.",
            "Only sampled values are covered for `write`, and a fault at any other may be missed.",
            "It assumes a full reset, the same answers each time, nothing more after 2ms of silence; `--assumptions` lists all.",
        ]
    );

    let general = "has its state fixed by the inputs and outputs since the last reset";
    contains(&scratch.read("r.html"), general);
    contains(
        &results["assumptions"].to_string(),
        "`write` with w = 0, 1, 2",
    );
    contains(
        &run(&scratch, 0, &format!("--assumptions {words}")).0.stdout,
        general,
    );
}
