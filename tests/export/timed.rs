//! What each format makes of a spec with timers and deadlines.

use iots_core::{Observation, Phase, Test};
use iots_emit::html::{Failure, Report, Results};

use crate::built::{Project, fixture, generate};
use crate::rust::run_on;
use crate::support::scratch::contains;

const ADVANCE: &str = r#"
    fn advance(&mut self, time: Duration) -> Option<Duration> {
        let reply = ask(&format!("advance {}", time.as_millis()));
        Some(reply.strip_prefix("ok ").map_or(time, |passed| Duration::from_millis(passed.parse().unwrap())))
    }

    fn observe("#;

#[test]
fn the_rust_tests_find_each_fault_of_timing_on_a_virtual_clock() {
    let spec = fixture("timed.iots");
    let project = Project::new(&spec);
    project.build(0, "--emit rust");
    assert!(!project.read("out/rust/src/actions.rs").contains("wait"));
    let adapter = fixture("lockstep_adapter.rs.in").replace("\n    fn observe(", ADVANCE);
    project.write(
        "out/rust/src/adapter.rs",
        &adapter.replace("\"reset\"), \"ok\"", "\"reset\"), \"ok clock\""),
    );
    let run = |code: i32, model: &str| run_on(&project, code, model);
    run(0, &spec);
    for (old, new, message) in [
        (
            "2s..3s",
            "50ms",
            "allowed  !expired after 2s..3s\n  came     !expired after 50ms, which is too early",
        ),
        ("2s..3s", "4s", "!expired after 4s, which is too late"),
        ("!held -> same", "!held -> Held", "which is too late"),
        (
            "Held  { ?take !granted -> Held",
            "Held  { ?take !granted -> same",
            "which is too early",
        ),
        ("1h..61m", "59m", "(idle almost 3600s) δ ?look"),
        ("1h..61m", "62m", "(idle 3660s)"),
        (
            "!stale -> same",
            "!stale -> Grace",
            "allowed  !free\n  came     !stale",
        ),
    ] {
        let stdout = run(101, &spec.replace(old, new));
        contains(&stdout, message);
        contains(&stdout, "step     src");
    }
}

#[test]
fn the_defaults_follow_the_durations_and_no_port_sees_a_pause() {
    let project = Project::new(&fixture("timed.iots"));
    project.build(0, "--emit rust,ttcn3");
    contains(
        &project.read("out/rust/src/timing.rs"),
        "TOLERANCE: Duration = Duration::from_millis(50)",
    );
    contains(
        &project.read("out/rust/src/timing.rs"),
        "GLANCE: Duration = Duration::from_millis(14)",
    );
    contains(
        &project.read("out/ttcn3/LeaseModel.ttcn"),
        "c_usual_tolerance := 0.05;",
    );
    contains(
        &project.read("out/ttcn3/Lease.cfg"),
        "// tsp_quiescence := 0.2\n",
    );
    contains(
        &project.read("out/ttcn3/LeaseTests.ttcn"),
        "f_pause(3660.0); // in Grace",
    );
    assert!(!project.read("out/ttcn3/LeaseActions.ttcn").contains("wait"));
}

#[test]
fn files_with_other_durations_are_stale() {
    let project = Project::new(&fixture("timed.iots"));
    project.build(0, "--emit rust");
    project.write(
        "spec.iots",
        &fixture("timed.iots").replace("500ms", "400ms"),
    );
    project.build(0, "--emit json");
    assert!(!project.path("out/rust/src/timing.rs").exists());
}

#[test]
fn traces_say_why_they_cannot_carry_time() {
    let spec =
        "spec Echo { inputs ping outputs pong initial S state S { ?ping !pong within 1s -> S } }";
    contains(
        &Project::new(spec).build(2, "--emit traces").stderr,
        "timers and deadlines",
    );
}

#[test]
fn diagrams_show_pauses_and_windows() {
    let project = Project::new(&fixture("timed.iots"));
    project.build(0, "--emit dot");
    let tests: String = project.contents("out/dot/tests").into_values().collect();
    for words in [
        ">wait<",
        "until an output, or for so long",
        ">idle<",
        ">almost<",
        "3660s",
        "after 2s..3s",
        "within 500ms",
        "a state that the clocks decide",
    ] {
        contains(&tests, words);
    }
    assert!(!tests.contains("?&quot;wait") && !tests.contains("?&quot;idle"));
}

#[test]
fn the_end_of_the_timed_model_is_not_drawn_as_a_state_of_the_spec() {
    let project = Project::new(
        "spec Session { inputs login outputs ok, ping initial Down
            state Down { ?login !ok -> Up }
            state Up { ?login !ok -> Up  after 20s !ping -> same  after 39s -> Down } }",
    );
    project.build(0, "--emit dot --expanded");
    contains(&project.read("out/spec.dot"), "Not in the spec.");

    project.build(0, "--emit dot");
    let diagrams = project.contents("out/dot").into_values();
    let diagrams = diagrams.collect::<String>() + &project.read("out/spec.dot");
    let mut nodes = diagrams.lines().filter(|line| line.starts_with("  n"));
    assert_eq!(nodes.find(|node| node.contains("not followed")), None);
}

#[test]
fn a_silent_timer_keeps_its_doc_comment() {
    let project = Project::new(
        "spec Doc { inputs open, ask outputs yes, no initial Shut
            state Shut { ?open -> Open  ?ask !no -> same }
            state Open {
                ?open -> Open  ?ask !yes -> same
                /// REQ-B
                after 5s -> Shut
            } }",
    );
    project.build(0, "--emit dot,html,rust,ttcn3");
    for file in ["spec.dot", "report.html", "rust/src/tests.rs"] {
        contains(&project.read(&format!("out/{file}")), "REQ-B");
    }
    contains(
        &project.read("out/ttcn3/DocTests.ttcn"),
        "// REQ-B\ntestcase tc_timer_open()",
    );
}

#[test]
fn a_failure_on_the_page_may_leave_the_model() {
    let spec = fixture("timed.iots");
    let project = Project::new(&spec);
    project.write("faulty.iots", &spec.replace("1h..61m", "59m"));
    project.expect(1, "run spec.iots --model faulty.iots --html run.html");
    let page = project.read("run.html");
    contains(&page, r#"["wait 3s",null],["!expired","Grace"]"#);
    contains(&page, r#"["idle almost 3600s",null],["?look",null]"#);
}

#[test]
fn a_failure_of_a_stored_suite_has_its_delay_on_the_page() {
    let suite = iots_emit::json::read(&fixture("suite-v2.json")).unwrap();
    let is_delayed = |test: &Test| test.phases().contains(&Phase::Delayed);
    let test = suite.tests().find(is_delayed).unwrap();
    let mut trace = Vec::new();
    let mut node = &test.nodes()[0];
    while let Some((event, next)) = node.edges().next() {
        trace.push(event);
        node = &test.nodes()[next.index()];
    }

    let mut results = Results::new(&suite);
    let tests = vec![test.name().to_owned()];
    let allowed = vec![Observation::Quiet];
    results.failure(Failure::new(tests, trace, allowed, "!held".to_owned()));
    let page = Report::new(&suite).results(&results).render().unwrap();
    contains(&page, r#"["delay until just before a timer",null]"#);
}

#[test]
fn version_2_with_time_opens() {
    let suite = iots_emit::json::read(&fixture("suite-v2.json")).unwrap();
    let (model, (analysis, _)) = (
        suite.model().unwrap(),
        generate(&fixture("timed.iots"), |_| {}),
    );
    let timing = model.spec().written().timing();
    assert_eq!(timing, analysis.model().spec().written().timing());
    assert_eq!((timing.timers.len(), timing.deadlines.len()), (2, 1));
    assert!(suite.guarantee().samples_time && suite.system_alphabet().inputs().len() == 2);
    let pause = model
        .spec()
        .pause(suite.alphabet().find_input("wait 3660s").unwrap());
    assert_eq!(pause.unwrap().as_secs(), 3660);
    assert!(
        suite
            .tests()
            .any(|test| test.phases().contains(&Phase::Delayed))
    );
    let implementation = iots_core::Implementation::new(model, suite.alphabet());
    assert!(
        suite
            .tests()
            .all(|test| implementation.verdict(&test) == iots_core::Verdict::Pass)
    );
}
