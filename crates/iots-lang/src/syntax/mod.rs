//! From `.iots` text to a syntax tree.

pub(crate) mod ast;
mod build;
mod errors;
pub(crate) mod name;
mod parser;
pub(crate) mod scan;
pub(crate) mod show;

pub(crate) use parser::parse;

mod grammar {
    #![allow(missing_docs, reason = "the rules are documented in the grammar")]
    include!(concat!(env!("OUT_DIR"), "/grammar.rs"));
}
