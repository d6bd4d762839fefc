//! Checks that the frames behind a `valid` are a welltyping (Klein and Nipkow's *stable*): each instruction applies to
//! its frame, and what it leaves lies below the frame of each successor. It uses neither the solver nor a join.

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;
use std::sync::Arc;

use super::case_file::{assemble_lines, specimens};
use super::ordering::Ordering;
use super::{Bench, Specimen, assert_none, generate, newest_platform, seeded};
use crate::classfile::opcode;
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::{Flow, MethodCode};
use crate::flow::types::{Kind, Type};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{Context, Visit};
use crate::verify::semantics::effect;
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Interpreter, Rules};
use crate::verify::session::{Job, Phase};
use crate::verify::strategies::{NAMES, freund_mitchell, jvm, kildall, qian, strategy};
use crate::verify::{Session, Strategy, Verdict};

/// A built-in strategy, which then rejects each method whose frames are not stable.
struct AnalysisResults<R> {
    inner: Arc<dyn Strategy>,
    /// Audits each node's first frame instead of its last, as if the iteration had stopped too soon.
    stop_early: bool,
    rules: PhantomData<fn(R)>,
}

fn audited<R: Rules + 'static>(name: &str, stop_early: bool) -> Arc<dyn Strategy> {
    Arc::new(AnalysisResults::<R> {
        inner: strategy(name).unwrap(),
        stop_early,
        rules: PhantomData,
    })
}

fn audited_bench(stop_early: bool) -> Bench {
    let strategies = vec![
        audited::<jvm::OldVerifier>("jvm", stop_early),
        audited::<kildall::Polyvariant>("kildall", stop_early),
        audited::<freund_mitchell::Dataflow>("freund-mitchell", stop_early),
        audited::<qian::Iteration>("qian", stop_early),
    ];
    Bench::new(newest_platform(), strategies)
}

impl<R: Rules> Strategy for AnalysisResults<R> {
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
        if self.stop_early {
            visits.reverse();
        }
        session.each_method(Phase::Dataflow, |job| {
            let of_method = visits.iter().filter(|visit| visit.method == job.code.number);
            let frames = of_method
                .map(|Visit { index, node, frame, .. }| ((*index, *node), frame))
                .collect();
            let typing = Typing {
                code: job.code,
                frames,
                polyvariant: self.name() == "kildall",
                rules: self.rules,
            };
            typing.check(job).map_err(|fault| {
                Fault::verify(Code::Rejected, format!("{:?}: {}", fault.offset, fault.message))
            })
        });
    }
}

struct Typing<'t, R> {
    code: MethodCode<'t>,
    /// By instruction and node.
    frames: BTreeMap<(usize, usize), &'t Frame>,
    /// Whether an address stands for one `jsr`, not for a subroutine.
    polyvariant: bool,
    rules: PhantomData<fn(R)>,
}

impl<R: Rules> Typing<'_, R> {
    fn check(&self, job: Job) -> Checked {
        let mut machine =
            Interpreter::<R>::new(job.context, job.class, job.code, &mut job.scratch.frame);
        self.reaches(machine.context, machine.frame, 0)?;
        self.frames.iter().try_for_each(|(&(index, _), frame)| {
            machine.frame.copy_from(frame);
            self.check_instruction(&mut machine, index)
                .map_err(|fault| fault.at(self.code.instructions[index].offset))
        })
    }

    fn check_instruction(&self, machine: &mut Interpreter<R>, index: usize) -> Checked {
        let instruction = self.code.instructions[index];
        for handler in self.code.handlers.iter().filter(|handler| handler.covers(index)) {
            let thrown = Frame { stack: vec![handler.caught], ..machine.frame.clone() };
            self.reaches(machine.context, &thrown, handler.target as usize)?;
        }
        effect::apply(machine, self.code.program, index, &instruction)?;
        match instruction.flow() {
            Flow::Call => {
                let address = if self.polyvariant { index } else { instruction.target() };
                machine.push_slot(Type::new(Kind::Address, address as u32))?;
                self.reaches(machine.context, machine.frame, instruction.target())
            }
            Flow::Ret => self.check_return(machine.context, machine.frame, index),
            _ => self
                .successors(index)
                .try_for_each(|next| self.reaches(machine.context, machine.frame, next)),
        }
    }

    /// Calls, returns and exceptions aside.
    fn successors(&self, index: usize) -> impl Iterator<Item = usize> {
        let instruction = self.code.instructions[index];
        self.code
            .jump_targets(instruction)
            .chain(matches!(instruction.flow(), Flow::Next | Flow::Branch).then_some(index + 1))
    }

    fn reachable_from(&self, start: usize) -> BTreeSet<usize> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(index) = pending.pop() {
            if index < self.code.instructions.len() && reached.insert(index) {
                pending.extend(self.successors(index));
            }
        }
        reached
    }

    /// A local may keep its caller's type only if no store to it lies between the subroutine's start and the `ret`.
    fn check_return(&self, context: &mut Context, frame: &Frame, ret: usize) -> Checked {
        let address = frame.local(self.code.instructions[ret].local(true).into());
        require!(
            address.kind() == Kind::Address && address != Type::SPENT_ADDRESS,
            Rejected,
            "ret has no address"
        );
        if self.polyvariant {
            return self.reaches(context, frame, address.payload() as usize + 1);
        }
        let inside = self.reachable_from(address.payload() as usize).into_iter();
        let stores = inside
            .filter(|&index| self.reachable_from(index).contains(&ret))
            .map(|index| self.code.instructions[index]);
        let stores = stores
            .filter(|instruction| (opcode::ISTORE..=opcode::ASTORE).contains(&instruction.opcode));
        let written: Vec<_> = stores
            .flat_map(|store| store.local(true)..store.local(true) + store.local_slots())
            .collect();
        for (jsr, caller) in self
            .code
            .callers(address.payload())
            .flat_map(|jsr| self.at(jsr).map(move |frame| (jsr, frame)))
        {
            let mut returned = frame.clone();
            for after in self.at(jsr + 1) {
                let local = |(number, &wanted): (usize, &Type)| {
                    let inner = frame.local(number);
                    let inner_fits =
                        inner != Type::POLYMORPHIC && Self::is_below(context, inner, wanted);
                    if inner_fits || written.contains(&(number as u16)) {
                        inner
                    } else {
                        caller.local(number)
                    }
                };
                returned.locals = after.locals.iter().enumerate().map(local).collect();
            }
            self.reaches(context, &returned, jsr + 1)?;
        }
        Ok(())
    }

    fn at(&self, index: usize) -> impl Iterator<Item = &Frame> {
        self.frames.range((index, 0)..(index + 1, 0)).map(|(_, &frame)| frame)
    }

    /// `freund-mitchell` shows no type for a polymorphic local.
    fn is_below(context: &mut Context, lower: Type, upper: Type) -> bool {
        let interfaces_are_object = R::DIALECT.interfaces == Interfaces::UncheckedAsOldVerifier;
        [lower, upper].contains(&Type::POLYMORPHIC)
            || Ordering { context, interfaces_are_object }.is_below(lower, upper)
    }

    fn reaches(&self, context: &mut Context, frame: &Frame, target: usize) -> Checked {
        let covered = self.at(target).any(|upper| {
            let locals = upper
                .locals
                .iter()
                .enumerate()
                .map(|(number, &upper)| (frame.local(number), upper));
            let mut slots =
                locals.chain(frame.stack.iter().copied().zip(upper.stack.iter().copied()));
            frame.stack.len() == upper.stack.len()
                && frame.this & !upper.this == 0
                && slots.all(|(lower, upper)| Self::is_below(context, lower, upper))
        });
        require!(
            covered,
            Rejected,
            "no frame of instruction number {target} covers what arrives there"
        );
        Ok(())
    }
}

#[test]
fn the_frames_of_a_valid_method_are_stable() {
    let (mut bench, mut failures, mut valid) = (audited_bench(false), Vec::new(), [0; NAMES.len()]);
    let mut specimens = [specimens(), generate::methods(&mut seeded(), 2000)].concat();
    // Where HotSpot accepts what has no welltyping, so does `jvm`.
    specimens.retain(|specimen| !specimen.label.contains("is unsound"));
    for specimen in &specimens {
        let report = bench.check(specimen);
        for (strategy, name) in NAMES.into_iter().enumerate() {
            valid[strategy] += usize::from(report.verdict_of(strategy) == Verdict::Valid);
            let faults = report
                .faults(strategy)
                .filter(|(_, fault)| matches!(fault.code, Code::Rejected | Code::Internal));
            failures
                .extend(faults.map(|(_, fault)| {
                    format!("{}\n    {name}: {}", specimen.label, fault.message)
                }));
        }
    }
    assert_none(&failures);
    assert!(valid.iter().all(|&valid| 4 * valid > specimens.len()), "too few are valid: {valid:?}");
}

#[test]
fn the_frames_of_an_unfinished_iteration_are_not_stable() {
    let source = ".method static m(LLeft;LRight;)V | nop | again: aload_1 | astore_0 | goto again";
    let class = assemble_lines(&[source]).unwrap().remove(0);
    let specimen =
        Specimen { label: source.to_owned(), class, neighbours: generate::small_hierarchy() };
    for (stop_early, verdict) in [(false, Verdict::Valid), (true, Verdict::Invalid)] {
        let mut bench = audited_bench(stop_early);
        let report = bench.check(&specimen);
        assert!((0..NAMES.len()).all(|strategy| report.verdict_of(strategy) == verdict));
    }
}
