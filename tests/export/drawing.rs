//! `iotsc draw`, and how nested states, variables and long tests are drawn.

use crate::built::{Project, TOGGLE, counter, example, fixture};
use crate::diagrams::texts;
use crate::support::scratch::contains;

/// The text of the spec's picture.
fn drawn(spec: &str, options: &str) -> String {
    let project = Project::new(spec);
    let command = format!("draw spec.iots -o out --layout embedded {options}");
    project.expect(0, &command);
    texts(&project.read("out/svg/spec.svg"))
}

#[test]
fn a_spec_whose_suite_is_refused_is_drawn() {
    let project = Project::new(&fixture("may_fail.iots"));
    project.build(2, "--emit dot");
    project.expect(0, "draw spec.iots --emit dot,svg,html,mermaid");

    let files = project.contents("out/spec");
    let names: Vec<&str> = files.keys().map(String::as_str).collect();
    assert_eq!(
        names,
        [
            ".iotsc-manifest",
            "spec.dot",
            "spec.html",
            "spec.mmd",
            "svg/spec.svg"
        ]
    );
    contains(&files["spec.dot"], "<b>Busy</b>");
    assert!(files.values().all(|text| !text.contains("This suite")));
    project.expect(2, "draw spec.iots --emit rust");
}

#[test]
fn drawing_keeps_what_a_build_or_the_user_wrote() {
    let project = Project::new(TOGGLE);
    project.build(0, "--emit dot,html,json --layout embedded");
    let built = project.contents("out");

    // Not even a changed spec makes the suite's files stale.
    project.write("spec.iots", &TOGGLE.replace("On", "Lit"));
    project.expect(0, "draw spec.iots -o out --emit dot,html --layout embedded");
    let drawn = project.contents("out");
    let changed = built
        .keys()
        .filter(|&file| drawn.get(file) != built.get(file));
    assert_eq!(Vec::from_iter(changed), [".iotsc-manifest", "spec.dot"]);

    // They are still iotsc's own.
    project.build(0, "--emit dot");
    assert!(!project.path("out/suite.json").exists());

    for file in ["out/spec.dot", "out/spec.html"] {
        project.write(file, "mine");
        let before = project.contents("out");
        project.expect(2, "draw spec.iots -o out --emit dot,html --layout embedded");
        assert!(project.contents("out") == before);
        std::fs::remove_file(project.path(file)).unwrap();
    }
}

#[test]
fn nested_states_show_their_entries_exits_and_requirements() {
    let text = drawn(&fixture("nested.iots"), "");
    contains(&text, "Idle\nentry !hello\n");
    contains(&text, "Update @UP-1\nentry do blocks = 0\nexit !ended\n");
    contains(&text, "?verify if blocks > 0 !verified @UP-3\n");
    assert_eq!(text.matches("?\"<abort>\"").count(), 1);
    contains(
        &drawn(&fixture("nested.iots"), "--expanded"),
        "?verify !verified @UP-3",
    );
}

#[test]
fn mermaid_nests_them_too() {
    let project = Project::new(&fixture("nested.iots"));
    project.expect(0, "draw spec.iots -o out --emit mermaid");
    insta::assert_snapshot!(project.read("out/spec.mmd"));
}

#[test]
fn a_loop_that_every_state_has_is_said_once() {
    let text = drawn(&example("devices/order.iots"), "");
    contains(&text, "In every state: ?_ !conflict\n");
    assert_eq!(text.matches("!conflict").count(), 1);
}

#[test]
fn a_spec_whose_states_are_in_its_variables_is_drawn_by_them() {
    let uds = fixture("uds_flat.iots");
    let text = drawn(&uds, "");
    contains(&text, "Drawn by `current`, `unlocked`.");
    contains(&text, "unlocked=true\n?writeVin !writeOk");
    // What holds everywhere is said once, and a guard on another variable stays.
    assert_eq!(text.matches("?readSession").count(), 1);
    contains(&text, "?sendKey(true) if seedSent !keyOk");

    let text = drawn(&uds, "--view seedSent");
    contains(&text, "?sendKey(true) !keyOk");
    contains(&text, "?writeVin if current == extended && unlocked");
    assert!(!drawn(&uds, "--view=").contains("Drawn by"));
}

#[test]
fn a_variable_that_holds_data_is_not_chosen() {
    assert!(!drawn(&example("memcached/cas.iots"), "").contains("Drawn by"));
}

#[test]
fn a_rule_keeps_what_its_box_does_not_say() {
    let spec = "spec S { inputs set(v: 0..1), copy, pick outputs x, y  initial Up
        var n: 0..1 = 0  var m: 0..1 = 0
        state Up {
            ?set(v) if v != n do n = v -> same
            ?copy if n == 0 || m == 0 && n == 1 do n = 1, m = n -> same
            ?pick !x -> same
            also ?pick if n == 1 !y -> same } }";
    let text = drawn(spec, "--view n");
    contains(&text, "?set(v) if v != n do n = v\n");
    contains(
        &text,
        "?copy if n == 0 || m == 0 && n == 1 do n = 1, m = n\n",
    );
    // On the frame, it would seem to give way to the inner rule.
    contains(&text, "?pick !x\n?pick !y\n");
}

#[test]
fn components_are_drawn_by_a_variable_with_whole_steps() {
    let text = drawn(&example("devices/uds.iots"), "--view security");
    contains(&text, "security=unlocked\n");
    contains(&text, "after 5s");
    assert!(!text.contains("5s..5s"));
    assert!(!text.contains("!timeout"));
}

#[test]
fn build_takes_a_view_and_an_unknown_variable_is_refused() {
    let project = Project::new(&example("pin.iots"));
    project.build(0, "--emit dot --view tries");
    contains(&project.read("out/spec.dot"), "<b>tries=1</b>");

    let refused = project.expect(2, "draw spec.iots --view tries,trys").stderr;
    contains(&refused, "the spec has no variable `trys`");
    contains(&refused, "its variables are `tries`");
    Project::new(TOGGLE).expect(2, "draw spec.iots --view on");
}

#[test]
fn a_long_test_is_drawn_as_its_checks() {
    let project = Project::new(&counter(12));
    project.build(0, "--emit dot --reset-cost 1000");
    let tests = project.contents("out/dot/tests");
    let (file, checks) = (tests
        .iter()
        .find(|(_, text)| text.contains("<b>checks</b>")))
    .unwrap();
    contains(checks, "Those that are not listed lead to a check");

    // The same test with all its steps has as many under test.
    project.build(0, "--emit dot --reset-cost 1000 --explicit-fail");
    let steps = project.read(&format!("out/dot/tests/{file}"));
    let inputs_under_test = steps
        .lines()
        .filter(|line| line.contains("penwidth=3") && line.contains(">?"));
    assert_eq!(checks.matches(">step ").count(), inputs_under_test.count());
    assert!(!checks.contains("identification") && steps.contains("identification"));
}

#[test]
fn a_view_says_which_rule_enters_a_frame_again() {
    let spec = "spec S { inputs go, restart outputs hello var n: 0..1 = 0 initial On
        state On { entry { !hello } initial A
            state A { ?go do n = 1 -> B }
            state B { ?restart -> On  ?go -> A } } }";
    let text = drawn(spec, "--view n");
    contains(&text, "?restart (exit and enter On again)\n");
    assert_eq!(text.matches("again)").count(), 1);
}
