//! What must hold for any bytes at all.

#[path = "../../tests/language/laws.rs"]
mod laws;

use iots_lang::{Options, Source};

/// A `.iots` file: reading, expanding, printing and formatting. What follows a form feed is every file that it uses.
pub fn iots(bytes: &[u8]) {
    if let Ok(decoded) = iots_lang::decode(bytes.to_vec()) {
        let (own, used) = decoded
            .text
            .split_once('\u{c}')
            .unwrap_or((&decoded.text, ""));
        let mut source = Source::new("fuzz.iots", own);
        laws::formatting(&source);
        source.load_used(|_| Ok(used.to_owned()));
        laws::reading(&source, &Options::default());
    }
}

/// A model in the format that its name says. The length picks whether the options for labels are given.
pub fn model(name: &str, bytes: &[u8]) {
    let mut options = Options::default();
    if bytes.len() % 2 == 1 {
        options.silent = vec!["x".to_owned()];
        options.split = vec!["&".to_owned(), "__".to_owned()];
        options.inputs = vec!["a.*".parse().unwrap()];
        options.outputs = vec![".*y".parse().unwrap()];
    }
    if let Ok(decoded) = iots_lang::decode(bytes.to_vec()) {
        laws::reading(&Source::new(name, decoded.text), &options);
    }
}
