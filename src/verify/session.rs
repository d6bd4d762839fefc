//! The [`Strategy`] trait, and what a strategy is given to work with.

use std::time::Instant;

use super::cost::Lap;
pub use super::cost::Phase;
use super::inference::InferenceMemory;
use super::outcome::StrategyOutcome;
use super::peer::Peer;
use super::semantics::context::Context;
use super::semantics::frame::Frame;
use super::strategies::memory::StrategyMemory;
use crate::classfile::{ClassFile, format};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::decode::constants::ConstantTypes;
use crate::flow::program::{MethodCode, Program};

/// A way of verifying methods.
///
/// [`strategy`](crate::strategy) returns the built-in ones. One of your own runs beside them once
/// it is in [`VerifyOptions::strategies`](crate::VerifyOptions::strategies). It sees only classes
/// that are well formed and whose supertypes are in order. It never changes a class's own verdict,
/// which is that of `jvm`.
///
/// ```
/// use std::sync::Arc;
///
/// use jarvet::{Session, Strategy, Verdict, Verifier, VerifyOptions};
///
/// struct OnlyShortMethods;
///
/// impl Strategy for OnlyShortMethods {
///     fn name(&self) -> &str {
///         "only-short"
///     }
///
///     fn verify(&self, session: &mut Session) {
///         for method in 0..session.method_count() {
///             if session.method_code(method).len() > 2 {
///                 session.reject(method, None, "it is longer than two bytes");
///             }
///         }
///     }
/// }
///
/// let mut options = VerifyOptions::default();
/// options.strategies.push(Arc::new(OnlyShortMethods));
///
/// let source = "
///     .class A
///     .method static m()V
///         nop
///         nop
///         return
///     .end method";
/// let classes = jarvet::assemble(source)?;
/// let report = Verifier::new(options)?.verify(&classes[0].bytes);
/// assert_eq!(report.verdict, Verdict::Valid);
/// assert_eq!(report.verdict_of("only-short"), Some(Verdict::Invalid));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Strategy: Send + Sync {
    /// Returns the strategy's name in reports. No two strategies of one job may have the same.
    fn name(&self) -> &str;

    /// Judges each method of one class. A method that it does not reject is valid.
    ///
    /// A scan calls this from many threads at once. If it panics, its verdict on that class is
    /// [`Unchecked`](crate::Verdict::Unchecked), and the job goes on.
    fn verify(&self, session: &mut Session);

    /// Returns the name, with a version and whatever else the verdicts depend on.
    ///
    /// A scan reuses the rows of an earlier one only if this is unchanged and says more than the
    /// name. The default is the name alone.
    fn identity(&self) -> String {
        self.name().to_owned()
    }

    /// Returns the peer that this strategy is. It is not part of the library's interface.
    #[doc(hidden)]
    fn peer(&self) -> Option<&Peer> {
        None
    }
}

impl Strategy for Peer {
    fn name(&self) -> &str {
        &self.name
    }

    fn verify(&self, _: &mut Session) {
        // A peer also judges malformed classes, which get no session, so the worker asks it.
    }

    fn identity(&self) -> String {
        format!("{}: {}", self.name, self.build)
    }

    fn peer(&self) -> Option<&Peer> {
        Some(self)
    }
}

/// Memory that passes from method to method, so that an ordinary one allocates nothing.
#[derive(Default)]
pub struct MethodMemory {
    pub frame: Frame,
    pub solver: InferenceMemory,
    pub strategies: StrategyMemory,
}

/// What a phase of a built-in strategy has to work with on one method.
pub struct MethodJob<'j> {
    pub class: &'j ClassFile<'j>,
    /// What the format check found in the method.
    pub format: &'j format::CheckedMethod<'j>,
    pub code: MethodCode<'j>,
    pub constants: &'j mut ConstantTypes,
    pub context: &'j mut Context,
    pub memory: &'j mut MethodMemory,
}

/// The class that a [`Strategy`] is to verify, and the place for its verdicts.
///
/// The methods that have code are numbered from 0, in the order of the class file. Abstract and
/// native methods have no number. See [`Strategy`] for an example.
pub struct Session<'s> {
    pub(crate) class: &'s ClassFile<'s>,
    /// What the format check found in each method, with or without code.
    pub(crate) formats: &'s [format::CheckedMethod<'s>],
    pub(crate) program: &'s Program,
    pub(crate) constants: &'s mut ConstantTypes,
    pub(crate) context: &'s mut Context,
    pub(crate) memory: &'s mut MethodMemory,
    pub(crate) outcome: &'s mut StrategyOutcome,
    /// When the last lap ended. The next starts then, so that it costs one reading of the clock.
    pub(crate) clock: Instant,
}

impl Session<'_> {
    /// Returns the whole class file.
    pub fn class_bytes(&self) -> &[u8] {
        self.class.bytes
    }

    /// Returns how many methods have code.
    pub fn method_count(&self) -> usize {
        self.program.methods.len()
    }

    /// Returns a method's name and descriptor, as in `size()I`.
    ///
    /// # Panics
    ///
    /// Panics unless `method` is less than [`Self::method_count`].
    pub fn method_name(&self, method: usize) -> String {
        let member = self.program.methods[method].member;
        self.class.member_label(&self.class.methods[member])
    }

    /// Returns a method's bytecode.
    ///
    /// # Panics
    ///
    /// Panics unless `method` is less than [`Self::method_count`].
    pub fn method_code(&self, method: usize) -> &[u8] {
        let member = self.program.methods[method].member;
        self.formats[member].body.map_or(&[], |body| body.code)
    }

    /// Calls a method invalid, with a finding whose code is `verify.rejected`.
    ///
    /// `offset` is that of the instruction at fault, if there is one. Rejecting a method again
    /// replaces the finding.
    ///
    /// # Panics
    ///
    /// Panics unless `method` is less than [`Self::method_count`].
    pub fn reject(&mut self, method: usize, offset: Option<u32>, message: &str) {
        let mut fault = Fault::verify(Code::Rejected, message);
        fault.offset = offset;
        self.outcome.methods[method].fault = Some(fault);
    }

    /// Runs a phase on each method that no earlier phase refused, and records what it cost.
    #[inline]
    pub(crate) fn each_method(&mut self, phase: Phase, mut work: impl FnMut(MethodJob) -> Checked) {
        // Reading the clock can take longer than verifying a small method, so it is optional.
        let times_methods = !self.outcome.method_costs.is_empty();

        for number in 0..self.outcome.methods.len() {
            if self.outcome.methods[number].fault.is_some() {
                continue;
            }
            let result = work(self.start_method(number));

            let method = &mut self.outcome.methods[number];
            method.fault = result.err();
            method.assumed |= self.context.assumed;
            if times_methods {
                let lap = self.finish_lap(phase);
                self.outcome.method_costs[number].add(lap);
            }
        }
        if !times_methods {
            self.finish_lap(phase);
        }
    }

    #[inline(always)]
    fn start_method(&mut self, number: usize) -> MethodJob<'_> {
        self.context.assumed = false;
        self.context.start_method();
        let code = self.program.code(number);
        MethodJob {
            class: self.class,
            format: &self.formats[code.method.member],
            code,
            constants: self.constants,
            context: self.context,
            memory: self.memory,
        }
    }

    /// Adds what was spent since the last lap to the cost of the class, and returns it.
    fn finish_lap(&mut self, phase: Phase) -> Lap {
        let now = Instant::now();
        let lap = Lap {
            phase,
            nanos: (now - self.clock).as_nanos() as u64,
            steps: self.context.steps,
            merges: self.context.merges,
        };
        self.outcome.cost.add(lap);

        self.clock = now;
        self.context.steps = 0;
        self.context.merges = 0;
        lap
    }
}
