//! The attributes of a node or an edge that can bear on the model.

use std::borrow::Cow;

use super::lexer::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::import::graph::{Graph, LabelId, Text};

/// A label that is blank, and that of an edge without one.
pub(super) const NO_LABEL: Text<'static> = Text::Escaped(Cow::Borrowed(""));

/// `None` is an attribute that has not been set.
#[derive(Clone, Copy, Default)]
pub(super) struct Attributes {
    pub(super) label: Option<LabelId>,
    pub(super) external_label: Option<LabelId>,
    pub(super) shape: Option<Shape>,
    pub(super) invisible: Option<bool>,
    pub(super) backwards: Option<bool>,
    pub(super) two_peripheries: Option<bool>,
    pub(super) red: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// A point, or no outline at all.
    Unobtrusive,
    DoubleCircle,
    Record,
    Other,
}

impl Attributes {
    /// `text` is that of `value`.
    #[inline]
    pub(super) fn set<'a>(
        &mut self,
        key: &str,
        value: Token,
        text: Cow<'a, str>,
        graph: &mut Graph<'a>,
    ) -> Result<(), Diagnostic> {
        let is = |word: &str| text.eq_ignore_ascii_case(word);
        match key {
            "label" => self.label = Some(intern(value, text, graph)?),
            "xlabel" => self.external_label = Some(intern(value, text, graph)?),
            "style" => self.invisible = Some(text.contains("invis")),
            "dir" => self.backwards = Some(is("back")),
            "color" => self.red = Some(is("red") || is("#ff0000")),
            "peripheries" => self.two_peripheries = Some(is("2")),
            "shape" if ["none", "plain", "plaintext", "point"].into_iter().any(is) => {
                self.shape = Some(Shape::Unobtrusive)
            }
            "shape" if is("doublecircle") => self.shape = Some(Shape::DoubleCircle),
            "shape" if is("record") || is("mrecord") => self.shape = Some(Shape::Record),
            "shape" => self.shape = Some(Shape::Other),
            _ => {}
        }
        Ok(())
    }

    /// These attributes, and those of `base` where these have none.
    pub(super) fn over(self, base: Self) -> Self {
        Self {
            label: self.label.or(base.label),
            external_label: self.external_label.or(base.external_label),
            shape: self.shape.or(base.shape),
            invisible: self.invisible.or(base.invisible),
            backwards: self.backwards.or(base.backwards),
            two_peripheries: self.two_peripheries.or(base.two_peripheries),
            red: self.red.or(base.red),
        }
    }

    /// The label of an edge, unless it is blank.
    pub(super) fn edge_label(self, graph: &Graph<'_>) -> Option<LabelId> {
        let is_written = |&label: &LabelId| *graph.text(label) != NO_LABEL;
        self.label
            .filter(is_written)
            .or_else(|| self.external_label.filter(is_written))
    }
}

fn intern<'a>(
    value: Token,
    text: Cow<'a, str>,
    graph: &mut Graph<'a>,
) -> Result<LabelId, Diagnostic> {
    let text = match value.kind {
        _ if text.chars().all(char::is_whitespace) => NO_LABEL,
        Kind::Html => Text::Html(text),
        _ => Text::Escaped(text),
    };
    graph.label(text, value.place.span)
}
