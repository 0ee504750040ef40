//! Records and collections in the Rust export and in `suite.json`, and specs whose names are awkward for Rust.

use std::process::Command;

use crate::awkward;
use crate::built::{Project, fixture};
use crate::support::scratch::contains;
use crate::support::{expect, have};

/// rustc or Clippy's driver on the tests of a crate, which is quicker than Cargo.
fn compiler(project: &Project, program: &str, root: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["--edition", "2021", "--test", "-D", "warnings", "-o"]);
    command.arg(project.path("tests")).arg(project.path(root));
    command
}

/// The command that runs the exported tests.
#[track_caller]
fn compile(project: &Project) -> Command {
    expect(0, &mut compiler(project, "rustc", "out/rust/src/lib.rs"));
    let mut tests = Command::new(project.path("tests"));
    tests.env("RUST_BACKTRACE", "0");
    tests
}

#[test]
fn an_adapter_works_with_structs_and_collections() {
    let project = Project::new(&fixture("stick.iots"));
    project.build(0, "--emit rust");
    let code = project.read("out/rust/src/tests.rs");
    contains(&code, "t.send(Input::Move { d: Step { x: -1, y: 0 } })");
    contains(&code, "_move_x_minus_1_");
    contains(&code, "t.expect(Output::Data { b: vec![1, 2] })");
    contains(&code, "t.expect(Output::Nonce { b: any() })");
    assert!(project.read("out/rust/src/actions.rs").lines().count() < 100);

    project.write("out/rust/src/adapter.rs", &fixture("stick_adapter.rs.in"));
    let mut tests = compile(&project);
    expect(0, &mut tests);
    for (fault, seen) in [
        ("sign", "moved({x:1,"),
        ("list", "data([1,3])"),
        ("range", "nonce([256,"),
    ] {
        contains(&expect(101, tests.env("FAULT", fault)).stdout, seen);
    }
}

#[test]
fn an_adapter_for_flat_enums_still_passes() {
    let project = Project::new(&fixture("flat.iots"));
    project.write("out/rust/src/adapter.rs", &fixture("flat_adapter.rs.in"));
    project.build(0, "--emit rust");
    assert!(project.read("out/rust/src/actions.rs").lines().count() < 100);

    let mut tests = compile(&project);
    let passed = expect(0, &mut tests).stdout;
    assert!(!passed.contains(" 0 passed"), "{passed}");
    contains(&expect(101, tests.env("FAULT", "1")).stdout, "data([1,3])");
}

#[test]
fn a_wide_range_is_exported_with_the_values_that_are_given() {
    let project = Project::new(
        "spec Gauge {
           inputs read(at: list[2] of 0..40), write(b: array[0..3] of 0..255)
           outputs level(n: 0..9999), done, spare(b: list[2] of 0..40)
           initial S
           state S { ?read([0, 1]) | ?write([1, 2, 3, 4]) !level(7000) !done -> same }
         }",
    );
    project.build(0, "--emit rust,ttcn3");
    assert!(project.read("out/rust/src/names.rs").lines().count() < 300);
    assert!(project.read("out/ttcn3/GaugeActions.ttcn").lines().count() < 400);

    // No value of the types is skipped, even if the adapter came after the build.
    let adapter = fixture("gauge_adapter.rs.in");
    project.write(
        "out/rust/src/adapter.rs",
        &adapter.replace("::N13", "::Unnamed"),
    );
    let mut tests = compile(&project);
    expect(0, tests.env("EXTRA", "level(10000)"));
    contains(
        &expect(101, tests.env("EXTRA", "level(8)")).stdout,
        "level(8)",
    );
    expect(101, tests.env("EXTRA", "spare([1,3])"));

    project.write("out/rust/src/adapter.rs", &adapter);
    project.build(0, "--emit rust");
    let mut tests = compile(&project);
    expect(0, &mut tests);
    contains(
        &expect(101, tests.env("EXTRA", "spare([1,4])")).stdout,
        "spare([1,4])",
    );
}

#[test]
fn a_wide_input_has_the_values_that_are_named_unless_the_spec_takes_others() {
    let spec = |rest: &str| {
        format!(
            "spec Disk {{
               inputs write(b: array[0..3] of 0..255), sync
               outputs ok
               initial S
               state S {{ ?write([1, 2, 3, 4]) !ok -> same  {rest} }}
             }}"
        )
    };
    let project = Project::new(&spec("?write([0, 0, 0, 9]) -> same"));
    project.build(0, "--emit json");
    project.expect(0, "verify spec.iots out/suite.json");
    project.write("flat.iots", &project.expect(0, "import spec.iots").stdout);
    project.expect(0, "run out/suite.json --model flat.iots");
    project.write("loud.iots", &spec("?write([0, 0, 0, 9]) !ok -> same"));
    project.expect(1, "run out/suite.json --model loud.iots");

    for rest in ["?_ -> same", "?write(b) if b[0] == 0 -> same"] {
        project.write("more.iots", &spec(rest));
        contains(&project.expect(2, "check more.iots").stderr, "E902");
    }
}

#[test]
fn wide_values_are_stored_printed_and_compared_by_their_types() {
    let spec = fixture("stick.iots");
    let project = Project::new(&spec);
    project.build(0, "--emit json");
    assert!(project.read("out/suite.json").len() < 20_000);
    project.expect(0, "verify spec.iots out/suite.json");

    project.write("flat.iots", &project.expect(0, "import spec.iots").stdout);
    project.expect(0, "run out/suite.json --model flat.iots");

    project.write("narrow.iots", &spec.replace("15] of 0..255", "15] of 3..9"));
    project.expect(0, "run out/suite.json --model narrow.iots");
    project.write(
        "wider.iots",
        &spec.replace("15] of 0..255", "15] of 0..256"),
    );
    contains(
        &project
            .expect(1, "run out/suite.json --model wider.iots")
            .stdout,
        "nonce([256,0,",
    );
}

#[test]
fn awkward_specs_compile_and_are_clean() {
    if !have("clippy-driver") {
        return;
    }
    let project = Project::new("");
    let mut root = String::new();
    for seed in 0..8 {
        project.write(&format!("s{seed}.iots"), &awkward::spec("Awkward", seed));
        project.expect(0, &format!("build s{seed}.iots --emit rust -o s{seed}"));
        root += &format!("#[path = \"s{seed}/rust/src/lib.rs\"]\nmod s{seed};\n");
    }
    project.write("all.rs", &root);

    // Clippy's driver is rustc with more lints.
    let mut clippy = compiler(&project, "clippy-driver", "all.rs");
    expect(0, clippy.args(["--emit", "metadata"]));
}

#[test]
fn a_refusal_advises_only_what_was_not_given() {
    let project = Project::new(&fixture("upload.iots"));
    let refused = project
        .build(2, "--emit svg --relaxed --extra-states 7")
        .stderr;
    contains(&refused, "fewer `--extra-states` or");
    assert!(!refused.contains("`--relaxed`"), "{refused}");
}
