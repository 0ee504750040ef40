//! The files that a spec uses. Their texts follow the spec's own in one string, so that a span says which file it is
//! in, and lines are counted on through them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use crate::diagnostic::Diagnostics;
use crate::limits::{MAX_FILES, MAX_TEXT_BYTES};
use crate::read::Format;
use crate::source::{LineCounter, Source, Span};
use crate::syntax::ast::ItemKind;
use crate::syntax::{parse_from, scan};

#[derive(Clone, Debug, Default)]
pub(crate) struct Used {
    files: Vec<UsedFile>,
    /// For the path in each `use`: the file, or why there is none.
    uses: BTreeMap<Span, Result<usize, String>>,
}

#[derive(Clone, Debug)]
struct UsedFile {
    name: String,
    /// Its path from the spec's folder.
    relative: String,
    start: usize,
    lines_before: u32,
    /// The path in the spec's own file that led to it.
    reason: Span,
}

/// One file of a source. The source's own is the first.
#[derive(Clone)]
pub(crate) struct Part<'a> {
    pub(crate) index: usize,
    pub(crate) name: &'a str,
    pub(crate) range: Range<usize>,
    pub(crate) lines_before: u32,
}

/// A path without `.`, and without a `..` that undoes the folder before it.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match (part, tidy.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = tidy.pop(),
            _ => tidy.push(part),
        }
    }
    tidy
}

impl Source {
    /// Adds the files that a `.iots` spec names with `use`, and those that they name. `read` gives the text of a file,
    /// or why it cannot; [`read()`](crate::read()) reports that. Paths start from the folder in the source's name.
    ///
    /// ```
    /// use iots_lang::{Options, Source};
    ///
    /// let mut source = Source::new("a/s.iots", r#"spec S { use "n.iots" inputs go(n: 1..N) initial A state A {} }"#);
    /// source.load_used(|_| Ok("library Sizes { const N = 3 }".to_owned()));
    /// assert_eq!(source.used().next().unwrap().0, "a/n.iots");
    /// let compiled = iots_lang::read(&source, &Options::default()).compiled.unwrap();
    /// assert_eq!(compiled.spec().alphabet().inputs().len(), 3);
    /// ```
    pub fn load_used(&mut self, mut read: impl FnMut(&Path) -> Result<String, String>) {
        self.text.truncate(self.file(0).range.end);
        self.used = Used::default();
        if Format::of(self) != Format::Iots {
            return;
        }
        let mut index = 0;
        while index <= self.used.files.len() {
            for (path, span) in self.paths_in(index) {
                let found = self.load(index, &path, span, &mut read);
                self.used.uses.insert(span, found);
            }
            index += 1;
        }
    }

    /// The name and the text of each file that it uses.
    pub fn used(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files()
            .skip(1)
            .map(|file| (file.name, &self.text[file.range]))
    }

    fn paths_in(&self, index: usize) -> Vec<(String, Span)> {
        let range = self.file(index).range;
        let text = &self.text[..range.end];
        if !text[range.start..].contains("use")
            || scan::tokens(text, range.start).all(|token| token.text != "use")
        {
            return Vec::new();
        }
        let items = parse_from(text, range.start, &mut Diagnostics::default()).items;
        let path = |kind: ItemKind<'_>| match kind {
            ItemKind::Use(path, _) => Some((path.text.into_owned(), path.span)),
            _ => None,
        };
        items
            .into_iter()
            .filter_map(|item| path(item.kind))
            .collect()
    }

    fn load(
        &mut self,
        user: usize,
        path: &str,
        span: Span,
        read: &mut impl FnMut(&Path) -> Result<String, String>,
    ) -> Result<usize, String> {
        let beside =
            |file: &str, path: &Path| Path::new(file).parent().unwrap_or(Path::new("")).join(path);
        let user = user.checked_sub(1).map(|user| &self.used.files[user]);
        let relative = tidy(&beside(
            user.map_or("", |user| &user.relative),
            Path::new(path),
        ));
        let name = tidy(&beside(&self.name, &relative));
        if let Some(known) = self.files().find(|file| tidy(Path::new(file.name)) == name) {
            return Ok(known.index);
        } else if self.used.files.len() == MAX_FILES {
            return Err(format!("that passes the limit of {MAX_FILES} files"));
        }
        let reason = user.map_or(span, |user| user.reason);
        let text = read(&name)?;
        if self.text.len() + text.len() >= MAX_TEXT_BYTES {
            return Err(format!(
                "the files together pass the limit of {} MiB",
                MAX_TEXT_BYTES >> 20
            ));
        }
        self.text.push('\n');
        let (start, lines_before) = (
            self.text.len(),
            LineCounter::new(&self.text).line(self.text.len()) - 1,
        );
        self.text += &text;
        let (name, relative) = (
            name.to_string_lossy().into_owned(),
            relative.to_string_lossy().into_owned(),
        );
        self.used.files.push(UsedFile {
            name,
            relative,
            start,
            lines_before,
            reason,
        });
        Ok(self.used.files.len())
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = Part<'_>> {
        (0..=self.used.files.len()).map(|index| self.file(index))
    }

    pub(crate) fn file(&self, index: usize) -> Part<'_> {
        let end = self
            .used
            .files
            .get(index)
            .map_or(self.text.len(), |next| next.start - 1);
        match index
            .checked_sub(1)
            .and_then(|index| self.used.files.get(index))
        {
            Some(file) => Part {
                index,
                name: &file.name,
                range: file.start..end,
                lines_before: file.lines_before,
            },
            None => Part {
                index: 0,
                name: &self.name,
                range: 0..end,
                lines_before: 0,
            },
        }
    }

    pub(crate) fn file_at(&self, span: Span) -> Part<'_> {
        self.file(
            self.used
                .files
                .partition_point(|file| file.start <= span.start()),
        )
    }

    /// The file that the path of a `use` names, or why there is none.
    pub(crate) fn used_at(&self, path: Span) -> Result<usize, &str> {
        let found = self
            .used
            .uses
            .get(&path)
            .ok_or("this program reads no further files")?;
        found.as_ref().copied().map_err(String::as_str)
    }

    /// The start of the file whose path, in a `use`, is at this offset.
    pub(crate) fn start_of_used(&self, offset: usize) -> Option<Span> {
        let (_, file) = self
            .used
            .uses
            .iter()
            .find(|(path, _)| path.range().contains(&offset))?;
        Some(Span::at(self.file(*file.as_ref().ok()?).range.start))
    }

    /// A span or, if it is in another file, the path in the source's own that led there.
    pub(crate) fn own_span(&self, span: Span) -> Span {
        self.file_at(span)
            .index
            .checked_sub(1)
            .map_or(span, |index| self.used.files[index].reason)
    }

    /// For [`iots_core::Outline::files`].
    pub(crate) fn outline_files(&self) -> Vec<(String, u32)> {
        self.used
            .files
            .iter()
            .map(|file| (file.relative.clone(), file.lines_before))
            .collect()
    }
}

impl Part<'_> {
    /// A span within it, counted from its own start.
    pub(crate) fn local(&self, span: Span) -> Span {
        let local = |offset: usize| offset.min(self.range.end).saturating_sub(self.range.start);
        Span::new(local(span.start()), local(span.end()))
    }
}
