//! How a run that goes on shares its budget between deeper levels and probes.
//!
//! Costs are inputs and resets, with each test counted once. What the budget still has room for is told from what its
//! spent share has bought, so repeats, waits and planning are reckoned with, and no clock is needed here.

/// What goes to probes for each input that goes to deeper levels.
const PROBE_SHARE: u64 = 7;

#[derive(Default)]
pub(super) struct Pace {
    first_levels: u64,
    deeper_levels: u64,
    probes: u64,
    /// The share of the budget that is gone, or 0 if that is not known.
    spent: f64,
}

impl Pace {
    pub(super) fn note_budget(&mut self, spent: f64) {
        self.spent = spent;
    }

    pub(super) fn spend_on_level(&mut self, cost: u64, is_first: bool) {
        *(if is_first {
            &mut self.first_levels
        } else {
            &mut self.deeper_levels
        }) += cost;
    }

    pub(super) fn spend_on_probe(&mut self, cost: u64) {
        self.probes += cost;
    }

    /// About how much more the budget will buy.
    pub(super) fn room(&self) -> u64 {
        let bought = (self.first_levels + self.deeper_levels + self.probes) as f64;
        if self.spent > 0.0 {
            (bought * (1.0 - self.spent) / self.spent) as u64
        } else {
            u64::MAX
        }
    }

    /// Whether to plan a level that costs at least this much: the probes have had their share, and it may fit.
    pub(super) fn has_room_for(&self, cost: u64) -> bool {
        self.probes > PROBE_SHARE * self.deeper_levels && self.room() >= cost
    }

    /// Probes give way where the level, of which so much is left, would otherwise not be finished.
    pub(super) fn is_probes_turn(&self, left: u64) -> bool {
        self.probes <= PROBE_SHARE * self.deeper_levels
            && self.room() > left.saturating_add(left / 2)
    }
}
