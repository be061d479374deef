//! The text of a continuous model.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| entrocert_fuzz::model(text));
