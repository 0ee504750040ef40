//! Files as editors and Windows save them.

use std::fs;

use crate::helpers::{run_on, sample};
use crate::support::{expect, iotsc};

/// The same text in each form that is read.
fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        ("BOM and CRLF", marked.clone().into_bytes()),
        (
            "UTF-16LE",
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        (
            "UTF-16BE",
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ),
        (
            "UTF-16LE without BOM",
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        (
            "UTF-32LE",
            marked
                .chars()
                .flat_map(|c| u32::from(c).to_le_bytes())
                .collect(),
        ),
        (
            "Windows-1252",
            text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        ),
    ]
}

#[test]
fn the_encoding_changes_nothing() {
    for name in ["everything.iots", "everything.dot", "everything.aut"] {
        let text = fs::read_to_string(sample(name))
            .unwrap()
            .replace("off", "éteint")
            .replace("tea", "thé");
        let plain = run_on(name, &text, &["import"]);
        assert!(plain.code == 0 && plain.stdout.contains('é'), "{plain:?}");
        for (form, bytes) in forms(&text)
            .into_iter()
            .chain([("CR", text.replace('\n', "\r").into_bytes())])
        {
            let read = run_on(name, bytes, &["import"]);
            assert_eq!(
                read.stdout, plain.stdout,
                "{name} in {form}: {}",
                read.stderr
            );
            assert_eq!(
                read.stderr.contains("read as windows-1252"),
                form == "Windows-1252",
                "{}",
                read.stderr
            );
        }
    }
}

#[test]
fn a_code_page_of_another_script_is_detected() {
    let bytes =
        b"spec S { inputs \xEE\xF2\xEA\xF0\xFB\xF2\xFC_\xE4\xE2\xE5\xF0\xFC initial A state A {} }";
    let read = run_on("s.iots", bytes, &["import"]);
    assert!(
        read.stdout.contains("открыть_дверь") && read.stderr.contains("read as windows-1251"),
        "{read:?}"
    );
}

#[test]
fn gzip_is_read_and_damage_is_named() {
    let packed = fs::read(sample("everything.aut.gz")).unwrap();
    let plain = expect(0, iotsc().arg("import").arg(sample("everything.aut"))).stdout;
    assert_eq!(
        run_on("everything.aut.gz", &packed, &["import"]).stdout,
        plain
    );
    let cut = run_on(
        "everything.aut.gz",
        &packed[..packed.len() - 9],
        &["import"],
    );
    assert!(
        cut.code == 2 && cut.stderr.contains("gzip data is damaged"),
        "{cut:?}"
    );
}

#[test]
fn damaged_unicode_is_refused_with_its_line() {
    let mixed = run_on("s.iots", b"// caf\xC3\xA9\n// caf\xE9\n", &["check"]);
    assert!(
        mixed.code == 2 && mixed.stderr.contains("line 2 is not valid UTF-8"),
        "{mixed:?}"
    );
    let lone = run_on("s.iots", b"\xFF\xFEa\0\n\0\0\xD8b\0", &["check"]);
    assert!(
        lone.code == 2 && lone.stderr.contains("line 2 is not valid UTF-16"),
        "{lone:?}"
    );
}

#[test]
fn fmt_keeps_a_files_encoding_and_line_ends() {
    let before = forms("spec S {initial Café\nstate Café {}}");
    let after = forms("spec S {\n  initial Café\n\n  state Café {}\n}\n");
    for ((form, before), (_, after)) in before.into_iter().zip(after) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s.iots");
        fs::write(&path, before).unwrap();
        expect(0, iotsc().arg("fmt").arg(&path));
        assert_eq!(fs::read(&path).unwrap(), after, "{form}");
        expect(0, iotsc().args(["fmt", "--check"]).arg(&path));
    }
}
