//! Ordinary timed specs with the faults that timers really have, and what earlier releases stored for such specs.

use std::fs;

use serde_json::json;

use crate::scratch::{LOCKSTEP, Scratch, contains};
use crate::support::root;

/// A copy of the folder `timed`.
fn scratch() -> Scratch {
    let scratch = Scratch::with(&[]);
    for entry in fs::read_dir(root().join("tests/run/timed")).unwrap() {
        let path = entry.unwrap().path();
        fs::copy(
            &path,
            scratch.path(path.file_name().unwrap().to_str().unwrap()),
        )
        .unwrap();
    }
    scratch
}

#[test]
fn each_faulty_system_fails_and_its_spec_does_not() {
    let scratch = scratch();
    for (spec, faulty) in [
        ("lease", "lease_never_releases"),
        ("dog", "dog_stays_open"),
        ("session", "session_early"),
        ("session", "session_never"),
        ("keepalive", "keepalive_bad"),
        ("reconnect", "reconnect_wraps"),
    ] {
        let own = scratch.results(0, &format!("{spec}.iots {LOCKSTEP} {spec}.iots"));
        assert_eq!(own["shows_conformance"], true, "{spec}");
        scratch.expect(1, &format!("run {spec}.iots {LOCKSTEP} {faulty}.iots"));
        scratch.expect(
            1,
            &format!("run {spec}.iots --adaptive {LOCKSTEP} {faulty}.iots"),
        );
        scratch.expect(1, &format!("run {spec}.iots --model {faulty}.iots"));
    }
}

#[test]
fn a_wait_for_silence_does_not_let_a_lease_repair_itself_by_the_real_clock() {
    let run = scratch().expect(
        1,
        "run lease.iots --retries 20 -- iotsc simulate lease_never_releases.iots",
    );
    contains(&run.stdout, "expected !granted but got !busy");
}

#[test]
fn an_output_without_a_window_may_come_at_any_time() {
    let scratch = scratch();
    scratch.expect(0, &format!("run sensor.iots {LOCKSTEP} sensor.iots"));
    scratch.expect(0, &format!("run nap.iots {LOCKSTEP} nap_prompt.iots"));
}

#[test]
fn timers_that_overlap_get_a_guarantee_that_reaches_every_state() {
    let scratch = scratch();
    for spec in ["heartbeat.iots", "backoff.iots"] {
        for slack in [0, 1, 25] {
            let own = format!("{spec} -D SLACK={slack}");
            let results = scratch.results(0, &format!("{own} {LOCKSTEP} {own}"));
            assert_eq!(results["shows_conformance"], true, "{own}");
            assert_eq!(results["never_reached"], json!([]), "{own}");
        }
    }
}

#[test]
fn a_suite_that_timers_make_too_large_is_relaxed() {
    let built = scratch().expect(
        0,
        "build heartbeat.iots -D BEAT=5s -D IDLE=62s -D SLACK=25 --emit json",
    );
    contains(&built.stderr, "the suite is relaxed");
    contains(&built.stdout, "This suite is relaxed");
}

#[test]
fn the_bound_names_its_waits_and_check_says_how_long_they_take() {
    let scratch = scratch();
    let results = scratch.results(0, &format!("reconnect.iots {LOCKSTEP} reconnect.iots"));
    assert_eq!(results["shown"]["waits_ms"], json!([1000, 2000, 4000]));
    contains(
        &scratch.expect(0, "check lease.iots -D TTL=1h").stdout,
        "By the real clock it waits for about 8 hours",
    );
}

#[test]
fn a_system_that_uses_all_of_its_deadline_passes_but_earns_no_bound() {
    let spec = "spec Slow { inputs ask outputs yes, no initial Off
        state Off { ?ask !no within 900ms -> On }  state On { ?ask !yes within 900ms -> same  after 1s -> Off } }";
    let adapter = r#"while read request ms; do case $request in
        reset) now=0 off=0 due=; echo ok clock;;
        input) if [ $now -lt $off ]; then next=yes; else next=no off=$((now + 1000)); fi; due=$((now + $1)); echo ok;;
        advance) if [ -n "$due" ] && [ $((now + ms)) -ge $due ]; then ms=$((due - now)); fi; now=$((now + ms)); echo ok $ms;;
        observe) if [ -n "$due" ] && [ $now -ge $due ]; then due=; echo output $next; else echo quiet; fi;;
    esac; done"#;
    let scratch = Scratch::with(&[("slow.iots", spec), ("adapter.sh", adapter)]);
    let stdout = |delay: u32| {
        scratch
            .expect(
                0,
                &format!("run slow.iots --lockstep -- sh adapter.sh {delay}"),
            )
            .stdout
    };

    let prompt = stdout(0);
    assert!(
        prompt.contains("The system conforms") && !prompt.contains("took no time"),
        "{prompt}"
    );
    contains(&stdout(10), "acts as if its steps took no time");
    contains(&stdout(900), "guarantees nothing");
}

#[test]
fn mutate_tries_the_faults_of_timers() {
    let scratch = scratch();
    let all = scratch.expect(0, "mutate keepalive.iots").stdout;
    contains(&all, "14 faulty, caught");

    fs::write(scratch.path("few.txt"), "open ask\n").unwrap();
    let few = scratch
        .expect(1, "mutate keepalive.iots --traces few.txt --show 99")
        .stdout;
    contains(
        &few,
        "in Open(m=true), the timer of line 12 is not restarted by ?ping",
    );
}

#[test]
fn talk_follows_the_timers_however_long_the_user_takes() {
    let scratch = scratch();
    fs::write(
        scratch.path("lines.txt"),
        "lost\n:wait\n:wait\nquery\n:wait\n:wait\n",
    )
    .unwrap();
    for (system, status) in [("reconnect", 0), ("reconnect_wraps", 1)] {
        let words = format!("talk reconnect.iots {LOCKSTEP} {system}.iots");
        let lines = fs::File::open(scratch.path("lines.txt")).unwrap();
        let said = crate::support::expect(status, scratch.command(&words).stdin(lines));
        contains(&said.stdout, "connect");
    }
}

#[test]
fn a_suite_and_replays_of_an_earlier_release_still_find_their_faults() {
    let scratch = scratch();
    let fixture = |name: &str| root().join("tests/export/fixtures").join(name);
    fs::copy(fixture("suite-v2.json"), scratch.path("suite.json")).unwrap();
    let spec = fs::read_to_string(fixture("timed.iots")).unwrap();
    fs::write(scratch.path("spec.iots"), &spec).unwrap();

    let own = scratch.results(0, &format!("suite.json {LOCKSTEP} spec.iots"));
    assert_eq!(own["shows_conformance"], false);

    let faults = [
        ("2s..3s", "4s"),
        ("1h..61m", "59m"),
        ("1h..61m", "62m"),
        (
            "Held  { ?take !granted -> Held",
            "Held  { ?take !granted -> same",
        ),
    ];
    for ((old, new), number) in faults.into_iter().zip(1..) {
        fs::write(scratch.path("wrong.iots"), spec.replace(old, new)).unwrap();
        scratch.expect(1, &format!("run suite.json {LOCKSTEP} wrong.iots"));
        for subject in ["spec.iots", "suite.json"] {
            let replay = format!("run {subject} --replay released-replay-{number}.json");
            scratch.expect(1, &format!("{replay} {LOCKSTEP} wrong.iots"));
            scratch.expect(0, &format!("{replay} {LOCKSTEP} spec.iots"));
        }
    }
}
