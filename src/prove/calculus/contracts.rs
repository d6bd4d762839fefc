//! A contract on given arguments: assumed and then proved for the method itself, proved and then assumed for a call.
//!
//! Invariants are further pre- and postconditions, about the receiver and the arguments.

use std::rc::Rc;

use super::evaluate::{Scene, computable, parameters};
use super::state::{State, Value};
use super::{Calculus, Supported};
use crate::contract::expr::{Expr, Stated};
use crate::contract::spec::{self, Case, ClassSpec, MethodSpec};
use crate::contract::types::Type;
use crate::contract::world::MethodRef;
use crate::prove::counterexample::{self, Watch};
use crate::prove::heap::{Cell, Frame, Key, Memory, Region};
use crate::prove::term::{FALSE, NULL, Sort, TRUE, Term};

pub struct Binding {
    pub method: MethodRef,
    pub spec: MethodSpec,
    /// Of the receiver's class.
    pub class: Rc<ClassSpec>,
    pub scene: Scene,
    /// For each case, whether it applies.
    pub preconditions: Vec<Term>,
    pub frame: Rc<Frame>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    Entry,
    Return,
    Throw,
}

/// Each with the kind of its obligation.
pub type Claims = Vec<(&'static str, Stated<Term>)>;

impl Binding {
    pub fn unconstrained(method: MethodRef, memory: Memory) -> Self {
        Self {
            method,
            spec: MethodSpec::unconstrained(),
            class: Rc::default(),
            scene: Scene::on_entry(Rc::default(), memory),
            preconditions: vec![TRUE],
            frame: Rc::new(Frame { cases: vec![(TRUE, None)], first_new: memory.top }),
        }
    }

    /// Each case with its guard. A lone case needs none, since its precondition is checked.
    fn cases(&self) -> impl Iterator<Item = (Term, &Case)> {
        self.frame.cases.iter().map(|case| case.0).zip(&self.spec.cases)
    }
}

impl Calculus<'_> {
    pub(super) fn class_spec(&mut self, ty: &Type) -> Supported<Rc<ClassSpec>> {
        let Some(name) = ty.class_name() else { return Ok(Rc::default()) };
        if !self.class_specs.contains_key(name) {
            let own = &self.subject.class;
            let ancestry = if *name == own.name {
                self.world.ancestry_of(own)
            } else {
                self.world.ancestry(name)
            };
            self.class_specs
                .insert(name.clone(), Rc::new(spec::class_spec(self.world, &ancestry)?));
        }
        Ok(self.class_specs[name].clone())
    }

    pub(super) fn values(
        &mut self,
        clauses: &[Stated<Expr>],
        scene: &Scene,
    ) -> Supported<Vec<Stated<Term>>> {
        clauses.iter().map(|clause| Ok(clause.with(self.evaluate(&clause.it, scene)?))).collect()
    }

    pub(super) fn conjunction(
        &mut self,
        clauses: &[Stated<Expr>],
        scene: &Scene,
    ) -> Supported<Term> {
        let values = self.values(clauses, scene)?;
        Ok(self.terms.all(values.iter().map(|value| value.it)))
    }

    /// A class's clauses, with `object` for `this`.
    pub(super) fn of_object(
        &mut self,
        clauses: &[Stated<Expr>],
        object: Term,
        scene: &Scene,
    ) -> Supported<Vec<Stated<Term>>> {
        self.values(clauses, &scene.with_parameters(Rc::new([(0, Value::Term(object))].into()))?)
    }

    fn under(&mut self, condition: Term, kind: &'static str, values: Vec<Stated<Term>>) -> Claims {
        values
            .into_iter()
            .map(|value| (kind, value.with(self.terms.implies(condition, value.it))))
            .collect()
    }

    pub(super) fn oblige_clause(
        &mut self,
        state: &State,
        kind: &'static str,
        clause: &Stated<Term>,
        when: &str,
    ) {
        let obligation = self.oblige(state, kind, format!("{}{when}", clause.text), clause.it);
        obligation.line = clause.line.or(obligation.line);
    }

    pub(super) fn bind(
        &mut self,
        method: &MethodRef,
        spec: &MethodSpec,
        class: Rc<ClassSpec>,
        scene: Scene,
    ) -> Supported<Binding> {
        let preconditions = spec
            .cases
            .iter()
            .map(|case| self.conjunction(&case.requires, &scene))
            .collect::<Supported<Vec<_>>>()?;
        let this = scene.parameter(0).filter(|_| method.is_constructor());
        let mut cases = Vec::new();
        for (case, &precondition) in spec.cases.iter().zip(&preconditions) {
            let mut regions = self.regions(case.modifies.as_deref(), &scene)?;
            if let (Some(regions), Some(this)) = (&mut regions, this) {
                let fields = self.world.instance_fields(&method.class.name);
                regions.extend(fields.into_iter().map(|field| Region::of_field(field, this)));
            }
            cases.push((if spec.cases.len() == 1 { TRUE } else { precondition }, regions));
        }
        let frame = Rc::new(Frame { cases, first_new: scene.now.top });
        Ok(Binding {
            method: method.clone(),
            spec: spec.clone(),
            class,
            scene,
            preconditions,
            frame,
        })
    }

    /// The invariants, and on exit the history constraints, that hold at one end of a method.
    pub(super) fn invariants(
        &mut self,
        binding: &Binding,
        scene: &Scene,
        moment: Moment,
    ) -> Supported<Claims> {
        let (method, class, mut claims) = (&binding.method, &binding.class, Claims::new());
        if binding.spec.is_helper {
            return Ok(claims);
        }
        let is_initializer = method.is_class_initializer();
        let this = scene.parameter(0).filter(|_| !method.is_static());
        let lists = [
            (
                "invariant",
                &class.static_invariants,
                (!is_initializer || moment == Moment::Return).then_some(NULL),
            ),
            (
                "constraint",
                &class.static_constraints,
                (!is_initializer && moment != Moment::Entry).then_some(NULL),
            ),
            (
                "invariant",
                &class.invariants,
                this.filter(|_| !method.is_constructor() || moment == Moment::Return),
            ),
            (
                "constraint",
                &class.constraints,
                this.filter(|_| !method.is_constructor() && moment != Moment::Entry),
            ),
        ];
        for (kind, clauses, object) in lists {
            if let Some(object) = object {
                claims.extend(
                    self.of_object(clauses, object, scene)?.into_iter().map(|value| (kind, value)),
                );
            }
        }
        for (position, (register, ty)) in
            method.registers().enumerate().filter(|each| each.1.1.class_name().is_some())
        {
            let Some(object) = scene.parameter(register) else { continue };
            let (class, exists) = (self.class_spec(ty)?, self.terms.is_nonzero(object));
            let values = self.of_object(&class.invariants, object, scene)?;
            let name = parameter_name(method, register, position);
            let renamed = |value: Stated<Term>| Stated {
                text: format!("{}, of {name}", value.text).into(),
                line: None,
                ..value
            };
            claims.extend(self.under(
                exists,
                "invariant",
                values.into_iter().map(renamed).collect(),
            ));
        }
        Ok(claims)
    }

    /// Whether the method may end with this exception.
    pub(super) fn permits(&mut self, binding: &Binding, exception: Term) -> Term {
        let mut permitted = TRUE;
        for (guard, case) in binding.cases() {
            let is_listed: Vec<_> = case
                .exceptions()
                .iter()
                .map(|ty| self.typing.has_type(&mut self.terms, exception, ty))
                .collect();
            let is_listed = self.terms.any(is_listed);
            let under_guard = self.terms.implies(guard, is_listed);
            permitted = self.terms.and(permitted, under_guard);
        }
        if binding.spec.may_throw() { permitted } else { FALSE }
    }

    /// All that holds when the method ends in `memory` with a result or an exception.
    pub(super) fn postconditions(
        &mut self,
        binding: &Binding,
        memory: Memory,
        outcome: Option<Term>,
        moment: Moment,
    ) -> Supported<Claims> {
        let (scene, mut claims) = (binding.scene.on_exit(memory, outcome), Claims::new());
        for (guard, case) in binding.cases() {
            match outcome.filter(|_| moment == Moment::Throw) {
                None => {
                    let values = self.values(&case.ensures, &scene)?;
                    claims.extend(self.under(guard, "ensures", values));
                }
                Some(exception) => {
                    for clause in &case.exsures {
                        let applies =
                            self.typing.has_type(&mut self.terms, exception, &clause.it.0);
                        let (applies, value) =
                            (self.terms.and(guard, applies), self.evaluate(&clause.it.1, &scene)?);
                        claims.extend(self.under(applies, "exsures", vec![clause.with(value)]));
                    }
                }
            }
        }
        claims.extend(self.invariants(binding, &scene, moment)?);
        Ok(claims)
    }

    /// Gives the class's ghost fields their first values: the static ones for `null`.
    pub(super) fn initialize_ghosts(&mut self, state: &mut State, object: Term) -> Supported {
        let class = self.class_spec(&self.subject.class.ty())?;
        for (field, value) in
            class.initial_values.iter().filter(|each| each.0.is_static == (object == NULL))
        {
            let value = self.stored_form(value, &self.own.scene.on_exit(state.memory, None))?;
            self.initialize(state, Region::of_field(field.clone(), object), value);
        }
        Ok(())
    }

    pub(super) fn enter(&mut self, mut state: State) -> Supported<State> {
        let (class, method, spec) = (&self.subject.class, &self.subject.method, &self.subject.spec);
        method.parameters.iter().chain([&method.result]).try_for_each(computable)?;
        let mut arguments: Vec<_> =
            method.parameters.iter().map(|ty| self.any_value(&mut state, ty)).collect();
        let mut class_spec = self.class_spec(&class.ty())?;
        if method.is_constructor() {
            let this = self.terms.symbol(Sort::Id, (1, i64::MAX));
            self.claim_number(&mut state, this);
            let top = state.memory.top;
            self.assume_typed(&mut state, this, &class.ty(), top);
            self.clear_fields(&mut state, this, self.world.instance_fields(&class.name));
            arguments.insert(0, this);
        } else if method.is_class_initializer() {
            self.clear_fields(
                &mut state,
                NULL,
                class.fields.iter().filter(|field| field.is_static).cloned().collect(),
            );
            let mut alone = self.world.ancestry_of(class);
            alone.known.truncate(1);
            class_spec = Rc::new(spec::class_spec(self.world, &alone)?);
        } else if !method.is_static() {
            arguments.insert(0, self.any_object(&mut state, &class.ty()));
        }
        state.registers = parameters(method, &arguments);
        let own = Rc::new(self.bind(
            method,
            spec,
            class_spec,
            Scene::on_entry(state.registers.clone(), state.memory),
        )?);
        self.own = own.clone();
        if method.is_class_initializer() {
            self.initialize_ghosts(&mut state, NULL)?;
        }
        for (_, invariant) in self.invariants(&own, &own.scene, Moment::Entry)? {
            self.assume(&mut state, invariant.it);
        }
        let has_invariants =
            !own.class.invariants.is_empty() || !own.class.static_invariants.is_empty();
        for (case, &precondition) in spec
            .cases
            .iter()
            .zip(&own.preconditions)
            .filter(|each| *each.1 != TRUE || has_invariants)
        {
            let line = case.requires.first().and_then(|clause| clause.line).or(self.line());
            self.preconditions.push((line, self.terms.and(state.facts, precondition)));
        }
        let some_case = self.terms.any(own.preconditions.iter().copied());
        self.assume(&mut state, some_case);
        Ok(state)
    }

    pub(super) fn leave(&mut self) -> Supported {
        let own = self.own.clone();
        self.at = 0;
        for (moment, ends) in [
            (Moment::Return, std::mem::take(&mut self.returns)),
            (Moment::Throw, std::mem::take(&mut self.escapes)),
        ] {
            if ends.iter().any(|end| !end.monitors.is_empty()) {
                return Err("it may end while it holds a monitor".to_owned());
            }
            let ends =
                ends.into_iter().map(|end| State { registers: Rc::default(), ..end }).collect();
            let Some(state) = self.merge(ends)? else { continue };
            let outcome = state.stack.first().and_then(|value| value.term());
            let mut claims = self.postconditions(&own, state.memory, outcome, moment)?;
            claims.extend(self.bystanders(&state)?);
            for (kind, claim) in claims {
                let is_unusual = moment == Moment::Throw && kind != "exsures";
                self.oblige_clause(
                    &state,
                    kind,
                    &claim,
                    if is_unusual { ", after an exception" } else { "" },
                );
                if let Some(obligation) = self.obligations.last_mut() {
                    (obligation.offset, obligation.result) =
                        (None, outcome.filter(|_| moment == Moment::Return));
                }
            }
        }
        Ok(())
    }

    /// An object that the method writes to, though it is no argument, must not lose its invariant.
    fn bystanders(&mut self, state: &State) -> Supported<Claims> {
        let (own, mut claims) = (self.own.clone(), Claims::new());
        for (owner, objects) in self.touched.clone().into_iter().filter(|_| !own.spec.is_helper) {
            let ty = Type::Class(owner.clone());
            let declared = (!own.method.is_static()).then(|| (0, self.subject.class.ty()));
            let declared = declared
                .into_iter()
                .chain(own.method.registers().map(|(register, ty)| (register, ty.clone())));
            let covered = declared.filter(|each| self.world.is_subtype(&each.1, &ty) == Some(true));
            let covered: Vec<_> =
                covered.filter_map(|each| own.scene.parameter(each.0)).chain([NULL]).collect();
            let class = self.class_spec(&ty)?;
            if class.invariants.is_empty() || objects.iter().all(|object| covered.contains(object))
            {
                continue;
            }
            let object = self.terms.symbol(Sort::Id, (1, i64::MAX));
            let mut changes = Vec::new();
            for field in self
                .world
                .instance_fields(&owner)
                .into_iter()
                .filter(|field| !field.ty.is_floating())
            {
                let cell = self.field_cell(Key::Field(field), object);
                let [before, after] =
                    [own.scene.old, state.memory].map(|memory| self.read(memory, &cell));
                changes.push(self.terms.differ(before, after));
            }
            let held = self.of_object(&class.invariants, object, &own.scene)?;
            let mut conditions =
                vec![self.terms.any(changes), self.terms.less(object, own.scene.old.top)];
            conditions.extend(held.iter().map(|invariant| invariant.it));
            let was_intact = self.terms.all(conditions);
            let made = objects.iter().filter(|&made| self.typing.exact.contains_key(made));
            let is_made: Vec<_> = made.map(|&made| self.terms.equal(object, made)).collect();
            let is_new = [
                self.terms.any(is_made),
                self.terms.at_most(own.scene.old.top, object),
                self.terms.less(object, state.memory.top),
            ];
            let is_new = self.terms.all(is_new);
            let is_bound = self.terms.or(was_intact, is_new);
            let holds =
                self.of_object(&class.invariants, object, &own.scene.on_exit(state.memory, None))?;
            let renamed = |value: Stated<Term>| Stated {
                text: format!("{}, of another {ty}", value.text).into(),
                line: None,
                ..value
            };
            claims.extend(self.under(
                is_bound,
                "invariant",
                holds.into_iter().map(renamed).collect(),
            ));
        }
        Ok(claims)
    }

    /// What a counterexample shows of the entry state, and formulas that keep its arrays short.
    pub(super) fn watch_inputs(&mut self) -> (Vec<Watch>, [Term; 2]) {
        let (own, keys) = (self.own.clone(), self.heaps.reads.clone());
        let mut roots = Vec::new();
        if !own.method.is_static() && !own.method.is_constructor() {
            roots.extend(
                own.scene
                    .parameter(0)
                    .map(|this| Watch::plain("this".to_owned(), self.subject.class.ty(), this)),
            );
        }
        for (position, (register, ty)) in own.method.registers().enumerate() {
            let name = parameter_name(&own.method, register, position);
            roots.extend(
                own.scene.parameter(register).map(|term| Watch::plain(name, ty.clone(), term)),
            );
        }
        let (world, heaps, typing) = (self.world, &mut self.heaps, &mut self.typing);
        counterexample::unfold(
            world,
            &mut self.terms,
            roots,
            &keys,
            |terms, cell: Option<&Cell>, object| match cell {
                Some(cell) => heaps.read(terms, typing, own.scene.old.heap, cell),
                None => typing.length(terms, object),
            },
        )
    }
}

fn parameter_name(method: &MethodRef, register: u32, position: usize) -> String {
    let variable = method.variables_at(0).find(|variable| variable.register == register);
    variable.map_or_else(|| format!("arg{position}"), |variable| variable.name.to_string())
}
