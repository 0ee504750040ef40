//! What holds for any `proof.json` at all. The tests of `verify` and the fuzz target share it.

use iots_core::{
    Analysis, Conformance, Implementation, Method, Model, Options, Spec, Suite, Test, Verdict,
};
use iots_lang::Source;
use iots_verify::{Conclusion, verify};

/// They have the same actions, so that a certificate for one makes some sense for the other.
const SPECS: [&str; 2] = [
    include_str!("specs/forced.iots"),
    include_str!("specs/choice.iots"),
];

pub struct Case {
    spec: Spec,
    pub whole: Suite,
    /// Suites that a faulty machine within their bound is known to pass.
    incomplete: Vec<Suite>,
}

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for text in SPECS {
        let reading = iots_lang::read(&Source::new("case.iots", text), &Default::default());
        let spec = Spec::clone(reading.compiled.unwrap().spec());
        for method in [Method::Short, Method::Hsi] {
            let mut options = Options::default();
            options.method = method;
            let whole = Analysis::new(spec.clone())
                .unwrap()
                .suite(&options)
                .unwrap();

            let mut incomplete = weakened(&whole);
            incomplete.retain(|suite| is_defeated(&spec, suite));
            assert!(!incomplete.is_empty());
            cases.push(Case {
                spec: spec.clone(),
                whole,
                incomplete,
            });
        }
    }
    cases
}

/// The suite with a higher bound, and without each of its tests.
fn weakened(whole: &Suite) -> Vec<Suite> {
    let changed = |extra_states: usize, tests: Vec<Test>| {
        let mut guarantee = whole.guarantee();
        guarantee.max_input_states += extra_states;
        Suite::from_tests("weak", whole.alphabet().clone(), None, guarantee, tests).unwrap()
    };
    let mut suites = vec![changed(1, whole.tests().collect())];
    for dropped in 0..whole.len() {
        let mut tests: Vec<Test> = whole.tests().collect();
        tests.remove(dropped);
        suites.push(changed(0, tests));
    }
    suites
}

/// Whether the search finds a faulty machine that passes. It is judged here by `iots-core`, and not by the checker.
fn is_defeated(spec: &Spec, suite: &Suite) -> bool {
    let conclusion = verify(spec, suite, &Default::default()).unwrap().conclusion;
    let Conclusion::Incomplete { machine, .. } = conclusion else {
        return false;
    };
    let machine = Model::of_spec(*machine).unwrap();
    let system = Implementation::new(&machine, suite.alphabet());
    assert!(machine.input_states().count() <= suite.guarantee().max_input_states);
    assert!(
        suite
            .tests()
            .all(|test| system.verdict(&test) == Verdict::Pass)
    );
    let conformance = system.conformance(&Model::of_spec(spec.clone()).unwrap());
    assert!(matches!(conformance, Ok(Conformance::Differs { .. })));
    true
}

/// No certificate proves an incomplete suite, and none keeps a whole one from being proved. It says whether the text is
/// a certificate at all.
pub fn hold(cases: &[Case], text: &str) -> bool {
    for case in cases {
        let Ok(certificate) = iots_emit::proof::read(text, case.spec.alphabet()) else {
            return false;
        };
        let mut options = iots_verify::Options::default();
        options.certificate = Some(certificate);
        let is_proved = |suite: &Suite| {
            let report = verify(&case.spec, suite, &options).unwrap();
            matches!(report.conclusion, Conclusion::Proved { .. })
        };
        assert!(is_proved(&case.whole), "{text}");
        assert!(!case.incomplete.iter().any(is_proved), "{text}");
    }
    true
}
