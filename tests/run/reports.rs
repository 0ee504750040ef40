//! Choosing tests, the last lines, and the result files.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

use serde_json::Value;

use crate::scratch::{IOTSC, LAMP, LOCKSTEP, Scratch, contains};
use crate::support;

fn lamps() -> Scratch {
    Scratch::with(&[
        ("lamp.iots", LAMP),
        ("dark.iots", &LAMP.replace("?query !on", "?query !off")),
    ])
}

fn names(results: &Value) -> Vec<String> {
    results["tests"]
        .as_array()
        .unwrap()
        .iter()
        .map(|test| test["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn conformance_is_claimed_only_for_a_whole_complete_suite() {
    let scratch = lamps();
    let whole = scratch
        .expect(0, &format!("run lamp.iots {LOCKSTEP} lamp.iots"))
        .stdout;
    contains(
        &whole,
        "The system conforms to Lamp (ioco), provided that it has at most 2 input states.\n",
    );
    for (options, gap) in [
        ("--method hsi --filter press", "a filter selected"),
        ("--shard 1/2", "shard 1/2 holds"),
        ("--bounded", "the suite is not complete"),
    ] {
        let text = scratch
            .expect(
                0,
                &format!("run lamp.iots --json=r.json {options} {LOCKSTEP} lamp.iots"),
            )
            .stdout;
        contains(
            &text,
            &format!("No fault was found, but that guarantees nothing, because\n  - {gap}"),
        );
        assert_eq!(scratch.json("r.json")["shows_conformance"], false);
    }
}

#[test]
fn shards_divide_the_suite() {
    let scratch = lamps();
    let run = |options: &str| {
        names(&scratch.results(
            0,
            &format!("lamp.iots --extra-states 2 --model lamp.iots {options}"),
        ))
    };
    let (mut whole, mut parts) = (
        run(""),
        [run("--shard 1/3"), run("--shard 2/3"), run("--shard 3/3")].concat(),
    );
    whole.sort();
    parts.sort();
    assert_eq!(whole, parts);
    assert!(
        run(&format!("--filter {}", whole[0]))
            .iter()
            .all(|name| name.contains(&whole[0]))
    );
}

#[test]
fn running_no_test_is_an_error() {
    let scratch = lamps();
    contains(
        &scratch
            .expect(2, "run lamp.iots --model lamp.iots --filter zzz")
            .stderr,
        "no test to run",
    );
    contains(
        &scratch
            .expect(2, "run lamp.iots --model lamp.iots --shard 99/99")
            .stderr,
        "no test to run",
    );
    let last = format!(
        "run lamp.iots -j2 --shard {0}/{0} {LOCKSTEP} lamp.iots",
        usize::MAX
    );
    contains(&scratch.expect(2, &last).stderr, "no test to run");
    contains(
        &scratch
            .expect(2, "run lamp.iots --model lamp.iots --shard 0/2")
            .stderr,
        "I from 1 to N",
    );
}

#[test]
fn jobs_change_no_byte_of_the_results() {
    let scratch = lamps();
    let run = |jobs: u32| {
        scratch
            .expect(
                1,
                &format!("run lamp.iots --extra-states 3 --json -j{jobs} {LOCKSTEP} dark.iots"),
            )
            .stdout
    };
    assert_eq!(run(1), run(4));
}

#[test]
fn fail_fast_stops_at_the_first_failure() {
    let results = lamps().results(
        1,
        "lamp.iots --extra-states 3 --fail-fast --model dark.iots",
    );
    assert_eq!(
        (&results["summary"]["failed"], &results["stopped"]),
        (&1.into(), &"fail-fast".into())
    );
}

#[test]
fn junit_is_well_formed_whatever_the_names() {
    let awkward = |spec: &str| {
        spec.replace("Lamp", r#""<a & \"b\">""#)
            .replace("query", "\"]]> \u{ffff}é\"")
    };
    let scratch = lamps();
    for name in ["lamp.iots", "dark.iots"] {
        scratch.write(name, awkward(&scratch.read(name)));
    }
    let results = scratch.results(1, &format!("lamp.iots --junit r.xml {LOCKSTEP} dark.iots"));
    let xml = scratch.read("r.xml");
    assert_eq!(
        results["summary"]["selected"],
        xml.matches("<testcase ").count()
    );
    assert_eq!(
        results["summary"]["failed"],
        xml.matches("<failure ").count()
    );
    if support::have("python3") {
        let parse = "import sys, xml.etree.ElementTree as tree; print(tree.parse(sys.argv[1]).find('testsuite').get('name'))";
        let run = support::expect(
            0,
            Command::new("python3")
                .args(["-c", parse])
                .arg(scratch.path("r.xml")),
        );
        assert_eq!(run.stdout, "<a & \"b\">\n");
    }
}

#[test]
fn the_page_has_the_verdict_and_the_failure() {
    let scratch = lamps();
    scratch.expect(1, "run lamp.iots --model dark.iots --html r.html");
    contains(
        &scratch.read("r.html"),
        "The model does not conform to Lamp.",
    );
    contains(&scratch.read("r.html"), "expected !on but got !off");
}

#[test]
fn results_never_replace_what_the_user_wrote() {
    let scratch = lamps();
    contains(
        &scratch
            .expect(2, "run lamp.iots --model lamp.iots --json dark.iots")
            .stderr,
        "would overwrite",
    );
    contains(
        &scratch
            .expect(2, "run lamp.iots --model lamp.iots --junit no/r.xml")
            .stderr,
        "cannot write `no/r.xml`",
    );
    scratch.write("mine.py", "print()");
    for option in ["--json", "--junit", "--html"] {
        contains(
            &scratch
                .expect(
                    2,
                    &format!("run lamp.iots --model lamp.iots {option} mine.py"),
                )
                .stderr,
            "would overwrite",
        );
        for _ in 0..2 {
            scratch.expect(
                0,
                &format!("run lamp.iots --model lamp.iots {option} results{option}"),
            );
        }
    }
    assert_eq!(scratch.read("mine.py"), "print()");
    scratch.write("lamp-1.json", "mine");
    contains(
        &scratch
            .expect(1, "run lamp.iots --model dark.iots --failures .")
            .stdout,
        "lamp-2.json",
    );
    assert_eq!(scratch.read("lamp-1.json"), "mine");
    contains(
        &scratch
            .expect(1, "run lamp.iots --model dark.iots --failures lamp.iots")
            .stderr,
        "were not saved",
    );
}

#[test]
fn a_result_file_that_cannot_be_written_is_refused_before_the_run() {
    let scratch = lamps();
    let long = "x".repeat(300);
    let unwritable = cfg!(target_os = "linux").then_some("/proc/results");
    for path in ["missing/", "lamp.iots/results", &long]
        .into_iter()
        .chain(unwritable)
    {
        for option in ["--junit", "--json", "--html"] {
            let run = scratch.expect(
                2,
                &format!("run lamp.iots {option} {path} -- touch started"),
            );
            contains(&run.stderr, &format!("cannot write `{path}`"));
            assert!(!scratch.path("started").exists());
        }
    }
}

#[test]
fn the_replay_command_gives_a_shell_the_same_arguments() {
    let scratch = lamps();
    let awkward: [&[u8]; 6] = [
        b"two\nlines",
        b"-a\tb\n\n",
        b"it's 100% \\n $HOME!\r",
        b"\x1b[2J\xff",
        "é \u{202e}".as_bytes(),
        b"",
    ];
    scratch.write(
        "system.sh",
        format!(r#"printf '%s|' "$@" > arguments; exec '{IOTSC}' simulate --lockstep dark.iots"#),
    );
    let mut command = scratch.command("run lamp.iots --lockstep -- sh system.sh");
    let text = support::expect(1, command.args(awkward.map(OsStr::from_bytes))).stdout;
    let replay = text
        .lines()
        .find_map(|line| line.strip_prefix("  replay   "))
        .unwrap();
    let arguments = || std::fs::read(scratch.path("arguments")).unwrap();
    let given = arguments();
    scratch.write("arguments", "");
    assert_eq!(scratch.follow(&format!("$ {replay}\n")), 1);
    assert_eq!(arguments(), given);
}
