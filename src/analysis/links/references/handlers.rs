//! Whether a method expects a reference to be broken.
//!
//! Libraries probe for a newer API by calling it and catching the error, so such a link is no
//! fault.

use crate::analysis::method::AnalyzedMethod;
use crate::classfile::Pool;
use crate::fault::Checked;
use crate::verify::semantics::context::Context;

/// The work of following control through one instruction.
const WORK_OF_AN_INSTRUCTION: usize = 8;

/// The exception handlers of one method, as guards against errors of linking.
pub struct LinkGuards<'m> {
    method: AnalyzedMethod<'m>,
    pool: &'m Pool<'m>,
    /// For each handler that has been asked about, whether it can go on without throwing.
    recovers: Vec<Option<bool>>,
}

impl<'m> LinkGuards<'m> {
    pub fn new(method: AnalyzedMethod<'m>, pool: &'m Pool<'m>) -> Self {
        Self { method, pool, recovers: vec![None; method.code.handlers.len()] }
    }

    /// Whether a handler is meant for `error` at this instruction. The error is the simple name of
    /// `IncompatibleClassChangeError` or of a subclass.
    pub fn expect(
        &mut self,
        context: &mut Context,
        instruction: usize,
        error: &str,
    ) -> Checked<bool> {
        let handlers = self.method.code.handlers.iter().zip(self.method.body.handlers());
        for (number, (handler, raw_handler)) in handlers.enumerate() {
            if !handler.covers(instruction) {
                continue;
            }
            // A `finally` block has no catch type, and guards nothing.
            let Some(caught) = self.pool.class_name(raw_handler.catch_type) else { continue };
            let is_meant = match caught.strip_prefix(b"java/lang/") {
                Some(b"IncompatibleClassChangeError" | b"LinkageError") => true,
                Some(b"Error" | b"Throwable") => self.recovers(context, number)?,
                Some(name) => name == error.as_bytes(),
                None => false,
            };
            if is_meant {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn recovers(&mut self, context: &mut Context, number: usize) -> Checked<bool> {
        if let Some(known) = self.recovers[number] {
            return Ok(known);
        }
        context.spend(WORK_OF_AN_INSTRUCTION * self.method.code.instructions.len())?;

        let recovers = self.method.handler_recovers(number);
        self.recovers[number] = Some(recovers);
        Ok(recovers)
    }
}
