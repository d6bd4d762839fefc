//! The walk over the graph, and the clauses inside code.

use std::collections::{HashMap, HashSet};

use super::state::{State, Value};
use super::{Calculus, Supported};
use crate::classfile::bcsl::Row;
use crate::contract::expr::{Clause, Location, Stated};
use crate::contract::flow::Graph;
use crate::prove::heap::Key;

/// The clauses of one instruction.
#[derive(Default)]
pub struct Attached {
    /// At the head of a loop, these run once, on entry.
    pub before: Vec<Stated<Clause>>,
    pub of_loop: Vec<Stated<Clause>>,
    pub in_each_round: Vec<Stated<Clause>>,
}

/// By offsets.
#[derive(Default)]
pub struct CodeClauses {
    at: HashMap<u16, Attached>,
    on_edge: HashMap<(u16, u16), Vec<Stated<Clause>>>,
    none: Attached,
}

impl CodeClauses {
    pub fn new(clauses: Vec<(Row, Stated<Clause>)>, graph: &Graph) -> Supported<Self> {
        let offset = |node: usize| graph.nodes[node].offset;
        let offsets: HashSet<_> = graph.nodes.iter().map(|node| node.offset).collect();
        let heads: HashSet<_> = graph.loops.iter().map(|each| offset(each.head)).collect();
        let edges: HashSet<_> = graph
            .nodes
            .iter()
            .flat_map(|node| node.targets().map(|to| (node.offset, offset(to))))
            .collect();
        let mut all = Self::default();
        for (row, clause) in clauses {
            let attached = all.at.entry(row.offset).or_default();
            let list = match (row.from, clause.it.is_of_loop()) {
                (None, true) if heads.contains(&row.offset) => &mut attached.of_loop,
                (_, true) => {
                    return Err(format!("`{}` does not stand at the head of a loop", clause.text));
                }
                (Some(from), _) if edges.contains(&(from, row.offset)) => {
                    all.on_edge.entry((from, row.offset)).or_default()
                }
                (None, _) if !attached.of_loop.is_empty() => &mut attached.in_each_round,
                (None, _) if offsets.contains(&row.offset) => &mut attached.before,
                _ => return Err(format!("`{}` stands where execution never comes", clause.text)),
            };
            list.push(clause);
        }
        Ok(all)
    }

    pub fn at(&self, offset: u16) -> &Attached {
        self.at.get(&offset).unwrap_or(&self.none)
    }

    pub fn on_edge(&self, from: u16, to: u16) -> &[Stated<Clause>] {
        self.on_edge.get(&(from, to)).map_or(&[], |clauses| clauses)
    }
}

impl Calculus<'_> {
    pub(super) fn run(&mut self, entry: State) -> Supported {
        let (graph, clauses) = (self.graph, self.clauses);
        self.refuse_floating_point()?;
        self.arrivals[0].push(entry);
        for &node in &graph.order {
            let arrivals = std::mem::take(&mut self.arrivals[node]);
            let Some(mut state) = self.merge(arrivals)? else { continue };
            self.spend(1 + graph.loops.len())?;
            self.at = node;
            self.around = (0..graph.loops.len())
                .filter(|&number| graph.loops[number].body.contains(&node))
                .collect();
            let attached = clauses.at(self.offset());
            self.execute_clauses(&mut state, &attached.before)?;
            if let Some(&number) =
                self.around.iter().find(|&&number| graph.loops[number].head == node)
            {
                self.enter_loop(&mut state, number)?;
            }
            self.execute_clauses(&mut state, &attached.in_each_round)?;
            self.execute(state)?;
        }
        Ok(())
    }

    /// Passes control from the instruction in hand.
    pub(super) fn flow(&mut self, mut state: State, to: usize) -> Supported {
        let (graph, clauses) = (self.graph, self.clauses);
        let staying = self
            .around
            .iter()
            .copied()
            .filter(|&number| graph.loops[number].body.contains(&to))
            .collect();
        let around = std::mem::replace(&mut self.around, staying);
        self.execute_clauses(&mut state, clauses.on_edge(self.offset(), graph.nodes[to].offset))?;
        match self.around.iter().find(|&&number| graph.loops[number].head == to) {
            Some(&number) => self.repeat_loop(&state, number)?,
            None => self.arrivals[to].push(state),
        }
        self.around = around;
        Ok(())
    }

    fn execute_clauses(&mut self, state: &mut State, clauses: &[Stated<Clause>]) -> Supported {
        for clause in clauses {
            let scene = self.scene(state);
            match &clause.it {
                Clause::Assert(holds) => {
                    let holds = self.evaluate(holds, &scene)?;
                    self.oblige_clause(state, "assert", &clause.with(holds), "");
                    self.assume(state, holds);
                }
                Clause::Set(Location::Register(register), value) => {
                    let value = self.stored_form(value, &scene)?;
                    state.set(&self.terms, *register, Value::Term(value));
                }
                Clause::Set(Location::Field(object, field), value) => {
                    let (object, value) =
                        (self.owner(object.as_ref(), &scene)?, self.stored_form(value, &scene)?);
                    if !field.is_static {
                        let exists = self.terms.is_nonzero(object);
                        self.require(
                            state,
                            "null",
                            || format!("the object in `{}` is not null", clause.text),
                            exists,
                        );
                    }
                    let cell = self.field_cell(Key::Field(field.clone()), object);
                    self.write(state, cell, value);
                }
                _ => return Err(format!("`{}` does not belong in code", clause.text)),
            }
        }
        Ok(())
    }
}
