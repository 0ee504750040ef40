//! Two answers to one question, from a system that is being learned.

use super::context::Link;

/// How often a question that has had two answers is asked again.
pub const TIMES_ASKED_AGAIN: usize = 5;
/// How many answers may be set aside while one system is learned.
const MOST_SLIPS: usize = 3;

/// Whether an `odd` answer may be set aside, if the `usual` one came each time that it was asked again.
///
/// The only excuse is that an output was late, so the odd answer may lack outputs, but not have others.
pub fn is_slip<T: PartialEq>(usual: &[T], odd: &[T], link: Link, earlier_slips: usize) -> bool {
    let mut rest = usual.iter();
    let only_lacks = odd.iter().all(|output| rest.any(|own| own == output));
    link == Link::Free && only_lacks && earlier_slips < MOST_SLIPS
}
