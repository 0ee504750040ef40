//! Times reading a spec or a model, and nothing else:
//! `cargo run --release -p iots-lang --example read_time -- FILE`.

use std::error::Error;
use std::io::{self, Write};
use std::time::Instant;

use iots_lang::{Options, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let path: String = std::env::args().nth(1).ok_or("expected a file")?;
    let start: Instant = Instant::now();
    let source: Source = Source::new(&path, iots_lang::decode(std::fs::read(&path)?)?.text);
    let compiled = iots_lang::read(&source, &Options::default()).compiled.ok_or("the file has errors")?;
    let (bytes, transitions): (usize, usize) = (source.text().len(), compiled.spec().transitions().len());
    Ok(writeln!(io::stdout(), "{bytes} bytes, {transitions} transitions, {} ms", start.elapsed().as_millis())?)
}
