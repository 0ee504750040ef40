//! Specs as plain data, and the way to and from the types under test.

use iots_core::{Action, Alphabet, Analysis, Label, Spec, SpecBuilder, SpecStateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Act {
    In(usize),
    Out(usize),
    Delta,
    Tau,
}

/// A labelled transition system whose initial state is 0.
#[derive(Clone, Debug)]
pub struct System {
    pub inputs: usize,
    pub outputs: usize,
    pub edges: Vec<Vec<(Act, usize)>>,
}

impl System {
    pub fn spec(&self) -> Spec {
        let mut builder = SpecBuilder::new("Random");
        for (from, edges) in self.edges.iter().enumerate() {
            builder.state(Some(&format!("s{from}")), 0);
            for &(act, to) in edges {
                let label = match act {
                    Act::In(input) => Label::Input(iots_core::InputId::new(input)),
                    Act::Out(output) => Label::Output(iots_core::OutputId::new(output)),
                    _ => Label::Tau,
                };
                builder.transition(SpecStateId::new(from), label, SpecStateId::new(to), 0);
            }
        }
        let actions = |prefix, count| {
            (0..count)
                .map(|index| Action::plain(format!("{prefix}{index}")))
                .collect()
        };
        builder
            .build(
                Alphabet::new(actions("i", self.inputs), actions("o", self.outputs)),
                SpecStateId::new(0),
            )
            .unwrap()
    }

    pub fn has_tau(&self) -> bool {
        self.edges.iter().flatten().any(|edge| edge.0 == Act::Tau)
    }

    pub fn analysis(&self) -> Result<Analysis, iots_core::Error> {
        Analysis::new(self.spec())
    }

    /// A spec that was read from a file, with the initial state swapped to 0.
    pub fn of(spec: &Spec) -> Self {
        let initial = spec.initial().index();
        let number = |state: SpecStateId| match state.index() {
            0 => initial,
            index if index == initial => 0,
            index => index,
        };
        let mut edges = vec![Vec::new(); spec.states().len()];
        for transition in spec.transitions() {
            let act = match transition.label {
                Label::Input(input) => Act::In(input.index()),
                Label::Output(output) => Act::Out(output.index()),
                Label::Tau => Act::Tau,
            };
            edges[number(transition.from)].push((act, number(transition.to)));
        }
        Self {
            inputs: spec.alphabet().inputs().len(),
            outputs: spec.alphabet().outputs().len(),
            edges,
        }
    }

    pub fn text(&self) -> String {
        iots_lang::print(&self.spec())
    }
}

pub fn root() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn parse(name: &str, text: &str) -> Spec {
    let reading = iots_lang::read(
        &iots_lang::Source::new(name, text),
        &iots_lang::Options::default(),
    );
    Spec::clone(
        reading
            .compiled
            .unwrap_or_else(|| panic!("{name}: {:?}", reading.diagnostics))
            .spec(),
    )
}

pub fn read(path: impl AsRef<std::path::Path>) -> Spec {
    let path = root().join(path);
    parse(
        path.to_str().unwrap(),
        &std::fs::read_to_string(&path).unwrap(),
    )
}
