//! All the diagrams of a spec, and of its suite if there is one, each with the name of its file.

use iots_core::{Analysis, GuaranteeKind, Spec, StateId, Suite};

use super::Diagram;
use super::chains::Chains;
use super::label::{Line, Tone};
use super::spec::{self, CAPTION_COLUMNS};
use super::steps::Steps;
use super::test::{self, Failing};
use super::view::View;
use crate::names::{self, snake};
use crate::notes::Captions;
use crate::text::{count, grouped, visible};
use crate::{Error, Options};

/// Separators are quadratic in number. These are all of them for 32 states.
const MOST_SEPARATORS: usize = 500;
/// The most preambles, and the most neighbourhoods.
const MOST_STATES: usize = 500;

pub(crate) struct Gallery<'a> {
    spec: &'a Spec,
    tested: Option<(&'a Analysis, &'a Suite)>,
    options: &'a Options,
    chains: Chains,
    pub(crate) view: View,
    /// The states of the view that `options.focus` names.
    focus: Vec<usize>,
}

/// The part of a gallery that needs a suite.
struct OfSuite<'a> {
    gallery: &'a Gallery<'a>,
    analysis: &'a Analysis,
    suite: &'a Suite,
}

/// Takes a diagram and its path, which has no extension.
type Sink<'a> = &'a mut dyn FnMut(String, Diagram) -> Result<(), Error>;

impl<'a> Gallery<'a> {
    /// With a suite, `spec` is that of the analysis's model.
    pub(crate) fn new(
        spec: &'a Spec,
        tested: Option<(&'a Analysis, &'a Suite)>,
        options: &'a Options,
    ) -> Result<Self, Error> {
        let chains = Chains::new(spec);
        let view = View::new(spec, &chains, options)?;
        let find = |name: &String| {
            view.states
                .iter()
                .position(|state| state.name == *name)
                .ok_or_else(|| {
                    let mut names: Vec<String> = view
                        .states
                        .iter()
                        .take(8)
                        .map(|s| format!("`{}`", visible(&s.name)))
                        .collect();
                    names.extend((view.states.len() > names.len()).then(|| "…".to_owned()));
                    let message =
                        format!("`--focus`: the diagram has no state `{}`", visible(name));
                    Error::refused(message, format!("its states are {}", names.join(", ")))
                })
        };
        let focus = options
            .focus
            .iter()
            .map(find)
            .collect::<Result<Vec<usize>, Error>>()?;
        Ok(Self {
            spec,
            tested,
            options,
            chains,
            view,
            focus,
        })
    }

    /// Draws everything, and says in words what that was.
    pub(crate) fn draw(&self, sink: Sink) -> Result<String, Error> {
        let of_suite = self.tested.map(|(analysis, suite)| OfSuite {
            gallery: self,
            analysis,
            suite,
        });
        let warning = of_suite.as_ref().map_or(Vec::new(), OfSuite::warning);
        let warned = |mut diagram: Diagram| {
            diagram.caption.extend(warning.iter().cloned());
            diagram
        };

        let whole = spec::whole(self.spec, &self.view, self.options.all_arrows);
        sink("spec".to_owned(), warned(whole))?;
        let mut made = vec![match self.view.variables.as_slice() {
            [] => "the spec".to_owned(),
            names => format!("the spec (by {})", visible(&names.join(", "))),
        }];
        made.extend(self.components(&mut |path, diagram| sink(path, warned(diagram)))?);
        if let Some(of_suite) = &of_suite {
            made.extend(of_suite.draw(sink)?);
        }
        made.extend(self.neighbourhoods(&mut |path, diagram| sink(path, warned(diagram)))?);
        Ok(made.join(", "))
    }

    fn components(&self, sink: Sink) -> Result<Option<String>, Error> {
        let has_components = (self.spec.outline()).is_some_and(|own| !own.components.is_empty());
        if !has_components || self.view.is_flat {
            return Ok(None);
        }

        // Each is drawn as it is written, even if the whole spec is drawn by its variables.
        let view = View::plain(self.spec, &self.chains, false);
        let mut namer = names::files();
        for component in view.components.iter().take(MOST_STATES) {
            let name = snake(component.name.split('(').next().unwrap_or_default());
            let diagram = spec::component(self.spec, &view, component, self.options.all_arrows);
            sink(format!("components/{}", namer.unique(name, "_")), diagram)?;
        }
        Ok(Some(count(
            view.components.len().min(MOST_STATES),
            "component",
        )))
    }

    fn neighbourhoods(&self, sink: Sink) -> Result<Option<String>, Error> {
        let mut centres = self.focus.clone();
        if self.view.states.len() <= MOST_STATES && spec::is_large(&self.view) {
            centres.extend(0..self.view.states.len());
        }
        centres.sort_unstable();
        centres.dedup();

        let mut namer = names::files();
        for &centre in &centres {
            let file = namer.unique(snake(&self.view.states[centre].name), "_");
            let diagram = spec::neighbourhood(self.spec, &self.view, centre);
            sink(format!("states/{file}"), diagram)?;
        }
        Ok((!centres.is_empty()).then(|| count(centres.len(), "neighbourhood")))
    }
}

impl OfSuite<'_> {
    /// Draws the tests, preambles and separators, and names each kind that it drew.
    fn draw(&self, sink: Sink) -> Result<Vec<String>, Error> {
        let model = self.analysis.model();
        let spec = model.spec();
        let mut made: Vec<String> = Vec::new();
        let caption = self.caption(
            &format!("The suite for {}", spec.name()),
            "Each leaf names its test.",
        );
        if let Some(diagram) = test::whole_suite(self.suite, model, &self.gallery.chains, caption) {
            sink("suite".to_owned(), diagram)?;
            made.push("the whole suite".to_owned());
        }
        let mut namer = names::files();
        let captions = Captions::new(model);
        for test in self.suite.tests() {
            let steps = Steps::of_test(
                &test,
                Some((model, &self.gallery.chains)),
                "pass",
                !self.gallery.options.explicit_fail,
            );
            let diagram = self.steps(
                &steps,
                &format!("Test {}", test.name()),
                &captions.of_test(&test),
            );
            sink(
                format!("tests/{}", namer.unique(test.name().to_owned(), "_")),
                diagram,
            )?;
        }
        made.push(count(self.suite.len(), "test"));
        let states = self.named_states();
        made.extend([
            self.preambles(&states, sink)?,
            self.separators(&states, sink)?,
        ]);
        Ok(made)
    }

    /// The input states with their parts of file names, those in focus first.
    fn named_states(&self) -> Vec<(StateId, String)> {
        let model = self.analysis.model();
        let mut namer = names::files();
        let name = |state: StateId| (state, namer.unique(snake(&model.brief_name(state)), "_"));
        let mut states: Vec<(StateId, String)> =
            self.analysis.input_states().into_iter().map(name).collect();
        let is_in_focus = |state: StateId| {
            let mut shown = model
                .members(state)
                .iter()
                .filter_map(|member| self.gallery.view.of_state[member.index()]);
            shown.any(|shown| self.gallery.focus.contains(&shown))
        };
        states.sort_by_key(|&(state, _)| !is_in_focus(state));
        states
    }

    fn preambles(&self, states: &[(StateId, String)], sink: Sink) -> Result<String, Error> {
        let model = self.analysis.model();
        let reachable = states
            .iter()
            .filter(|&&(state, _)| self.analysis.is_certainly_reachable(state));
        let total = reachable.clone().count();
        for (state, file) in reachable.take(MOST_STATES) {
            if let Some(preamble) = self.analysis.preamble(*state) {
                let steps = Steps::of_test(
                    &preamble,
                    Some((model, &self.gallery.chains)),
                    "arrives",
                    !self.gallery.options.explicit_fail,
                );
                let title = format!("Preamble of {}", model.state_name(*state));
                let diagram = self.steps(
                    &steps,
                    &title,
                    "It leads there whichever outputs the system chooses.",
                );
                sink(format!("preambles/{file}"), diagram)?;
            }
        }
        Ok(if total > MOST_STATES {
            format!("{MOST_STATES} of {} preambles", grouped(total))
        } else {
            count(total, "preamble")
        })
    }

    fn separators(&self, states: &[(StateId, String)], sink: Sink) -> Result<String, Error> {
        let model = self.analysis.model();
        let mut made = 0;
        let pairs = (0..states.len())
            .flat_map(|first| (first + 1..states.len()).map(move |second| (first, second)));
        for (first, second) in pairs.take(MOST_SEPARATORS) {
            let ((first, first_file), (second, second_file)) = (&states[first], &states[second]);
            if let Some(separator) = self.analysis.model().separator(*first, *second) {
                let steps = Steps::of_separator(&separator, model, &self.gallery.chains);
                let title = format!(
                    "Separator of {} and {}",
                    model.state_name(*first),
                    model.state_name(*second)
                );
                let caption = self.caption(
                    &title,
                    "Started in either state, it shows which one that was.",
                );
                sink(
                    format!("separators/{first_file}-{second_file}"),
                    test::draw(&steps, model.alphabet(), caption, Failing::Once),
                )?;
                made += 1;
            }
        }
        let total = states.len() * states.len().saturating_sub(1) / 2;
        Ok(if total > MOST_SEPARATORS {
            format!(
                "separators for {MOST_SEPARATORS} of {} pairs",
                grouped(total)
            )
        } else {
            count(made, "separator")
        })
    }

    fn steps(&self, steps: &Steps, title: &str, purpose: &str) -> Diagram {
        let failing = if self.gallery.options.explicit_fail {
            Failing::Explicit
        } else {
            Failing::Once
        };
        test::draw(
            steps,
            self.suite.alphabet(),
            self.caption(title, purpose),
            failing,
        )
    }

    fn caption(&self, title: &str, purpose: &str) -> Vec<Line> {
        [
            vec![Tone::Name.line(title)],
            Tone::Plain.paragraph(purpose, CAPTION_COLUMNS, 8),
            self.warning(),
        ]
        .concat()
    }

    /// What the suite shows, if it is not complete. The head of each file has the whole guarantee.
    fn warning(&self) -> Vec<Line> {
        let guarantee = self.suite.guarantee();
        let text = match guarantee.kind() {
            GuaranteeKind::Complete => String::new(),
            GuaranteeKind::Relaxed => format!(
                "This suite is relaxed, not complete: if every test passes and none is inconclusive, an implementation \
                 of relaxed size at most {} conforms ({}).",
                grouped(guarantee.max_input_states),
                guarantee.relation
            ),
            _ => guarantee.to_string(),
        };
        Tone::Name.paragraph(&text, CAPTION_COLUMNS, 4)
    }
}
