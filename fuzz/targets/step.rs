#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| bimpod_fuzz::models::step(input));
