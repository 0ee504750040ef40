//! The output folder: what a rebuild replaces, keeps and refuses.

use std::fs;
use std::process::Command;

use crate::built::{Project, TOGGLE, counter};
use crate::support::scratch::contains;
use crate::support::{corpus, expect, files};

const EVERY_FORMAT: &str = "--emit dot,ttcn3,rust,json,traces,svg,html --layout embedded";

#[test]
fn the_default_folder_is_named_after_the_spec() {
    let project = Project::new(TOGGLE);
    let stdout = project.expect(0, "build spec.iots").stdout;
    contains(
        &stdout,
        "every faulty implementation with at most 2 input states fails",
    );
    for file in [
        "spec.dot",
        "dot/separators/off-on.dot",
        "dot/preambles/on.dot",
        "ttcn3/Toggle.cfg",
        "rust/Cargo.toml",
    ] {
        assert!(project.path("out/spec").join(file).is_file(), "{file}");
    }
}

#[test]
fn a_rebuild_equals_a_fresh_build_and_keeps_other_files() {
    let (project, fresh) = (Project::new(&counter(4)), Project::new(TOGGLE));
    project.build(0, EVERY_FORMAT);
    for project in [&project, &fresh] {
        project.write("out/dot/tests/mine.dot", "digraph {}");
        project.write("spec.iots", TOGGLE);
        project.build(0, EVERY_FORMAT);
    }
    assert!(project.contents("out") == fresh.contents("out"));
    assert_eq!(project.read("out/dot/tests/mine.dot"), "digraph {}");
}

#[test]
fn other_formats_stay_only_while_they_are_of_the_same_suite() {
    let project = Project::new(TOGGLE);
    project.build(0, "--emit dot");
    project.build(0, "--emit json");
    assert!(project.path("out/spec.dot").exists());
    project.build(0, "--emit json --extra-states 1");
    assert!(!project.path("out/spec.dot").exists() && !project.path("out/dot").exists());
}

#[test]
fn an_edited_or_foreign_file_stops_the_build() {
    let project = Project::new(TOGGLE);
    project.write("out/suite.json", "mine");
    contains(
        &project.build(2, "--emit json").stderr,
        "suite.json` is in the way",
    );
    project.build(0, "--emit dot");
    project.write("out/spec.dot", "edited");
    let before = project.contents("out");
    project.write("spec.iots", &counter(3));
    contains(
        &project.build(2, "--emit dot").stderr,
        "spec.dot` was edited",
    );
    assert_eq!(project.contents("out"), before);
    contains(
        &project.build(0, "--emit rust").stderr,
        "spec.dot`: this build does not make it, but it was edited",
    );
    assert_eq!(
        project
            .contents("out")
            .keys()
            .filter(|file| file.contains("dot"))
            .collect::<Vec<_>>(),
        ["spec.dot"]
    );
}

#[test]
fn changed_line_ends_are_no_edit() {
    let project = Project::new(TOGGLE);
    project.build(0, "");
    for (file, text) in project.contents("out") {
        project.write(&format!("out/{file}"), &text.replace('\n', "\r\n"));
    }
    project.write("spec.iots", &counter(3));
    assert_eq!(project.build(0, "").stderr, "");
}

#[test]
fn edited_templates_are_kept() {
    let project = Project::new(TOGGLE);
    project.build(0, "");
    let templates = [
        "out/rust/src/adapter.rs",
        "out/rust/Cargo.toml",
        "out/ttcn3/Toggle.cfg",
    ];
    templates
        .iter()
        .for_each(|file| drop(project.write(file, "mine")));
    for options in ["--extra-states 1", "--emit json", ""] {
        project.build(0, options);
        templates
            .iter()
            .for_each(|file| assert_eq!(project.read(file), "mine"));
    }
}

#[test]
fn the_spec_itself_is_never_replaced() {
    let project = Project::new("");
    let model = "digraph { __start0 -> s; s -> s [label=\"a/x\"] }";
    project.write("spec.dot", model);
    contains(
        &project.expect(2, "build spec.dot -o .").stderr,
        "it is the spec being built",
    );
    assert_eq!(project.read("spec.dot"), model);
    assert_eq!(project.contents("").len(), 2);
}

#[cfg(unix)]
#[test]
fn neither_the_manifest_nor_a_link_leads_outside() {
    let project = Project::new(TOGGLE);
    project.build(0, "--emit dot");
    // Each outside file has the very checksum that the manifest gives for it.
    let manifest = project.read("out/.iotsc-manifest");
    let checksum = manifest
        .lines()
        .find_map(|line| line.strip_suffix(" spec.dot"))
        .unwrap();
    let victim = project.write("outside/victim.dot", &project.read("out/spec.dot"));
    std::os::unix::fs::symlink("../../outside", project.path("out/dot/link")).unwrap();
    let paths = [
        "../outside/victim.dot",
        "dot/../../outside/victim.dot",
        "dot/link/victim.dot",
        victim.to_str().unwrap(),
    ];
    project.write(
        "out/.iotsc-manifest",
        &(manifest.clone() + &paths.map(|path| format!("{checksum} {path}\n")).concat()),
    );
    project.build(0, "--emit dot");
    assert!(victim.exists());
    fs::rename(project.path("out/dot"), project.path("moved")).unwrap();
    std::os::unix::fs::symlink("../moved", project.path("out/dot")).unwrap();
    let before = project.contents("moved/tests");
    project.write("spec.iots", &counter(3));
    contains(&project.build(2, "--emit dot").stderr, "it is a link");
    project.build(0, "--emit json");
    assert_eq!(project.contents("moved/tests"), before);
}

#[cfg(unix)]
#[test]
fn a_build_that_cannot_write_or_is_killed_changes_nothing() {
    let project = Project::new(TOGGLE);
    project.build(0, "--emit dot,json");
    let before = project.contents("out");
    project.write("spec.iots", &counter(30));
    // A limit on the size of files fails a write as a full disk does. Unless its signal is ignored, it kills.
    let limited = |trap: &str| {
        let mut command = Command::new("sh");
        command.arg("-c").arg(format!(
            "{trap} ulimit -c 0; ulimit -f 4; exec \"$0\" build spec.iots -o out --emit dot,json"
        ));
        command
            .arg(env!("CARGO_BIN_EXE_iotsc"))
            .current_dir(project.path(""));
        command
    };
    contains(
        &expect(2, &mut limited("trap '' XFSZ;")).stderr,
        "cannot write `out/spec.dot`",
    );
    assert_eq!(project.contents("out"), before);
    expect(-1, &mut limited(""));
    assert!(
        before
            .iter()
            .all(|(file, text)| project.read(&format!("out/{file}")) == *text)
    );
    project.build(0, "--emit dot,json");
    assert!(!project.path("out/.iotsc-staging").exists());
}

#[test]
fn manifest_version_1_is_read_and_a_newer_one_is_refused() {
    let project = Project::new(TOGGLE);
    // The checksum is XXH3 of no bytes.
    project.write(
        "out/.iotsc-manifest",
        "iotsc-manifest 1\nsuite 0000000000000001\n2d06800538d394c2 dot/old.dot\n",
    );
    project.write("out/dot/old.dot", "");
    contains(
        &project.build(0, "--emit json").stdout,
        "removed 1 stale file",
    );
    project.write("out/.iotsc-manifest", "iotsc-manifest 2\n");
    contains(
        &project.build(2, "--emit json").stderr,
        "a newer iotsc wrote",
    );
}

#[test]
fn a_bounded_suite_is_marked_in_every_output() {
    let project = Project::new(TOGGLE);
    contains(
        &project
            .build(0, &format!("{EVERY_FORMAT} --bounded"))
            .stdout,
        "not complete",
    );
    let is_marked = |file: &str| {
        [
            ".dot",
            ".svg",
            ".html",
            ".json",
            ".about",
            "Tests.ttcn",
            "tests.rs",
            "lib.rs",
        ]
        .iter()
        .any(|end| file.ends_with(end))
    };
    for (file, text) in project.contents("out") {
        assert!(!text.contains("is complete"), "{file}");
        assert!(
            !is_marked(&file) || text.contains("This suite is not complete"),
            "{file}"
        );
    }
}

#[test]
fn a_format_that_would_blow_up_is_refused() {
    let project = Project::new(&counter(4));
    let stderr = project
        .build(2, "--emit json,svg --method hsi --extra-states 12")
        .stderr;
    contains(&stderr, "past the limit of 10,000 for `svg`");
    assert!(!project.path("out").exists());
}

#[test]
fn the_default_build_works_on_the_public_models() {
    let Some(corpus) = corpus() else { return };
    for model in files(&corpus, "dot")
        .iter()
        .filter(|model| !model.ends_with("rand1000.dot"))
    {
        let is_mealy = !model.parent().unwrap().ends_with("iolts");
        if is_mealy || model.to_str().unwrap().contains("car_alarm") {
            let project = Project::new("");
            contains(
                &expect(0, project.command("build -o out").arg(model)).stdout,
                "is complete",
            );
        }
    }
}
