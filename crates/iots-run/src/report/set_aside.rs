//! The executions that were excused. None is left out of the count, and the first are listed.

use iots_core::wording::count;
use iots_verdict::Excuse;
use serde_json::{Value, json};

use super::Report;
use super::text::row;
use crate::engine::ending::SetAside;
use crate::replay::Named;

/// The most that are listed for people to read.
const MAX_SHOWN: usize = 3;

impl Report {
    /// How many executions were set aside, and the first few with their traces and reasons. It is empty if none was.
    pub fn set_aside_in_words(&self) -> String {
        if self.tally.set_aside == 0 {
            return String::new();
        }
        let mut entries: Vec<String> = Vec::new();
        for entry in self.tally.first_set_aside.iter().map(|own| self.entry(own)) {
            if entries.len() < MAX_SHOWN && !entries.contains(&entry) {
                entries.push(entry);
            }
        }
        let executions = count(self.tally.set_aside, "execution");
        let which = if self.tally.set_aside > entries.len() as u64 {
            ", such as"
        } else {
            ""
        };
        format!("Set aside: {executions}{which}\n{}", entries.join("\n"))
    }

    fn entry(
        &self,
        SetAside {
            test,
            excuse,
            deviation,
        }: &SetAside,
    ) -> String {
        let mut text = row("trace", &self.trace(&deviation.trace));
        if *excuse != Excuse::Slow {
            text += &row("came", &self.came(deviation));
        }
        text + &row("reason", &excuse.reason()) + &row("test", test)
    }

    pub(super) fn set_aside_as_json(&self) -> Value {
        let alphabet = self.suite.alphabet();
        let entry = |SetAside {
                         test,
                         excuse,
                         deviation,
                     }: &SetAside| {
            let has_seen = *excuse != Excuse::Slow;
            json!({
                "test": test,
                "trace": Named::all(alphabet, deviation.trace.iter().copied()),
                "seen": has_seen.then(|| Named::of_seen(alphabet, &deviation.seen)),
                "reason": excuse.reason(),
            })
        };
        self.tally.first_set_aside.iter().map(entry).collect()
    }
}
