//! `suite.json`: a suite that is read can be written, and reads back with the same tests.
#![no_main]

use iots_emit::json;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(suite) = json::read(text).map_err(|error| error.to_string()) else {
        return;
    };
    let mut written: Vec<u8> = Vec::new();
    json::write(&suite, &mut written).unwrap();
    let again = json::read(std::str::from_utf8(&written).unwrap()).unwrap();
    assert_eq!(suite.input_symbols(), again.input_symbols());
    assert!(suite.tests().eq(again.tests()));
});
