//! The formats, and the part of the output folder that each has.

use std::fmt;

/// A form in which a suite is exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Diagrams for Graphviz.
    Dot,
    /// TTCN-3 modules, with a test port and a configuration for Eclipse Titan.
    Ttcn3,
    /// A Rust crate without dependencies.
    Rust,
    /// The suite and its spec as data.
    Json,
    /// The inputs of each test, for Mealy-like specs.
    Traces,
    /// Diagrams as pictures.
    Svg,
    /// One page for review.
    Html,
    /// A certificate, with which `iotsc verify` checks the suite.
    Proof,
    /// The spec as a Mermaid state diagram.
    Mermaid,
}

impl Format {
    /// Every format.
    pub const ALL: &'static [Self] = &[
        Self::Dot,
        Self::Ttcn3,
        Self::Rust,
        Self::Json,
        Self::Traces,
        Self::Svg,
        Self::Html,
        Self::Proof,
        Self::Mermaid,
    ];

    /// The name that `--emit` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dot => "dot",
            Self::Ttcn3 => "ttcn3",
            Self::Rust => "rust",
            Self::Json => "json",
            Self::Traces => "traces",
            Self::Svg => "svg",
            Self::Html => "html",
            Self::Proof => "proof",
            Self::Mermaid => "mermaid",
        }
    }

    /// The format that writes a path of the output folder.
    pub(crate) fn of_path(path: &str) -> Option<Self> {
        match path
            .split_once('/')
            .map_or((path, false), |(folder, _)| (folder, true))
        {
            ("spec.dot", false) | ("dot", true) => Some(Self::Dot),
            ("ttcn3", true) => Some(Self::Ttcn3),
            ("rust", true) => Some(Self::Rust),
            ("suite.json", false) => Some(Self::Json),
            ("traces.txt" | "traces.about", false) => Some(Self::Traces),
            ("proof.json", false) => Some(Self::Proof),
            ("spec.mmd", false) => Some(Self::Mermaid),
            ("svg", true) => Some(Self::Svg),
            ("report.html" | "spec.html", false) => Some(Self::Html),
            _ => None,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
