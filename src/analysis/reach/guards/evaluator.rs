//! Evaluating one method: decoding it, running it until its tests are stable, and summing it up.

use foldhash::HashMap;

use super::arguments::{CallPlace, PassedArguments};
use super::calls::CallInstance;
use super::decoding::with_decoded;
use super::domain::{MemberEffects, Observations, TestRun};
use super::regions::{Test, TestRegions, Tests};
use super::value::{KnownValue, MemberEffect, ProbeOutcome, TestValue};
use crate::analysis::dataflow::{self, DomainMemory};
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::reach::graph::{EdgeCondition, MethodId};
use crate::analysis::reach::outline::{Action, MethodView, ReferenceUse};
use crate::analysis::reach::world::{ArchivedClass, Resolution, World};
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::opcode::*;
use crate::classfile::{Pool, access};
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::hierarchy::members::Declaration;
use crate::limits::app::{MAX_DEPTH_OF_HELPERS, MAX_RUNS_OF_A_METHOD};
use crate::verify::semantics::context::Context;

/// A field or method, by the class that declares it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MemberId {
    pub class: Name,
    pub key: u64,
}

impl MemberId {
    pub fn of(declaration: Declaration<Name>) -> Self {
        Self { class: declaration.class, key: declaration.member.key() }
    }
}

/// An instruction that a test guards.
#[derive(Clone, Copy)]
pub struct GuardedOffset {
    pub offset: u16,
    pub condition: EdgeCondition,
}

/// A value that a method stores in a field, or would store but for a test.
pub struct FieldWrite {
    pub field: Declaration<Name>,
    /// It is absent for an instruction that a test avoids.
    pub value: Option<TestValue>,
    /// The first byte of the field's descriptor.
    pub sort: u8,
}

/// What a method does, as far as tests decide it.
#[derive(Default)]
pub struct Evaluation {
    pub effect: MemberEffect,
    /// In the order of the code.
    pub guarded: Vec<GuardedOffset>,
    pub writes: Vec<FieldWrite>,
}

/// A call of a helper with some constant arguments.
#[derive(PartialEq, Eq, Hash)]
struct HelperCall {
    method: MethodId,
    arguments: Vec<TestValue>,
}

/// Evaluates the methods of a world.
pub struct TestEvaluator<'e, 'q> {
    pub world: &'e mut World<'q>,
    /// The fields and methods that are known to give the result of a test.
    pub tested: HashMap<MemberId, MemberEffect>,
    /// The offsets at which each method is sure to catch a failure.
    failing_probes: HashMap<MethodId, Vec<u16>>,
    pub passed: PassedArguments,
    helper_calls: HashMap<HelperCall, MemberEffect>,
    depth: usize,
}

impl<'e, 'q> TestEvaluator<'e, 'q> {
    pub fn new(world: &'e mut World<'q>, failing_probes: HashMap<MethodId, Vec<u16>>) -> Self {
        let (tested, passed, helper_calls) = Default::default();
        Self { world, tested, failing_probes, passed, helper_calls, depth: 0 }
    }

    /// Call this when more members are known to be tested.
    pub fn forget_helper_calls(&mut self) {
        self.helper_calls.clear();
    }

    /// A method that passes a limit has no guards. `arguments` may leave out the last ones.
    pub fn evaluate(
        &mut self,
        context: &mut Context,
        id: MethodId,
        arguments: &[TestValue],
    ) -> Option<Evaluation> {
        let class = self.world.archived(id.class)?.clone();
        let outline = class.outline().method(id.number as usize);
        let file = self.world.file(id.class);
        with_decoded(context, &file, outline.method.member, |context, method, pool| {
            let mut subject =
                EvaluatedMethod { evaluator: self, id, class: &class, outline, method, pool };
            subject.run(context, arguments).ok()
        })
    }

    /// Notes the booleans and ints among the arguments of a call.
    fn pass_arguments(
        &mut self,
        called: Declaration<Name>,
        place: CallPlace,
        descriptor: &[u8],
        operands: &[TestValue],
    ) {
        let mut arguments = vec![TestValue::default(); operands.len()];
        let mut slot = usize::from(!called.member.has(access::STATIC));
        for argument in ArgumentTypes::of(descriptor) {
            if matches!(argument, b"Z" | b"I") {
                arguments[slot] = operands[slot];
            }
            slot += if matches!(argument, b"J" | b"D") { 2 } else { 1 };
        }
        // What a helper passes on holds only for the one call of it that is being evaluated.
        if self.depth == 0
            && let Some(callee) = self.world.method(called.class, called.member.key())
        {
            self.passed.note(callee, place, arguments);
        }
    }

    fn call_helper(&mut self, context: &mut Context, call: HelperCall) -> Option<MemberEffect> {
        if let Some(&known) = self.helper_calls.get(&call) {
            return Some(known);
        }
        if self.depth == MAX_DEPTH_OF_HELPERS {
            return None;
        }
        self.depth += 1;
        let evaluation = self.evaluate(context, call.method, &call.arguments);
        self.depth -= 1;
        let effect = evaluation?.effect;
        self.helper_calls.insert(call, effect);
        Some(effect)
    }
}

/// A method that is being evaluated.
struct EvaluatedMethod<'m, 'e, 'q> {
    evaluator: &'m mut TestEvaluator<'e, 'q>,
    id: MethodId,
    class: &'m ArchivedClass<'m>,
    outline: MethodView<'m>,
    method: AnalyzedMethod<'m>,
    pool: &'m Pool<'m>,
}

impl EvaluatedMethod<'_, '_, '_> {
    fn run(&mut self, context: &mut Context, arguments: &[TestValue]) -> Checked<Evaluation> {
        let (method, pool) = (self.method, self.pool);
        let mut memory = DomainMemory::default();
        let mut seen = Observations::default();
        let mut tests = Tests::new();
        let mut regions = TestRegions::default();
        for _ in 0..MAX_RUNS_OF_A_METHOD {
            let mut run = TestRun {
                method: &method,
                pool,
                arguments,
                members: self,
                earlier_tests: &tests,
                regions: &regions,
                seen: Observations::default(),
            };
            dataflow::solve(context, &method, &mut memory, &mut run)?;
            seen = run.seen;
            if seen.tests == tests {
                break;
            }
            tests.clone_from(&seen.tests);
            regions = TestRegions::of(context, &method, &self.outline, &tests)?;
        }
        Ok(self.sum_up(&seen, &regions))
    }

    fn sum_up(&mut self, seen: &Observations, regions: &TestRegions) -> Evaluation {
        let value = seen.returned.values().copied().reduce(TestValue::or).unwrap_or_default();
        let effect = MemberEffect { value, probe: self.escaping_probe(seen, regions) };
        let mut evaluation = Evaluation { effect, ..Evaluation::default() };

        for index in 0..self.method.code.instructions.len() {
            let Some(opcode) = self.method.opcode_with_constant(index) else { continue };
            let offset = self.method.offset(index);
            if !seen.visited.contains(index) || regions.avoided.contains(index) {
                let condition = EdgeCondition::BehindTest;
                evaluation.guarded.push(GuardedOffset { offset, condition });
            } else if regions.behind_open_branch.contains(index) {
                let condition = EdgeCondition::BehindOpenBranch;
                evaluation.guarded.push(GuardedOffset { offset, condition });
            }

            if matches!(opcode, PUTSTATIC | PUTFIELD)
                && let Some(field) = self.outline.use_at(offset).and_then(|it| self.declaration(it))
            {
                let descriptor = self.pool.reference(self.method.constant(index)).descriptor;
                let sort = self.pool.text(descriptor)[0];
                let value = seen.stored.get(&index).copied();
                evaluation.writes.push(FieldWrite { field, value, sort });
            }
        }
        evaluation
    }

    /// The outcome of the method as a probe, if it lets the exception of one through.
    fn escaping_probe(&self, seen: &Observations, regions: &TestRegions) -> Option<ProbeOutcome> {
        // Any method that calls such a helper would otherwise be one, up to `main`.
        self.outline.call_of(&|called| called.loads_class())?;
        let mut escaping =
            seen.tests.iter().filter(|(index, _)| !regions.probing.contains(**index));
        let outcome = escaping.find_map(|(_, test)| match test {
            Test::Probe(outcome) => Some(*outcome),
            _ => None,
        })?;
        Some(match outcome {
            _ if seen.returned.is_empty() => ProbeOutcome::Fails,
            ProbeOutcome::Fails => ProbeOutcome::Open,
            other => other,
        })
    }

    fn declaration(&mut self, used: ReferenceUse) -> Option<Declaration<Name>> {
        match self.evaluator.world.resolve(self.class, used.reference) {
            Resolution::Member { found, .. } => Some(found),
            _ => None,
        }
    }

    /// The outcome of an instruction that a handler is there to try out.
    fn tried_outcome(&self, offset: u16) -> Option<ProbeOutcome> {
        if self.evaluator.failing_probes.get(&self.id).is_some_and(|it| it.contains(&offset)) {
            return Some(ProbeOutcome::Fails);
        }
        let mut handlers = self.outline.handlers.iter();
        let is_tried = handlers.any(|it| it.expects_linkage_error && it.offsets.contains(&offset));
        is_tried.then_some(ProbeOutcome::Passes)
    }

    fn effect_of_call(
        &mut self,
        context: &mut Context,
        used: ReferenceUse,
        operands: &[TestValue],
    ) -> MemberEffect {
        let reference = self.outline.reference(used);
        let parts = self.pool.reference(reference.constant);
        let call = CallInstance {
            name: self.pool.text(parts.name),
            result: ArgumentTypes::of(self.pool.text(parts.descriptor)).result(),
            jdk_method: reference.jdk_method,
            operands,
            texts: &context.hierarchy,
        };
        let derived = MemberEffect::of(call.derived_value());
        let called = self.declaration(used);
        if let Some(called) = called {
            let place = CallPlace { caller: self.id, offset: used.offset };
            self.evaluator.pass_arguments(
                called,
                place,
                self.pool.text(parts.descriptor),
                operands,
            );
        }
        let tested =
            called.and_then(|it| Some((it, *self.evaluator.tested.get(&MemberId::of(it))?)));
        let Some((found, mut effect)) = tested else {
            return call.effect_as_test(self.evaluator.world).unwrap_or(derived);
        };

        if operands.iter().any(|it| matches!(it.known, KnownValue::Int(_) | KnownValue::Text(_)))
            && let Some(method) = self.evaluator.world.method(found.class, found.member.key())
        {
            let call = HelperCall { method, arguments: operands.to_vec() };
            effect = self.evaluator.call_helper(context, call).unwrap_or(effect);
        }
        effect
    }
}

impl MemberEffects for EvaluatedMethod<'_, '_, '_> {
    fn effect(
        &mut self,
        context: &mut Context,
        index: usize,
        operands: &[TestValue],
    ) -> MemberEffect {
        let offset = self.method.offset(index);
        let Some(used) = self.outline.use_at(offset) else { return MemberEffect::default() };
        let effect = match (self.method.opcode(index), self.outline.reference(used).action) {
            (GETSTATIC | GETFIELD, _) => {
                let field = self.declaration(used).map(MemberId::of);
                field.and_then(|it| self.evaluator.tested.get(&it)).copied().unwrap_or_default()
            }
            (INVOKEVIRTUAL..=INVOKEINTERFACE, Action::Member) => {
                self.effect_of_call(context, used, operands)
            }
            _ => MemberEffect::default(),
        };
        let probe = match self.tried_outcome(offset) {
            Some(ProbeOutcome::Fails) => Some(ProbeOutcome::Fails),
            tried => effect.probe.or(tried),
        };
        MemberEffect { probe, ..effect }
    }
}
