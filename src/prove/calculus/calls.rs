//! Calls, by the callee's contract.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use super::contracts::{Binding, Moment};
use super::evaluate::{Scene, computable, location_key, parameters};
use super::state::State;
use super::{Calculus, Subject, Supported, conditions_with};
use crate::classfile::opcode::{INVOKEDYNAMIC, INVOKESPECIAL, INVOKESTATIC};
use crate::classfile::pool::tag;
use crate::classfile::{Reader, access, u16_at, u16s};
use crate::contract::class::{Class, Method};
use crate::contract::expr::Location;
use crate::contract::flow::Node;
use crate::contract::spec::{self, MethodSpec};
use crate::contract::types::{Name, STRING, THROWABLE, Type};
use crate::contract::world::MethodRef;
use crate::prove::counterexample::Landmark;
use crate::prove::heap::{Cell, Frame, Havoc, Key};
use crate::prove::term::{FALSE, Sort, TRUE, Term, range_of};

/// Methods without a contract whose code is read for one caller.
const MAX_INFERENCES: usize = 64;

/// By class and index: the contract that a method without one plainly keeps.
#[derive(Default)]
pub struct Inferences(HashMap<(Name, usize), Option<MethodSpec>>);

enum Callee {
    Known(MethodRef, MethodSpec),
    /// `+` on strings and numbers.
    Concatenation,
    /// It may change and throw anything.
    Unknown,
}

impl Calculus<'_> {
    fn is_concatenation(&self, node: &Node, signature: &Method) -> Option<bool> {
        let pool = &self.file.pool;
        let mut table =
            Reader::new(self.file.attributes.find(pool, b"BootstrapMethods")?.get(2..)?);
        for _ in 0..pool.first(u16_at(node.bytes, 1)) {
            table.u16().and_then(|_| table.table(2)).ok()?;
        }
        let factory = pool.reference(u16_at(pool.contents(table.u16().ok()?).get(..3)?, 1));
        let is_plain = |ty: &Type| !ty.is_reference() || *ty == Type::class(STRING);
        let mut constants = u16s(table.table(2).ok()?);
        Some(
            pool.class_name(factory.owner)? == b"java/lang/invoke/StringConcatFactory"
                && constants.all(|index| pool.tag(index) == tag::STRING)
                && signature.parameters.iter().all(is_plain),
        )
    }

    fn callee(&mut self, node: &Node) -> Supported<Callee> {
        let [owner, name, descriptor] = self.member(node);
        if node.opcode() == INVOKEDYNAMIC {
            let is_concatenation =
                self.is_concatenation(node, &Method::declared(&name, &descriptor, 0)) == Some(true);
            return Ok(if is_concatenation { Callee::Concatenation } else { Callee::Unknown });
        }
        let Some(method) = spec::callee(self.world, &owner, &name, &descriptor) else {
            return Ok(Callee::Unknown);
        };
        if method.is_static() != (node.opcode() == INVOKESTATIC) {
            return Err(format!("its call of {owner}.{name} would not link"));
        }
        self.spend(100)?;
        let spec = spec::method_spec(self.world, &self.world.ancestry(&owner), &method)?;
        let spec = if spec.is_binding {
            Some(spec)
        } else {
            self.infer(&method, node.opcode() == INVOKESPECIAL && method.is_constructor())
        };
        Ok(spec.map_or(Callee::Unknown, |spec| Callee::Known(method, spec)))
    }

    /// A method without a contract may change anything. That it throws nothing is only believed where its code needs
    /// no solver to show it. Of a constructor, likewise that it writes only its own object.
    fn infer(&mut self, method: &MethodRef, is_constructor: bool) -> Option<MethodSpec> {
        let key = (method.class.name.clone(), method.index);
        if let Some(known) = self.inferences.0.get(&key) {
            return known.clone();
        }
        let overrides = |class: &Arc<Class>| {
            class.name != method.class.name
                && class.method(&method.name, &method.descriptor).is_some()
                && self.world.is_subtype(&class.ty(), &method.class.ty()) != Some(false)
        };
        let is_open = method.is_virtual()
            && (method.class.flags & access::INTERFACE != 0 || self.world.inputs().any(overrides));
        if is_open || !method.has_code || self.inferences.0.len() >= MAX_INFERENCES {
            return None;
        }
        self.inferences.0.insert(key.clone(), None);
        let mut pure = MethodSpec::unconstrained();
        pure.cases[0].modifies = Some(Vec::new());
        let is_kept = |spec: &MethodSpec| {
            let subject =
                Subject { class: method.class.clone(), method: method.clone(), spec: spec.clone() };
            let conditions = conditions_with(self.world, &subject, self.inferences);
            conditions.is_ok_and(|conditions| {
                conditions.obligations.iter().all(|obligation| obligation.failure == FALSE)
            })
        };
        let spec = is_constructor
            .then_some(pure)
            .into_iter()
            .chain([MethodSpec::unconstrained()])
            .find(is_kept);
        self.inferences.0.insert(key, spec.clone());
        spec
    }

    /// `None` for all.
    pub(super) fn keys_written_by_call(&mut self, node: &Node) -> Supported<Option<Vec<Key>>> {
        let (method, spec) = match self.callee(node)? {
            Callee::Known(method, spec) => (method, spec),
            Callee::Concatenation => return Ok(Some(Vec::new())),
            Callee::Unknown => return Ok(None),
        };
        let own_fields = if method.is_constructor() {
            self.world.instance_fields(&method.class.name)
        } else {
            Vec::new()
        };
        let lists =
            spec.cases.iter().map(|case| case.modifies.as_deref()).collect::<Option<Vec<_>>>();
        let locations = lists
            .map(|lists| lists.concat())
            .filter(|all| !all.iter().any(|each| matches!(each, Location::Everything)));
        Ok(locations.map(|all| {
            all.iter()
                .filter_map(location_key)
                .chain(own_fields.into_iter().map(Key::Field))
                .collect()
        }))
    }

    pub(super) fn invoke(&mut self, state: &mut State, node: &Node) -> Supported {
        let [owner, name, descriptor] = self.member(node);
        let signature = Method::declared(&name, &descriptor, 0);
        signature.parameters.iter().chain([&signature.result]).try_for_each(computable)?;
        let title = match node.opcode() {
            INVOKEDYNAMIC => format!("the call site {name}"),
            _ => format!("{}.{name}", Type::of_class_name(&owner)),
        };
        let mut arguments = signature
            .parameters
            .iter()
            .rev()
            .map(|ty| state.pop(&self.terms, Sort::of(ty)))
            .collect::<Supported<Vec<_>>>()?;
        let callee = self.callee(node)?;
        for (&argument, ty) in arguments
            .iter()
            .zip(signature.parameters.iter().rev())
            .filter(|_| matches!(callee, Callee::Known(..)))
        {
            let fits = self.terms.is_within(argument, range_of(ty));
            self.require(state, "range", || format!("an argument of {title} is a {ty}"), fits);
        }
        if !matches!(node.opcode(), INVOKESTATIC | INVOKEDYNAMIC) {
            let receiver = state.pop(&self.terms, Sort::Id)?;
            self.dereference(state, receiver)?;
            arguments.push(receiver);
        }
        arguments.reverse();
        let own = self.own.clone();
        let this = own.scene.parameter(0).filter(|&this| {
            own.method.is_constructor()
                && signature.is_constructor()
                && arguments.first() == Some(&this)
        });
        let is_delegation = owner == own.method.class.name;
        if this.is_some_and(|this| {
            is_delegation && self.touched.get(&owner).is_some_and(|objects| objects.contains(&this))
        }) {
            return Err(
                "it writes a field before it calls another constructor of its class".to_owned()
            );
        }

        let result = match callee {
            Callee::Known(method, spec) => {
                let (class, scene) = (
                    self.class_spec(&method.class.ty())?,
                    Scene::on_entry(parameters(&method, &arguments), state.memory),
                );
                let binding = self.bind(&method, &spec, class, scene)?;
                self.call_by_contract(state, &binding, &title)?
            }
            Callee::Concatenation => {
                self.advance_top(state);
                Some(self.any_object(state, &signature.result))
            }
            Callee::Unknown => {
                self.forget(
                    state,
                    &Rc::new(Frame { cases: vec![(TRUE, None)], first_new: state.memory.top }),
                    &title,
                );
                self.note_missing_contract(state, &title);
                let (thrown, exception) = self.split_off_throw(state);
                self.throw(thrown, exception, "throw", format!("{title} throws nothing"))?;
                self.any_result(state, &signature.result)
            }
        };
        result.into_iter().for_each(|result| state.push(&self.terms, result));
        this.filter(|_| !is_delegation).map_or(Ok(()), |this| self.initialize_ghosts(state, this))
    }

    fn note_missing_contract(&mut self, state: &State, title: &str) {
        let caveat = Some(format!("{title} has no contract"));
        self.landmarks.push(Landmark {
            path: state.path,
            place: String::new(),
            caveat,
            variables: Vec::new(),
        });
    }

    fn any_result(&mut self, state: &mut State, ty: &Type) -> Option<Term> {
        (*ty != Type::Void).then(|| self.any_value(state, ty))
    }

    /// Leaves in `state` the executions in which the call returns.
    fn split_off_throw(&mut self, state: &mut State) -> (State, Term) {
        let returns = self.terms.symbol(Sort::Bool, Sort::Bool.range());
        let throws = self.terms.not(returns);
        let mut thrown = self.branch(state, throws);
        state.path = self.terms.and(state.path, returns);
        let exception = self.any_object(&mut thrown, &Type::class(THROWABLE));
        (thrown, exception)
    }

    fn call_by_contract(
        &mut self,
        state: &mut State,
        callee: &Binding,
        title: &str,
    ) -> Supported<Option<Term>> {
        self.check_call(state, callee, title)?;
        if !callee.spec.is_binding && !callee.method.is_constructor() {
            self.note_missing_contract(state, title);
        }
        self.forget(state, &callee.frame, title);
        if callee.spec.may_throw() {
            let (mut thrown, exception) = self.split_off_throw(state);
            let permitted = self.permits(callee, exception);
            self.assume(&mut thrown, permitted);
            for (_, fact) in
                self.postconditions(callee, thrown.memory, Some(exception), Moment::Throw)?
            {
                self.assume(&mut thrown, fact.it);
            }
            self.throw(thrown, exception, "throw", format!("{title} throws nothing"))?;
        }
        let result = self.any_result(state, &callee.method.result);
        for (_, fact) in self.postconditions(callee, state.memory, result, Moment::Return)? {
            self.assume(state, fact.it);
        }
        Ok(result)
    }

    fn check_call(&mut self, state: &mut State, callee: &Binding, title: &str) -> Supported {
        let own = self.own.clone();
        if self.world.is_subtype(&self.subject.class.ty(), &callee.method.class.ty()) != Some(true)
        {
            let held_on_entry = self.conjunction(&callee.class.static_invariants, &own.scene)?;
            self.assume(state, held_on_entry);
        }
        for (kind, invariant) in self.invariants(callee, &callee.scene, Moment::Entry)? {
            self.require(
                state,
                kind,
                || format!("{}, at the call of {title}", invariant.text),
                invariant.it,
            );
        }
        if let [case] = &callee.spec.cases[..] {
            for clause in self.values(&case.requires, &callee.scene)? {
                self.oblige(state, "requires", format!("{title} {}", clause.text), clause.it);
                self.assume(state, clause.it);
            }
        } else {
            let some_case = self.terms.any(callee.preconditions.iter().copied());
            self.require(
                state,
                "requires",
                || format!("some case of the contract of {title} applies"),
                some_case,
            );
        }
        Ok(())
    }

    /// Checks that the caller may write what the callee may, and forgets that.
    fn forget(&mut self, state: &mut State, frame: &Rc<Frame>, title: &str) {
        let listed: BTreeSet<_> = frame
            .cases
            .iter()
            .flat_map(|case| case.1.iter().flatten())
            .map(|region| region.key.clone())
            .collect();
        for (kind, outer) in self.frames() {
            let (unlimited, is_free) = (
                frame.allows_everything(&mut self.terms),
                outer.allows_everything(&mut self.terms),
            );
            let mut claims = vec![self.terms.implies(unlimited, is_free)];
            for key in listed.iter().filter(|_| is_free != TRUE) {
                let (cell, exists) = self.any_cell(key, state.memory.top);
                let (inner, outer) =
                    (frame.allows(&mut self.terms, &cell), outer.allows(&mut self.terms, &cell));
                let is_written = self.terms.and(exists, inner);
                claims.push(self.terms.implies(is_written, outer));
            }
            let claim = self.terms.all(claims);
            self.require(state, kind, || format!("{kind} allows what {title} may change"), claim);
        }
        match frame.regions() {
            Some(regions) => regions
                .iter()
                .for_each(|region| self.note_write(Some((&region.key, region.object)))),
            None => self.note_write(None),
        }
        self.advance_top(state);
        let havoc = Havoc {
            keys: frame.regions().map(|_| listed),
            frames: vec![frame.clone()],
            of_loop: None,
        };
        state.memory.heap =
            self.heaps.havoc(&self.terms, state.memory.heap, havoc, state.memory.top);
    }

    /// An arbitrary cell, and whether it exists.
    fn any_cell(&mut self, key: &Key, top: Term) -> (Cell, Term) {
        let is_static = matches!(key, Key::Field(field) if field.is_static);
        let object = self.terms.symbol(Sort::Id, if is_static { (0, 0) } else { (1, i64::MAX) });
        let (mut cell, mut exists) =
            (self.field_cell(key.clone(), object), self.terms.less(object, top));
        if matches!(key, Key::Elements(_)) {
            cell.index = self.terms.symbol(Sort::Int, Sort::Int.range());
            let length = self.typing.length(&mut self.terms, object);
            let is_inside = self.terms.is_below(cell.index, length);
            exists = self.terms.and(exists, is_inside);
        }
        (cell, exists)
    }
}
