//! The generated Rust crate, as Cargo builds and runs it.

use std::process::Command;

use crate::built::{Project, counter, example, faulty_awkward, fixture};
use crate::support::expect;
use crate::support::scratch::contains;

fn cargo(project: &Project, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command
        .args(arguments.split(' '))
        .current_dir(project.path("out/rust"))
        .env("CARGO_TARGET_DIR", project.path("target"));
    command
        .env("IOTSC", env!("CARGO_BIN_EXE_iotsc"))
        .env("RUST_BACKTRACE", "0")
        .env("CARGO_NET_OFFLINE", "true");
    command
}

/// What the tests print when the lock-step adapter runs them on this model.
#[track_caller]
pub fn run_on(project: &Project, code: i32, model: &str) -> String {
    expect(
        code,
        cargo(project, "test --lib").env("MODEL", project.write("model.iots", model)),
    )
    .stdout
}

#[test]
fn the_crate_is_clean_and_its_stub_is_loud() {
    let no_outputs = "spec Mute { inputs a initial A state A { ?a -> A } }";
    let no_inputs = "spec Deaf { outputs x initial A state A { !x -> B } state B {} }";
    for spec in [
        fixture("awkward.iots"),
        example("pin.iots"),
        fixture("timed.iots"),
        fixture("open.iots"),
        no_outputs.to_owned(),
        no_inputs.to_owned(),
    ] {
        let project = Project::new(&spec);
        project.build(0, "--emit rust");
        expect(0, &mut cargo(&project, "fmt --check"));
        expect(
            0,
            &mut cargo(&project, "clippy --all-targets -- -D warnings"),
        );
        let stdout = expect(101, &mut cargo(&project, "test")).stdout;
        contains(&stdout, "fill in `start` in adapter.rs");
        contains(&stdout, " 0 passed");
    }
}

#[test]
fn types_and_doc_comments_reach_the_code() {
    let project = Project::new(&fixture("awkward.iots"));
    project.build(0, "--emit rust");
    contains(
        &project.read("out/rust/src/actions.rs"),
        "Set { type_2: Option2, fn_2: i64 }",
    );
    contains(
        &project.read("out/rust/src/actions.rs"),
        "/// Begins it all.\n    Start,",
    );
    contains(
        &project.read("out/rust/src/tests.rs"),
        "ends in a backslash",
    );
}

#[test]
fn a_correct_system_passes_and_a_faulty_one_fails() {
    let project = Project::new(&fixture("awkward.iots"));
    project.build(0, "--emit rust");
    project.write(
        "out/rust/src/adapter.rs",
        &fixture("lockstep_adapter.rs.in"),
    );
    let run = |code: i32, model: &str| run_on(&project, code, model);
    let tests = project
        .read("out/rust/src/tests.rs")
        .matches("#[test]")
        .count();
    contains(
        &run(0, &fixture("awkward.iots")),
        &format!("ok. {tests} passed"),
    );
    let [transfer, output] = faulty_awkward();
    contains(&run(101, &transfer), "FAIL: ");
    contains(
        &run(101, &output),
        "?set(None,-1)\n  state    con ?set(None,-1)\n  allowed  !value(true)\n  came     !value(false)",
    );
    let refusing = run(
        101,
        &fixture("awkward.iots").replace("?_ !0 -> \"CON\"", ""),
    );
    assert!(
        refusing.contains("INCONCLUSIVE")
            && refusing.contains(" was refused\n")
            && !refusing.contains("FAIL: "),
        "{refusing}"
    );
}

#[test]
fn a_failure_opens_with_what_went_wrong_and_fits_a_terminal() {
    let spec = counter(30).replace("state s29 { ", "state s29 { @WRAP-1 ");
    let spec = spec.replace("wrap", "\"wrap around\"");
    let project = Project::new(&spec);
    project.build(0, "--emit rust");
    project.write(
        "out/rust/src/adapter.rs",
        &fixture("lockstep_adapter.rs.in"),
    );

    let stdout = run_on(
        &project,
        101,
        &spec.replace("!\"wrap around\" -> s0", "!\"wrap around\" -> s1"),
    );
    contains(
        &stdout,
        "\nFAIL: after ?up, expected !low but got !\"wrap around\"\n  trace    (",
    );
    contains(&stdout, " events earlier) … ");
    contains(&stdout, "\n  covers   @WRAP-1\n           ");
    let is_ours = |line: &&str| line.starts_with("FAIL") || line.starts_with("  ");
    for line in stdout.lines().filter(is_ours) {
        assert!(line.chars().count() <= 100, "{line}");
    }
}

#[test]
fn branches_that_meet_again_are_functions_and_lead_where_the_test_does() {
    let spec = fixture("fork.iots");
    let project = Project::new(&spec);
    project.build(0, "--emit rust");
    let tests = project.read("out/rust/src/tests.rs");
    for code in [
        "match t.expect_one_of(",
        "fn from_c(t: ",
        "=> from_c(t),",
        "=> return,",
        "t.send(Input::A); // in C",
    ] {
        contains(&tests, code);
    }
    let adapter = fixture("lockstep_adapter.rs.in");
    let adapter = adapter.replace(
        "= true;",
        "= true;\n    const EXECUTIONS: Option<u32> = Some(30);",
    );
    project.write("out/rust/src/adapter.rs", &adapter);
    expect(
        0,
        &mut cargo(&project, "clippy --all-targets -- -D warnings"),
    );
    let run = |code: i32, model: &str| run_on(&project, code, model);
    run(0, &spec);
    contains(
        &run(101, &spec.replace("?b !z -> B", "?b !z -> C")),
        "FAIL: ",
    );
}

#[test]
fn an_open_value_matches_each_value_of_its_type() {
    let project = Project::new(&fixture("open.iots"));
    project.build(0, "--emit rust");
    let by_name = fixture("lockstep_adapter.rs.in");
    let typed = "|name| match name {
        \"token(new,3)\" => Observation::Output(super::actions::Output::Token { kind: super::actions::Kind::New, id: 3 }),
        _ => Observation::from_name(name),
    })";
    project.write(
        "out/rust/src/adapter.rs",
        &by_name.replace("Observation::from_name)", typed),
    );
    for (id, code) in [("3", 0), ("4000000000", 0), ("10", 101), ("_", 101)] {
        run_on(&project, code, &crate::built::with_token(id));
    }
}

#[test]
fn a_relaxed_suite_is_inconclusive_where_the_system_never_takes_a_way() {
    let spec = fixture("upload.iots");
    let project = Project::new(&spec);
    project.build(0, "--emit rust --relaxed");
    contains(
        &project.read("out/rust/src/lib.rs"),
        "This suite is relaxed, not complete",
    );
    contains(
        &project.read("out/rust/src/lib.rs"),
        "The guarantee assumes that the implementation",
    );
    project.write(
        "out/rust/src/adapter.rs",
        &fixture("lockstep_adapter.rs.in"),
    );
    let run = |code: i32, model: &str| run_on(&project, code, model);
    run(0, &spec);
    let always_busy = run(101, &spec.replace("?open !ok     -> Open", ""));
    contains(&always_busy, "it needed !ok, to reach Open");
    assert!(
        always_busy.contains("INCONCLUSIVE") && !always_busy.contains("FAIL: "),
        "{always_busy}"
    );
    contains(
        &run(
            101,
            &spec.replace("?close !ok   -> Idle", "?close !ok -> Open"),
        ),
        "FAIL: ",
    );
}

#[test]
fn doc_comments_and_names_stay_text_in_rustdoc() {
    let texts = [
        "<img src=x onerror=alert(1)>",
        "a[^1] [link](x) [Input] ![a](b)",
        "*a* _b_ `c` ~~d~~ &amp; \\* a_b --c",
        "https://example.org <https://example.org>",
        "# 1. - not a heading",
    ];
    let [about, input, output, state, transition] = texts;
    let project = Project::new(&format!(
        "/// {about}\nspec \"<img>\" {{ inputs\n/// {input}\n\"a.l.l\"\noutputs\n/// {output}\nx(v: Inconclusive),
        /// {state}\ny,\n/// {transition}\nz\nenum Inconclusive {{ a }} initial S
        /// {about} {input} {state}\nstate S {{ ?_ !y -> S  ?_ !z -> T }} state T {{ ?_ !x(a) -> S }} }}"
    ));
    project.build(0, "--emit rust --relaxed");
    expect(
        0,
        &mut cargo(&project, "clippy --all-targets -- -D warnings"),
    );
    expect(0, cargo(&project, "doc").env("RUSTDOCFLAGS", "-D warnings"));
    let pages = ["index", "actions/enum.Input", "actions/enum.Output"];
    let pages: String = pages
        .map(|page| project.read(&format!("target/doc/img_tests/{page}.html")))
        .concat();
    assert!(!pages.contains("<img src=x") && !pages.contains("<img>"));
    for text in texts {
        contains(
            &pages,
            &format!(
                "<p>{}</p>",
                text.replace('&', "&amp;")
                    .replace('<', "&lt;")
                    .replace('>', "&gt;")
            ),
        );
    }
}

#[test]
fn a_panic_is_a_crash_with_its_trace() {
    let project = Project::new(crate::built::TOGGLE);
    project.build(0, "--emit rust");
    let stub = project.read("out/rust/src/adapter.rs");
    let start = stub
        .lines()
        .find(|line| line.contains("fill in `start`"))
        .unwrap();
    let observe = stub
        .lines()
        .find(|line| line.contains("fill in `observe`"))
        .unwrap();
    project.write(
        "out/rust/src/adapter.rs",
        &stub
            .replace(start, "Self")
            .replace(observe, "Observation::Quiet"),
    );
    let stdout = expect(101, &mut cargo(&project, "test --lib")).stdout;
    contains(&stdout, "FAIL: ");
    contains(
        &stdout,
        "trace    δ ?a\n  state    Off ?a\n  came     a crash: a panic: not yet implemented: fill in `send`",
    );
}

#[test]
fn a_race_is_retried_and_never_a_failure() {
    let project =
        Project::new(&example("door.iots").replace("?_           -> Open", "?_ !denied -> Open"));
    project.build(0, "--emit rust");
    project.write("out/rust/src/adapter.rs", &fixture("racing_adapter.rs.in"));
    // As a module of a crate of the user's, in another edition.
    project.write(
        "out/rust/Cargo.toml",
        "[package]\nname = \"mine\"\nedition = \"2024\"\n[lib]\npath = \"mine.rs\"\n[workspace]\n",
    );
    project.write(
        "out/rust/mine.rs",
        "#![deny(warnings)]\n#[path = \"src/lib.rs\"]\nmod door;\n",
    );
    contains(
        &expect(0, cargo(&project, "test").env("PERIOD", "2")).stdout,
        "door::tests::",
    );
    let always = expect(101, cargo(&project, "test").env("PERIOD", "1")).stdout;
    assert!(
        always.contains("may have crossed") && !always.contains("FAIL: "),
        "{always}"
    );
    contains(
        &expect(
            101,
            cargo(&project, "test").env("PERIOD", "2").env("FAULT", "1"),
        )
        .stdout,
        "FAIL: ",
    );
}
