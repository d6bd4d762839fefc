//! The class reader: any bytes get a verdict, and a listing that assembles back to them.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    jarvet_fuzz::verify(bytes);
    let again = jarvet::assemble(&jarvet::disassemble(bytes)).unwrap();
    assert!(again.len() == 1 && again[0].bytes == bytes);
});
