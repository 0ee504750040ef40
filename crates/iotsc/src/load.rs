//! From a path to a spec, with its diagnostics printed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use iots_core::{Alphabet, Analysis, Error, Model, Spec, Suite};
use iots_lang::{
    Code, Compiled, Decoded, Diagnostic, Format, Options, Pattern, Severity, Source, Style,
};

use crate::console::Console;
use crate::outcome::{Failure, Status};

/// How to read a spec or a model. Each option applies to every file whose format it concerns.
#[derive(clap::Args)]
pub(crate) struct LoadArgs {
    /// Override a constant of a .iots spec
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition, help_heading = HEADING)]
    defines: Vec<(String, String)>,
    /// Start an imported model in this state
    #[arg(long, value_name = "STATE", help_heading = HEADING)]
    initial: Option<String>,
    /// Read this output of a model as no output, such as TIMEOUT (may be repeated)
    #[arg(long, value_name = "OUTPUT", help_heading = HEADING)]
    silent: Vec<String>,
    /// Split a model's outputs at this separator, such as '&' (may be repeated)
    #[arg(long, value_name = "SEPARATOR", help_heading = HEADING, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    split_outputs: Vec<String>,
    /// Read a model's unmarked labels that match as inputs
    #[arg(long, value_name = "REGEX", help_heading = HEADING)]
    input_pattern: Vec<Pattern>,
    /// Read a model's unmarked labels that match as outputs
    #[arg(long, value_name = "REGEX", help_heading = HEADING)]
    output_pattern: Vec<Pattern>,
    /// Read a model's labels that match as internal steps
    #[arg(long, value_name = "REGEX", help_heading = HEADING)]
    internal_pattern: Vec<Pattern>,
    /// Read this input of a model as every input that its state does not name, like `?_` (may be repeated)
    #[arg(long, value_name = "LABEL", help_heading = HEADING)]
    other_inputs: Vec<String>,
    /// Let each transition of a model answer with the name of the state that it leads to
    #[arg(long, help_heading = HEADING)]
    state_outputs: bool,
}

const HEADING: &str = "Reading specs and models";

/// What a file is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Spec,
    Model,
}

/// A spec without errors, and its source.
pub(crate) struct Loaded {
    pub(crate) spec: Arc<Spec>,
    compiled: Compiled,
    source: Source,
    options: Options,
    warnings: Vec<Diagnostic>,
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().to_owned(), value.to_owned()))
        .ok_or("expected NAME=VALUE")
}

impl LoadArgs {
    fn options(&self) -> Options {
        let mut options = Options::default();
        options.defines.clone_from(&self.defines);
        options.initial.clone_from(&self.initial);
        options.silent.clone_from(&self.silent);
        options.split.clone_from(&self.split_outputs);
        options.inputs.clone_from(&self.input_pattern);
        options.outputs.clone_from(&self.output_pattern);
        options.internal.clone_from(&self.internal_pattern);
        options.other_inputs.clone_from(&self.other_inputs);
        options.state_outputs = self.state_outputs;
        options
    }

    /// An option that concerns none of the files is a slip, and the suite would not be the one that was meant.
    fn check_use(&self, loaded: &[Loaded], console: &Console) -> Result<(), Failure> {
        let constants: Vec<&str> = loaded
            .iter()
            .flat_map(|loaded| loaded.compiled.constants())
            .collect();
        if let Some((name, _)) = self
            .defines
            .iter()
            .find(|(name, _)| !constants.contains(&name.as_str()))
        {
            let help = match constants.len() {
                0 => format!("declare it in the spec: `const {name} = …`"),
                count => format!(
                    "the constants are `{}`",
                    constants[..count.min(20)].join("`, `")
                ),
            };
            return Err(
                Failure::trouble(format!("`-D` names no constant of the spec: `{name}`"))
                    .with_help(help),
            );
        }
        let patterns =
            self.input_pattern.len() + self.output_pattern.len() + self.internal_pattern.len();
        let for_models = self.initial.is_some()
            || self.state_outputs
            || self.silent.len() + self.split_outputs.len() + self.other_inputs.len() + patterns
                > 0;
        if for_models
            && loaded
                .iter()
                .all(|loaded| Format::of(&loaded.source) == Format::Iots)
        {
            console
                .warning("`--initial`, `--silent`, `--split-outputs`, `--other-inputs`, `--state-outputs` and the patterns have no effect on a .iots file");
        }
        Ok(())
    }
}

/// Reads a spec or a model, and prints its errors and warnings.
pub(crate) fn spec(path: &Path, args: &LoadArgs, console: &Console) -> Result<Loaded, Failure> {
    specs([(path, Role::Spec)], args, console).map(|[loaded]| loaded)
}

/// Reads a model of an implementation. It is often a changed copy of a spec, whose claims do not bind it.
pub(crate) fn model(path: &Path, args: &LoadArgs, console: &Console) -> Result<Loaded, Failure> {
    specs([(path, Role::Model)], args, console).map(|[loaded]| loaded)
}

/// Reads a spec to look at it, which is how one finds out why a claim is false. The status is that of its errors.
pub(crate) fn for_review(
    path: &Path,
    args: &LoadArgs,
    console: &Console,
) -> Result<(Loaded, Status), Failure> {
    let source = source(path, console)?;
    let mut options = args.options();
    let mut reading = iots_lang::read(&source, &options);
    console.diagnostics(&reading.diagnostics, &source);

    let mut status = Status::Fine;
    let mut errors = reading
        .diagnostics
        .iter()
        .filter(|own| own.severity() == Severity::Error);
    if reading.compiled.is_none() && errors.all(|error| error.code() == Code::find("E501")) {
        options.skips_claims = true;
        reading.compiled = iots_lang::read(&source, &options).compiled;
        status = Status::No;
    }
    let Some(compiled) = reading.compiled else {
        return Err(failure(&reading.diagnostics));
    };
    let loaded = Loaded::new(compiled, source, options, reading.diagnostics);
    args.check_use(std::slice::from_ref(&loaded), console)?;
    Ok((loaded, status))
}

/// Reads files that share the options: a constant that `-D` sets need be in only one of them.
pub(crate) fn specs<const N: usize>(
    files: [(&Path, Role); N],
    args: &LoadArgs,
    console: &Console,
) -> Result<[Loaded; N], Failure> {
    let loaded: Vec<Loaded> = files
        .iter()
        .map(|&(path, role)| one(path, role, args, console))
        .collect::<Result<_, Failure>>()?;
    args.check_use(&loaded, console)?;
    loaded
        .try_into()
        .map_err(|_| Failure::reported(Status::Trouble))
}

fn one(path: &Path, role: Role, args: &LoadArgs, console: &Console) -> Result<Loaded, Failure> {
    let mut options = args.options();
    options.skips_claims = role == Role::Model;
    read(path, &options, console)?.ok_or(Failure::reported(Status::No))
}

/// As [`spec`], but a library without errors gives `None`.
pub(crate) fn spec_or_library(
    path: &Path,
    args: &LoadArgs,
    console: &Console,
) -> Result<Option<Loaded>, Failure> {
    let mut options = args.options();
    options.accepts_library = true;
    let loaded = read(path, &options, console)?;
    loaded
        .iter()
        .try_for_each(|loaded| args.check_use(std::slice::from_ref(loaded), console))?;
    Ok(loaded)
}

/// A file with those that it uses.
fn source(path: &Path, console: &Console) -> Result<Source, Failure> {
    let mut source = Source::new(path.display().to_string(), text(path, console)?);
    source.load_used(|used| {
        decode(library(used)?, used, console)
            .map(|decoded| decoded.text)
            .map_err(|failure| failure.message.unwrap_or_default())
    });
    Ok(source)
}

fn read(path: &Path, options: &Options, console: &Console) -> Result<Option<Loaded>, Failure> {
    let source = source(path, console)?;
    let reading = iots_lang::read(&source, options);
    console.diagnostics(&reading.diagnostics, &source);
    if reading
        .diagnostics
        .iter()
        .any(|diagnostic| diagnostic.severity() == Severity::Error)
    {
        return Err(failure(&reading.diagnostics));
    }
    let loaded =
        |compiled: Compiled| Loaded::new(compiled, source, options.clone(), reading.diagnostics);
    Ok(reading.compiled.map(loaded))
}

/// The bytes of a file that a spec uses. A device or a pipe might never end.
fn library(path: &Path) -> Result<Vec<u8>, String> {
    match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => {
            crate::files::read(path).map_err(|failure| failure.message.unwrap_or_default())
        }
        Ok(_) => Err(format!("`{}` is not a file", path.display())),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            Err(format!("there is no file `{}`", path.display()))
        }
        Err(error) => Err(error.to_string()),
    }
}

/// The files that a spec uses, whether or not they exist. Nothing is printed.
pub(crate) fn used_paths(spec: &Path) -> Vec<PathBuf> {
    let text = |path: &Path| {
        iots_lang::decode(library(path)?)
            .map(|decoded| decoded.text)
            .map_err(|error| error.to_string())
    };
    let mut paths: Vec<PathBuf> = Vec::new();
    Source::new(spec.display().to_string(), text(spec).unwrap_or_default()).load_used(|used| {
        paths.push(used.to_owned());
        text(used)
    });
    paths
}

/// A file's text, whatever its encoding and line ends.
pub(crate) fn text(path: &Path, console: &Console) -> Result<String, Failure> {
    Ok(decode(crate::files::read(path)?, path, console)?.text)
}

/// The same for a second look, which prints nothing. A pipe is left alone, since it can be read only once.
#[cfg(unix)]
pub(crate) fn text_if_readable(path: &Path) -> Option<String> {
    Some(iots_lang::decode(library(path).ok()?).ok()?.text)
}

/// A suite that `build` has saved as JSON, and that may have been compressed since.
pub(crate) fn suite(path: &Path, console: &Console) -> Result<Suite, Failure> {
    // What `build` wrote needs no decoding, and may be larger than a text is allowed to be.
    let text = match String::from_utf8(crate::files::read(path)?) {
        Ok(text) if text.starts_with("{\n") => text,
        Ok(text) => decode(text.into_bytes(), path, console)?.text,
        Err(error) => decode(error.into_bytes(), path, console)?.text,
    };
    iots_emit::json::read(&text).map_err(|error| Failure::in_file(path, error))
}

/// The one place where bytes become text.
pub(crate) fn decode(bytes: Vec<u8>, path: &Path, console: &Console) -> Result<Decoded, Failure> {
    let decoded = iots_lang::decode(bytes)
        .map_err(|error| Failure::trouble(format!("cannot read `{}`: {error}", path.display())))?;
    if let Some((page, line)) = decoded.guess {
        let file = path.display();
        console.warning(&format!(
            "line {line} of `{file}` is not UTF-8, so the file is read as {page}; save it as UTF-8"
        ));
    }
    Ok(decoded)
}

/// How a command ends once these diagnostics, with an error among them, have been printed.
pub(crate) fn failure(diagnostics: &[Diagnostic]) -> Failure {
    let is_trouble = diagnostics
        .iter()
        .filter_map(Diagnostic::code)
        .any(Code::is_limit_or_usage);
    Failure::reported(if is_trouble {
        Status::Trouble
    } else {
        Status::No
    })
}

impl Loaded {
    fn new(
        compiled: Compiled,
        source: Source,
        options: Options,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let spec = Arc::clone(compiled.spec());
        Self {
            spec,
            compiled,
            source,
            options,
            warnings,
        }
    }

    /// The same spec, with the values of sampled types that some inputs have. Its claims are not decided again.
    pub(crate) fn with_inputs(&self, names: Vec<String>) -> Option<Self> {
        self.read_again(|options| {
            options.more_inputs = names;
            options.skips_claims = true;
        })
    }

    /// The same spec with the sampled values of earlier releases, which knew no bit masks. `None` if those are the same.
    pub(crate) fn without_masks(&self) -> Option<Self> {
        let earlier = self.read_again(|options| options.skips_masks = true)?;
        (earlier.spec.alphabet() != self.spec.alphabet()).then_some(earlier)
    }

    /// `None` if nothing is sampled, or the spec then has an error. Nothing is printed.
    fn read_again(&self, change: impl FnOnce(&mut Options)) -> Option<Self> {
        self.spec.alphabet().coverage()?;
        let mut options = self.options.clone();
        change(&mut options);
        let reading = iots_lang::read(&self.source, &options);
        Some(Self::new(
            reading.compiled?,
            self.source.clone(),
            options,
            reading.diagnostics,
        ))
    }

    /// The text of the file.
    pub(crate) fn text(&self) -> &str {
        self.source.text()
    }

    /// The name and the text of each file that it uses.
    pub(crate) fn used(&self) -> Vec<(String, String)> {
        self.source
            .used()
            .map(|(name, text)| (name.to_owned(), text.to_owned()))
            .collect()
    }

    /// The file that a line of the spec is in, if that is not its own, and its number there.
    pub(crate) fn locate(&self, line: u32) -> (Option<&str>, u32) {
        let (file, line) = self.spec.locate(line);
        let position = self.spec.outline().and_then(|outline| {
            outline
                .files
                .iter()
                .position(|(name, _)| Some(&**name) == file)
        });
        (
            position
                .and_then(|position| self.source.used().nth(position))
                .map(|(name, _)| name),
            line,
        )
    }

    /// Analyses the spec, and prints an error at its source.
    pub(crate) fn analyse(&self, console: &Console) -> Result<Analysis, Failure> {
        Analysis::new(Arc::clone(&self.spec)).map_err(|error| self.report(&error, console))
    }

    /// The same implementation, with real values for each open output that a tester with this alphabet would not always
    /// take for one and the same.
    pub(crate) fn for_tester(
        mut self,
        tester: &Alphabet,
        console: &Console,
    ) -> Result<Self, Failure> {
        let outcome = self.spec.with_values_for(tester);
        if let Some(spec) = outcome.map_err(|error| self.report(&error, console))? {
            self.spec = Arc::new(spec);
        }
        Ok(self)
    }

    /// Determinises it as an implementation, and prints an error at its source.
    pub(crate) fn implementation(&self, console: &Console) -> Result<Model, Failure> {
        Model::of_implementation(Arc::clone(&self.spec))
            .map_err(|error| self.report(&error, console))
    }

    /// Prints the analysis's findings at their source.
    pub(crate) fn print_findings(&self, analysis: &Analysis, console: &Console) {
        console.diagnostics(&self.compiled.findings(analysis), &self.source);
    }

    /// Each warning and finding as plain text, with its headline on the first line.
    pub(crate) fn notes(&self, analysis: &Analysis) -> Vec<String> {
        self.warnings_and(&self.compiled.findings(analysis))
    }

    /// The same, of the warnings and these findings.
    pub(crate) fn warnings_and(&self, findings: &[Diagnostic]) -> Vec<String> {
        let render = |note: &Diagnostic| {
            note.render(Some(&self.source), Style::Human)
                .trim_end()
                .to_owned()
        };
        self.warnings.iter().chain(findings).map(render).collect()
    }

    /// Prints why a suite is too large, at the cause. With a `sequel` that says how the command goes on, it is a warning.
    pub(crate) fn print_too_large(
        &self,
        analysis: &Analysis,
        options: &iots_core::Options,
        error: &Error,
        sequel: Option<&str>,
        console: &Console,
    ) {
        let diagnostic = self.compiled.too_large(analysis, options, error, sequel);
        console.diagnostics(&[diagnostic], &self.source);
    }

    /// Prints an error of the core at its source.
    pub(crate) fn report(&self, error: &Error, console: &Console) -> Failure {
        let diagnostics = [self.compiled.error(error)];
        console.diagnostics(&diagnostics, &self.source);
        failure(&diagnostics)
    }
}
