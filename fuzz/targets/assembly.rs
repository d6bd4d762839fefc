//! The assembly reader: any text gives classes or an error.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for class in jarvet::assemble(&String::from_utf8_lossy(bytes)).unwrap_or_default() {
        jarvet_fuzz::verify(&class.bytes);
    }
});
