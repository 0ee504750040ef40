//! A suite is the same on any number of cores.

use crate::support::expect;
use crate::support::scratch::Scratch;

#[test]
fn a_large_machine_gets_the_same_suite_with_any_number_of_threads() {
    const STATES: usize = 3000;
    let mut rng = fastrand::Rng::with_seed(0);
    let edge = |step: usize| {
        let to = if step + 1 < STATES {
            step + 1
        } else {
            rng.usize(..STATES)
        };
        format!(
            "s{} -> s{to} [label=\"i{} / o{}\"]\n",
            step / 10,
            step % 10,
            rng.usize(..3)
        )
    };
    let edges: String = (0..10 * STATES).map(edge).collect();
    let scratch = Scratch::with(&[("m.dot", &format!("digraph {{ __start0 -> s0\n{edges}}}"))]);
    for method in ["short", "hsi"] {
        let [one, many] = ["1", "5"].map(|threads| {
            let mut build = scratch.command(&format!(
                "build m.dot -o out --emit traces --method {method}"
            ));
            expect(0, build.env("RAYON_NUM_THREADS", threads));
            scratch.read("out/traces.txt")
        });
        assert!(one == many, "{method}");
    }
}
