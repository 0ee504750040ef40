//! The `outline` in the `model` of `suite.json`: the states and rules of the source text.

use iots_core::{Outline, OutlineComponent, OutlineEdge, OutlineState};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct StoredOutline {
    declarations: Vec<String>,
    states: Vec<String>,
    #[serde(default, skip_serializing_if = "are_plain")]
    details: Vec<StoredDetails>,
    edges: Vec<StoredEdge>,
    state_origins: Vec<Option<u32>>,
    transition_origins: Vec<Option<u32>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    components: Vec<StoredComponent>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    files: Vec<(String, u32)>,
}

#[derive(Serialize, Deserialize)]
struct StoredComponent {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    doc: Option<String>,
    declarations: Vec<String>,
    states: std::ops::Range<u32>,
    initial: u32,
}

#[derive(Serialize, Deserialize)]
struct StoredEdge {
    from: u32,
    to: u32,
    trigger: String,
    guard: String,
    outputs: Vec<String>,
    updates: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    requirements: Vec<String>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct StoredDetails {
    #[serde(skip_serializing_if = "Option::is_none")]
    parent: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    initial: Option<u32>,
    #[serde(skip_serializing_if = "String::is_empty")]
    entry: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    exit: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    requirements: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    doc: Option<String>,
}

/// How deep states may lie inside each other.
const MOST_LEVELS: usize = 32;

fn are_plain(details: &[StoredDetails]) -> bool {
    details.iter().all(|own| *own == StoredDetails::default())
}

impl StoredOutline {
    pub(super) fn of(outline: &Outline) -> Self {
        let component = |own: OutlineComponent| StoredComponent {
            name: own.name,
            doc: own.doc,
            declarations: own.declarations,
            states: own.states,
            initial: own.initial,
        };
        let details = |own: OutlineState| StoredDetails {
            parent: own.parent,
            initial: own.initial,
            entry: own.entry,
            exit: own.exit,
            requirements: own.requirements,
            doc: own.doc,
        };
        let edge = |own: OutlineEdge| StoredEdge {
            from: own.from,
            to: own.to,
            trigger: own.trigger,
            guard: own.guard,
            outputs: own.outputs,
            updates: own.updates,
            requirements: own.requirements,
        };

        let outline = outline.clone();
        Self {
            declarations: outline.declarations,
            states: outline.states,
            details: outline.details.into_iter().map(details).collect(),
            edges: outline.edges.into_iter().map(edge).collect(),
            state_origins: outline.state_origins,
            transition_origins: outline.transition_origins,
            components: outline.components.into_iter().map(component).collect(),
            files: outline.files,
        }
    }

    fn names_only_what_exists(&self) -> bool {
        let is_state = |state: u32| (state as usize) < self.states.len();
        let is_edge = |&edge: &u32| (edge as usize) < self.edges.len();
        let fits = |own: &StoredComponent| {
            own.states.contains(&own.initial) && own.states.end as usize <= self.states.len()
        };

        self.edges
            .iter()
            .all(|edge| is_state(edge.from) && is_state(edge.to))
            && self
                .state_origins
                .iter()
                .flatten()
                .all(|&state| is_state(state))
            && self.transition_origins.iter().flatten().all(is_edge)
            && self.components.iter().all(fits)
    }

    /// Whether each state is followed by those inside it, and begins in one of them.
    fn is_nested_in_order(&self) -> bool {
        let mut open: Vec<u32> = Vec::new();
        for (state, own) in (0..).zip(&self.details) {
            while open.last().copied() != own.parent {
                if open.pop().is_none() {
                    return false;
                }
            }
            open.push(state);
            if open.len() > MOST_LEVELS {
                return false;
            }
        }

        let parent = |&inner: &u32| self.details.get(inner as usize)?.parent;
        let begins_inside = |(state, own): (u32, &StoredDetails)| {
            own.initial.is_none()
                || std::iter::successors(own.initial, parent)
                    .skip(1)
                    .any(|outer| outer == state)
        };
        let has_all = self.details.is_empty() || self.details.len() == self.states.len();
        has_all && (0..).zip(&self.details).all(begins_inside)
    }

    pub(super) fn load(mut self) -> Result<Outline, String> {
        if !self.names_only_what_exists() {
            return Err(
                "model.outline: it names a state or an edge that does not exist".to_owned(),
            );
        }
        if !self.is_nested_in_order() {
            return Err(
                "model.outline.details: each state must be followed by those inside it".to_owned(),
            );
        }

        let mut outline = Outline::default();
        self.details
            .resize_with(self.states.len(), StoredDetails::default);
        for stored in self.details {
            let mut details = OutlineState::default();
            details.parent = stored.parent;
            details.initial = stored.initial;
            details.entry = stored.entry;
            details.exit = stored.exit;
            details.requirements = stored.requirements;
            details.doc = stored.doc;
            outline.details.push(details);
        }
        for stored in self.edges {
            let mut edge = OutlineEdge::default();
            edge.from = stored.from;
            edge.to = stored.to;
            edge.trigger = stored.trigger;
            edge.guard = stored.guard;
            edge.outputs = stored.outputs;
            edge.updates = stored.updates;
            edge.requirements = stored.requirements;
            outline.edges.push(edge);
        }
        for stored in self.components {
            let mut component = OutlineComponent::default();
            component.name = stored.name;
            component.doc = stored.doc;
            component.declarations = stored.declarations;
            component.states = stored.states;
            component.initial = stored.initial;
            outline.components.push(component);
        }
        outline.files = self.files;
        outline.declarations = self.declarations;
        outline.states = self.states;
        outline.state_origins = self.state_origins;
        outline.transition_origins = self.transition_origins;
        Ok(outline)
    }
}
