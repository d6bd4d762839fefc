//! The class reader: any bytes get a verdict, and a listing that assembles back to them.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    jarvet_fuzz::verify(bytes);

    let listing = jarvet::disassemble(bytes);
    let classes = jarvet::assemble(&listing).unwrap();
    assert_eq!(classes.len(), 1);
    assert_eq!(classes[0].bytes, bytes);
});
