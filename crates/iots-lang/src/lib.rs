//! Text to model: the `.iots` language, its diagnostics, and the importers.
