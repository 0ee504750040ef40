//! The claims and requirements in the `model` of `suite.json`.

use std::time::Duration;

use iots_core::claims::{
    Claim, ClaimKind, Claims, Cue, Link, MOST_LINKS, Pattern, Requirement, RequirementId, Trace,
};
use iots_core::{Alphabet, Event, TransitionId};
use serde::{Deserialize, Serialize};

use super::read::Names;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredRequirement {
    id: String,
    rules: Vec<(String, u32)>,
    transitions: Vec<u32>,
}

/// An event is `?name`, `!name` or `quiet`, and a wait is `wait` and its milliseconds.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredClaim {
    kind: String,
    name: String,
    text: String,
    line: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    doc: Option<String>,
    requirements: Vec<String>,
    holds: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cues: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    links: Vec<StoredLink>,
}

#[derive(Serialize, Deserialize)]
struct StoredLink {
    #[serde(skip_serializing_if = "Option::is_none")]
    gap_except: Option<Vec<String>>,
    events: Vec<String>,
}

pub(super) fn requirements(claims: &Claims) -> impl Iterator<Item = StoredRequirement> {
    claims.requirements.iter().map(|own| StoredRequirement {
        id: own.id.clone(),
        rules: own.rules.clone(),
        transitions: own.transitions.iter().map(|id| id.index() as u32).collect(),
    })
}

pub(super) fn claims(claims: &Claims, alphabet: &Alphabet) -> impl Iterator<Item = StoredClaim> {
    claims.claims.iter().map(|claim| {
        let mut stored = StoredClaim {
            kind: claim.kind.word().to_owned(),
            name: claim.name.clone(),
            text: claim.text.clone(),
            line: claim.line,
            doc: claim.doc.clone(),
            requirements: claim
                .requirements
                .iter()
                .map(|&id| claims.id(id).to_owned())
                .collect(),
            holds: claim.holds,
            cues: Vec::new(),
            links: Vec::new(),
        };
        let words = |events: &Vec<Event>| -> Vec<String> {
            events
                .iter()
                .map(|&event| word(Cue::Event(event), alphabet))
                .collect()
        };
        let link = |link: &Link| StoredLink {
            gap_except: link.gap.as_ref().map(words),
            events: words(&link.events),
        };
        match &claim.trace {
            Some(Trace::Scenario(cues)) => {
                stored.cues = cues.iter().map(|&cue| word(cue, alphabet)).collect()
            }
            Some(Trace::Never(pattern)) => stored.links = pattern.links.iter().map(link).collect(),
            None => {}
        }
        stored
    })
}

fn word(cue: Cue, alphabet: &Alphabet) -> String {
    match cue {
        Cue::Event(Event::Input(input)) => format!("?{}", alphabet.input_name(input)),
        Cue::Event(Event::Output(output)) => format!("!{}", alphabet.output_name(output)),
        Cue::Event(Event::Quiet) => "quiet".to_owned(),
        Cue::Wait(length) => format!("wait {}", length.as_millis()),
    }
}

pub(super) fn load(
    requirements: Vec<StoredRequirement>,
    stored: Vec<StoredClaim>,
    names: &Names,
) -> Result<Claims, String> {
    let mut claims = Claims::default();
    for StoredRequirement {
        id,
        rules,
        transitions,
    } in requirements
    {
        let transitions = transitions
            .into_iter()
            .map(|index| TransitionId::new(index as usize))
            .collect();
        claims.requirements.push(Requirement {
            id,
            rules,
            transitions,
        });
    }
    for (index, claim) in stored.into_iter().enumerate() {
        let claim = claim.load(&claims, names);
        claims
            .claims
            .push(claim.map_err(|problem| format!("model.claims[{index}]: {problem}"))?);
    }
    Ok(claims)
}

impl StoredClaim {
    fn load(self, claims: &Claims, names: &Names) -> Result<Claim, String> {
        let kind = ClaimKind::of_word(&self.kind)
            .ok_or_else(|| format!("{:?} is no kind of claim", self.kind))?;
        let find = |id: &String| {
            claims
                .find(id)
                .ok_or_else(|| format!("there is no requirement {id:?}"))
        };
        let requirements: Vec<RequirementId> = self
            .requirements
            .iter()
            .map(find)
            .collect::<Result<_, String>>()?;

        let trace = match kind {
            ClaimKind::Scenario => {
                let cues = self.cues.iter().map(|word| cue(word, names));
                Some(Trace::Scenario(cues.collect::<Result<_, String>>()?))
            }
            ClaimKind::Never if (1..=MOST_LINKS).contains(&self.links.len()) => {
                let links = self.links.iter().map(|link| link.load(names));
                Some(Trace::Never(Pattern {
                    links: links.collect::<Result<_, String>>()?,
                }))
            }
            ClaimKind::Never => return Err(format!("a `never` has from 1 to {MOST_LINKS} links")),
            _ => None,
        };
        Ok(Claim {
            kind,
            name: self.name,
            text: self.text,
            line: self.line,
            doc: self.doc,
            requirements,
            holds: self.holds,
            trace,
        })
    }
}

impl StoredLink {
    fn load(&self, names: &Names) -> Result<Link, String> {
        let events = |words: &Vec<String>| -> Result<Vec<Event>, String> {
            words.iter().map(|word| event(word, names)).collect()
        };
        Ok(Link {
            gap: self.gap_except.as_ref().map(events).transpose()?,
            events: events(&self.events)?,
        })
    }
}

fn cue(word: &str, names: &Names) -> Result<Cue, String> {
    match word
        .strip_prefix("wait ")
        .and_then(|time| time.parse().ok())
    {
        Some(milliseconds) => Ok(Cue::Wait(Duration::from_millis(milliseconds))),
        None => event(word, names).map(Cue::Event),
    }
}

fn event(word: &str, names: &Names) -> Result<Event, String> {
    match word.split_at_checked(1) {
        Some(("?", name)) => names.input(name).map(Event::Input),
        Some(("!", name)) => names.output(name).map(Event::Output),
        _ if word == "quiet" => Ok(Event::Quiet),
        _ => Err(format!("{word:?} is no event")),
    }
}
