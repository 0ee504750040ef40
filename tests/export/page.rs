//! The page for review, as Chromium shows it.

use std::process::Command;

use iots_core::{Event, Observation};
use iots_emit::html::{Failure, Report, Results, Verdict};
use serde_json::{Value, json};

use crate::built::{Project, TOGGLE, counter, example, fixture};
use crate::support::scratch::contains;
use crate::support::{corpus, expect, have};

/// What `driver.js` saw on a page, after searching for `search` and picking the label `transition`.
fn visit(project: &Project, page: &str, search: &str, transition: &str) -> Value {
    let driver = fixture("driver.js")
        .replace("SEARCH", &json!(search).to_string())
        .replace("TRANSITION", &json!(transition).to_string());
    drive(project, page, &driver)
}

/// What a script saw on a page.
fn drive(project: &Project, page: &str, driver: &str) -> Value {
    let file = project.write(
        "driven.html",
        &page.replace(
            "</body>",
            &format!("<script>{{\n{driver}}}</script></body>"),
        ),
    );
    let mut chromium = Command::new("chromium");
    chromium.args(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
            .split(' '),
    );
    chromium.args([
        "--disable-component-update",
        "--disable-sync",
        "--window-size=1400,900",
        "--dump-dom",
    ]);
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&file.metadata().unwrap()) == 0 {
        chromium.arg("--no-sandbox");
    }
    chromium
        .arg(format!(
            "--user-data-dir={}",
            project.path("profile").display()
        ))
        .arg(format!("file://{}", file.display()));
    let dom = expect(0, &mut chromium).stdout;
    let encoded = dom
        .split_once("<title>SAW")
        .expect("the driver did not finish")
        .1
        .split_once("END</title>")
        .unwrap()
        .0;
    let mut parts = encoded.split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    parts.for_each(|part| {
        bytes.extend(
            [
                &[u8::from_str_radix(&part[..2], 16).unwrap()],
                &part.as_bytes()[2..],
            ]
            .concat(),
        )
    });
    let saw: Value = serde_json::from_slice(&bytes).unwrap();
    assert_eq!((&saw["errors"], &saw["injected"]), (&json!([]), &json!(0)));
    saw
}

#[test]
fn the_page_can_be_reviewed_by_keyboard() {
    let project = Project::new(TOGGLE);
    project.build(0, "--emit html --method hsi --layout embedded");
    let page = project.read("out/report.html");
    contains(&page, "at most 2 input states");
    contains(&page, "returns to its initial state on each reset");
    assert!(!page.contains("src=") && !page.contains("href=") && !page.contains("url("));
    if have("chromium") {
        let saw = visit(&project, &page, "on_b", "!y");
        assert_eq!(
            (&saw["found"], &saw["picked"]),
            (&json!("on_b"), &json!("on_b"))
        );
        contains(saw["drawn"].as_str().unwrap(), "under test");
        assert_eq!(
            (&saw["checked"], &saw["litStates"]),
            (&json!("?b|!x"), &json!("Off|On"))
        );
        assert_eq!(saw["checking"], "off_a");
        contains(
            saw["states"][1].as_str().unwrap(),
            "How On is reached|How On is told apart from|Off: ?",
        );
    }
}

#[test]
fn awkward_names_stay_text() {
    let project = Project::new(&fixture("awkward.iots"));
    let summary: Value =
        serde_json::from_str(&project.build(0, "--emit html --json").stdout).unwrap();
    if have("chromium") {
        let saw = visit(
            &project,
            &project.read("out/report.html"),
            "onerror",
            "?日本語",
        );
        assert_eq!(saw["tests"], summary["tests"]);
        assert_eq!(saw["overflow"], json!([0]), "the diagram opens fitted");
        contains(
            saw["drawn"].as_str().unwrap(),
            "<img src=x onerror=alert(1)>",
        );
        assert_ne!(saw["checking"], "");
    }
}

#[test]
fn a_tall_diagram_opens_as_wide_as_its_pane() {
    if have("chromium") {
        let project = Project::new(&example("tcp.iots"));
        project.build(0, "--emit html");
        let saw = visit(
            &project,
            &project.read("out/report.html"),
            "closed_listen",
            "",
        );
        assert_eq!(saw["overflow"], json!([0]));
        assert!(
            saw["filled"][0].as_f64().unwrap() > 0.9,
            "{}",
            saw["filled"]
        );
        assert!(
            !saw["drawn"].as_str().unwrap().contains("Closed(passive"),
            "{}",
            saw["drawn"]
        );
    }
}

#[test]
fn the_notes_are_on_the_page() {
    let project = Project::new(&example("door.iots"));
    project.build(0, "--emit html --layout embedded");
    contains(
        &project.read("out/report.html"),
        "a correct system may never enter `Open`",
    );
}

#[test]
fn a_run_shows_verdicts_coverage_and_failures() {
    let project = Project::new(TOGGLE);
    project.build(0, "--emit json --method hsi");
    let mut stored: Value = serde_json::from_str(&project.read("out/suite.json")).unwrap();
    for has_spec in [true, false] {
        let suite = iots_emit::json::read(&stored.to_string()).unwrap();
        let (alphabet, mut results) = (suite.alphabet(), Results::new(&suite));
        let (a, x, y) = (
            alphabet.find_input("a").unwrap(),
            alphabet.find_output("x").unwrap(),
            alphabet.find_output("y").unwrap(),
        );
        let trace = vec![Event::Input(a), Event::Output(x), Event::Input(a)];
        if let Some(model) = suite.model() {
            (0..trace.len()).for_each(|at| {
                results.edge(
                    model.after(model.initial(), &trace[..at]).unwrap(),
                    trace[at],
                )
            });
        }
        results.verdict("off_a", Verdict::Fail, "");
        results.verdict("on_b", Verdict::Pass, "");
        results.failure(Failure::new(
            vec!["off_a".to_owned()],
            trace,
            vec![Observation::Output(y)],
            "!<b>".to_owned(),
        ));
        let page = Report::new(&suite).results(&results).render().unwrap();
        if have("chromium") {
            let saw = visit(&project, &page, "fail", "");
            assert_eq!(saw["found"], "off_a");
            contains(saw["tally"].as_str().unwrap(), "1 fail");
            contains(saw["opening"].as_str().unwrap(), "✗ !<b>|allowed: !y");
            if has_spec {
                contains(saw["tally"].as_str().unwrap(), "1 of 4 transitions seen");
                assert_eq!(
                    (&saw["unseen"], &saw["broken"]),
                    (&json!("?a|!y|?b|!x|?b"), &json!("?a|!y"))
                );
            }
        }
        stored.as_object_mut().unwrap().remove("model");
    }
}

#[test]
fn a_mistimed_output_is_on_a_time_line() {
    let spec = "spec Bell { inputs set outputs \"<b>\" initial Off
        state Off { ?set -> On }  state On { ?set -> same  after 2s..3s !\"<b>\" -> Off } }";
    let project = Project::new(spec);
    for (time, fault) in [("50ms", "too early"), ("4s", "too late")] {
        project.write("faulty.iots", &spec.replace("2s..3s", time));
        project.expect(1, "run spec.iots --model faulty.iots --html run.html");
        let page = project.read("run.html");
        contains(
            &page,
            &format!(
                "came {time} after its clock started, which is {fault}. It is allowed after 2s..3s."
            ),
        );
        if have("chromium") {
            contains(
                visit(&project, &page, "", "")["opening"].as_str().unwrap(),
                &format!("✗ !<b> after {time}|allowed after 2s..3s|0: the clock starts"),
            );
        }
    }
}

#[test]
fn after_a_run_the_verdict_leads_and_an_adaptive_bound_replaces_the_guarantee() {
    let (_, suite) = crate::built::generate(TOGGLE, |_| {});
    let mut results = Results::new(&suite);
    results.conclusion("It conforms.\nIt is <slow>.\n");
    let page = Report::new(&suite).results(&results).render().unwrap();
    contains(&page, "<h2>It conforms.</h2><pre>It is &lt;slow&gt;.</pre>");
    assert!(page.find("It conforms.").unwrap() < page.find("This suite is complete").unwrap());
    assert!(!page.contains("<details open>"));
    let adaptive = Report::new(&suite)
        .results(&results)
        .adaptive("Up to 1 state.", vec!["<On>, behind !x".to_owned()]);
    let page = adaptive.render().unwrap();
    contains(&page, "Up to 1 state.");
    contains(
        &page,
        "1 state that the run never reached</summary><ul id=\"unreached\"><li>&lt;On&gt;, behind !x",
    );
    assert!(!page.contains("This suite is"));
}

#[test]
fn a_run_of_components_sees_the_rule_that_begins_a_step_and_strikes_nothing_out() {
    let project = Project::new(
        "spec Relay { inputs press outputs light messages first, second
            component Button { initial Up state Up { ?press !first -> same } }
            component Wire { initial On state On { ?first !second -> same } }
            component Lamp { initial Off state Off { ?second !light -> same } } }",
    );
    project.expect(0, "run spec.iots --model spec.iots --html run.html");
    if have("chromium") {
        let saw = visit(&project, &project.read("run.html"), "press", "");
        contains(
            saw["tally"].as_str().unwrap(),
            "at least 2 of 3 transitions seen",
        );
        assert_eq!(saw["unseen"], "");
    }
}

#[test]
fn a_walk_is_copied_as_a_scenario_that_holds() {
    if !have("chromium") {
        return;
    }
    let spec = fixture("nested.iots");
    let project = Project::new(&spec);
    project.expect(0, "draw spec.iots -o out --emit html");
    let saw = drive(
        &project,
        &project.read("out/spec.html"),
        &fixture("walker.js"),
    );

    assert_eq!(saw["tabs"], json!(["States", "Walk"]));
    assert_eq!(saw["isTableShown"], true);
    contains(saw["cell"][0].as_str().unwrap(), "Idle ?start !ok → Update");
    assert_eq!(
        saw["scenario"],
        "scenario walk { !hello ?start(\"a b\") !ok wait 2s !tick ?block ?block !ok quiet }"
    );
    assert_eq!(saw["selected"], saw["scenario"]);
    assert_eq!(saw["lit"], json!(["Receiving"]));

    // The outer timer has run for some time when it fires.
    let random = saw["random"].as_str().unwrap();
    contains(random, "wait 4s !ended");
    let claimed = spec.replace("initial Idle", &format!("initial Idle {random}"));
    project.write("spec.iots", &claimed);
    project.expect(0, "import spec.iots");
}

#[test]
fn the_table_marks_the_gaps() {
    let project = Project::new(&fixture("nested.iots"));
    project.expect(0, "draw spec.iots -o out --emit html --layout embedded");
    let page = project.read("out/spec.html");
    let table = page.split("<div id=\"table\"").nth(1).unwrap();
    insta::assert_snapshot!(table.split("</div>").next().unwrap());
}

#[test]
fn the_table_and_the_walk_of_a_large_spec_are_cut() {
    let project = Project::new(&counter(6000));
    project.expect(0, "draw spec.iots -o out --emit html");
    let page = project.read("out/spec.html");
    contains(&page, "Only the first 200 of 6,000 rows are shown.");
    assert_eq!(page.matches("\"moves\":").count(), 5000);
}

#[test]
fn a_long_test_opens_as_its_checks() {
    if !have("chromium") {
        return;
    }
    let project = Project::new(&counter(12));
    project.build(0, "--emit html --reset-cost 1000");
    let script = "const all = (selector) => document.querySelectorAll(selector);
        all('#list .row')[0].click();
        const saw = { errors: [], injected: 0, checks: all('#detail .checks li').length,
            folded: all('#detail details:not([open]) svg').length };
        document.title = `SAW${encodeURIComponent(JSON.stringify(saw))}END`;";
    let saw = drive(&project, &project.read("out/report.html"), script);
    assert!(saw["checks"].as_u64().unwrap() > 1, "{saw}");
    assert_eq!(saw["folded"], 1);
}

#[test]
fn the_page_for_tcp_is_small() {
    let Some(corpus) = corpus() else { return };
    let project = Project::new("");
    expect(
        0,
        project
            .command("build -o out --emit html")
            .arg(corpus.join("tcp/tcp_server_ubuntu_trans.dot")),
    );
    assert!(project.read("out/report.html").len() < 5_000_000);
}

#[test]
fn a_walk_past_a_silent_timer_holds_or_is_not_copied() {
    if !have("chromium") {
        return;
    }
    let spec = "spec S { inputs a outputs y, z initial P
        state P { initial T  after 4s !z -> same
            state T { after 2s -> U }
            state U { !y -> T  ?a -> T } } }";
    let project = Project::new(spec);
    project.expect(0, "draw spec.iots -o out --emit html --layout embedded");
    let saw = drive(
        &project,
        &project.read("out/spec.html"),
        &fixture("every_walk.js"),
    );

    contains(saw["refusal"].as_str().unwrap(), "cannot be copied");
    let scenarios = saw["scenarios"].as_str().unwrap();
    contains(scenarios, "{ wait 2s !y wait 2s !z }");
    project.write(
        "spec.iots",
        &spec.replace("initial P", &format!("initial P {scenarios}")),
    );
    project.expect(0, "import spec.iots");
}
