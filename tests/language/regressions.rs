//! Each file in `finds/` once broke a law under the fuzzer.
