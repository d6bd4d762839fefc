//! What the targets share. libFuzzer's panic hook aborts, so a panic that jarvet would catch is
//! still a crash here.

use std::cell::RefCell;

use jarvet::{ClassReport, Verifier, VerifyOptions};

/// Options with low limits, so that an input which takes seconds has escaped them.
pub fn options() -> VerifyOptions {
    let mut options = VerifyOptions::default();
    options.limits.class_bytes = 1 << 20;
    options.limits.nested_bytes = 8 << 20;
    options.limits.method_work = 20_000_000;
    options.limits.method_memory = 16 << 20;
    options
}

thread_local! {
    /// One verifier serves all inputs, as a worker does, so state left by one class can show on the
    /// next.
    static VERIFIER: RefCell<Verifier> = RefCell::new(Verifier::new(options()).unwrap());
}

pub fn verify(class: &[u8]) -> ClassReport {
    VERIFIER.with_borrow_mut(|verifier| verifier.verify(class))
}
