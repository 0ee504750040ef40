//! Suite to text: one module a format.
