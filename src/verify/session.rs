//! What a strategy is given, and where it leaves its verdicts.

use std::time::Instant;

use super::inference::solver;
use super::semantics::context::Context;
use super::semantics::frame::Frame;
use super::{Verdict, strategies};
use crate::classfile::{ClassFile, format};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::program::{MethodCode, Program};

/// A way of verifying methods. It sees only classes that are well formed and whose supertypes are in order.
///
/// ```
/// use jarvet::{Session, Strategy, Verdict, Verifier};
///
/// struct NothingLong;
///
/// impl Strategy for NothingLong {
///     fn name(&self) -> &str {
///         "nothing-long"
///     }
///
///     fn verify(&self, session: &mut Session) {
///         for method in 0..session.method_count() {
///             if session.method_code(method).len() > 2 {
///                 session.reject(method, None, "longer than two bytes");
///             }
///         }
///     }
/// }
///
/// let class = jarvet::assemble(".class A\n.method static m()V\nnop\nnop\nreturn\n.end method")?.remove(0);
/// let mut options = jarvet::VerifyOptions::default();
/// options.strategies.push(std::sync::Arc::new(NothingLong));
/// let report = Verifier::new(options)?.verify(&class.bytes);
/// assert_eq!(report.verdict, Verdict::Valid);
/// assert_eq!(report.verdict_of("nothing-long"), Some(Verdict::Invalid));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Strategy: Send + Sync {
    /// Its name in the tables.
    fn name(&self) -> &str;

    /// Judges each method of one class. A method that it does not reject is valid.
    fn verify(&self, session: &mut Session);

    /// Its name, with its version and whatever else its verdicts depend on. A scan reuses earlier rows only if this
    /// is unchanged, and says more than the name.
    fn identity(&self) -> String {
        self.name().to_owned()
    }

    /// The outside verifier that it stands for; not part of the library's interface.
    #[doc(hidden)]
    fn peer(&self) -> Option<&std::sync::Arc<crate::peers::Peer>> {
        None
    }
}

/// The parts of a strategy's work that are timed apart.
#[derive(Clone, Copy)]
pub enum Phase {
    FrameCheck,
    Translation,
    Structure,
    Dataflow,
}

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub steps: u64,
    pub merges: u64,
    /// By [`Phase`]; `None` for one that did not run.
    pub phase_nanos: [Option<u64>; 4],
    /// The fastest and the slowest of repeated rounds.
    pub spread: Option<(u64, u64)>,
}

impl Cost {
    pub fn nanos(&self) -> u64 {
        self.phase_nanos.iter().flatten().sum()
    }
}

#[derive(Default)]
pub struct MethodOutcome {
    pub fault: Option<Fault>,
    pub assumed: bool,
}

impl MethodOutcome {
    pub fn verdict(&self) -> Verdict {
        Verdict::of(self.fault.as_ref(), self.assumed)
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assumed {
    pub relation: String,
    pub missing: String,
}

/// One strategy's result for one class.
#[derive(Default)]
pub struct Outcome {
    /// In the order of the program's methods.
    pub methods: Vec<MethodOutcome>,
    /// Empty unless methods are timed one by one.
    pub method_costs: Vec<Cost>,
    pub cost: Cost,
    pub nanos: u64,
    pub assumptions: Vec<Assumed>,
    pub trace: Vec<super::semantics::context::Visit>,
    /// Of `jvm`: HotSpot accepts the class or refuses it by where in memory the names of its methods happen to lie.
    pub order_decides: bool,
    /// Of a peer. It stands in place of jarvet's own checks of the class's format and supertypes.
    pub outside: Option<Box<super::class::peer::ClassOutcome>>,
}

impl Outcome {
    /// Keeps its memory.
    pub fn clear(&mut self) {
        self.methods.clear();
        self.method_costs.clear();
        self.assumptions.clear();
        self.trace.clear();
        self.order_decides = false;
        (self.cost, self.nanos, self.outside) = (Cost::default(), 0, None);
    }

    /// `of_class` is jarvet's verdict on the class apart from its methods.
    #[inline]
    pub fn verdict(&self, of_class: Verdict) -> Verdict {
        let of_class = self.outside.as_ref().map_or(of_class, |class| class.whole.verdict());
        self.methods.iter().map(MethodOutcome::verdict).fold(of_class, Verdict::max)
    }

    pub fn judges_methods(&self) -> bool {
        self.outside.as_ref().is_none_or(|class| class.by_method)
    }

    pub fn verdict_on(&self, method: usize) -> Option<Verdict> {
        self.judges_methods().then(|| self.methods[method].verdict())
    }

    /// The class's own fault, then those of its methods.
    pub fn faults<'o>(
        &'o self,
        of_class: Option<&'o Fault>,
    ) -> impl Iterator<Item = (Option<usize>, &'o Fault)> {
        let of_class = self.outside.as_ref().map_or(of_class, |class| class.whole.fault.as_ref());
        let methods = self.methods.iter().enumerate();
        let of_methods =
            methods.filter_map(|(number, method)| Some((Some(number), method.fault.as_ref()?)));
        of_class.into_iter().map(|fault| (None, fault)).chain(of_methods)
    }
}

/// Memory that passes from method to method, so that an ordinary one allocates nothing.
#[derive(Default)]
pub struct Scratch {
    pub frame: Frame,
    pub solver: solver::Scratch,
    pub strategies: strategies::Scratch,
}

/// One class, before one [`Strategy`].
pub struct Session<'s> {
    pub(crate) class: &'s ClassFile<'s>,
    pub(crate) formats: &'s [format::Method<'s>],
    pub(crate) program: &'s Program,
    pub(crate) constants: &'s mut crate::flow::decode::constants::Constants,
    pub(crate) context: &'s mut Context,
    pub(crate) scratch: &'s mut Scratch,
    pub(crate) outcome: &'s mut Outcome,
    /// When the last phase ended, so that a phase costs one reading of the clock.
    pub(crate) clock: Instant,
}

/// What a phase has to work with on one method.
pub struct Job<'j> {
    pub class: &'j ClassFile<'j>,
    pub format: &'j format::Method<'j>,
    pub code: MethodCode<'j>,
    pub constants: &'j mut crate::flow::decode::constants::Constants,
    pub context: &'j mut Context,
    pub scratch: &'j mut Scratch,
}

impl Session<'_> {
    /// The whole class file.
    pub fn class_bytes(&self) -> &[u8] {
        self.class.bytes
    }

    /// How many methods have code. The other functions number those from 0.
    pub fn method_count(&self) -> usize {
        self.program.methods.len()
    }

    /// Name plus descriptor.
    pub fn method_name(&self, method: usize) -> String {
        self.class.member_label(&self.class.methods[self.program.methods[method].member])
    }

    /// The method's bytecode.
    pub fn method_code(&self, method: usize) -> &[u8] {
        self.formats[self.program.methods[method].member].body.map_or(&[], |body| body.code)
    }

    /// Calls a method invalid, with the finding code `verify.rejected`.
    pub fn reject(&mut self, method: usize, offset: Option<u32>, message: &str) {
        let fault =
            self.outcome.methods[method].fault.insert(Fault::verify(Code::Rejected, message));
        fault.offset = offset;
    }

    /// Runs a phase on each method that no earlier phase refused.
    #[inline]
    pub(crate) fn each_method(&mut self, phase: Phase, mut work: impl FnMut(Job) -> Checked) {
        let Self { class, formats, program, constants, context, scratch, outcome, clock } = self;
        let add = |cost: &mut Cost, context: &mut Context, nanos: u64| {
            cost.steps += context.steps;
            cost.merges += context.merges;
            *cost.phase_nanos[phase as usize].get_or_insert(0) += nanos;
        };
        let mut lap = |costs: &mut [&mut Cost], context: &mut Context| {
            let started = std::mem::replace(clock, Instant::now());
            costs
                .iter_mut()
                .for_each(|cost| add(cost, context, (*clock - started).as_nanos() as u64));
            (context.steps, context.merges) = (0, 0);
        };
        for (number, method) in
            outcome.methods.iter_mut().enumerate().filter(|(_, method)| method.fault.is_none())
        {
            context.assumed = false;
            context.start_method();
            let code = program.code(number);
            let job = Job {
                class,
                format: &formats[code.method.member],
                code,
                constants,
                context,
                scratch,
            };
            method.fault = work(job).err();
            method.assumed |= context.assumed;
            if let Some(cost) = outcome.method_costs.get_mut(number) {
                lap(&mut [cost, &mut outcome.cost], context);
            }
        }
        if outcome.method_costs.is_empty() {
            lap(&mut [&mut outcome.cost], context);
        }
    }
}
