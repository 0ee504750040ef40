//! Files that are not what they should be: other formats, pasted characters, and names that would act on a terminal.

use crate::helpers::run_on;
use crate::support::finish;
use crate::support::scratch::{ECHO, Scratch, contains};

#[test]
fn other_formats_are_refused_by_name() {
    let mermaid = "flowchart TD\n  Dark --> Lit\n";
    for (name, text, format) in [
        ("lamp.mmd", mermaid, "Mermaid"),
        ("lamp.iots", mermaid, "Mermaid"),
        (
            "lamp.md",
            &format!("# Lamp\n\n```mermaid\n{mermaid}```\n"),
            "Mermaid",
        ),
        ("lamp.dot", "graph TD\n  a --> b\n", "Mermaid"),
        (
            "lamp.xml",
            "<?xml version=\"1.0\"?>\n<scxml initial=\"a\"/>\n",
            "SCXML",
        ),
        ("lamp", "{\n  \"states\": []\n}\n", "JSON"),
        ("lamp.CSV", "PK\u{3}\u{4}", "spreadsheet"),
        ("lamp.fsm", ".i 1\n.o 1\n", "KISS2"),
    ] {
        let finished = run_on(name, text, &["check", "--message-format", "short"]);
        assert_eq!(
            (finished.code, finished.stderr.lines().count()),
            (1, 1),
            "{finished:?}"
        );
        ["error[E005]", format, "`.dot`", "`.aut`"]
            .iter()
            .for_each(|part| contains(&finished.stderr, part));
    }
    contains(&run_on("lamp.iots", mermaid, &["fmt"]).stderr, "Mermaid");
    contains(
        &run_on("m.iots", "stateDiagram-v2\n[*] --> A", &["check"]).stderr,
        "rename it to end in `.mmd`",
    );
    contains(
        &run_on("m.puml", "@startuml\nA -> B : hi\n@enduml", &["check"]).stderr,
        "not a state diagram",
    );
    assert_eq!(run_on("echo.csv", ECHO, &["check"]).code, 0);
    contains(
        &run_on("echo.dot", ECHO, &["check"]).stderr,
        "rename it to end in `.iots`",
    );
    contains(
        &run_on("m.aut", "digraph {}", &["check"]).stderr,
        "rename it to end in `.dot`",
    );
    assert_eq!(
        run_on(
            "m.txt",
            "# made by hand\ndes (0, 1, 1)\n(0, \"a/x\", 0)",
            &["check"]
        )
        .code,
        0
    );
    assert_eq!(run_on("echo.json", ECHO, &["check"]).code, 0);
}

#[cfg(unix)]
#[test]
fn a_pasted_character_in_a_target_file_is_named() {
    for (line, place, character) in [
        (
            "command =\u{A0}[\"cat\"]",
            "1:10",
            "U+00A0, a no-break space",
        ),
        (
            "\u{A0}command = [\"cat\"]",
            "1:1",
            "U+00A0, a no-break space",
        ),
        (
            "command = [\"c\u{A0}\\\"t\",\u{2009}\"-\"]",
            "1:20",
            "U+2009, a typographic space",
        ),
        ("command = [“cat”]", "1:12", "U+201C, a typographic quote"),
    ] {
        let scratch = Scratch::with(&[("echo.iots", ECHO), ("t.toml", line)]);
        let stderr = scratch.expect(2, "run echo.iots --target t.toml").stderr;
        contains(
            &stderr,
            &format!("t.toml:{place}: TOML does not allow {character}"),
        );
    }
}

#[cfg(unix)]
#[test]
fn no_command_prints_the_control_characters_of_a_file_name() {
    const NAME: &str = "a\u{1b}[31m\u{7}\u{9b}\u{202e}z";
    let (good, bad, broken) = (
        format!("{NAME}.iots"),
        format!("{NAME}-bad.iots"),
        format!("{NAME}-broken.iots"),
    );
    let silent = ECHO.replace("!pong", "");
    let scratch = Scratch::with(&[(&good, ECHO), (&bad, &silent), (&broken, "spec")]);
    for words in [
        format!("check {good}"),
        format!("check {broken}"),
        format!("check {broken} --message-format json"),
        format!("check {NAME}-missing"),
        format!("build {good} --emit json -o {NAME}"),
        format!("build {good} --emit json -o {NAME} --json"),
        format!("conform {good} {good}"),
        format!("conform {bad} {good}"),
        format!("run {good} --model {bad}"),
        format!("fmt --check {good}"),
        format!("import {good} {good} --color always"),
        format!("mutate {good} --traces {broken}"),
    ] {
        let finished = finish(
            scratch
                .command(&words)
                .env("CLICOLOR_FORCE", "1")
                .env_remove("NO_COLOR"),
        );
        let all = finished.stdout + &finished.stderr;
        contains(&all, "[31m");
        assert!(
            !all.contains("a\u{1b}[31m") && !all.contains(['\u{7}', '\u{9b}', '\u{202e}']),
            "{words:?}: {all:?}"
        );
    }
    let summary = scratch
        .expect(0, &format!("build {good} --emit json -o {NAME} --json"))
        .stdout;
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&summary).unwrap()["folder"],
        NAME
    );
}
