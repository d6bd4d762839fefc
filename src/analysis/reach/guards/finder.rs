//! Which methods are evaluated, and what follows from their results.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use super::decoding::new_context;
use super::evaluator::{Evaluation, FieldWrite, GuardedOffset, MemberId, TestEvaluator};
use super::probes::find_failing_probes;
use super::value::{KnownValue, MemberEffect, TestValue};
use crate::analysis::reach::graph::{CallGraph, EdgeCondition, MethodId, NodeId};
use crate::analysis::reach::outline::{ClassOutline, MethodView};
use crate::analysis::reach::world::{Resolution, World};
use crate::classfile::opcode::{PUTFIELD, PUTSTATIC};
use crate::classfile::{CLASS_INITIALIZER, access, member_key};
use crate::hierarchy::Name;
use crate::limits::app::MAX_ROUNDS_OF_TESTS;
use crate::verify::semantics::context::Context;

/// The instructions that tests guard, for each method that has any.
#[derive(Default)]
pub struct GuardedOffsets(HashMap<MethodId, Vec<GuardedOffset>>);

impl GuardedOffsets {
    pub fn condition_at(&self, method: MethodId, offset: u16) -> Option<EdgeCondition> {
        let guarded = self.0.get(&method)?;
        let position = guarded.binary_search_by_key(&offset, |it| it.offset).ok()?;
        Some(guarded[position].condition)
    }
}

/// Finds the tests in the methods of the graph, and gives the edges behind them their condition.
pub fn find_guards(world: &mut World, graph: &mut CallGraph) -> GuardedOffsets {
    let probes = find_failing_probes(world, graph).into_iter();
    let probes: HashMap<_, _> =
        probes.filter_map(|(node, offsets)| Some((graph.method_at(node)?, offsets))).collect();
    let mut nodes: Vec<(MethodId, NodeId)> =
        graph.ids().filter_map(|node| Some((graph.method_at(node)?, node))).collect();
    nodes.sort_unstable();
    let methods: Vec<_> = nodes.iter().map(|&(method, _)| method).collect();

    let mut due = methods.clone();
    due.retain(|id| {
        let Some(class) = world.archived(id.class) else { return false };
        let MethodView { method, handlers, .. } = class.outline().method(id.number as usize);
        method.may_test
            || handlers.iter().any(|handler| handler.expects_linkage_error)
            || (!handlers.is_empty() && probes.contains_key(id))
    });

    let context = new_context(world.query);
    let evaluator = TestEvaluator::new(world, probes);
    let call_counts = OnceCell::new();
    let count_calls = |method| {
        let position = nodes.partition_point(|&(other, _)| other < method);
        let node = nodes.get(position).filter(|(found, _)| *found == method);
        node.map_or(0, |(_, node)| call_counts.get_or_init(|| graph.count_arrivals())[node.index()])
    };
    let mut finder = GuardFinder { evaluator, context, guarded: GuardedOffsets::default() };
    for _ in 0..MAX_ROUNDS_OF_TESTS {
        let mut changed = HashSet::default();
        for method in due {
            let arguments = finder.evaluator.passed.of(method, &|| count_calls(method) as usize);
            finder.evaluate(method, &arguments, &mut changed);
        }
        let flagged = std::mem::take(&mut finder.evaluator.passed.changed);
        if changed.is_empty() && flagged.is_empty() {
            break;
        }
        finder.evaluator.forget_helper_calls();
        due = finder.users_of(&changed, &methods);
        due.extend(flagged);
        due.sort_unstable();
        due.dedup();
    }

    for &(method, node) in nodes.iter().filter(|(it, _)| finder.guarded.0.contains_key(it)) {
        for edge in &mut graph.nodes[node.index()].edges {
            if edge.passage.condition == EdgeCondition::None
                && let Some(condition) = finder.guarded.condition_at(method, edge.passage.offset)
            {
                edge.passage.condition = condition;
            }
        }
    }
    finder.guarded
}

struct GuardFinder<'f, 'q> {
    evaluator: TestEvaluator<'f, 'q>,
    context: Context,
    guarded: GuardedOffsets,
}

impl GuardFinder<'_, '_> {
    /// Adds the members to `changed` of which something new is known.
    fn evaluate(&mut self, id: MethodId, arguments: &[TestValue], changed: &mut HashSet<MemberId>) {
        self.context.work = 0;
        self.context.start_method();
        let Some(evaluation) = self.evaluator.evaluate(&mut self.context, id, arguments) else {
            return;
        };
        let Some(class) = self.evaluator.world.archived(id.class).cloned() else { return };
        let Evaluation { effect, guarded, writes } = evaluation;
        self.guarded.0.insert(id, guarded);

        let method = class.outline().method(id.number as usize);
        let mut results = vec![(MemberId { class: id.class, key: method.method.key }, effect)];
        let mut by_field: HashMap<MemberId, Vec<FieldWrite>> = HashMap::default();
        for write in writes {
            by_field.entry(MemberId::of(write.field)).or_default().push(write);
        }
        for (field, writes) in by_field {
            results.push((field, MemberEffect::of(value_of_field(id.class, &method, &writes))));
        }

        for (member, effect) in results.into_iter().filter(|(_, effect)| effect.is_tested()) {
            if self.evaluator.tested.insert(member, effect) != Some(effect) {
                changed.insert(member);
            }
        }
    }

    /// Those of `methods` that read or call one of the members. They are sorted by class.
    fn users_of(&mut self, members: &HashSet<MemberId>, methods: &[MethodId]) -> Vec<MethodId> {
        // The low bits of a key turn nearly all other references away.
        let low_bits = |key: u64| usize::from(key as u16);
        let keys: FixedBitSet = members.iter().map(|member| low_bits(member.key)).collect();
        let world = &mut *self.evaluator.world;
        let mut users = Vec::new();
        for of_class in methods.chunk_by(|one, other| one.class == other.class) {
            let Some(class) = world.archived(of_class[0].class).cloned() else { continue };
            if !class.outline().references.iter().any(|it| keys.contains(low_bits(it.key))) {
                continue;
            }
            users.extend(of_class.iter().filter(|id| {
                let method = class.outline().method(id.number as usize);
                method.uses.iter().any(|&used| {
                    let reference = method.reference(used);
                    keys.contains(low_bits(reference.key))
                        && !matches!(reference.opcode, PUTFIELD | PUTSTATIC)
                        && matches!(world.resolve(&class, used.reference),
                            Resolution::Member { found, .. } if members.contains(&MemberId::of(found)))
                })
            }));
        }
        users
    }
}

/// What others find in a field, given all the writes to it by one method of `class`.
fn value_of_field(class: Name, method: &MethodView, writes: &[FieldWrite]) -> TestValue {
    let FieldWrite { field, sort, .. } = writes[0];
    let is_reference = matches!(sort, b'L' | b'[');
    // A write that a test avoids leaves the field as it was.
    let unwritten = match sort {
        b'Z' => TestValue::decided(KnownValue::Int(0)),
        _ if is_reference => TestValue::present(KnownValue::Null),
        _ => TestValue::default(),
    };
    let mut value =
        writes.iter().filter_map(|it| it.value).reduce(TestValue::or).unwrap_or(unwritten);
    if writes.iter().any(|write| write.value.is_none()) {
        value.evidence = value.evidence.max(unwritten.evidence);
    }

    let is_initializer = method.method.key == member_key(CLASS_INITIALIZER, b"()V");
    let is_constant = is_initializer
        && field.class == class
        && (field.member.has(access::FINAL)
            || count_writers(method.class, field.member.key()) == 1);
    if is_constant {
        return value;
    }
    // A counter or a size that starts at 0 behind a test is no result of that test.
    let is_state = !is_reference && sort != b'Z' && !field.member.has(access::STATIC);
    if is_state && !field.member.has(access::FINAL) {
        TestValue::default()
    } else {
        value.undecided()
    }
}

/// How many methods of a class set a static field with this key.
fn count_writers(class: &ClassOutline, key: u64) -> usize {
    let writes = |method: &MethodView| {
        let mut references = method.uses.iter().map(|&used| method.reference(used));
        references.any(|reference| reference.key == key && reference.opcode == PUTSTATIC)
    };
    (0..class.methods.len()).map(|number| class.method(number)).filter(writes).count()
}
