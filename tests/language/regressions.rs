//! Each file in `finds/` once broke a law under the fuzzer.

use std::fs;

use iots_lang::{Options, Source};

use crate::laws;
use crate::support::root;

#[test]
fn what_the_fuzzer_found_stays_mended() {
    let finds: Vec<_> = fs::read_dir(root().join("tests/language/finds"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!finds.is_empty());
    for path in finds {
        let source = Source::new(
            path.display().to_string(),
            iots_lang::decode(fs::read(&path).unwrap()).unwrap().text,
        );
        laws::reading(&source, &Options::default());
        laws::formatting(&source);
    }
}
