//! `mutate`.

use crate::support::scratch::{LAMP, Scratch, contains};

#[test]
fn no_example_has_a_survivor() {
    let scratch = Scratch::with(&[]);
    for spec in crate::support::examples() {
        let mutated = crate::support::expect(0, scratch.command("mutate --limit 1000").arg(&spec));
        contains(&mutated.stdout, " 0 faulty, survived");
        assert!(!mutated.stdout.contains(" 0 faulty, caught"), "{spec:?}");
    }
}

#[test]
fn a_survivor_is_a_faulty_spec_that_the_generated_suite_catches() {
    let scratch = Scratch::with(&[
        ("lamp.iots", LAMP),
        (
            "mine.txt",
            "# by hand\r\nquery  press\tquery\r\n\r\n?press ?press\r\n",
        ),
    ]);
    let mutated = scratch.expect(1, "mutate lamp.iots --traces mine.txt --show 100");
    let survivors: Vec<_> = mutated.stdout.split("// Survivor ").skip(1).collect();
    contains(
        &mutated.stdout,
        &format!(" {} faulty, survived", survivors.len()),
    );
    contains(&mutated.stdout, "in On, ?press leads straight to On");
    for survivor in survivors {
        scratch.write(
            "survivor.iots",
            format!("// {}\n}}", survivor.split("\n}").next().unwrap()),
        );
        scratch.expect(1, "conform survivor.iots lamp.iots");
        scratch.expect(1, "run lamp.iots --model survivor.iots");
    }
}

#[test]
fn a_suite_for_no_extra_state_misses_faults_behind_one() {
    let scratch = Scratch::with(&[("lamp.iots", LAMP)]);
    scratch.expect(0, "build lamp.iots --emit traces -o out");
    scratch.expect(0, "mutate lamp.iots --traces out/traces.txt");
    contains(
        &scratch
            .expect(
                1,
                "mutate lamp.iots --traces out/traces.txt --extra-states 1",
            )
            .stdout,
        "but only right after",
    );
    scratch.expect(0, "mutate lamp.iots --extra-states 1");
}

#[test]
fn a_bad_list_of_tests_is_refused_at_its_line() {
    let partial = LAMP.replace("?query !on -> On", "");
    let scratch = Scratch::with(&[
        ("lamp.iots", &partial),
        ("typo.txt", "press\npres"),
        ("stuck.txt", "press query"),
        ("none.txt", ""),
    ]);
    for (file, message) in [
        ("typo.txt", "typo.txt:2: `pres` is not an input of the spec"),
        (
            "stuck.txt",
            "stuck.txt:1: the spec leaves `query`, input 2 of this test, unspecified there",
        ),
        ("none.txt", "`none.txt` holds no test"),
    ] {
        contains(
            &scratch
                .expect(2, &format!("mutate lamp.iots --traces {file}"))
                .stderr,
            message,
        );
    }
}
