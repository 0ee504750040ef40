//! Windows, deadlines and silent timers, by the real clock and by a virtual one.

use std::time::Duration;

use iots_run::{Outputs, System};
use serde_json::Value;

use crate::scratch::{LOCKSTEP, Scratch, contains};

const DOOR: &str = "spec Door {
  const LOW = 2s
  const HIGH = 3s
  inputs  badge, push
  outputs click, opened, denied, lock
  initial Locked
  state Locked { ?badge !click -> Open  ?push !denied -> same }
  state Open   { ?badge !click -> Open  ?push !opened -> same  after LOW..HIGH !lock -> Locked }
}";

const CACHE: &str = "spec Cache {
  const LOW = 1h
  const HIGH = 61m
  inputs  set, get
  outputs stored, value, miss
  initial Empty
  state Empty { ?set !stored -> Full  ?get !miss -> same }
  state Full  { ?set !stored -> Full  ?get !value -> same  after LOW..HIGH -> Empty }
}";

/// Each wrong version of a spec, as a change to its text.
const DOOR_FAULTS: [(&str, &str, &str); 4] = [
    ("LOW..HIGH", "10ms..10ms", "!lock came too early"),
    ("LOW..HIGH", "HIGH + LOW..HIGH + LOW", "!lock came too late"),
    ("!opened -> same", "!opened -> Open", "!lock came too late"),
    (
        "Open   { ?badge !click -> Open",
        "Open   { ?badge !click -> same",
        "!lock came too early",
    ),
];
const CACHE_FAULTS: [(&str, &str, &str); 4] = [
    ("LOW..HIGH", "100ms..100ms", "expected !value but got !miss"),
    (
        "LOW..HIGH",
        "HIGH + LOW..HIGH + LOW",
        "expected !miss but got !value",
    ),
    (
        "!value -> same",
        "!value -> Full",
        "expected !miss but got !value",
    ),
    (
        "Full  { ?set !stored -> Full",
        "Full  { ?set !stored -> same",
        "expected !value but got !miss",
    ),
];

fn faults() -> impl Iterator<Item = (Scratch, &'static str)> {
    let all = DOOR_FAULTS
        .map(|fault| (DOOR, fault))
        .into_iter()
        .chain(CACHE_FAULTS.map(|fault| (CACHE, fault)));
    all.map(|(spec, (old, new, message))| {
        assert!(spec.contains(old));
        (
            Scratch::with(&[("spec.iots", spec), ("wrong.iots", &spec.replace(old, new))]),
            message,
        )
    })
}

#[test]
fn a_virtual_clock_finds_each_fault_of_timing_and_replays_it() {
    for (scratch, message) in faults() {
        contains(
            &scratch
                .expect(0, &format!("run spec.iots {LOCKSTEP} spec.iots"))
                .stdout,
            "The system conforms",
        );
        contains(
            &scratch
                .expect(1, &format!("run spec.iots {LOCKSTEP} wrong.iots"))
                .stdout,
            message,
        );
        scratch.expect(
            1,
            &format!("run spec.iots --adaptive {LOCKSTEP} wrong.iots"),
        );
        let replay = "run spec.iots --replay iots-failures/spec-1.json";
        scratch.expect(1, &format!("{replay} {LOCKSTEP} wrong.iots"));
        scratch.expect(0, &format!("{replay} {LOCKSTEP} spec.iots"));
        scratch.expect(0, "build spec.iots --emit json,proof");
        contains(
            &scratch
                .expect(0, "verify spec.iots out/spec/suite.json")
                .stdout,
            "the ages of the timers",
        );
        contains(
            &scratch
                .expect(1, &format!("run out/spec/suite.json {LOCKSTEP} wrong.iots"))
                .stdout,
            message,
        );
    }
}

#[test]
fn the_real_clock_finds_them_too() {
    let short = "-D LOW=1500ms -D HIGH=1550ms";
    std::thread::scope(|scope| {
        for (scratch, message) in faults() {
            // A probe sees less of a process that is slow to start, so these run already.
            let (server, address) = scratch.listen(&format!("wrong.iots {short}"));
            scope.spawn(move || {
                let _server = server;
                let words =
                    format!("run spec.iots {short} --filter timer --shrink-time 0 --retries 20 -j 4 --tcp {address}");
                contains(&scratch.expect(1, &words).stdout, message);
            });
        }
        for spec in [DOOR, CACHE] {
            scope.spawn(move || {
                let words = format!(
                    "run spec.iots {short} --retries 20 -j 4 -- iotsc simulate {short} spec.iots"
                );
                contains(
                    &Scratch::with(&[("spec.iots", spec)])
                        .expect(0, &words)
                        .stdout,
                    "may stray from the spec's times by 150ms",
                );
            });
        }
    });
}

#[test]
fn a_failure_gives_the_time_that_was_measured() {
    let scratch = Scratch::with(&[
        ("spec.iots", DOOR),
        ("wrong.iots", &DOOR.replace("LOW..HIGH", "50ms")),
    ]);
    let text = scratch
        .expect(
            1,
            &format!("run spec.iots --json=r.json {LOCKSTEP} wrong.iots"),
        )
        .stdout;
    contains(
        &text,
        "  allowed  !lock after 2s..3s\n  came     !lock after 50ms\n",
    );
    assert_eq!(
        scratch.json("r.json")["causes"][0]["time"]["measured_ms"],
        Value::from(50)
    );
}

#[test]
fn an_answer_must_keep_its_deadline() {
    let spec = "spec Echo { inputs ping outputs pong initial S state S { ?ping !pong within 300ms -> S } }";
    let script = "while read input; do sleep $1; echo pong; done";
    let scratch = Scratch::with(&[("echo.iots", spec), ("system.sh", script)]);
    let words = "run echo.iots --quiescence 10ms --shrink-time 0 -- sh system.sh";
    scratch.expect(0, &format!("{words} 0"));
    contains(
        &scratch.expect(1, &format!("{words} 0.7")).stdout,
        "allowed  !pong within 300ms, with a tolerance of 30ms",
    );
}

#[test]
fn an_adapter_without_a_clock_still_works_but_shows_no_windows() {
    let old = |spec: &str, timer: &str| spec.replace("after LOW..HIGH", timer);
    let scratch = Scratch::with(&[("door.iots", DOOR), ("old_door.iots", &old(DOOR, ""))]);
    let run = scratch.expect(
        0,
        &format!("run door.iots -D LOW=400ms -D HIGH=400ms --retries 20 {LOCKSTEP} old_door.iots"),
    );
    contains(&run.stdout, "the times of outputs were not checked");
    // This one lets its timer expire whenever it is observed with nothing to say.
    let adapter = r#"while read request name; do case "$request $name" in
        "reset ") held=miss; next=; echo ok;;
        "input set") held=value; next=stored; echo ok;;
        "input get") next=$held; echo ok;;
        *) if [ -n "$next" ]; then echo "output $next"; next=; else held=miss; echo quiet; fi;;
    esac; done"#;
    let with_tau = CACHE.replace(
        "?get !miss -> same }",
        "?get !miss -> Step }  state Step { tau -> Empty }",
    );
    for spec in [CACHE, &with_tau] {
        let scratch = Scratch::with(&[("cache.iots", spec), ("adapter.sh", adapter)]);
        scratch.expect(0, "run cache.iots -D LOW=400ms -D HIGH=400ms --retries 20 -j 4 --lockstep -- sh adapter.sh");
    }
}

#[test]
fn models_conform_only_if_their_times_fit() {
    let scratch = Scratch::with(&[
        ("door.iots", DOOR),
        ("narrow.iots", &DOOR.replace("LOW..HIGH", "2500ms")),
    ]);
    scratch.expect(0, "conform narrow.iots door.iots");
    contains(
        &scratch.expect(3, "conform door.iots narrow.iots").stdout,
        "differ after ?badge !click",
    );
    contains(
        &scratch
            .expect(0, "run door.iots --model narrow.iots")
            .stdout,
        "The system conforms",
    );
    contains(
        &scratch
            .expect(1, "run narrow.iots --model door.iots")
            .stdout,
        "!lock came too",
    );
    for (scratch, message) in faults() {
        contains(
            &scratch.expect(1, "run spec.iots --model wrong.iots").stdout,
            message,
        );
    }
    let scratch = Scratch::with(&[
        ("cache.iots", CACHE),
        ("narrow.iots", &CACHE.replace("LOW..HIGH", "3630s")),
    ]);
    contains(
        &scratch
            .expect(0, "run cache.iots --model narrow.iots")
            .stdout,
        "The system conforms",
    );
}

#[test]
fn an_object_may_have_a_virtual_clock() {
    struct Cache {
        lifetime: Duration,
        left: Duration,
    }
    impl System for Cache {
        fn input(&mut self, input: &str, outputs: &mut Outputs) {
            self.left = if input == "set" {
                self.lifetime
            } else {
                self.left
            };
            outputs.push(if input == "set" {
                "stored"
            } else if self.left.is_zero() {
                "miss"
            } else {
                "value"
            });
        }

        fn advance(&mut self, time: Duration, _: &mut Outputs) -> Option<Duration> {
            self.left = self.left.saturating_sub(time);
            Some(time)
        }
    }
    let compiled = iots_lang::read(
        &iots_lang::Source::new("cache.iots", CACHE),
        &Default::default(),
    )
    .compiled
    .unwrap();
    let conforms = |seconds| {
        let new = move || Cache {
            lifetime: Duration::from_secs(seconds),
            left: Duration::ZERO,
        };
        iots_run::check(compiled.spec(), new)
            .unwrap()
            .shows_conformance()
    };
    assert_eq!(
        [3599, 3600, 3660, 3661].map(conforms),
        [false, true, true, false]
    );
}

#[test]
fn an_open_output_matches_a_model_whose_timers_are_measured() {
    let spec =
        "spec O { inputs ask outputs ok(n: 0..99), bye initial S state S { ?ask !ok(_) -> T }
      state T { ?ask !ok(_) -> T  after 2s..3s !bye -> S } }";
    let model = spec.replace("ok(_)", "ok(17)").replace(
        "after 2s..3s !bye -> S }",
        "after 1s -> U } state U { ?ask !ok(17) -> T  after 1500ms !bye -> S }",
    );
    Scratch::with(&[("spec.iots", spec), ("model.iots", &model)])
        .expect(0, "run spec.iots --model model.iots");
}
