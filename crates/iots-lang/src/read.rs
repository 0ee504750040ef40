//! Reading a spec in any format.

use crate::check::{Occurrence, check};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::expand::expand;
use crate::flat::Compiled;
use crate::import::{self, Dialect};
use crate::source::Source;
use crate::syntax::scan::{self, Token};
use crate::syntax::{
    self,
    ast::{File, ItemKind},
};
use crate::{foreign, memory, mend};

/// A language that specs and models are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.iots`.
    Iots,
    /// Graphviz DOT.
    Dot,
    /// Aldebaran `.aut`.
    Aut,
    /// A transition table in CSV or TSV.
    Table,
    /// A state diagram of Mermaid.
    Mermaid,
    /// A state diagram of PlantUML.
    PlantUml,
    /// A `.fsm` file of FSMlib or fsmlib-cpp.
    Fsm,
}

/// How to read a spec. An option that does not concern the format is ignored.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Values for the constants of a `.iots` spec, by name. A name that it does not declare is ignored.
    pub defines: Vec<(String, String)>,
    /// The initial state of an imported model, in place of the one that it marks.
    pub initial: Option<String>,
    /// The outputs of a model that mean "no output".
    pub silent: Vec<String>,
    /// The separators at which a model's output is split into several.
    pub split: Vec<String>,
    /// The labels without `?` or `!` that are inputs.
    pub inputs: Vec<crate::Pattern>,
    /// The labels without `?` or `!` that are outputs.
    pub outputs: Vec<crate::Pattern>,
    /// The labels that are internal steps, besides `tau`, `τ` and `i`.
    pub internal: Vec<crate::Pattern>,
    /// The inputs of a model that stand for every input that their state has no other edge for, as `?_` does.
    pub other_inputs: Vec<String>,
    /// Whether each transition of a model also gives, as its last output, the name of the state that it leads to.
    pub state_outputs: bool,
    /// Whether a `.iots` library is checked, and then gives neither a spec nor an error for being one.
    pub accepts_library: bool,
    /// Whether the claims of a `.iots` spec are left undecided and dropped, as suits a model of an implementation.
    pub skips_claims: bool,
    /// Whether sampled types do without the values that bit masks call for, as in earlier releases.
    #[doc(hidden)]
    pub skips_masks: bool,
    /// Names such as `write(7)` or `write(_,7)`, whose integers the sampled types of those inputs are to have too.
    #[doc(hidden)]
    pub more_inputs: Vec<String>,
}

/// What came of reading a spec.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The spec, unless there is an error or the file is a library.
    pub compiled: Option<Compiled>,
    /// The errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

impl Format {
    /// The format of a source: by its extension or, if that is none of ours, by its first word or line.
    pub fn of(source: &Source) -> Self {
        let named = match source.extension().as_deref() {
            Some("iots") => return Self::Iots,
            Some("dot" | "gv") => return Self::Dot,
            Some("aut") => return Self::Aut,
            Some("csv" | "tsv") => Self::Table,
            Some("mmd" | "mermaid") => Self::Mermaid,
            Some("puml" | "plantuml" | "pu" | "iuml") => Self::PlantUml,
            Some("fsm") => Self::Fsm,
            _ => return Self::by_content(&source.text).unwrap_or(Self::Iots),
        };
        Self::by_opening(&source.text).unwrap_or(named)
    }

    /// The format that a text looks like, whatever its file is called.
    pub(crate) fn by_content(text: &str) -> Option<Self> {
        let diagram = || {
            Some(if import::dialect(text)? == Dialect::Mermaid {
                Self::Mermaid
            } else {
                Self::PlantUml
            })
        };
        let table = || import::is_table(text).then_some(Self::Table);
        Self::by_first_word(first_word(text).text)
            .or_else(diagram)
            .or_else(table)
    }

    /// The format by the first word, unless that may as well begin the title of a table.
    fn by_opening(text: &str) -> Option<Self> {
        let word = first_word(text);
        let format = Self::by_first_word(word.text)?;
        let next = std::iter::successors(Some(word.span), |span| {
            Some(scan::token(text, span.end()).span)
        });
        let (bracket, within) = if format == Self::Aut {
            ("(", 2)
        } else {
            ("{", 5)
        };
        next.take(within)
            .any(|span| span.of(text) == bracket)
            .then_some(format)
    }

    pub(crate) fn by_first_word(word: &str) -> Option<Self> {
        match word.to_lowercase().as_str() {
            "spec" | "library" | "iots" => Some(Self::Iots),
            "digraph" | "strict" | "graph" => Some(Self::Dot),
            "des" => Some(Self::Aut),
            _ => None,
        }
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Iots => "iots",
            Self::Dot => "dot",
            Self::Aut => "aut",
            Self::Table => "csv",
            Self::Mermaid => "mmd",
            Self::PlantUml => "puml",
            Self::Fsm => "fsm",
        }
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Iots => "a .iots spec",
            Self::Dot => "Graphviz DOT",
            Self::Aut => "Aldebaran",
            Self::Table => "a table",
            Self::Mermaid => "a Mermaid state diagram",
            Self::PlantUml => "a PlantUML diagram",
            Self::Fsm => "a .fsm file",
        }
    }
}

impl Options {
    pub(crate) fn patterns(&self) -> impl Iterator<Item = &crate::Pattern> {
        self.inputs
            .iter()
            .chain(&self.outputs)
            .chain(&self.internal)
    }
}

/// The first token that is not in a comment of any of the formats.
pub(crate) fn first_word(text: &str) -> Token<'_> {
    let mut token = scan::token(text, 0);
    while matches!(token.text, "#" | "%") {
        let end = token.span.end();
        token = scan::token(
            text,
            text[end..]
                .find('\n')
                .map_or(text.len(), |length| end + length),
        );
    }
    token
}

/// Reads a spec, in the format that [`Format::of`] gives.
pub fn read(source: &Source, options: &Options) -> Reading {
    if let Err(error) = memory::require(source.text.len().saturating_mul(memory::TEXT_BYTE)) {
        return Reading {
            compiled: None,
            diagnostics: vec![error],
        };
    }
    let mut diagnostics = Diagnostics::default();
    let compiled = match Format::of(source) {
        Format::Iots => {
            let file = syntax::parse_with_used(source, &mut diagnostics);
            compile(source, &file, options, &mut diagnostics, None)
        }
        format => import::read(source, format, options, &mut diagnostics).unwrap_or_else(|error| {
            diagnostics.push(error);
            None
        }),
    };
    if diagnostics.has_errors() {
        return Reading {
            compiled: None,
            diagnostics: mend::with_corrections(source, foreign::explain(source, diagnostics)),
        };
    }
    Reading {
        compiled,
        diagnostics: diagnostics.finish(),
    }
}

pub(crate) fn compile(
    source: &Source,
    file: &File<'_>,
    options: &Options,
    diagnostics: &mut Diagnostics,
    occurrences: Option<&mut Vec<Occurrence>>,
) -> Option<Compiled> {
    let declared = |kind: &ItemKind<'_>| {
        if let ItemKind::Actions(_, actions) = kind {
            actions.len()
        } else {
            0
        }
    };
    let actions: usize = file.all_items().map(|item| declared(&item.kind)).sum();
    if let Err(error) =
        memory::require_for_tokens(&source.text, actions.saturating_mul(memory::ACTION))
    {
        // The parser may have said so already.
        if !diagnostics.has_errors() {
            diagnostics.push(error);
        }
        return None;
    }
    let mut program = check(source, file, options, diagnostics, occurrences);
    if file.is_library && !options.accepts_library {
        let error = Diagnostic::new(Code::UNUSABLE_FILE, "this is a library, and no spec")
            .label(file.head, "");
        diagnostics.push(error.help("name a spec that uses it"));
    }
    if diagnostics.has_errors() || file.is_library {
        return None;
    }
    if options.skips_claims {
        program.claims.clear();
    }
    expand(source, file, &program, diagnostics).filter(|_| !diagnostics.has_errors())
}
