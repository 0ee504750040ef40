//! The diagrams, as DOT and SVG.

use std::process::Command;

use crate::built::{Project, TOGGLE, counter, example, fixture};
use crate::support::scratch::contains;
use crate::support::{expect, files, have, root};

/// The text of each `<text>` element of an SVG, one a line.
pub fn texts(svg: &str) -> String {
    let text = |element: &str| {
        let content = element.split("</text>").next().unwrap();
        content
            .split('<')
            .map(|part| part.split_once('>').unwrap().1)
            .collect::<String>()
            + "\n"
    };
    let escaped: String = svg.split("<text ").skip(1).map(text).collect();
    escaped
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&quot;", "\"")
        .replace("&#45;", "-")
        .replace("&amp;", "&")
}

fn drawn(spec: &str, options: &str) -> Project {
    let project = Project::new(spec);
    project.build(0, &format!("--emit dot,svg --layout embedded {options}"));
    project
}

/// Every picture whose path has this part, as text.
fn pictures(project: &Project, part: &str) -> String {
    project
        .contents("out/svg")
        .iter()
        .filter(|(file, _)| file.contains(part))
        .map(|(_, svg)| texts(svg))
        .collect()
}

const AWKWARD: [&str; 6] = [
    "<img src=x onerror=alert(1)>",
    "&amp;]]>",
    "../x <y>",
    "\\N{x}%s",
    "日本語",
    "time </script> \"x\" \\N",
];

#[test]
fn graphviz_renders_every_file_with_the_names_intact() {
    if !have("dot") {
        return;
    }
    let awkward = fixture("awkward.iots");
    for (spec, options) in [
        (&awkward, "--expanded"),
        (&example("door.iots"), "--explicit-fail --focus Open"),
        (&counter(34), "--max-length 200"),
    ] {
        let project = Project::new(spec);
        project.build(0, &format!("--emit dot {options}"));
        let sample = files(&project.path("out"), "dot")
            .into_iter()
            .filter(|file| {
                !file.to_str().unwrap().contains("separators/s") || file.ends_with("s0-s1.dot")
            });
        let rendered = expect(0, Command::new("dot").arg("-Tsvg").args(sample));
        assert_eq!(rendered.stderr, "");
        if *spec == awkward {
            AWKWARD
                .iter()
                .for_each(|name| contains(&texts(&rendered.stdout).replace("&#160;", " "), name));
        }
    }
}

#[test]
fn both_engines_give_well_formed_pictures_with_the_same_text() {
    let project = drawn(&fixture("awkward.iots"), "");
    let embedded = pictures(&project, "");
    AWKWARD.iter().for_each(|name| contains(&embedded, name));
    if have("xmllint") {
        expect(
            0,
            Command::new("xmllint")
                .arg("--noout")
                .args(files(&project.path("out"), "svg")),
        );
    }
    if have("dot") {
        contains(
            &project.build(0, "--emit svg").stdout,
            "laid out by Graphviz",
        );
        assert!(pictures(&project, "") == embedded);
    }
}

#[test]
fn without_graphviz_the_embedded_engine_is_used() {
    let project = Project::new(TOGGLE);
    let without = |code: i32, options: &str| {
        expect(
            code,
            project
                .command(&format!("build spec.iots --emit svg {options}"))
                .env("PATH", project.path("bin")),
        )
    };
    let finished = without(0, "");
    contains(&finished.stdout, "laid out by the embedded engine");
    assert_eq!(finished.stderr, "");
    contains(
        &without(2, "--layout graphviz").stderr,
        "cannot lay out with Graphviz",
    );
    #[cfg(unix)]
    {
        let broken = project.write("bin/dot", "#!/bin/sh\nexit 3\n");
        std::fs::set_permissions(broken, std::os::unix::fs::PermissionsExt::from_mode(0o755))
            .unwrap();
        contains(
            &without(0, "").stderr,
            "used the embedded layout engine, as Graphviz's `dot` failed",
        );
    }
}

#[test]
fn chains_are_folded_and_ignored_inputs_summarised() {
    let project = drawn(&fixture("awkward.iots"), "--expanded");
    for line in [
        "?start !timeout !error\n",
        "?größe | ?日本語 !😀 → con\n",
        "ignores ?_\n",
        "every other input\n",
        "1. first\n",
    ] {
        contains(&pictures(&project, "spec.svg"), line);
    }
}

#[test]
fn variables_are_drawn_as_written_or_expanded() {
    let written = pictures(&drawn(&example("pin.iots"), ""), "spec.svg");
    contains(&written, "var tries");
    contains(&written, "do tries = tries + 1");
    contains(&written, "?pin(ok: bool)");
    assert!(!written.contains("Asking(tries=1)"));
    contains(
        &pictures(&drawn(&example("pin.iots"), "--expanded"), "spec.svg"),
        "Asking(tries=1)",
    );
}

#[test]
fn a_test_shows_its_phases_and_fails_once_unless_asked() {
    let once = pictures(&drawn(TOGGLE, "--method hsi"), "tests/on_b.svg");
    [
        "preamble\n?a !x",
        "under test\n?b !x",
        "identification\n",
        "pass in ",
    ]
    .iter()
    .for_each(|line| contains(&once, line));
    assert_eq!(once.matches("fail\n").count(), 1);
    let explicit = pictures(
        &drawn(TOGGLE, "--method hsi --explicit-fail"),
        "tests/on_b.svg",
    );
    contains(&explicit, "!y | δ\n");
    assert!(explicit.matches("fail\n").count() >= 3);
}

#[test]
fn a_relaxed_suite_shows_its_inconclusive_ends_and_its_guarantee() {
    let project = Project::new(&fixture("upload.iots"));
    project.build(
        0,
        "--emit dot,svg,html,ttcn3,rust,json --layout embedded --relaxed",
    );
    contains(
        &pictures(&project, "tests/"),
        "inconclusive in Idle\nneeded !ok, to reach Open\n",
    );
    contains(&pictures(&project, "suite.svg"), "allowed, but off the way");
    contains(
        &pictures(&project, "spec.svg"),
        "This suite is relaxed, not complete",
    );
    for file in [
        "dot/suite.dot",
        "svg/suite.svg",
        "report.html",
        "ttcn3/UploadTests.ttcn",
        "rust/src/tests.rs",
    ] {
        contains(
            &project.read(&format!("out/{file}")),
            "This suite is relaxed, not complete",
        );
        contains(&project.read(&format!("out/{file}")), "!ok, to reach Open");
    }
    assert!(
        project
            .contents("out")
            .values()
            .all(|text| !text.contains("suite is complete"))
    );
    if have("dot") {
        assert_eq!(
            expect(
                0,
                Command::new("dot")
                    .arg("-Tsvg")
                    .args(files(&project.path("out"), "dot"))
            )
            .stderr,
            ""
        );
    }
}

#[test]
fn a_large_spec_gets_cards_neighbourhoods_and_some_separators() {
    let project = Project::new(&counter(40));
    contains(
        &project.build(0, "--emit dot --focus s39").stdout,
        "separators for 500 of 780 pairs, 40 neighbourhoods",
    );
    assert_eq!(
        project.read("out/spec.dot").matches("<b>→ s").count()
            + project.read("out/spec.dot").matches("\">→ s").count(),
        80
    );
    assert_eq!(
        project
            .contents("out/dot/separators")
            .keys()
            .filter(|file| file.starts_with("s39-"))
            .count(),
        39
    );
    project.build(0, "--emit dot --all-arrows");
    assert!(project.read("out/spec.dot").matches(" -> ").count() > 75);
    contains(
        &project.build(2, "--emit dot --focus nowhere").stderr,
        "has no state `nowhere`",
    );
}

#[test]
fn the_picture_in_the_docs_is_current() {
    let expected = std::fs::read_to_string(root().join("docs/images/door.svg")).unwrap();
    let current = drawn(&example("door.iots"), "").read("out/svg/spec.svg");
    assert!(
        current == expected.replace('\r', ""),
        "copy svg/spec.svg of `build door.iots --emit svg --layout embedded`"
    );
}
