//! The specs of whole systems, against flat ones in `flat/` that use none of the language's collections or components.

use std::fs;

use crate::support::scratch::{Scratch, contains};
use crate::support::{expect, iotsc, root};

fn conform_both_ways(one: &std::path::Path, other: &std::path::Path, options: &[&str]) {
    for pair in [[one, other], [other, one]] {
        let finished = expect(0, iotsc().arg("conform").args(pair).args(options));
        // An input that one of them lacks would be a warning.
        assert!(
            finished
                .stdout
                .replace(", at the times that a suite tries", "")
                .contains("(ioco).\n")
                && finished.stderr.is_empty(),
            "{finished:?}"
        );
    }
}

fn against_flat(spec: &str, options: &[&str]) {
    let spec = root().join("specs").join(spec);
    conform_both_ways(
        &spec,
        &root()
            .join("tests/language/flat")
            .join(spec.file_name().unwrap()),
        options,
    );
}

#[test]
fn memcached_and_mqtt_are_short_and_mean_the_same() {
    against_flat("systems/memcached.iots", &["-D", "KEYS=2"]);
    against_flat("systems/mqtt_two_clients.iots", &[]);
    for name in ["memcached.iots", "mqtt_two_clients.iots"] {
        assert!(
            fs::read_to_string(root().join("specs/systems").join(name))
                .unwrap()
                .lines()
                .count()
                < 45,
            "{name}"
        );
    }
}

#[test]
fn the_gateway_of_three_components_means_the_same() {
    against_flat("systems/gateway.iots", &[]);
}

/// The flat one is within the limits only for a narrower register.
#[test]
fn modbus_means_the_same_when_it_is_not_sampled() {
    let text = fs::read_to_string(root().join("specs/modbus.iots")).unwrap();
    let scratch = Scratch::with(&[("whole.iots", &text.replace(" sampled", ""))]);
    conform_both_ways(
        &scratch.path("whole.iots"),
        &root().join("tests/language/flat/modbus.iots"),
        &["-D", "TOP=40"],
    );
}

/// The flat ones have `tau` where these have a window.
#[test]
fn the_timed_specs_mean_the_same_without_their_windows_and_have_small_suites() {
    for (name, window, options) in [
        (
            "sessions.iots",
            "after LIFE..LIFE + SLACK",
            &["-D", "N=3"][..],
        ),
        ("memcached_expiry.iots", "after TTL - 1s..TTL", &[]),
    ] {
        let text = fs::read_to_string(root().join("specs").join(name)).unwrap();
        contains(&text, window);
        let scratch = Scratch::with(&[
            ("timed.iots", &text),
            ("untimed.iots", &text.replace(window, "tau")),
        ]);
        conform_both_ways(
            &scratch.path("untimed.iots"),
            &root().join("tests/language/flat").join(name),
            options,
        );
        let built: serde_json::Value = serde_json::from_str(
            &scratch
                .expect(0, "build timed.iots --emit json --json")
                .stdout,
        )
        .unwrap();
        assert!(
            built["complete"] == true && built["input_symbols"].as_u64().unwrap() < 1500,
            "{built}"
        );
    }
}

#[test]
fn importing_keeps_the_clocks() {
    const BACKOFF: &str =
        "spec Backoff { inputs send, poke outputs packet, ok var tries: 0..2 = 0 var odd: bool = false
        initial Idle state Idle { ?send !packet within 1s -> Waiting  ?_ -> same }
        state Waiting { ?poke !ok do odd = !odd -> same  ?send -> Waiting
          after 2s * (1 << tries) if tries < 2 !packet do tries = tries + 1 -> same
          after 2s * (1 << tries) else do tries = 0 -> Idle } }";
    let read = |name: &str| fs::read_to_string(root().join("specs").join(name)).unwrap();
    for (text, has_components) in [
        (read("memcached_expiry.iots"), false),
        (read("sessions.iots"), true),
        (BACKOFF.to_owned(), true),
    ] {
        let scratch = Scratch::with(&[("spec.iots", &text)]);
        let flat = scratch.expect(0, "import spec.iots").stdout;
        assert_eq!(flat.contains("component"), has_components, "{flat}");
        scratch.write("flat.iots", flat);
        conform_both_ways(&scratch.path("spec.iots"), &scratch.path("flat.iots"), &[]);
    }
}
