//! `conform`.

use crate::support::scratch::{ECHO, Scratch, contains};

#[test]
fn the_counterexample_is_a_shortest() {
    let scratch = Scratch::with(&[]);
    for (case, trace) in [
        ("heartbeat", "?open !beat δ"),
        ("hidden_transfer", "?hold ?tap !beep"),
        ("one_state", "?ping !pong !pong"),
        ("optional_branch", "?request !later ?poll !done ?request δ"),
    ] {
        let compared = scratch.expect(
            1,
            &format!("conform @/tests/cases/{case}.faulty.iots @/tests/cases/{case}.iots"),
        );
        contains(&compared.stdout, &format!("counterexample:  {trace}\n"));
    }
    scratch.expect(
        0,
        "conform @/tests/cases/avoidable_clash.conforming.iots @/tests/cases/avoidable_clash.iots",
    );
}

#[test]
fn actions_are_matched_by_name() {
    let other = "spec Other { inputs extra, ping outputs bang, pong initial S state S { ?ping !bang -> S ?extra -> S } }";
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("other.iots", other),
        ("same.iots", &other.replace("!bang", "!pong")),
    ]);
    assert_eq!(
        scratch.expect(0, "conform same.iots echo.iots").stdout,
        "same.iots conforms to echo.iots (ioco).\n"
    );
    assert_eq!(
        scratch.expect(1, "conform other.iots echo.iots").stdout,
        "other.iots does not conform to echo.iots (ioco).
  counterexample:  ?ping !bang
  the spec is in:  S ?ping (echo.iots:1)
  it allows:       !pong
  but there is:    !bang
"
    );
}

#[test]
fn uioco_leaves_out_an_input_that_one_branch_lacks() {
    let spec = "spec S { inputs a, b outputs x, y initial A state A { ?a -> B ?a -> C } state B { ?b !x -> A } state C { ?a -> C } }";
    let system = "spec I { inputs a, b outputs x, y initial A state A { ?_ -> B } state B { ?a -> B ?b !y -> A } }";
    let scratch = Scratch::with(&[("spec.iots", spec), ("impl.iots", system)]);
    contains(
        &scratch.expect(1, "conform impl.iots spec.iots").stdout,
        "?a ?b !y",
    );
    scratch.expect(0, "conform impl.iots spec.iots --relation uioco");
    // The suite passes it, so it must not claim ioco.
    contains(
        &scratch
            .expect(0, "build spec.iots --emit json -o out --extra-states 1")
            .stdout,
        "complete for uioco",
    );
    contains(
        &scratch
            .expect(0, "run out/suite.json --model impl.iots")
            .stdout,
        "conforms to S (uioco)",
    );
}

#[test]
fn an_implementation_that_lacks_an_input_gets_no_plain_yes() {
    let deaf = "spec Deaf { inputs ping initial S state S { } }";
    let scratch = Scratch::with(&[
        ("echo.iots", ECHO),
        ("deaf.iots", deaf),
        ("renamed.iots", &ECHO.replace("ping", "PING")),
    ]);
    let compared = scratch.expect(0, "conform deaf.iots echo.iots");
    contains(
        &compared.stderr,
        "`deaf.iots` does not take ?ping at the start",
    );
    contains(&compared.stdout, "as far as it takes the spec's inputs");
    contains(
        &scratch.expect(3, "conform renamed.iots echo.iots").stdout,
        "renamed.iots has no input ?ping",
    );
}
