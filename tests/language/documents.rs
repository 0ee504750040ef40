//! The specs and the manual stay true.

use std::fs;
use std::path::PathBuf;

use iots_lang::{Code, Source};
use serde_json::Value;

use crate::helpers::run_on;
use crate::support::{expect, files, iotsc, root};

fn specs() -> Vec<PathBuf> {
    files(&root().join("specs"), "iots")
}

#[test]
fn every_spec_in_the_manual_compiles() {
    let mut count = 0;
    for page in files(&root().join("docs"), "md")
        .into_iter()
        .chain([root().join("README.md")])
    {
        for block in fs::read_to_string(&page)
            .unwrap()
            .split("```iots\n")
            .skip(1)
        {
            let text = block.split("```").next().unwrap();
            let finished = run_on("block.iots", text, &["check"]);
            assert!(
                finished.code == 0 && !finished.stderr.contains("warning"),
                "{}:\n{text}\n{}",
                page.display(),
                finished.stderr
            );
            count += 1;
        }
    }
    assert!(count >= 4);
}

#[test]
fn every_example_spec_compiles_without_warnings() {
    let finished = expect(0, iotsc().arg("check").args(crate::support::examples()));
    assert!(!finished.stderr.contains("warning"), "{}", finished.stderr);
}

#[test]
fn every_example_spec_is_formatted() {
    for path in specs() {
        let source = Source::new("", fs::read_to_string(&path).unwrap());
        assert!(
            iots_lang::format(&source).unwrap() == source.text(),
            "run `iotsc fmt {}`",
            path.display()
        );
    }
}

#[test]
fn the_protocols_get_complete_suites_that_no_mutant_survives() {
    for name in ["pin", "alternating_bit", "tftp", "tcp"] {
        let (path, out) = (format!("specs/{name}.iots"), tempfile::tempdir().unwrap());
        let built = expect(
            0,
            iotsc()
                .args(["build", &path, "--emit", "json", "--json", "-o"])
                .arg(out.path()),
        );
        assert_eq!(
            serde_json::from_str::<Value>(&built.stdout).unwrap()["complete"],
            true
        );
        expect(0, iotsc().args(["mutate", &path]));
    }
}

/// RFC 9293, 3.10.4.
#[test]
fn tcp_may_refuse_or_accept_a_second_close_but_sends_no_second_fin() {
    let tcp = root().join("specs/tcp.iots");
    let text = fs::read_to_string(&tcp).unwrap();
    let both = "?close !error -> same\n    ?close        -> same";
    assert!(text.contains(both));
    for (answer, code) in [("!error", 0), ("", 0), ("!fin", 1)] {
        let system = text.replace(both, &format!("?close {answer} -> same"));
        let finished = run_on(
            "system.iots",
            system,
            &["run", tcp.to_str().unwrap(), "--model"],
        );
        assert_eq!(finished.code, code, "{answer}: {finished:?}");
    }
}

/// The page has its own introduction. From its table on, it is generated.
#[test]
fn the_diagnostics_page_is_fresh() {
    const TABLE: &str = "| code | meaning |\n|---|---|\n";
    let path = root().join("docs/diagnostics.md");
    let page = fs::read_to_string(&path).unwrap();
    let mut fresh = page.split(TABLE).next().unwrap().to_owned() + TABLE;
    fresh.extend(Code::all().map(|code| {
        format!(
            "| [{code}](#{}) | {} |\n",
            code.to_string().to_lowercase(),
            code.title()
        )
    }));
    for code in Code::all() {
        assert!(!code.title().is_empty(), "{code} is not explained");
        fresh += &format!(
            "\n### {code}\n\n**{}.** {}\n",
            code.title(),
            code.explanation()
        );
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &fresh).unwrap();
    } else {
        assert!(page == fresh, "run this test with UPDATE_DOCS=1");
    }
}

#[test]
fn the_editor_grammar_knows_every_keyword() {
    let editor: Value =
        serde_json::from_slice(&fs::read(root().join("grammar/iots.tmLanguage.json")).unwrap())
            .unwrap();
    let patterns = editor["repository"].to_string().replace("\\\\b", " ");
    let known: Vec<&str> = patterns.split(|c: char| !c.is_alphabetic()).collect();
    let grammar = fs::read_to_string(root().join("grammar/iots.pest")).unwrap();
    let keywords: Vec<&str> = grammar
        .lines()
        .filter_map(|line| line.split(' ').next()?.strip_suffix("_word"))
        .collect();
    assert!(keywords.len() > 10);
    for keyword in keywords {
        assert!(known.contains(&keyword), "{keyword}");
    }
}
