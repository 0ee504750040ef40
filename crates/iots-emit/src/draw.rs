//! Writing the diagrams of a spec into a folder, with no suite.

use std::path::Path;

use iots_core::Spec;

use crate::diagram::gallery::Gallery;
use crate::folder::{Folder, Stale};
use crate::svg::layout::Engines;
use crate::{Error, Format, Options, Written, dot, html, limits, mermaid, svg};

/// What the head of each file says in place of a guarantee.
const ABOUT: &str = "It shows the spec alone, with no suite.";

/// Writes the diagrams of a spec into a folder, as DOT, SVG, HTML or Mermaid. Any other format is refused.
///
/// It removes nothing, and never touches a file that someone else wrote or edited. The page is `spec.html`, so that
/// it does not take the place of a suite's `report.html`.
pub fn draw(spec: &Spec, path: &Path, options: &Options) -> Result<Written, Error> {
    let gallery = Gallery::new(spec, None, options)?;
    let mut engines = Engines::new(options.layout);
    let mut folder = Folder::open(path)?;
    let mut written = Written::default();

    let is_wanted = |format: &&Format| options.formats.contains(format);
    for &format in Format::ALL.iter().filter(is_wanted) {
        let made = match format {
            Format::Dot => dot::export(&gallery, ABOUT, &mut folder)?,
            Format::Svg => {
                limits::check_drawing(&gallery.view, options)?;
                svg::export(&gallery, ABOUT, &mut engines, &mut folder)?
            }
            Format::Html => {
                folder.text("spec.html", &html::of_spec(spec, options, &mut engines)?)?;
                "spec.html".to_owned()
            }
            Format::Mermaid => {
                let view = &gallery.view;
                limits::check_drawing(view, options)?;
                mermaid::export(spec, view, options.expanded, &mut folder, &mut written)?
            }
            _ => {
                let message = format!("`{format}` is a form of a suite, and not a diagram");
                return Err(Error::refused(message, "`iotsc build` writes it"));
            }
        };
        written.formats.push((format, made));
    }

    written.warnings.extend(engines.warning);
    folder.commit(Stale::Nothing, &options.sources, &mut written)?;
    Ok(written)
}
