//! From `.iots` text to a syntax tree.

pub(crate) mod ast;
pub(crate) mod borrowed;
mod build;
mod errors;
mod forms;
mod joined;
pub(crate) mod name;
mod parser;
mod recovery;
pub(crate) mod scan;
pub(crate) mod show;
mod slips;

pub(crate) use joined::parse_with_used;
pub(crate) use parser::{parse, parse_from};

pub(crate) const ARROW_HELP: &str = "a transition ends in `->` and a state, or in `-> same`";

mod grammar {
    #![allow(missing_docs, reason = "the rules are documented in the grammar")]
    include!(concat!(env!("OUT_DIR"), "/grammar.rs"));
}

#[cfg(test)]
mod tests {
    use pest::Parser;

    use super::grammar::{Grammar, Rule};
    use crate::diagnostic::Diagnostics;

    /// The parser never uses the rule `file`, so this keeps the two in step: on a spec with each word left out.
    #[test]
    fn the_grammars_file_rule_agrees_with_the_parser() {
        let words: Vec<&str> = "; spec S { inputs a ( n : 0 .. 1 ) , b ; outputs x enum E { p , } var v : bool = true \
            def f = 1 component C { initial B state B { } } initial A state A { ; ? a ( n ) if ! v ! x do v = n > 0 -> A ; tau -> A } ; in * except A { } } ;"
            .split(' ')
            .collect();
        let mut accepted = 0;
        for gap in 0..words.len() {
            let text = [&words[usize::from(gap > 0)..gap], &words[gap + 1..]]
                .concat()
                .join(" ");
            let mut diagnostics = Diagnostics::default();
            super::parse(&text, &mut diagnostics);
            assert_eq!(
                Grammar::parse(Rule::file, &text).is_err(),
                diagnostics.has_errors(),
                "{text}"
            );
            accepted += usize::from(!diagnostics.has_errors());
        }
        assert!(accepted > 5 && accepted < words.len() / 2);
    }
}
