//! Specs of several files.

use serde_json::Value;

use crate::support::scratch::{Scratch, contains};

const SPEC: &str = "spec S {\n  use \"parts/bell.iots\" with TIMES = 2\n  use \"parts/../sizes.iots\"\n  inputs press\n  \
    initial Up\n  state Up { ?press !ring -> same }\n}\n";
const BELL: &str = "library Bell {\n  use \"../sizes.iots\"\n  outputs ding\n  messages ring\n  component Bell {\n    \
    initial On\n    state On { ?ring [!ding for _n in 1..TIMES] -> same }\n  }\n}";
const SIZES: &str = "library Sizes { const TIMES: 1..3 = 1 }\n";

fn project() -> Scratch {
    let scratch = Scratch::with(&[("s.iots", SPEC), ("sizes.iots", SIZES)]);
    std::fs::create_dir(scratch.path("parts")).unwrap();
    scratch.write("parts/bell.iots", BELL);
    scratch
}

#[test]
fn a_library_is_read_once_and_its_constants_can_be_set() {
    let scratch = project();
    contains(
        &scratch.expect(0, "import s.iots").stdout,
        "?press !ding !ding -> ",
    );
    contains(
        &scratch.expect(0, "import s.iots -D TIMES=3").stdout,
        "?press !ding !ding !ding -> ",
    );
    contains(
        &scratch.expect(0, "check parts/bell.iots").stdout,
        "It is a library",
    );
    contains(
        &scratch.expect(1, "build parts/bell.iots").stderr,
        "E107]: this is a library",
    );
    scratch.expect(0, "fmt parts/bell.iots");
    scratch.expect(0, "check s.iots");
}

#[test]
fn errors_name_the_file_that_they_are_in() {
    let scratch = project();
    scratch.write(
        "parts/bell.iots",
        BELL.replace("outputs ding", "outputs ding inputs press"),
    );
    let shown = scratch.expect(1, "check s.iots").stderr;
    [
        "s.iots:4:10",
        "parts/bell.iots:3:23",
        "3 │   outputs ding inputs press",
    ]
    .iter()
    .for_each(|part| contains(&shown, part));
    scratch.write("parts/bell.iots", BELL.replace("!ding", "!dong"));
    let error: Value = serde_json::from_str(
        &scratch
            .expect(1, "check s.iots --message-format json")
            .stderr,
    )
    .unwrap();
    assert_eq!(
        (&error["filename"], &error["line"]),
        (&"parts/bell.iots".into(), &7.into())
    );
    assert_eq!(
        error["labels"][0]["span"]["offset"],
        BELL.find("ding for").unwrap()
    );
    for (text, message) in [
        (SPEC, "it is no library"),
        ("", "it is no library"),
        ("library L { state A {} }", "E108"),
    ] {
        scratch.write("sizes.iots", text);
        contains(&scratch.expect(1, "check s.iots").stderr, message);
    }
    std::fs::remove_file(scratch.path("parts/bell.iots")).unwrap();
    scratch.write("sizes.iots", SIZES);
    let shown = scratch
        .expect(1, "check s.iots --message-format short")
        .stderr;
    assert!(
        shown.lines().count() == 1 && shown.contains("there is no file `parts/bell.iots`"),
        "{shown}"
    );
}

#[test]
fn failures_quote_the_file_that_gives_the_output() {
    let scratch = project();
    scratch.write(
        "once.iots",
        "spec Once { inputs press outputs ding initial A state A { ?press !ding -> A } }",
    );
    contains(
        &scratch.expect(1, "run s.iots --model once.iots").stdout,
        "parts/bell.iots:7: state On { ?ring",
    );
    contains(
        &scratch.expect(1, "conform once.iots s.iots").stdout,
        "(parts/bell.iots:7)",
    );
    scratch.expect(0, "build s.iots --emit json,dot -o out");
    contains(
        &scratch
            .expect(1, "run out/suite.json --model once.iots")
            .stdout,
        "parts/bell.iots:7",
    );
    contains(&scratch.read("out/dot/components/bell.dot"), "?ring");
}
