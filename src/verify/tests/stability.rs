//! Checks that the frames behind a `valid` are a welltyping (Klein and Nipkow's *stable*): each
//! instruction applies to its frame, and what it leaves lies below the frame of each successor.
//!
//! The check uses neither the solver nor a join, and follows control flow by itself, so that it
//! shares no fault with them.

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;
use std::sync::Arc;

use super::support::case_file::case_specimens;
use super::support::generated_methods::generate_methods;
use super::support::harness::{Harness, all_verdicts, assert_none, newest_platform, seeded_random};
use super::support::specimen::{Neighbours, Specimen};
use super::support::type_order::{InterfaceOrder, TypeOrder};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::instruction::Flow;
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect;
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Interpreter, Rules};
use crate::verify::session::{MethodJob, Phase};
use crate::verify::strategies::{NAMES, freund_mitchell, jvm, kildall, qian, strategy};
use crate::verify::{Session, Strategy, Verdict};

#[test]
fn the_frames_of_a_valid_method_are_stable() {
    let mut specimens = case_specimens();
    specimens.extend(generate_methods(&mut seeded_random(), 2000));
    // Where HotSpot accepts what has no welltyping, so does `jvm`.
    specimens.retain(|specimen| !specimen.label.contains("is unsound"));

    let mut harness = harness_that_checks(CheckedVisit::Last);
    let mut failures = Vec::new();
    let mut valid_counts = [0; NAMES.len()];
    for specimen in &specimens {
        let outcome = harness.check(specimen);
        for (strategy, name) in NAMES.into_iter().enumerate() {
            if outcome.verdict_of(strategy) == Verdict::Valid {
                valid_counts[strategy] += 1;
            }
            for placed in outcome.faults_of(strategy) {
                if matches!(placed.fault.code, Code::Rejected | Code::Internal) {
                    let message = &placed.fault.message;
                    failures.push(format!("{}\n    {name}: {message}", specimen.label));
                }
            }
        }
    }
    assert_none(&failures);
    let enough = specimens.len() / 4;
    assert!(
        valid_counts.iter().all(|&count| count > enough),
        "too few are valid: {valid_counts:?}"
    );
}

#[test]
fn the_frames_of_an_unfinished_iteration_are_not_stable() {
    let source = ".method static m(LLeft;LRight;)V | nop | again: aload_1 | astore_0 | goto again";
    let specimen = Specimen::assemble(source, Neighbours::small_hierarchy());
    let verdicts = |visit| all_verdicts(&harness_that_checks(visit).check(&specimen));

    assert_eq!(verdicts(CheckedVisit::Last), [Verdict::Valid; NAMES.len()]);
    assert_eq!(verdicts(CheckedVisit::First), [Verdict::Invalid; NAMES.len()]);
}

/// Which of the frames that the iteration had at a node is taken for its result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CheckedVisit {
    Last,
    /// This is as if the iteration had stopped too soon.
    First,
}

fn harness_that_checks(visit: CheckedVisit) -> Harness {
    let strategies = vec![
        WithStabilityCheck::<jvm::OldVerifier>::around(jvm::NAME, visit),
        WithStabilityCheck::<kildall::KildallInference>::around(kildall::NAME, visit),
        WithStabilityCheck::<freund_mitchell::FreundMitchellInference>::around(
            freund_mitchell::NAME,
            visit,
        ),
        WithStabilityCheck::<qian::QianInference>::around(qian::NAME, visit),
    ];
    Harness::traced(newest_platform(), strategies)
}

/// A built-in strategy with the rules `R`, which then rejects each method whose frames are not
/// stable.
struct WithStabilityCheck<R> {
    inner: Arc<dyn Strategy>,
    visit: CheckedVisit,
    rules: PhantomData<fn(R)>,
}

impl<R: Rules + 'static> WithStabilityCheck<R> {
    fn around(name: &str, visit: CheckedVisit) -> Arc<dyn Strategy> {
        Arc::new(Self { inner: strategy(name).unwrap(), visit, rules: PhantomData })
    }
}

impl<R: Rules> Strategy for WithStabilityCheck<R> {
    fn name(&self) -> &str {
        self.inner.name()
    }

    fn verify(&self, session: &mut Session) {
        self.inner.verify(session);
        let mut visits = session.context.trace.take().unwrap();
        // Declared frames are not inferred, and checking them is a stability check already.
        if visits.iter().any(|visit| !visit.dense) {
            return;
        }
        if self.visit == CheckedVisit::First {
            visits.reverse();
        }

        session.each_method(Phase::Dataflow, |job| {
            let mut typing = MethodTyping::<R> {
                code: job.code,
                frames: BTreeMap::new(),
                is_polyvariant: self.name() == kildall::NAME,
                rules: PhantomData,
            };
            for visit in visits.iter().filter(|visit| visit.method == job.code.number) {
                typing.frames.entry(visit.index).or_default().insert(visit.node, &visit.frame);
            }
            typing.check(job).map_err(|fault| {
                Fault::verify(Code::Rejected, format!("{:?}: {}", fault.offset, fault.message))
            })
        });
    }
}

/// The frames that a strategy has found for one method.
struct MethodTyping<'t, R> {
    code: MethodCode<'t>,
    /// The frames by instruction, and then by node.
    frames: BTreeMap<usize, BTreeMap<usize, &'t Frame>>,
    /// Whether a return address stands for one `jsr`, and not for a subroutine.
    is_polyvariant: bool,
    rules: PhantomData<fn(R)>,
}

impl<R: Rules> MethodTyping<'_, R> {
    fn frames_at(&self, index: usize) -> impl Iterator<Item = &Frame> {
        self.frames.get(&index).into_iter().flat_map(|by_node| by_node.values().copied())
    }

    fn check(&self, job: MethodJob) -> Checked {
        let mut machine =
            Interpreter::<R>::new(job.context, job.class, job.code, &mut job.memory.frame);
        self.check_edge(machine.context, machine.frame, 0)?;

        for (index, instruction) in self.code.instructions.iter().enumerate() {
            for frame in self.frames_at(index) {
                machine.frame.copy_from(frame);
                self.check_instruction(&mut machine, index)
                    .map_err(|fault| fault.at(instruction.offset))?;
            }
        }
        Ok(())
    }

    fn check_instruction(&self, machine: &mut Interpreter<R>, index: usize) -> Checked {
        for handler in self.code.handlers_at(index) {
            let thrown = Frame { stack: vec![handler.caught], ..machine.frame.clone() };
            self.check_edge(machine.context, &thrown, handler.target as usize)?;
        }

        let instruction = self.code.instructions[index];
        effect::apply(machine, self.code.program, index, &instruction)?;
        match instruction.flow() {
            Flow::Call => {
                let address = if self.is_polyvariant { index } else { instruction.target() };
                machine.push_slot(Type::address(address))?;
                self.check_edge(machine.context, machine.frame, instruction.target())
            }
            Flow::Ret => self.check_return(machine.context, machine.frame, index),
            _ => {
                for successor in self.plain_successors(index) {
                    self.check_edge(machine.context, machine.frame, successor)?;
                }
                Ok(())
            }
        }
    }

    /// Checks the edges from the `ret` at index `ret`, whose frame is `frame`.
    fn check_return(&self, context: &mut Context, frame: &Frame, ret: usize) -> Checked {
        let address = frame.local(self.code.instructions[ret].dense_local().into());
        let can_return = address.is_address() && address != Type::SPENT_ADDRESS;
        require!(can_return, Rejected, "ret has no address");
        if self.is_polyvariant {
            return self.check_edge(context, frame, address.payload() as usize + 1);
        }

        let subroutine = address.payload();
        let written = self.locals_written_between(subroutine as usize, ret);
        for jsr in self.code.callers(subroutine) {
            for caller in self.frames_at(jsr) {
                let mut returned = frame.clone();
                if let Some(after) = self.frames_at(jsr + 1).last() {
                    returned.locals =
                        Self::returned_locals(context, frame, caller, after, &written);
                }
                self.check_edge(context, &returned, jsr + 1)?;
            }
        }
        Ok(())
    }

    /// The locals after a return. Each has its type `inside` the subroutine if that fits the frame
    /// `after` the call. Otherwise it may keep its `caller`'s type, unless it was `written`.
    fn returned_locals(
        context: &mut Context,
        inside: &Frame,
        caller: &Frame,
        after: &Frame,
        written: &BTreeSet<usize>,
    ) -> Vec<Type> {
        let mut locals = Vec::new();
        for (number, &wanted) in after.locals.iter().enumerate() {
            let inner = inside.local(number);
            let inner_fits = inner != Type::POLYMORPHIC && Self::is_below(context, inner, wanted);
            let keeps_callers_type = !inner_fits && !written.contains(&number);
            locals.push(if keeps_callers_type { caller.local(number) } else { inner });
        }
        locals
    }

    /// The locals that a store on some path from `start` to `end` writes.
    fn locals_written_between(&self, start: usize, end: usize) -> BTreeSet<usize> {
        let mut written = BTreeSet::new();
        for index in self.reachable_from(start) {
            let instruction = self.code.instructions[index];
            if instruction.is_store() && self.reachable_from(index).contains(&end) {
                written.extend(instruction.dense_locals());
            }
        }
        written
    }

    /// Where control goes next, leaving out calls, returns and exceptions.
    fn plain_successors(&self, index: usize) -> Vec<usize> {
        let instruction = self.code.instructions[index];
        let mut successors: Vec<_> = self.code.jump_targets(instruction).collect();
        if matches!(instruction.flow(), Flow::Next | Flow::Branch) {
            successors.push(index + 1);
        }
        successors
    }

    fn reachable_from(&self, start: usize) -> BTreeSet<usize> {
        let mut reached = BTreeSet::new();
        let mut pending = vec![start];
        while let Some(index) = pending.pop() {
            if index < self.code.instructions.len() && reached.insert(index) {
                pending.extend(self.plain_successors(index));
            }
        }
        reached
    }

    /// Checks that some frame of the instruction at `target` covers the `arriving` one.
    fn check_edge(&self, context: &mut Context, arriving: &Frame, target: usize) -> Checked {
        let is_covered = self.frames_at(target).any(|kept| Self::covers(context, kept, arriving));
        require!(
            is_covered,
            Rejected,
            "no frame of instruction number {target} covers what arrives there"
        );
        Ok(())
    }

    fn covers(context: &mut Context, upper: &Frame, lower: &Frame) -> bool {
        let has_other_state_of_this = lower.this & !upper.this != 0;
        if has_other_state_of_this || lower.stack.len() != upper.stack.len() {
            return false;
        }
        let mut locals = upper.locals.iter().enumerate();
        let mut stack = lower.stack.iter().zip(&upper.stack);
        locals.all(|(number, &wanted)| Self::is_below(context, lower.local(number), wanted))
            && stack.all(|(&found, &wanted)| Self::is_below(context, found, wanted))
    }

    fn is_below(context: &mut Context, lower: Type, upper: Type) -> bool {
        // `freund-mitchell` shows no type for a polymorphic local.
        if lower == Type::POLYMORPHIC || upper == Type::POLYMORPHIC {
            return true;
        }
        let interfaces = if R::DIALECT.interfaces == Interfaces::UncheckedAsOldVerifier {
            InterfaceOrder::LikeObject
        } else {
            InterfaceOrder::Exact
        };
        TypeOrder { context, interfaces }.is_below(lower, upper)
    }
}
