#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| bimpod_fuzz::issues::odata(input));
