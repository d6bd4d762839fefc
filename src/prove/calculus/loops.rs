//! Loops, cut at their invariants (definition 2).
//!
//! A loop forgets only what its code writes on a way back to its head. A write that is followed by `return`, as in the
//! paper's `ListArray.replace`, is not part of the loop.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::state::{State, Value};
use super::{Calculus, Supported};
use crate::contract::class::Variable;
use crate::contract::expr::{Clause, Location, Stated};
use crate::prove::counterexample::{Landmark, Watch};
use crate::prove::heap::{Frame, Havoc, Key};
use crate::prove::term::{Interval, Sort, TRUE, Term, is_inside, range_of};

pub struct LoopState {
    pub frame: Option<Rc<Frame>>,
    /// Keys and objects; `None` once something unknown is written.
    pub writes: Option<Vec<(Key, Term)>>,
    epoch: u32,
    head: State,
    /// Registers that are taken to stay in a range, which each round must then show.
    bounds: Vec<(u32, Interval)>,
    /// Variables that the code writes, but `loop_modifies` does not list.
    unlisted: Vec<Variable>,
    variants: Vec<Term>,
}

impl<'a> Calculus<'a> {
    fn loop_clauses(&self, number: usize) -> &'a [Stated<Clause>] {
        &self.clauses.at(self.graph.nodes[self.graph.loops[number].head].offset).of_loop
    }

    /// The values of the loop's invariants, or else of its measures.
    fn loop_values(
        &mut self,
        state: &State,
        number: usize,
        of_invariants: bool,
    ) -> Supported<Vec<Stated<Term>>> {
        let wanted = |clause: &Stated<Clause>| match (&clause.it, of_invariants) {
            (Clause::LoopInvariant(expr), true) | (Clause::Decreases(expr), false) => {
                Some(clause.with(expr.clone()))
            }
            _ => None,
        };
        let clauses: Vec<_> = self.loop_clauses(number).iter().filter_map(wanted).collect();
        self.values(&clauses, &self.scene(state))
    }

    /// What the loop keeps without being told: a narrow variable's range, and the sign of an index without a name.
    fn natural_bounds(
        &self,
        state: &State,
        number: usize,
        written: &[Variable],
    ) -> Vec<(u32, Interval)> {
        let counter = self.graph.counter(&self.graph.loops[number]);
        let hidden =
            counter.filter(|&counter| !written.iter().any(|variable| variable.register == counter));
        let typed = written.iter().map(|variable| (variable.register, range_of(&variable.ty)));
        let holds_on_entry = |&(register, range): &(u32, Interval)| {
            let value = state
                .registers
                .get(&register)
                .and_then(|value| value.of_sort(&self.terms, Sort::Int));
            range != Sort::Int.range()
                && value.is_some_and(|value| is_inside(self.terms[value].range, range))
        };
        let all = typed.chain(hidden.map(|register| (register, (0, i32::MAX.into()))));
        all.filter(|bound| is_inside(bound.1, Sort::Int.range())).filter(holds_on_entry).collect()
    }

    /// The registers and keys that the loop writes; `None` for all keys.
    fn footprint(&mut self, number: usize) -> Supported<(BTreeSet<u32>, Option<BTreeSet<Key>>)> {
        let (graph, clauses, own) = (self.graph, self.clauses, &self.graph.loops[number]);
        let (mut registers, mut keys) = (BTreeSet::new(), Some(BTreeSet::new()));
        self.spend(own.body.len())?;
        for &member in &own.body {
            let node = &graph.nodes[member];
            registers.extend(node.written());
            match (self.keys_written_by(node)?, &mut keys) {
                (Some(more), Some(keys)) => keys.extend(more),
                _ => keys = None,
            }
            let attached = clauses.at(node.offset);
            let inside = node.targets().filter(|target| own.body.contains(target));
            let on_edges =
                inside.flat_map(|target| clauses.on_edge(node.offset, graph.nodes[target].offset));
            for clause in attached
                .before
                .iter()
                .filter(|_| member != own.head)
                .chain(&attached.in_each_round)
                .chain(on_edges)
            {
                match (&clause.it, &mut keys) {
                    (Clause::Set(Location::Register(register), _), _) => {
                        registers.extend([*register])
                    }
                    (Clause::Set(Location::Field(_, field), _), Some(keys)) => {
                        keys.extend([Key::Field(field.clone())])
                    }
                    _ => {}
                }
            }
        }
        Ok((registers, keys))
    }

    pub(super) fn enter_loop(&mut self, state: &mut State, number: usize) -> Supported {
        let invariants = self.loop_values(state, number, true)?;
        invariants.iter().for_each(|invariant| {
            self.oblige_clause(state, "loop_invariant", invariant, " holds on entry")
        });

        let lists = self.loop_clauses(number).iter();
        let lists = lists.filter_map(|clause| {
            if let Clause::LoopModifies(list) = &clause.it { Some(list.clone()) } else { None }
        });
        let listed = lists.reduce(|all, more| [all, more].concat());
        let regions = self.regions(listed.as_deref(), &self.scene(state))?;
        let frame = regions.map(|regions| {
            Rc::new(Frame { cases: vec![(TRUE, Some(regions))], first_new: state.memory.top })
        });

        let (written, keys) = self.footprint(number)?;
        let variables = self
            .subject
            .method
            .variables_at(self.offset())
            .filter(|variable| written.contains(&variable.register));
        let variables: Vec<_> = variables.cloned().collect();
        let value_of =
            |state: &State, variable: &Variable| state.registers.get(&variable.register)?.term();
        let bounds = self.natural_bounds(state, number, &variables);
        let is_listed = |variable: &Variable| {
            let covers = |location: &Location| match location {
                Location::Register(register) => *register == variable.register,
                other => matches!(other, Location::Everything),
            };
            listed.as_ref().is_none_or(|list| list.iter().any(covers))
        };
        let unlisted = variables.iter().filter(|variable| !is_listed(variable)).cloned().collect();

        self.terms.epoch += 1;
        if self.graph.loops[number]
            .body
            .iter()
            .any(|&node| self.may_allocate(&self.graph.nodes[node]))
        {
            self.advance_top(state);
        }
        let frames = self.frames().into_iter().map(|each| each.1).chain(frame.clone()).collect();
        let havoc = Havoc { keys, frames, of_loop: Some(number) };
        state.memory.heap =
            self.heaps.havoc(&self.terms, state.memory.heap, havoc, state.memory.top);
        self.forget_values(state, &written, &bounds);
        let invariants = self.loop_values(state, number, true)?;
        invariants.iter().for_each(|invariant| self.assume(state, invariant.it));

        let watch = |variable: &Variable| {
            let term =
                value_of(state, variable).filter(|&term| self.terms[term].sort != Sort::Id)?;
            Some(Watch::plain(variable.name.to_string(), variable.ty.clone(), term))
        };
        let place = format!("the loop {}", self.place());
        let caveat = invariants.is_empty().then(|| format!("{place} has no invariant"));
        self.landmarks.push(Landmark {
            path: state.path,
            place,
            caveat,
            variables: variables.iter().filter_map(watch).collect(),
        });
        let variants =
            self.loop_values(state, number, false)?.into_iter().map(|variant| variant.it).collect();
        let (epoch, head) = (self.terms.epoch, state.clone());
        self.loops[number] = Some(LoopState {
            frame,
            writes: Some(Vec::new()),
            epoch,
            head,
            bounds,
            unlisted,
            variants,
        });
        Ok(())
    }

    fn forget_values(
        &mut self,
        state: &mut State,
        written: &BTreeSet<u32>,
        bounds: &[(u32, Interval)],
    ) {
        let (mut registers, mut stack) = ((*state.registers).clone(), state.stack.clone());
        let in_registers = registers.iter_mut().filter(|each| written.contains(each.0));
        let range =
            |register: u32| bounds.iter().find(|bound| bound.0 == register).map(|bound| bound.1);
        for (range, value) in in_registers
            .map(|(&register, value)| (range(register), value))
            .chain(stack.iter_mut().map(|value| (None, value)))
        {
            *value = value.term().map_or(Value::Unusable, |old| {
                let sort = self.terms[old].sort;
                let new = self.terms.symbol(sort, range.unwrap_or(sort.range()));
                if sort == Sort::Id {
                    let is_allocated = self.terms.is_below(new, state.memory.top);
                    self.assume(state, is_allocated);
                }
                Value::Term(new)
            });
        }
        (state.registers, state.stack) = (Rc::new(registers), stack);
    }

    /// A back edge.
    pub(super) fn repeat_loop(&mut self, state: &State, number: usize) -> Supported {
        let own = self.loops[number].as_ref().ok_or("it has a loop without an entry")?;
        let (head, bounds, unlisted, variants) =
            (own.head.clone(), own.bounds.clone(), own.unlisted.clone(), own.variants.clone());
        if head.monitors != state.monitors {
            return Err("a loop changes the monitors that it holds".to_owned());
        }
        for invariant in self.loop_values(state, number, true)? {
            self.oblige_clause(state, "loop_invariant", &invariant, " is kept");
        }
        for (after, before) in self.loop_values(state, number, false)?.into_iter().zip(variants) {
            let zero = self.terms.constant(self.terms[before].sort, 0);
            let parts = [self.terms.at_most(zero, before), self.terms.less(after.it, before)];
            let shrinks = after.with(self.terms.all(parts));
            self.oblige_clause(
                state,
                "decreases",
                &shrinks,
                ": it is not negative, and gets smaller",
            );
        }
        let mut state = state.clone();
        for (register, range) in bounds {
            let value = state
                .registers
                .get(&register)
                .and_then(|value| value.of_sort(&self.terms, Sort::Int));
            let fits = self
                .terms
                .is_within(value.ok_or("a variable does not keep its type in a loop")?, range);
            self.require(
                &mut state,
                "range",
                || format!("register {register} stays in {}..={}", range.0, range.1),
                fits,
            );
        }
        for variable in &unlisted {
            let value = |state: &State| {
                state
                    .registers
                    .get(&variable.register)?
                    .of_sort(&self.terms, Sort::of(&variable.ty))
            };
            let Some((before, after)) = value(&head).zip(value(&state)) else { continue };
            let same = self.terms.equal(before, after);
            self.require(
                &mut state,
                "loop_modifies",
                || format!("{}, which loop_modifies omits, is unchanged", variable.name),
                same,
            );
        }
        Ok(())
    }

    /// Tells the loops around that `object` is written; `None` for anything.
    pub(super) fn note_write(&mut self, write: Option<(&Key, Term)>) {
        for &number in &self.around {
            let Some(own) = &mut self.loops[number] else { continue };
            match (write, &mut own.writes) {
                (Some((key, object)), Some(writes)) => writes.push((key.clone(), object)),
                _ => own.writes = None,
            }
        }
    }

    /// Where a loop writes only objects that it has from before, or makes itself, all others keep their values.
    pub(super) fn close_loops(&mut self) {
        let mut known = Vec::new();
        for own in &self.loops {
            known.push(own.as_ref().and_then(|own| {
                let is_earlier = |object: Term| self.terms[object].epoch < own.epoch;
                let relevant = own.writes.as_ref()?.iter().filter(|write| {
                    is_earlier(write.1) || !self.typing.exact.contains_key(&write.1)
                });
                Some(
                    relevant
                        .map(|(key, object)| (key, is_earlier(*object).then_some(*object)))
                        .collect::<Vec<_>>(),
                )
            }));
        }
        let objects = |number: usize, key: &Key| {
            known[number]
                .as_ref()?
                .iter()
                .filter(|write| write.0 == key)
                .map(|write| write.1)
                .collect()
        };
        self.heaps.close_loops(&mut self.terms, objects);
    }
}
