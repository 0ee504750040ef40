//! The cases as one suite, exported once for a runtime.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use iots_core::{Analysis, Guarantee, Suite};
use iots_emit::{Export, Format};
use tempfile::TempDir;

use crate::case::{Case, Verdict};
use crate::support::{files, root};

/// The limits on time, in seconds. No case needs the system to be quick, but for an output that is due.
pub const QUIESCENCE: f64 = 0.1;
pub const TIMEOUT: f64 = 2.0;
pub const TOLERANCE: f64 = 0.1;

pub struct Corpus {
    cases: Vec<Case>,
    folder: TempDir,
}

/// What a runtime made of a case.
pub struct Judged {
    pub verdict: Verdict,
    pub executions: u64,
    /// All that it printed.
    pub log: String,
}

pub fn source(name: &str) -> PathBuf {
    root().join("tests/runtimes").join(name)
}

pub fn spec() -> String {
    fs::read_to_string(source("corpus.iots")).unwrap()
}

/// The same without its timers and its deadline.
pub fn untimed_spec() -> String {
    let spec = spec().replace(" within 200ms", "");
    let is_timer = |line: &str| line.trim_start().starts_with("after ");
    let lines: Vec<&str> = spec.lines().filter(|line| !is_timer(line)).collect();
    lines.join("\n")
}

impl Corpus {
    pub fn export(format: Format) -> Self {
        Self::export_part(format, &spec(), |_| true)
    }

    /// The cases that are `wanted`, as tests of this spec.
    pub fn export_part(format: Format, spec: &str, wanted: impl Fn(&Case) -> bool) -> Self {
        let mut cases = Vec::new();
        for file in files(&source("cases"), "txt") {
            let topic = file.file_stem().unwrap().to_str().unwrap();
            let text = format!("\n{}", fs::read_to_string(&file).unwrap());
            let texts = text.split("\n== ").skip(1);
            cases.extend(texts.map(|text| Case::parse(topic, text)).filter(&wanted));
        }

        let spec = iots_lang::Source::new("corpus.iots", spec.to_owned());
        let compiled = iots_lang::read(&spec, &Default::default())
            .compiled
            .unwrap();
        let pauses: BTreeSet<String> = cases.iter().flat_map(Case::pauses).collect();
        let sampled = Arc::clone(compiled.spec()).sampled_with(&Vec::from_iter(pauses));
        let analysis = Analysis::new(sampled.unwrap()).unwrap();
        let (model, tests) = (
            analysis.model(),
            cases
                .iter()
                .map(|case| case.test(analysis.model()))
                .collect(),
        );
        let guarantee = Guarantee::new(false, 0, 0);
        let suite = Suite::from_tests(
            "Corpus",
            model.alphabet().clone(),
            Some(Arc::clone(model)),
            guarantee,
            tests,
        );
        let (folder, mut options) = (tempfile::tempdir().unwrap(), iots_emit::Options::default());
        // `iotsc serve` reads the spec from the JSON.
        options.formats = vec![format, Format::Json];
        Export::new(&analysis, &suite.unwrap())
            .write(&folder.path().join("out"), &options)
            .unwrap();
        Self { cases, folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn cases(&self) -> impl Iterator<Item = &Case> {
        let wanted = std::env::var("IOTS_CASE").unwrap_or_default();
        self.cases
            .iter()
            .filter(move |case| case.name.contains(&wanted))
    }

    /// Makes a fresh folder, in which `sh system.sh ./case.sh PROTOCOL` starts the system of a case.
    pub fn prepare(&self, case: &Case) -> PathBuf {
        let folder = tempfile::tempdir_in(self.folder.path()).unwrap().keep();
        fs::copy(source("system.sh"), folder.join("system.sh")).unwrap();
        fs::write(folder.join("case.sh"), &case.script).unwrap();
        fs::write(folder.join("rounds"), "0\n").unwrap();
        folder
    }
}

impl Judged {
    /// The executions are those that the system in `folder` has counted.
    pub fn counted(verdict: Verdict, folder: &std::path::Path, log: String) -> Self {
        Self {
            verdict,
            executions: fs::read_to_string(folder.join("rounds"))
                .unwrap()
                .trim()
                .parse()
                .unwrap(),
            log,
        }
    }
}

/// Runs every case, and then reports all that went wrong. Only an export has the words that a case `says`.
#[track_caller]
pub fn assert_all<'a>(
    cases: impl Iterator<Item = &'a Case>,
    is_export: bool,
    judge: impl Fn(&Case) -> Judged,
) {
    let complaint = |case: &Case| {
        let Judged {
            verdict,
            executions,
            log,
        } = judge(case);
        let Case { name, says, .. } = case;
        let is_right = verdict == case.verdict
            && case.executions.is_none_or(|wanted| wanted == executions)
            && says
                .as_ref()
                .is_none_or(|words| !is_export || words.split(" | ").any(|own| log.contains(own)));
        let wanted = (case.verdict, case.executions, says);
        (!is_right).then(|| {
            format!(
                "{name}: wanted {wanted:?}, got {verdict:?} in {executions} executions\n{log}\n"
            )
        })
    };
    let complaints: String = cases.filter_map(complaint).collect();
    assert!(complaints.is_empty(), "{complaints}");
}
