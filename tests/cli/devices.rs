//! The specs of devices: their claims hold, and they mean what their flat forms do.

use crate::support::scratch::{Scratch, contains};
use crate::support::{expect, files, iotsc, root};

/// A folder with `nested.iots` and `flat.iots`, each after an edit.
fn both_forms(name: &str, edit: impl Fn(String) -> String) -> Scratch {
    let read = |path: String| edit(std::fs::read_to_string(root().join(path)).unwrap());
    Scratch::with(&[
        ("nested.iots", &read(format!("specs/devices/{name}.iots"))),
        (
            "flat.iots",
            &read(format!("tests/export/fixtures/{name}_flat.iots")),
        ),
    ])
}

#[test]
fn they_have_suites_and_no_warnings_of_their_own() {
    let specs = files(&root().join("specs/devices"), "iots");
    let finished = expect(0, iotsc().arg("check").args(specs));
    assert!(!finished.stderr.contains("warning["), "{}", finished.stderr);
    assert_eq!(finished.stdout.matches("This suite is").count(), 2);
}

#[test]
fn uds_conforms_to_its_flat_form_both_ways() {
    let scratch = both_forms("uds", |text| text);
    scratch.expect(0, "conform nested.iots flat.iots");
    scratch.expect(0, "conform flat.iots nested.iots");
}

#[test]
fn order_conforms_to_its_flat_form_both_ways_but_for_the_payment_timer() {
    let without_timer = |text: String| {
        // The scenario about that timer is false without it.
        let text = text.replace("?threeDsOk !conflict", "");
        text.replace("after 15m", "after 15m if false")
    };
    let scratch = both_forms("order", without_timer);
    scratch.expect(0, "conform nested.iots flat.iots");
    scratch.expect(0, "conform flat.iots nested.iots");
}

#[test]
fn the_flat_order_starts_its_payment_timer_again_at_a_challenge() {
    let late = "scenario late { ?addItem !ok ?checkout !ok wait 10m ?pay !challenge wait 6m ?threeDsOk !conflict }";
    let scratch = both_forms("order", |text| {
        text.replace("initial Cart", &format!("initial Cart {late}"))
    });
    scratch.expect(0, "import nested.iots");
    contains(&scratch.expect(1, "import flat.iots").stderr, "`late`");
}
