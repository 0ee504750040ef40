//! One tree for a spec and the libraries that it uses.

use super::ast::{File, ItemKind};
use super::parse_from;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::source::Source;
use crate::words::tick;

/// The source's own file, with the items of each library after the first `use` that names it.
pub(crate) fn parse_with_used<'a>(source: &'a Source, diagnostics: &mut Diagnostics) -> File<'a> {
    let mut file = parse_from(source.text(), 0, diagnostics);
    let mut is_read: Vec<bool> = (0..source.files().count())
        .map(|index| index == 0)
        .collect();
    let mut pending = vec![std::mem::take(&mut file.items).into_iter()];
    while let Some(items) = pending.last_mut() {
        let Some(item) = items.next() else {
            pending.pop();
            continue;
        };
        if let ItemKind::Use(path, _) = &item.kind {
            let refusal = |why: &str| {
                Diagnostic::new(
                    Code::UNUSABLE_FILE,
                    format!("cannot use {}: {why}", tick(&path.text)),
                )
                .label(path.span, "")
            };
            let not_a_library = || {
                refusal("it is no library").help("a file that is used holds `library Name { … }`")
            };
            match source.used_at(path.span) {
                Err(why) => {
                    file.lacks_a_file = true;
                    diagnostics.push(
                        refusal(why)
                            .help("a path starts from the folder of the file that it is in"),
                    );
                }
                Ok(0) if !file.is_library => diagnostics.push(not_a_library()),
                Ok(index) if !std::mem::replace(&mut is_read[index], true) => {
                    let range = source.file(index).range;
                    let (text, first) = (
                        &source.text[..range.end],
                        super::scan::token(&source.text, range.start),
                    );
                    let used = matches!(first.text, "library" | "iots")
                        .then(|| parse_from(text, range.start, diagnostics));
                    match used.filter(|used| used.is_library || used.head.range().is_empty()) {
                        Some(used) => {
                            file.unread.extend(used.unread);
                            pending.push(used.items.into_iter());
                        }
                        None => {
                            file.lacks_a_file = true;
                            diagnostics.push(not_a_library());
                        }
                    }
                }
                Ok(_) => {}
            }
        }
        file.items.push(item);
    }
    file
}
