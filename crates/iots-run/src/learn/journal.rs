//! The file that keeps what has been asked. It only grows, by one line of JSON at a time.
//!
//! The first line names the format and the inputs. A line `{"answer": …}` gives the next number to a reply, and any
//! other is a query, with the number of an input and of its answer in turn.

use std::collections::VecDeque;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use iots_core::InputId;
use iots_core::adaptive::learning::{Answer, Learner};
use iots_core::wording::plain;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::{Value, json};

use super::answers::{Answers, Reply};
use crate::Error;

/// How many of the latest queries are asked again by a run that goes on.
const RECHECKED: usize = 10;

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    numbers: FxHashMap<Answer, usize>,
}

#[derive(Default)]
pub(super) struct Recalled {
    pub(super) queries: usize,
    pub(super) latest: Vec<Vec<(InputId, Answer)>>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Line {
    Query(Vec<usize>),
    Answer { answer: Reply },
}

impl Journal {
    /// Opens or makes the file, and gives its queries to the learner.
    pub(super) fn open(
        path: &Path,
        answers: &mut Answers<'_>,
        learner: &mut Learner,
    ) -> Result<(Self, Recalled), Error> {
        let failure = |error: io::Error| cannot_keep(path, &error);
        let file = OpenOptions::new()
            .read(true)
            .append(true)
            .create(true)
            .open(path)
            .map_err(failure)?;
        let inputs: Vec<&str> = answers
            .alphabet
            .inputs()
            .iter()
            .map(|input| input.name.as_str())
            .collect();
        let header = json!({ "format": "iots-queries", "version": 1, "inputs": inputs });
        let foreign = |number: usize| {
            Error::settings(format!(
                "{}:{number}: these are not the queries of a run with these inputs",
                path.display()
            ))
            .with_help("delete that file, or name another with --queries")
        };
        let (mut reader, mut line, mut length) = (BufReader::new(&file), Vec::new(), 0);
        let (mut known, mut latest, mut queries) = (Vec::new(), VecDeque::new(), 0);
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(failure)?;
            if number == 1
                && !line.is_empty()
                && serde_json::from_slice::<Value>(&line).ok().as_ref() != Some(&header)
            {
                return Err(foreign(number));
            } else if line.last() != Some(&b'\n') {
                break;
            }
            length += line.len() as u64;
            match serde_json::from_slice(&line).ok().filter(|_| number > 1) {
                Some(Line::Answer { answer }) => known.push(answers.number(answer)),
                Some(Line::Query(numbers)) => {
                    let step = |pair: &[usize]| {
                        Some((
                            InputId::new(Some(pair[0]).filter(|&input| input < inputs.len())?),
                            *known.get(*pair.get(1)?)?,
                        ))
                    };
                    let shown: Option<Vec<(InputId, Answer)>> =
                        numbers.chunks(2).map(step).collect();
                    latest.push_front(
                        shown
                            .filter(|shown| learner.recall(shown))
                            .ok_or_else(|| foreign(number))?,
                    );
                    latest.truncate(RECHECKED);
                    queries += 1;
                }
                None if number == 1 => {}
                None => return Err(foreign(number)),
            }
        }
        // A run that was killed may have left half a line.
        file.set_len(length).map_err(failure)?;
        let mut journal = Self {
            path: path.to_owned(),
            file,
            numbers: known.into_iter().zip(0..).collect(),
        };
        if length == 0 {
            journal.write(&format!("{header}\n"))?;
        }
        Ok((
            journal,
            Recalled {
                queries,
                latest: latest.into(),
            },
        ))
    }

    pub(super) fn add(
        &mut self,
        shown: &[(InputId, Answer)],
        answers: &Answers<'_>,
    ) -> Result<(), Error> {
        let (mut text, mut numbers) = (String::new(), Vec::new());
        for &(input, answer) in shown {
            let next = self.numbers.len();
            let number = *self.numbers.entry(answer).or_insert_with(|| {
                text += &format!("{}\n", json!({ "answer": answers.reply(answer) }));
                next
            });
            numbers.extend([input.index(), number]);
        }
        self.write(&format!("{text}{}\n", json!(numbers)))
    }

    fn write(&mut self, text: &str) -> Result<(), Error> {
        self.file
            .write_all(text.as_bytes())
            .map_err(|error| cannot_keep(&self.path, &error))
    }
}

fn cannot_keep(path: &Path, error: &io::Error) -> Error {
    Error::settings(format!(
        "cannot keep the queries in `{}`: {}",
        path.display(),
        plain(error)
    ))
}
