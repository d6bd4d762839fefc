//! The walk over the graph: splitting and merging states, and running the clauses inside code.
//!
//! Loops are cut at their heads, so what remains has no cycle. In reverse postorder each node is
//! therefore executed once, after all the states that come to it have arrived.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::context::Calculus;
use super::state::{SlotValue, SymbolicState};
use super::supported::Supported;
use crate::contract::expr::{Clause, ModifiedLocation, Stated};
use crate::prove::heap::{HeapCell, Memory};
use crate::prove::obligations::ObligationKind;
use crate::prove::term::Term;

impl Calculus<'_> {
    /// Executes all the code from the state `entry`.
    pub fn execute_code(&mut self, entry: SymbolicState) -> Supported {
        self.refuse_floating_instructions()?;
        self.arrivals[0].push(entry);
        for &node in &self.graph.order {
            let arrivals = std::mem::take(&mut self.arrivals[node]);
            // No state comes to the handler of an exception that cannot be thrown.
            if let Some(state) = self.merge_states(arrivals)? {
                self.execute_node(node, state)?;
            }
        }
        Ok(())
    }

    fn execute_node(&mut self, node: usize, mut state: SymbolicState) -> Supported {
        let loops = &self.graph.loops;
        self.spend(1 + loops.len())?;
        self.current_node = node;
        self.enclosing_loops =
            (0..loops.len()).filter(|&number| loops[number].body.contains(&node)).collect();

        let clauses = self.clauses.at(self.node().offset);
        self.execute_clauses(&mut state, &clauses.before)?;
        if let Some(number) = self.enclosing_loop_with_head(node) {
            self.enter_loop(&mut state, number)?;
        }
        self.execute_clauses(&mut state, &clauses.in_each_round)?;
        self.execute(state)
    }

    fn enclosing_loop_with_head(&self, node: usize) -> Option<usize> {
        self.enclosing_loops.iter().copied().find(|&number| self.graph.loops[number].head == node)
    }

    /// Passes control from the current instruction to the node `target`.
    pub fn pass_control(&mut self, mut state: SymbolicState, target: usize) -> Supported {
        // A clause on an edge out of a loop is not part of that loop, nor bound by its frame.
        let graph = self.graph;
        let around_source = self.enclosing_loops.clone();
        self.enclosing_loops.retain(|&number| graph.loops[number].body.contains(&target));

        let clauses = self.clauses.on_edge(self.node().offset, graph.nodes[target].offset);
        self.execute_clauses(&mut state, clauses)?;
        match self.enclosing_loop_with_head(target) {
            Some(number) => self.repeat_loop(state, number)?,
            None => self.arrivals[target].push(state),
        }

        self.enclosing_loops = around_source;
        Ok(())
    }

    /// Returns the part of `state` in which `condition` holds.
    pub fn branch(&mut self, state: &SymbolicState, condition: Term) -> SymbolicState {
        self.work += state.size();
        SymbolicState { path: self.terms.and(state.path, condition), ..state.clone() }
    }

    /// Merges states whose paths exclude each other. It gives `None` if there is none.
    pub fn merge_states(
        &mut self,
        mut states: Vec<SymbolicState>,
    ) -> Supported<Option<SymbolicState>> {
        let Some(mut merged) = states.pop() else { return Ok(None) };
        while let Some(state) = states.pop() {
            merged = self.merge_two(state, &merged)?;
        }
        Ok(Some(merged))
    }

    /// Makes the state that is `one` on the path of `one`, and `other` elsewhere.
    fn merge_two(&mut self, one: SymbolicState, other: &SymbolicState) -> Supported<SymbolicState> {
        self.spend(one.size())?;
        if one.monitors != other.monitors || one.stack.len() != other.stack.len() {
            return Err("its paths meet with different monitors or stacks".to_owned());
        }

        let mut stack = Vec::new();
        for (&then, &otherwise) in one.stack.iter().zip(&other.stack) {
            stack.push(self.merge_values(one.path, then, otherwise));
        }

        // Verified code never reads a register that some path has not written.
        let mut registers = BTreeMap::new();
        for (&register, &then) in one.registers.iter() {
            if let Some(&otherwise) = other.registers.get(&register) {
                registers.insert(register, self.merge_values(one.path, then, otherwise));
            }
        }

        let terms = &mut self.terms;
        let heap = self.heaps.merge(terms, one.path, one.memory.heap, other.memory.heap);
        let next_object =
            terms.if_then_else(one.path, one.memory.next_object, other.memory.next_object);
        Ok(SymbolicState {
            path: terms.or(one.path, other.path),
            facts: terms.and(one.facts, other.facts),
            registers: Rc::new(registers),
            stack,
            memory: Memory { heap, next_object },
            monitors: one.monitors,
        })
    }

    fn merge_values(
        &mut self,
        condition: Term,
        then: SlotValue,
        otherwise: SlotValue,
    ) -> SlotValue {
        match (then, otherwise) {
            (SlotValue::Term(then), SlotValue::Term(otherwise))
                if self.terms[then].sort == self.terms[otherwise].sort =>
            {
                SlotValue::Term(self.terms.if_then_else(condition, then, otherwise))
            }
            _ if then == otherwise => then,
            _ => SlotValue::Unusable,
        }
    }

    fn execute_clauses(
        &mut self,
        state: &mut SymbolicState,
        clauses: &[Stated<Clause>],
    ) -> Supported {
        for clause in clauses {
            self.execute_clause(state, clause)?;
        }
        Ok(())
    }

    fn execute_clause(&mut self, state: &mut SymbolicState, clause: &Stated<Clause>) -> Supported {
        let context = self.context_in_code(state);
        match &clause.content {
            Clause::Assert(predicate) => {
                let holds = self.evaluate(predicate, &context)?;
                self.add_clause_obligation(state, ObligationKind::Assert, &clause.with(holds), "");
                self.assume(state, holds);
            }
            Clause::Set { target: ModifiedLocation::Register(register), value } => {
                let value = self.evaluate_as_stored(value, &context)?;
                state.set_register(&self.terms, *register, SlotValue::Term(value));
            }
            Clause::Set { target: ModifiedLocation::Field { object, field }, value } => {
                let object = self.evaluate_holder(object.as_ref(), &context)?;
                let value = self.evaluate_as_stored(value, &context)?;
                // No JVM runs this write, so there is no exception to catch.
                if !field.is_static {
                    let is_object = self.terms.is_nonzero(object);
                    let message = format!("the object in `{}` is not null", clause.text);
                    self.require(state, ObligationKind::Null, message, is_object);
                }
                let cell = HeapCell::of_field(&mut self.terms, field.clone(), object);
                self.write_cell(state, cell, value);
            }
            _ => return Err(format!("`{}` does not belong in code", clause.text)),
        }
        Ok(())
    }
}
