//! The tests of a plan that has further bases: first those from the start, then those from each base behind its way.
//!
//! A base is known by its place among the further bases. The ways are not kept here, so each method is told them.

use super::estimate::size_and_cost;
use super::plan::{Plan, PlanNode};
use crate::Options;
use crate::generate::limits::Excess;
use crate::suite::body::Body;

#[derive(Debug)]
pub(in crate::generate) struct Rooted {
    pub(in crate::generate) plan: Plan,
    /// The number of tests up to the last from the start, and up to the last from each base.
    ends: Vec<u64>,
}

impl Rooted {
    pub(in crate::generate) fn new(plan: Plan) -> Self {
        let mut ends = vec![plan.tests(PlanNode::default())];
        for &root in &plan.roots {
            ends.push(plan.tests(root).saturating_add(ends[ends.len() - 1]));
        }
        Self { plan, ends }
    }

    pub(in crate::generate) fn len(&self) -> usize {
        usize::try_from(self.ends[self.ends.len() - 1]).unwrap_or(usize::MAX)
    }

    pub(in crate::generate) fn body(&self, index: usize, way: impl Fn(usize) -> Body) -> Body {
        self.test(index as u64, way, Plan::test)
            .unwrap_or_else(Body::unpassable)
    }

    /// The base of a test that is not from the start, and the test from there on.
    pub(in crate::generate) fn beyond_way(&self, index: usize) -> Option<(usize, Body)> {
        let (base, root, number) = self.locate(index as u64);
        Some((
            base?,
            self.plan
                .test(root, number)
                .unwrap_or_else(Body::unpassable),
        ))
    }

    /// The size and the cost, which are estimates if there are many tests, and the most inputs in a test.
    pub(in crate::generate) fn measure(
        &self,
        way: impl Fn(usize) -> Body,
        options: &Options,
    ) -> Result<(u64, u64, usize), Excess> {
        let (size, cost) = size_and_cost(
            self.len() as u64,
            |index| self.test(index, &way, Plan::sample),
            options,
        )?;
        let tested = self
            .plan
            .roots
            .iter()
            .enumerate()
            .filter(|&(_, &root)| self.plan.tests(root) > 0);
        let behind_ways =
            tested.map(|(base, &root)| way(base).input_symbols() + self.plan.longest(root));
        Ok((
            size,
            cost,
            behind_ways.fold(self.plan.longest(PlanNode::default()), usize::max),
        ))
    }

    /// The base of a test, if any, its node in the plan, and its number among the tests from there.
    fn locate(&self, index: u64) -> (Option<usize>, PlanNode, u64) {
        match self
            .ends
            .partition_point(|&end| end <= index)
            .checked_sub(1)
        {
            Some(base) => (Some(base), self.plan.roots[base], index - self.ends[base]),
            None => (None, PlanNode::default(), index),
        }
    }

    fn test(
        &self,
        index: u64,
        way: impl Fn(usize) -> Body,
        decode: fn(&Plan, PlanNode, u64) -> Option<Body>,
    ) -> Option<Body> {
        let (base, root, number) = self.locate(index);
        let body = decode(&self.plan, root, number)?;
        Some(match base {
            Some(base) => way(base).then(&body),
            None => body,
        })
    }
}
