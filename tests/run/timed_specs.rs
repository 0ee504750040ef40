//! Ordinary timed specs with the faults that timers really have, and what earlier releases stored for such specs.

use std::fs;

use serde_json::json;

use crate::scratch::{IOTSC, LOCKSTEP, Scratch, contains};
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

    // The replies to `advance` add up to the time that has passed.
    let lease = "lease.iots -D TTL=1h";
    scratch.write(
        "logged.sh",
        format!("{IOTSC} simulate --lockstep {lease} | tee replies.txt"),
    );
    scratch.expect(0, &format!("run {lease} --lockstep -- sh logged.sh"));
    let replies = scratch.read("replies.txt");
    let passed = replies
        .lines()
        .filter_map(|line| line.strip_prefix("ok ")?.parse::<f64>().ok());
    let hours = (passed.sum::<f64>() / 3_600_000.0).round();
    contains(
        &scratch.expect(0, &format!("check {lease}")).stdout,
        &format!("By the real clock it waits for about {hours} hours"),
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
        contains(&said.stdout, "W2 takes lost, accepted, query");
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

    // Its long waits for silence showed a timer that should not be running.
    scratch.write(
        "wrong.iots",
        spec.replace("!free -> same", "!free -> same  after 2s !expired -> same"),
    );
    scratch.expect(1, &format!("run suite.json {LOCKSTEP} wrong.iots"));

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

#[test]
fn a_timer_that_is_too_far_off_is_named() {
    let spec = "spec Far { const END = 1h inputs ask outputs up, down, beat initial Up
        state Up { ?ask !up -> same  after 1s !beat -> same
                   after END -> Down }
        state Down { ?ask !down -> same } }";
    let scratch = Scratch::with(&[("far.iots", spec)]);
    let checked = scratch.expect(0, "check far.iots").stdout;
    contains(
        &checked,
        "before the timer of line 3 fires, so only timer tests wait for it",
    );

    let far = "far.iots -D END=720h";
    let run = scratch
        .expect(0, &format!("run {far} {LOCKSTEP} {far}"))
        .stdout;
    contains(&run, "guarantees nothing");
    contains(&run, "no test waits for the timer of line 3");
}

#[test]
fn a_timer_is_tested_on_each_way_into_its_state_and_beside_an_output_without_a_window() {
    let spec = "spec Job { inputs go, again, ask outputs done, late, busy, free initial Idle
        var slow: bool = false
        state Idle { ?go -> Busy  ?again -> Busy  ?ask !free -> same }
        state Busy { ?ask !busy -> same  ?_ -> same  !done -> Idle  after 1s..3s !late -> Idle } }";
    let timing_out = spec.replace("!done -> Idle", "");
    let scratch = Scratch::with(&[("job.iots", spec), ("right.iots", &timing_out)]);
    scratch.expect(0, &format!("run job.iots {LOCKSTEP} right.iots"));

    let wrong_start = timing_out
        .replace("?again -> Busy", "?again do slow = true -> Busy")
        .replace("1s..3s", "(slow ? 4s : 2s)");
    let wrong_restart = timing_out.replace("!busy -> same", "!busy -> Busy");
    for wrong in [wrong_start, wrong_restart] {
        scratch.write("wrong.iots", wrong);
        scratch.expect(
            1,
            &format!("run job.iots --filter timer {LOCKSTEP} wrong.iots"),
        );
    }
}
