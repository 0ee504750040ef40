//! Fetching from large tables ahead of need.

/// Reads values, so that they are in the cache when they are wanted. A loop that does nothing else waits for many at
/// once, where one that works on each waits for them in turn.
pub(crate) fn preload(values: impl Iterator<Item = usize>) {
    std::hint::black_box(values.fold(0, usize::wrapping_add));
}
