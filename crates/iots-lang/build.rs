//! Finds the grammar, which lives outside this crate.
//!
//! `iots.pest` here is a link to it. `cargo package` stores the linked file, and a checkout without
//! symbolic links holds the link's path as text.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=iots.pest");
    let mut grammar = fs::read_to_string("iots.pest")?;
    if grammar.starts_with("../") {
        println!("cargo::rerun-if-changed={}", grammar.trim());
        let lost = |_: io::Error| {
            io::Error::other("the grammar is missing: package from a checkout with symbolic links")
        };
        grammar = fs::read_to_string(grammar.trim()).map_err(lost)?;
    }
    let folder: PathBuf = env::var_os("OUT_DIR")
        .ok_or(io::ErrorKind::NotFound)?
        .into();
    let parser = format!(
        "#[derive(pest_derive::Parser)]\n#[grammar_inline = {grammar:?}]\npub struct Grammar;\n"
    );
    fs::write(folder.join("grammar.rs"), parser)
}
