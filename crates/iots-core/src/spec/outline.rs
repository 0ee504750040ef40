//! A spec with variables as it was written, before expansion, for diagrams.

/// The states and transitions of the source text. It has no bearing on the meaning of a spec.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// The declarations of constants and variables, one a line: `var tries: 0..2 = 0`.
    pub declarations: Vec<String>,
    /// The name of each state as written.
    pub states: Vec<String>,
    /// What else is written of each entry of `states`. It is empty in a suite from an earlier release.
    pub details: Vec<OutlineState>,
    /// The transitions as written. One that several states share appears once for each, and one of an outer state
    /// appears once, from that state.
    pub edges: Vec<OutlineEdge>,
    /// By [`SpecStateId`](crate::SpecStateId): the entry of `states` that a named state came from.
    pub state_origins: Vec<Option<u32>>,
    /// By [`TransitionId`](crate::TransitionId): the entry of `edges` that first gave rise to it.
    pub transition_origins: Vec<Option<u32>>,
    /// The machines of a spec that has components. A state's origin is then in the first.
    pub components: Vec<OutlineComponent>,
    /// The files that the spec uses, each with a path from the spec's folder and the number of lines before it. Lines
    /// are counted on through these files: see [`Spec::locate`](crate::Spec::locate).
    pub files: Vec<(String, u32)>,
}

/// What a state has besides its name and its transitions. Each state is followed by those inside it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutlineState {
    /// The state that it is directly inside, an index into [`Outline::states`].
    pub parent: Option<u32>,
    /// The state inside it that a transition to it goes on to.
    pub initial: Option<u32>,
    /// The outputs and updates of its `entry`, such as `!hello do n = 0`, or nothing.
    pub entry: String,
    /// The same, of its `exit`.
    pub exit: String,
    /// The requirements that are written on it, its `entry` or its `exit`, without `@`.
    pub requirements: Vec<String>,
    /// Its doc comment.
    pub doc: Option<String>,
}

/// One machine as written, however many instances it has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutlineComponent {
    /// Its name, with its parameters: `Session(c: Client)`.
    pub name: String,
    /// Its doc comment.
    pub doc: Option<String>,
    /// The declarations of its own variables.
    pub declarations: Vec<String>,
    /// Its entries of [`Outline::states`].
    pub states: std::ops::Range<u32>,
    /// The one of them that it starts in.
    pub initial: u32,
}

/// One transition as written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutlineEdge {
    /// The source, an index into [`Outline::states`].
    pub from: u32,
    /// The target, an index into [`Outline::states`].
    pub to: u32,
    /// The inputs (`?pin(false)`, `?a | ?b`, `?_`), or `tau`, or a window (`after 2s..3s`), or nothing.
    pub trigger: String,
    /// The guard, without `if`, or nothing.
    pub guard: String,
    /// Each output or group of outputs, and then the deadline: `!retry`, `within 1s`.
    pub outputs: Vec<String>,
    /// The updates, without `do`, or nothing.
    pub updates: String,
    /// The requirements that are written on it, without `@`.
    pub requirements: Vec<String>,
}
