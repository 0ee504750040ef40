//! Systems that are wrong only now and then, hangs, and resets that are incomplete.

use crate::scratch::{Scratch, causes, contains, event, trace};
use crate::support::have;

const DEADLINE: &str =
    "spec Ask { inputs ask outputs ok initial S state S { ?ask !ok within 500ms -> S } }";

/// A system that runs `odd` in place of its answer in one round, which it counts in a file.
fn wrong_in_round(round: u32, odd: &str) -> Scratch {
    let script = format!(
        "read round < rounds; echo $((round + 1)) > rounds
         while read input; do if [ $round = {round} ]; then {odd}; else echo ok; fi; done"
    );
    Scratch::with(&[
        ("ask.iots", DEADLINE),
        ("system.sh", &script),
        ("rounds", "0\n"),
    ])
}

const REPEATED: &str = "ask.iots --repeat-all --quiescence 5ms --shrink-time 0";

#[test]
fn a_deadline_does_not_excuse_an_answer_that_is_missing_or_junk() {
    for (odd, seen) in [(":", "δ"), ("sleep 0.7; echo junk", "junk")] {
        let results =
            wrong_in_round(4, odd).results(1, &format!("{REPEATED} --timeout 1s -- sh system.sh"));
        assert_eq!(results["summary"]["executions"], 5);
        contains(&causes(&results)[0], seen);
    }
}

#[test]
fn an_answer_that_is_late_once_is_neither_a_failure_nor_a_pass() {
    let scratch = wrong_in_round(4, "sleep 2; echo ok");
    let run = scratch.expect(3, &format!("run {REPEATED} --timeout 20s -- sh system.sh"));
    contains(
        &run.stdout,
        "INCONCLUSIVE: after ?ask, !ok came too late, once.",
    );
    assert!(!run.stdout.contains("conforms"), "{}", run.stdout);
}

#[test]
fn a_budget_does_not_erase_a_mistiming() {
    let scratch = wrong_in_round(1, "sleep 2; echo ok");
    let words = "ask.iots --max-inputs 4 --quiescence 1ms --timeout 20s -- sh system.sh";
    let run = crate::support::finish(&mut scratch.command(&format!("run {words}")));
    assert!(matches!(run.code, 1 | 3), "{}", run.stdout);
    contains(&run.stdout, "!ok came too late");
}

#[test]
fn junk_fails_on_two_channels_as_on_one() {
    if !have("python3") {
        return;
    }
    let spec =
        "spec Two { inputs note, ask outputs ok initial S state S { ?note -> S  ?ask !ok -> S } }";
    let server = "import itertools, socketserver, sys
asked = itertools.count()
class Handler(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            if line.strip() == b'ask':
                self.wfile.write(b'CORRUPT\\n' if next(asked) == 3 else b'ok\\n')
socketserver.ThreadingTCPServer.daemon_threads = True
socketserver.ThreadingTCPServer(('127.0.0.1', int(sys.argv[1])), Handler).serve_forever()";
    let target = "start = ['python3', 'server.py', '{port}']\ntcp = '127.0.0.1:{port}'
        [channels.a]\ninputs.note = 'note'\noutputs.ok = []
        [channels.b]\ninputs.ask = 'ask'\noutputs.ok = 'ok'";
    let scratch = Scratch::with(&[
        ("two.iots", spec),
        ("server.py", server),
        ("two.toml", target),
    ]);
    let words = "two.iots --repeat-all --quiescence 5ms --shrink-time 0 --target two.toml";
    let results = scratch.results(1, words);
    assert_eq!(results["summary"]["set_aside"], 0);
    contains(&causes(&results)[0], "CORRUPT");
}

#[test]
fn an_execution_that_is_set_aside_is_in_every_result() {
    let spec = "spec Maybe { inputs a, b outputs x, y initial S state S { ?a -> S  ?a !x -> S  ?b !y -> S } }";
    // Just once, the answer to an `a` comes only with that to the next `b`.
    let script = "while read input; do
        if [ $last$input = ab ] && [ ! -e late ]; then : > late; echo x; fi
        last=$input; [ $input = a ] || echo y; done";
    let scratch = Scratch::with(&[("maybe.iots", spec), ("system.sh", script)]);
    let words = "run maybe.iots --extra-states 1 --quiescence 2ms --looks 1 --json=r.json --junit r.xml --html r.html";
    let run = scratch.expect(0, &format!("{words} -- sh system.sh"));

    contains(&run.stdout, " executions, 1 set aside)");
    for text in [run.stdout, scratch.read("r.xml"), scratch.read("r.html")] {
        contains(&text, "Set aside: 1 execution");
        contains(&text, "!x, and then !y quiescence");
        contains(
            &text,
            "an output, an input or an internal step may have been late",
        );
    }
    let results = scratch.json("r.json");
    let listed = &results["set_aside"][0];
    assert!(trace(&listed["trace"]).ends_with("?a δ ?b"), "{listed}");
    assert_eq!(event(&listed["seen"]), "!x");
    assert_eq!(results["summary"]["set_aside"], 1);
}

const LAMP: &str = "spec Lamp { inputs on, off, knock, look outputs lit, dark initial Off
    state Off { ?on -> On  ?look !dark -> same  ?_ -> same }
    state On  { ?off -> Off  ?look !lit -> same  ?_ -> same } }";

/// A lock-step lamp, with commands for its reset and for a knock.
fn lamp(reset: &str, knock: &str) -> Scratch {
    let adapter = format!(
        r#"state=dark; while read request name; do reply=ok; case "$request $name" in
            "reset ") next=; {reset};;
            "input on") state=lit;;
            "input off") state=dark;;
            "input knock") {knock};;
            "input look") next=$state;;
            *) reply=${{next:+output $next}}; next=;;
        esac; echo "${{reply:-quiet}}"; done"#
    );
    Scratch::with(&[("lamp.iots", LAMP), ("adapter.sh", &adapter)])
}

#[test]
fn a_hang_is_shrunk_and_saved_and_the_run_goes_on() {
    let scratch = lamp("state=dark", "[ $state = dark ] || sleep 600");
    let system = "--timeout 1s --lockstep -- sh adapter.sh";
    let results = scratch.results(1, &format!("lamp.iots --method hsi {system}"));
    assert_eq!(trace(&results["causes"][0]["trace"]), "?on ?knock");
    contains(
        results["causes"][0]["message"].as_str().unwrap(),
        "the system hung",
    );
    assert_eq!(
        (
            &results["summary"]["not_run"],
            &results["summary"]["errors"]
        ),
        (&0.into(), &0.into())
    );
    scratch.expect(
        1,
        &format!("run lamp.iots --replay iots-failures/lamp-1.json {system}"),
    );
}

#[test]
fn a_system_that_stops_answering_its_marker_has_hung() {
    let device = "state=dark; while read input; do case $input in
        on) state=lit;; off) state=dark;; look) echo $state;; mark) echo marked;;
        knock) [ $state = dark ] || sleep 600;; esac; done";
    let target = "command = ['sh', 'lamp.sh']\nmarker = { send = 'mark', expect = 'marked' }";
    let scratch = Scratch::with(&[("lamp.iots", LAMP), ("lamp.sh", device), ("t.toml", target)]);
    let run = scratch.expect(
        1,
        "run lamp.iots --timeout 1s --shrink-time 0 --target t.toml",
    );
    contains(
        &run.stdout,
        "after ?knock, the system hung: no reply to the marker",
    );
}

#[test]
fn a_reset_that_is_incomplete_is_named() {
    let words = "lamp.iots --method hsi --lockstep -- sh adapter.sh";
    let results = lamp(":", ":").results(1, &format!("--extra-states 1 {words}"));
    assert_eq!(results["causes"].as_array().unwrap().len(), 1);
    assert_eq!(results["causes"][0]["incomplete_reset"], true);

    // A fault that a fresh process has too is not put down to the reset.
    let results = lamp("state=dark", "state=dark").results(1, words);
    assert_eq!(results["causes"][0]["incomplete_reset"], false);
}

#[test]
fn an_end_while_an_output_is_due_is_a_failure() {
    let scratch = wrong_in_round(2, "exit");
    let run = scratch.expect(1, &format!("run {REPEATED} -- sh system.sh"));
    contains(&run.stdout, "expected !ok but `sh` exited with status 0");
}

#[test]
fn talk_tells_a_race_from_a_failure() {
    let spec = "spec Alarm { inputs stop outputs stopped, ring, idle initial Armed
        state Armed { ?stop !stopped -> Idle  !ring -> Idle }  state Idle { ?stop !idle -> Idle } }";
    let scratch = Scratch::with(&[("alarm.iots", spec), ("typed", "stop\n")]);
    for (answer, code, words) in [
        ("idle", 3, "!ring is set aside"),
        ("stopped", 1, "NOT ALLOWED"),
    ] {
        scratch.write(
            "system.sh",
            format!("read input; echo ring; echo {answer}; cat > /dev/null"),
        );
        let mut command = scratch.command("talk alarm.iots --quiescence 5ms -- sh system.sh");
        let output = command
            .stdin(std::fs::File::open(scratch.path("typed")).unwrap())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(code));
        contains(&String::from_utf8_lossy(&output.stdout), words);
    }
}

#[test]
fn a_learner_does_not_take_junk_for_a_late_output() {
    let scratch = wrong_in_round(1, "echo junk");
    let run = scratch.expect(1, "learn --inputs ask -o l.iots --extra-states 3 --budget 3s --quiescence 50ms -- sh system.sh");
    contains(&run.stderr, "in more than one way");
}
