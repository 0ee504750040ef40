//! A list of lists in two flat vectors.

/// Row `i` is `items[starts[i]..starts[i + 1]]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rows<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl<T> Rows<T> {
    /// No rows, but room for so many rows and items.
    pub(crate) fn with_capacity(rows: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self {
            starts,
            items: Vec::with_capacity(items),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all rows, one row after the other.
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    /// The items of some rows, one row after the other.
    pub(crate) fn items_of(&self, rows: std::ops::Range<usize>) -> &[T] {
        &self.items[self.starts[rows.start] as usize..self.starts[rows.end] as usize]
    }

    /// A row; empty past the end.
    pub(crate) fn row(&self, index: usize) -> &[T] {
        match self.starts.get(index..index + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.extend_open_row(row);
        self.close_row();
    }

    /// Adds items to the row after the last, which counts once it is closed.
    pub(crate) fn extend_open_row(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
    }

    pub(crate) fn close_row(&mut self) {
        self.starts.push(self.items.len() as u32);
    }
}

impl<T: Copy + Default> Rows<T> {
    /// Groups `(row, item)` pairs by a counting sort, which keeps their order within a row.
    pub(crate) fn group(rows: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        // Each row's start is kept one place late, and moves on to the next row's as the row is filled.
        let mut starts = vec![0u32; rows + 2];
        pairs.clone().for_each(|(row, _)| starts[row + 2] += 1);
        for row in 1..=rows {
            starts[row + 1] += starts[row];
        }
        let mut items = vec![T::default(); starts.pop().unwrap_or(0) as usize];
        pairs.for_each(|(row, item)| {
            items[starts[row + 1] as usize] = item;
            starts[row + 1] += 1;
        });
        Self { starts, items }
    }
}
