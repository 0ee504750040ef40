//! Claims: their forms, and how a false one is shown. `claims_oracle` checks their answers.

use iots_lang::Style;

use crate::helpers::{codes, rendered, run_on, sample};

fn boot() -> String {
    std::fs::read_to_string(sample("boot.iots")).unwrap()
}

fn with_claim(text: &str, claim: &str) -> String {
    format!(
        "{}  {claim}\n}}\n",
        text.trim_end().strip_suffix('}').unwrap()
    )
}

#[test]
fn a_false_claim_is_an_error_with_a_shortest_trace() {
    assert_eq!(codes(&boot()), "");
    let slip = boot().replace("entry { do blocks = 0 }", "");
    insta::assert_snapshot!(rendered(&slip, Style::Human));
    assert_eq!(run_on("boot.iots", &slip, &["build"]).code, 1);

    let drawn = run_on("boot.iots", &slip, &["draw", "--emit", "dot"]);
    assert!(
        drawn.code == 1 && drawn.stdout.contains("spec.dot"),
        "{}",
        drawn.stdout
    );
    let spec = sample("boot.iots");
    let as_model = run_on(
        "slip.iots",
        &slip,
        &["run", spec.to_str().unwrap(), "--model"],
    );
    assert!(
        as_model.stdout.contains("breaks   @BOOT-2"),
        "{}",
        as_model.stderr
    );
}

#[test]
fn one_line_exposes_a_bootloader_that_verifies_no_image() {
    let slip = std::fs::read_to_string(sample("boot_slip.iots")).unwrap();
    let claim = "never unsent { !ready ... except ?block !verified }";
    assert_eq!(codes(&slip), "");
    assert_eq!(codes(&with_claim(&slip, claim)), "E501");
    let mended = slip.replace("!ready ->", "!ready do next = 0 ->");
    assert_eq!(codes(&with_claim(&mended, claim)), "");
}

#[test]
fn a_false_scenario_says_what_the_spec_has_instead() {
    let slip = std::fs::read_to_string(sample("boot_slip.iots")).unwrap();
    for (trace, expected) in [
        ("?status !ready", "the spec has `!idle` here"),
        ("?status ?status", "the spec first gives `!idle`"),
        (
            "?begin(true) !ready wait 2s ?abort",
            "not silent for so long: it gives `!error(timeout)`",
        ),
        (
            "?begin(true) !ready wait 1s !error(timeout)",
            "the spec has `quiet` here",
        ),
    ] {
        let error = rendered(
            &with_claim(&slip, &format!("scenario s {{ {trace} }}")),
            Style::Human,
        );
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_claim_of_the_wrong_form_is_told_why() {
    for (claim, expected) in [
        ("scenario s { ?start ... !ok }", "E502"),
        ("scenario s { ?start | ?block }", "E502"),
        ("scenario s { ?_ }", "E502"),
        ("scenario s {}", "E502"),
        ("scenario s { wait 0s }", "E502"),
        ("scenario s { wait 3 }", "E201"),
        ("never n { ?start quiet !ok }", "E502"),
        ("never n { ?start ... ... !ok }", "E502"),
        ("never n { ... }", "E502"),
        ("never n { ?strat }", "E102"),
        ("invariant i: at(Nowhere)", "E101"),
        ("invariant i: blocks", "E201"),
        ("invariant i: 1 / blocks >= 0", "E204"),
        ("invariant whole: true", "E104"),
    ] {
        assert_eq!(codes(&with_claim(&boot(), claim)), expected, "{claim}");
    }
    let long = format!(
        "scenario s {{ {} }} invariant i: true",
        "?block !refused ".repeat(100)
    );
    assert_eq!(codes(&with_claim(&boot(), &long)), "");
    assert_eq!(
        codes(&with_claim(
            &boot(),
            &format!("never n {{ {} }}", "?block ".repeat(64))
        )),
        "E902"
    );
}

#[test]
fn claims_look_into_components() {
    let with = |claim: &str| {
        format!(
            "spec S {{ inputs take(c: 1..2), drop(c: 1..2) var held: bool = false
            def busy(c: 1..2) = at(Client(c).Busy)
            component Client(c: 1..2) {{ var turns: 0..1 = 0  initial Idle
              state Idle {{ ?take(c) if !held do held = true, turns = 1 -> Busy }}  state Busy {{ ?drop(c) do held = false -> Idle }} }}
            {claim} }}"
        )
    };
    assert_eq!(codes(&with("invariant one: !(busy(1) && busy(2))")), "");
    assert_eq!(
        codes(&with(
            "reachable both: all(Client(c).turns == 1 for c in 1..2)"
        )),
        ""
    );
    assert_eq!(
        codes(&with("invariant first: Client(2).turns <= Client(1).turns")),
        "E501"
    );
    assert_eq!(
        codes(&with("reachable r: any(at(Client(c).Busy) for c in 3..3)")),
        "E205"
    );
    assert_eq!(codes(&with("def count = Client(1).turns")), "E103");
    assert!(
        rendered(&with("reachable r: at(Busy)"), Style::Short)
            .contains("write `at(Client(…).Busy)`")
    );
}

#[test]
fn claims_name_wide_and_open_values() {
    let with = |claim: &str| {
        format!(
            "spec S {{ inputs put(v: 0..9999 sampled) outputs ok(t: 0..9999), echo(v: 0..9999 sampled), done
            initial A state A {{ ?put(v) !ok(_) !echo(v) !done -> A }} {claim} }}"
        )
    };
    for (claim, expected) in [
        ("scenario s { ?put(77) !ok(5) !echo(77) }", ""),
        ("scenario s { ?put(77) !ok(_) !echo(_) }", "E501"),
        ("never n { ?put(77) !_ !echo(77) }", "E501"),
        ("never n { !ok(5) }", "E501"),
        ("never n { ?put ... except !ok(5) !echo }", "E501"),
        ("never n { ?put ... except !ok !echo }", ""),
    ] {
        assert_eq!(codes(&with(claim)), expected, "{claim}");
    }
}

#[test]
fn recovery_is_asked_of_every_timing() {
    // `?a` restarts the way out. If it comes late enough, the trap springs first.
    let with = |way_out: &str| {
        format!(
            "spec S {{ inputs a initial Armed  state Safe {{}}  state Trapped {{}}
            state Armed {{ initial First  after 4s -> Trapped
              state First {{ ?a -> Second  after 2s -> Safe }}  state Second {{ after {way_out} -> Safe }} }}
            recoverable safe: at(Safe) }}"
        )
    };
    assert_eq!(codes(&with("1s")), "");
    assert!(rendered(&with("3s"), Style::Human).contains("it is so after `?a`"));
}

#[test]
fn an_answer_may_use_its_deadline() {
    let with = |deadline: &str| {
        format!(
            "spec S {{ inputs go outputs ack, done, timeout initial Busy  state Over {{}}
            state Busy {{ initial First  after 16s !timeout -> Over
              state First {{ ?go !ack within {deadline} -> Second  after 5s -> Over }}  state Second {{ after 1s !done -> Over }} }}
            never late {{ !timeout }} }}"
        )
    };
    assert_eq!(codes(&with("9s")), "");
    assert_eq!(codes(&with("10s")), "E501");
}
