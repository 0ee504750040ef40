//! Running tests on a system, and explaining what fails. Every verdict is the kernel's, in `iots-verdict`.
//!
//! Three things are kept apart, and [`runner`] joins them over any number of jobs:
//!
//! | job | module |
//! |---|---|
//! | where tests come from | [`source`], and [`adaptive`] and [`exploring`] within a [`budget`] |
//! | running one test | [`tester`], which gives the kernel its moves by [`walk`] or [`remote`], and its system by [`driver`] |
//! | collecting results, and stopping early | [`collector`] |
//!
//! [`blame`] moves a late crash to the test that caused it. At the end, [`cause`] groups the failures by their
//! [`likeness`], [`shrinker`] shortens them, [`transfer`] helps to find the [`site`] of each, and
//! [`reset`] sees whether they come of earlier tests.

pub(crate) mod adaptive;
pub(crate) mod automata;
pub(crate) mod blame;
pub(crate) mod budget;
pub(crate) mod cause;
mod collector;
pub(crate) mod context;
pub(crate) mod driver;
pub(crate) mod ending;
pub(crate) mod exact;
pub(crate) mod exploring;
pub(crate) mod likeness;
pub(crate) mod remote;
mod reset;
pub(crate) mod runner;
pub(crate) mod sampling;
pub(crate) mod script;
mod shrinker;
pub(crate) mod site;
pub(crate) mod source;
pub(crate) mod strays;
pub(crate) mod tester;
mod transfer;
pub(crate) mod walk;
pub(crate) mod ways;
