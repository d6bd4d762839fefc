//! Loops, cut at their invariants (definition 2 of the paper).
//!
//! At the head, the invariants are proved, all that the loop writes is forgotten, and the
//! invariants are assumed. That state stands for the start of any round. At each back edge the
//! invariants are proved again and the path ends, so by induction they hold in every round.
//!
//! The paper forgets what `loop_modifies` lists. Here the code says what is forgotten, and the list
//! only narrows that, with an obligation for each write. A write that never leads back to the head,
//! as in the paper's `ListArray.replace`, is not part of the loop.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::context::{Calculus, EnteredLoop, LoopHead, ObjectWrite, RegisterBound};
use super::state::{SlotValue, SymbolicState};
use super::supported::Supported;
use crate::contract::class::NamedRegister;
use crate::contract::expr::{Clause, Expr, ModifiedLocation, Stated};
use crate::contract::registers::{loop_counter, written_registers};
use crate::flow::graph::Loop;
use crate::prove::heap::{Havoc, HeapKey, WriteFrame, WrittenKeys};
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{Interval, Sort, Term};
use crate::prove::watches::{AbstractionPoint, WatchedValue};

/// The clauses of one loop.
#[derive(Default)]
struct LoopSpec {
    invariants: Vec<Stated<Expr>>,
    measures: Vec<Stated<Expr>>,
    /// What it may change. Without such a clause it may change anything.
    modifies: Option<Vec<ModifiedLocation>>,
}

impl LoopSpec {
    fn of(clauses: &[Stated<Clause>]) -> Self {
        let mut spec = Self::default();
        for clause in clauses {
            match clause.content.clone() {
                Clause::LoopInvariant(predicate) => spec.invariants.push(clause.with(predicate)),
                Clause::Decreases(measure) => spec.measures.push(clause.with(measure)),
                Clause::LoopModifies(list) => spec.modifies.get_or_insert_default().extend(list),
                _ => {}
            }
        }
        spec
    }

    fn may_modify(&self, variable: &NamedRegister) -> bool {
        let Some(locations) = &self.modifies else { return true };
        locations.iter().any(|location| match location {
            ModifiedLocation::Everything => true,
            ModifiedLocation::Register(register) => *register == variable.register,
            _ => false,
        })
    }
}

/// What the instructions and the `set` clauses of a loop may write.
struct LoopWrites {
    registers: BTreeSet<u32>,
    keys: WrittenKeys,
}

impl LoopWrites {
    fn add_clauses(&mut self, clauses: &[Stated<Clause>]) {
        for clause in clauses {
            let Clause::Set { target, .. } = &clause.content else { continue };
            if let ModifiedLocation::Register(register) = target {
                self.registers.insert(*register);
            } else if let Some(key) = HeapKey::of_location(target) {
                self.keys.insert(key);
            }
        }
    }
}

impl Calculus<'_> {
    fn loop_spec(&self, number: usize) -> LoopSpec {
        let head = &self.graph.nodes[self.graph.loops[number].head];
        LoopSpec::of(&self.clauses.at(head.offset).of_loop)
    }

    /// Turns the state in which a loop is entered into the state at the start of any round.
    pub fn enter_loop(&mut self, state: &mut SymbolicState, number: usize) -> Supported {
        let compiled = &self.graph.loops[number];
        let spec = self.loop_spec(number);
        self.check_loop_invariants(state, &spec, " holds on entry")?;

        let regions =
            self.evaluate_regions(spec.modifies.as_deref(), &self.context_in_code(state))?;
        let first_new = state.memory.next_object;
        let frame = regions.map(|list| Rc::new(WriteFrame::unconditional(Some(list), first_new)));

        let writes = self.writes_of_loop(compiled)?;
        let mut variables: Vec<_> = self.method.variables_at(self.node().offset).cloned().collect();
        variables.retain(|variable| writes.registers.contains(&variable.register));
        let register_bounds = self.implicit_bounds(state, compiled, &variables);

        self.note_snapshot(state);
        self.terms.epoch += 1;
        self.has_run_unknown_code |= matches!(writes.keys, WrittenKeys::All);
        self.forget_heap(state, number, writes.keys, frame.as_ref());
        self.forget_values(state, &writes.registers, &register_bounds);
        for invariant in self.evaluate_all(&spec.invariants, &self.context_in_code(state))? {
            self.assume(state, invariant.content);
        }
        self.note_loop_abstraction(state, &spec, &variables);

        let measures = self.evaluate_all(&spec.measures, &self.context_in_code(state))?;
        let unlisted_variables =
            variables.into_iter().filter(|each| !spec.may_modify(each)).collect();
        let head = LoopHead { state: state.clone(), register_bounds, unlisted_variables, measures };
        self.loops[number] = Some(EnteredLoop {
            head: Rc::new(head),
            frame,
            epoch: self.terms.epoch,
            writes: Some(Vec::new()),
        });
        Ok(())
    }

    fn check_loop_invariants(
        &mut self,
        state: &SymbolicState,
        spec: &LoopSpec,
        suffix: &str,
    ) -> Supported {
        for invariant in self.evaluate_all(&spec.invariants, &self.context_in_code(state))? {
            self.add_clause_obligation(state, ObligationKind::LoopInvariant, &invariant, suffix);
        }
        Ok(())
    }

    fn writes_of_loop(&mut self, compiled: &Loop) -> Supported<LoopWrites> {
        self.spend(compiled.body.len())?;
        let nodes = &self.graph.nodes;
        let mut writes = LoopWrites { registers: BTreeSet::new(), keys: WrittenKeys::none() };
        for &member in &compiled.body {
            let node = &nodes[member];
            writes.registers.extend(written_registers(node));
            writes.keys.insert_all(self.keys_written_by(&node.instruction)?);

            // The clauses before the head run only on entry.
            let clauses = self.clauses.at(node.offset);
            if member != compiled.head {
                writes.add_clauses(&clauses.before);
            }
            writes.add_clauses(&clauses.in_each_round);
            for target in node.targets().filter(|target| compiled.body.contains(target)) {
                writes.add_clauses(self.clauses.on_edge(node.offset, nodes[target].offset));
            }
        }
        Ok(writes)
    }

    /// Guesses invariants that nobody should have to write: that a narrow variable is within its
    /// type, and that the hidden index of a `for` is not negative.
    ///
    /// The JVM enforces neither. So a bound is only taken if it plainly holds on entry, and each
    /// back edge must show it again.
    fn implicit_bounds(
        &self,
        state: &SymbolicState,
        compiled: &Loop,
        variables: &[NamedRegister],
    ) -> Vec<RegisterBound> {
        let mut bounds = Vec::new();
        for variable in variables {
            let range = Interval::of(&variable.ty);
            if range != Sort::of(&variable.ty).range() {
                bounds.push(RegisterBound { register: variable.register, range });
            }
        }
        if let Some(register) = loop_counter(self.graph, compiled)
            && variables.iter().all(|variable| variable.register != register)
        {
            bounds.push(RegisterBound { register, range: Interval::NON_NEGATIVE_INT });
        }

        bounds.retain(|bound| {
            let value = state.register(&self.terms, bound.register, Sort::Int);
            value.is_some_and(|value| self.terms[value].range.is_inside(bound.range))
        });
        bounds
    }

    /// Forgets what earlier rounds of a loop may have done to the heap.
    fn forget_heap(
        &mut self,
        state: &mut SymbolicState,
        number: usize,
        keys: WrittenKeys,
        own_frame: Option<&Rc<WriteFrame>>,
    ) {
        let graph = self.graph;
        if graph.loops[number].body.iter().any(|&node| self.may_allocate(&graph.nodes[node])) {
            self.allow_allocations(state);
        }

        // Each write in the body has an obligation to keep to all these frames, so what one of them
        // forbids keeps its value.
        let mut frames: Vec<_> = self.active_frames().into_iter().map(|each| each.frame).collect();
        frames.extend(own_frame.cloned());
        let havoc = Havoc { keys, frames, of_loop: Some(number) };
        self.heaps.havoc(&self.terms, &mut state.memory, havoc);
    }

    /// Forgets the registers that a loop writes, and the whole stack.
    fn forget_values(
        &mut self,
        state: &mut SymbolicState,
        written: &BTreeSet<u32>,
        bounds: &[RegisterBound],
    ) {
        for &register in written {
            let Some(&old) = state.registers.get(&register) else { continue };
            let bound = bounds.iter().find(|bound| bound.register == register);
            let new = self.any_value_like(state, old, bound.map(|bound| bound.range));
            Rc::make_mut(&mut state.registers).insert(register, new);
        }
        for slot in 0..state.stack.len() {
            let old = state.stack[slot];
            state.stack[slot] = self.any_value_like(state, old, None);
        }
    }

    /// Makes an unknown of the same sort as `old`. If a round leaves another sort there, the
    /// verifier has made sure that no instruction reads it.
    fn any_value_like(
        &mut self,
        state: &mut SymbolicState,
        old: SlotValue,
        range: Option<Interval>,
    ) -> SlotValue {
        let Some(old) = old.term() else { return SlotValue::Unusable };
        let sort = self.terms[old].sort;
        let new = self.terms.symbol(sort, range.unwrap_or(sort.range()));
        if sort == Sort::Id {
            // Code can only hold `null` or an object that exists.
            let exists = self.terms.is_index_below(new, state.memory.next_object);
            self.assume(state, exists);
        }
        SlotValue::Term(new)
    }

    /// Notes that a counterexample which passes here should show the loop's numeric variables.
    fn note_loop_abstraction(
        &mut self,
        state: &SymbolicState,
        spec: &LoopSpec,
        written: &[NamedRegister],
    ) {
        let mut variables = Vec::new();
        for variable in written {
            if let Some(&SlotValue::Term(term)) = state.registers.get(&variable.register)
                && self.terms[term].sort != Sort::Id
            {
                let name = variable.name.to_string();
                variables.push(WatchedValue::new(name, variable.ty.clone(), term));
            }
        }

        let place = match self.line() {
            Some(line) => format!("the loop on line {line}"),
            None => format!("the loop at offset {}", self.node().offset),
        };
        let caveat = if spec.invariants.is_empty() {
            Some(format!("{place} has no invariant"))
        } else {
            None
        };
        self.abstractions.push(AbstractionPoint { path: state.path, place, caveat, variables });
    }

    /// Makes the obligations of a back edge: all that was assumed at the head holds again.
    pub fn repeat_loop(&mut self, mut state: SymbolicState, number: usize) -> Supported {
        let entered = self.loops[number].as_ref().ok_or("it has a loop without an entry")?;
        let head = entered.head.clone();
        if head.state.monitors != state.monitors {
            return Err("a loop changes the monitors that it holds".to_owned());
        }

        let spec = self.loop_spec(number);
        self.check_loop_invariants(&state, &spec, " is kept")?;
        self.check_measures(&state, &spec, &head)?;
        self.check_register_bounds(&mut state, &head)?;
        self.check_unlisted_variables(&mut state, &head);
        self.note_end_of_round(state, number);
        Ok(())
    }

    fn check_measures(
        &mut self,
        state: &SymbolicState,
        spec: &LoopSpec,
        head: &LoopHead,
    ) -> Supported {
        let measures = self.evaluate_all(&spec.measures, &self.context_in_code(state))?;
        for (before, after) in head.measures.iter().zip(measures) {
            let zero = self.terms.constant(self.terms[before.content].sort, 0);
            let is_not_negative = self.terms.at_most(zero, before.content);
            let is_smaller = self.terms.less(after.content, before.content);
            let claim = after.with(self.terms.and(is_not_negative, is_smaller));

            let suffix = ": it is not negative, and gets smaller";
            self.add_clause_obligation(state, ObligationKind::Decreases, &claim, suffix);
        }
        Ok(())
    }

    fn check_register_bounds(&mut self, state: &mut SymbolicState, head: &LoopHead) -> Supported {
        for &RegisterBound { register, range } in &head.register_bounds {
            let value = state.register(&self.terms, register, Sort::Int);
            let value = value.ok_or("a variable does not keep its type in a loop")?;
            let fits = self.terms.is_within(value, range);
            let message =
                format!("register {register} stays in {}..={}", range.least, range.greatest);
            self.require(state, ObligationKind::Range, message, fits);
        }
        Ok(())
    }

    /// Holds the loop to its `loop_modifies` for variables too. No proof relies on that, since all
    /// the written ones are forgotten anyway.
    fn check_unlisted_variables(&mut self, state: &mut SymbolicState, head: &LoopHead) {
        for variable in &head.unlisted_variables {
            let sort = Sort::of(&variable.ty);
            if let Some(before) = head.state.register(&self.terms, variable.register, sort)
                && let Some(after) = state.register(&self.terms, variable.register, sort)
            {
                let is_unchanged = self.terms.equal(before, after);
                let message = format!("{}, which loop_modifies omits, is unchanged", variable.name);
                self.require(state, ObligationKind::LoopModifies, message, is_unchanged);
            }
        }
    }

    /// Tells the enclosing loops that `key` of `object` is written.
    pub fn note_loop_write(&mut self, key: &HeapKey, object: Term) {
        for &number in &self.enclosing_loops {
            if let Some(EnteredLoop { writes: Some(writes), .. }) = &mut self.loops[number] {
                writes.push(ObjectWrite { key: key.clone(), object });
            }
        }
    }

    /// Tells the enclosing loops that any object may be written.
    pub fn note_unknown_loop_writes(&mut self) {
        for &number in &self.enclosing_loops {
            if let Some(entered) = &mut self.loops[number] {
                entered.writes = None;
            }
        }
    }

    /// Lets each loop keep the objects that it is now known not to write. A loop that fills one
    /// array then needs no invariant about the others.
    pub fn narrow_loop_havocs(&mut self) {
        for filter in self.heaps.loop_filters() {
            if let Some(entered) = &self.loops[filter.loop_number]
                && let Some(objects) = self.objects_written_by(entered, &filter.key)
            {
                self.heaps.narrow_loop(&mut self.terms, filter, &objects);
            }
        }
    }

    /// Lists the older objects whose `key` a loop writes, if they are the same in every round.
    fn objects_written_by(&self, entered: &EnteredLoop, key: &HeapKey) -> Option<Vec<Term>> {
        let mut objects = Vec::new();
        for write in entered.writes.as_ref()?.iter().filter(|write| write.key == *key) {
            let is_same_in_every_round = self.terms[write.object].epoch < entered.epoch;
            // An object that a round makes needs no forgetting, since nothing was known of it.
            let is_made_by_round = self.typing.allocated_type(write.object).is_some();
            if is_same_in_every_round {
                objects.push(write.object);
            } else if !is_made_by_round {
                return None;
            }
        }
        Some(objects)
    }
}
