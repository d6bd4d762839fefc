//! Dynamic types and array lengths, which never change.
//!
//! Subtyping is an uninterpreted relation. Its laws are stated for the types that a method mentions, without
//! quantifiers, so that the solver can find models. Nothing assumes that the known classes are all there are.

use std::collections::{BTreeSet, HashMap};

use super::term::{Definition, FALSE, Function, NULL, Op, Sort, TRUE, Term, Terms};
use crate::classfile::access;
use crate::contract::types::{OBJECT, Type};
use crate::contract::world::World;

/// The laws are quadratic in these.
const MAX_TYPES: usize = 200;
const MAX_PAIRS: usize = 100_000;

/// A fact, after the terms that it is about.
pub type Law = (Vec<Term>, Term);

pub struct Typing<'w> {
    world: &'w World,
    type_of: Function,
    element: Function,
    subtype: Function,
    length: Function,
    /// A type is its position here.
    known: Vec<Type>,
    /// The objects that the method itself allocates.
    pub exact: HashMap<Term, Type>,
    /// The type terms that are not constants, and those of them on the right of a subtype relation.
    unknown: BTreeSet<Term>,
    upper: BTreeSet<Term>,
}

impl<'w> Typing<'w> {
    pub fn new(world: &'w World, terms: &mut Terms) -> Self {
        Self {
            world,
            type_of: terms.uninterpreted(&[Sort::Id], Sort::Id, 0),
            element: terms.uninterpreted(&[Sort::Id], Sort::Id, 0),
            subtype: terms.uninterpreted(&[Sort::Id, Sort::Id], Sort::Bool, 0),
            length: terms.uninterpreted(&[Sort::Id], Sort::Int, 0),
            known: Vec::new(),
            exact: HashMap::new(),
            unknown: BTreeSet::new(),
            upper: BTreeSet::new(),
        }
    }

    pub fn length(&self, terms: &mut Terms, array: Term) -> Term {
        let raw = terms.apply(self.length, &[array]);
        terms.confine(raw, (0, i32::MAX.into()))
    }

    pub fn constant(&mut self, terms: &mut Terms, ty: &Type) -> Term {
        let position = self.known.iter().position(|known| known == ty).unwrap_or_else(|| {
            self.known.push(ty.clone());
            self.known.len() - 1
        });
        terms.constant(Sort::Id, position as i64)
    }

    fn known(&self, terms: &Terms, ty: Term) -> Option<&Type> {
        self.known.get(usize::try_from(terms.value(ty)?).ok()?)
    }

    fn noted(&mut self, ty: Term) -> Term {
        self.unknown.insert(ty);
        ty
    }

    pub fn type_of(&mut self, terms: &mut Terms, object: Term) -> Term {
        match self.exact.get(&object).cloned() {
            Some(ty) => self.constant(terms, &ty),
            None => self.noted(terms.apply(self.type_of, &[object])),
        }
    }

    /// Says what type a new object has.
    pub fn allocate(&mut self, terms: &mut Terms, object: Term, ty: &Type) -> Term {
        let (actual, stated) = (self.type_of(terms, object), self.constant(terms, ty));
        self.exact.insert(object, ty.clone());
        terms.equal(actual, stated)
    }

    pub fn element_type(&mut self, terms: &mut Terms, ty: Term) -> Term {
        match self.known(terms, ty).and_then(Type::element).cloned() {
            Some(element) => self.constant(terms, &element),
            None => self.noted(terms.apply(self.element, &[ty])),
        }
    }

    pub fn is_subtype(&mut self, terms: &mut Terms, sub: Term, sup: Term) -> Term {
        let known = self.known(terms, sub).zip(self.known(terms, sup));
        if let Some(answer) = known.and_then(|(sub, sup)| self.world.is_subtype(sub, sup)) {
            return if answer { TRUE } else { FALSE };
        }
        if terms.value(sup).is_none() {
            self.upper.insert(sup);
            self.unknown.insert(sub);
        }
        terms.apply(self.subtype, &[sub, sup])
    }

    /// For an object that is not `null`.
    pub fn has_type(&mut self, terms: &mut Terms, object: Term, ty: &Type) -> Term {
        if ty.class_name().is_some_and(|name| **name == *OBJECT) {
            return TRUE;
        }
        let (actual, wanted) = (self.type_of(terms, object), self.constant(terms, ty));
        self.is_subtype(terms, actual, wanted)
    }

    pub fn is_null_or(&mut self, terms: &mut Terms, object: Term, ty: &Type) -> Term {
        let (is_null, has_type) = (terms.equal(object, NULL), self.has_type(terms, object, ty));
        terms.or(is_null, has_type)
    }

    pub fn is_instance(&mut self, terms: &mut Terms, object: Term, ty: &Type) -> Term {
        let (is_object, has_type) = (terms.differ(object, NULL), self.has_type(terms, object, ty));
        terms.and(is_object, has_type)
    }

    pub fn is_boolean_array(&mut self, terms: &mut Terms, array: Term) -> Term {
        // Not noted: it needs no law, and the heap asks it of a variable.
        let (actual, booleans) =
            (terms.apply(self.type_of, &[array]), self.constant(terms, &Type::Boolean.array()));
        terms.equal(actual, booleans)
    }

    /// Whether `aastore` accepts the value.
    pub fn fits_array(&mut self, terms: &mut Terms, value: Term, array: Term) -> Term {
        let (actual, array) = (self.type_of(terms, value), self.type_of(terms, array));
        let element = self.element_type(terms, array);
        let (is_null, fits) = (terms.equal(value, NULL), self.is_subtype(terms, actual, element));
        terms.or(is_null, fits)
    }

    /// What the verifier guarantees of a value declared as `ty`. It lets any object pass for an interface.
    pub fn verified(&self, ty: &Type) -> Type {
        match ty {
            Type::Class(name) if !self.world.is_proper_class(name) => Type::class(OBJECT),
            Type::Null => Type::class(OBJECT),
            Type::Array(element) => self.verified(element).array(),
            _ => ty.clone(),
        }
    }

    fn has_no_subtypes(&self, ty: &Type) -> bool {
        match ty {
            Type::Class(name) => {
                self.world.find(name).is_some_and(|known| known.flags & access::FINAL != 0)
            }
            Type::Array(element) => self.has_no_subtypes(element),
            _ => true,
        }
    }

    fn are_disjoint(&self, one: &Type, other: &Type) -> bool {
        let is_class =
            |ty: &Type| ty.class_name().is_none_or(|name| self.world.is_proper_class(name));
        match (one, other) {
            (Type::Array(one), Type::Array(other)) => self.are_disjoint(one, other),
            _ => {
                let is_apart = |sub, sup| self.world.is_subtype(sub, sup) == Some(false);
                is_apart(one, other)
                    && is_apart(other, one)
                    && (is_class(one) && is_class(other)
                        || one.element().or(other.element()).is_some())
            }
        }
    }

    /// What holds of the type `ty`, whichever it is.
    fn laws_of_one(&self, terms: &mut Terms, ty: Term) -> Term {
        let constants: Vec<_> = (0..self.known.len())
            .map(|position| terms.constant(Sort::Id, position as i64))
            .collect();
        let element = terms.apply(self.element, &[ty]);
        let below = |terms: &mut Terms, ty: Term, wanted: &Type| {
            let position = self.known.iter().position(|known| known == wanted);
            position.map_or(FALSE, |position| terms.apply(self.subtype, &[ty, constants[position]]))
        };
        let mut laws = vec![terms.apply(self.subtype, &[ty, ty])];
        for (one, &constant) in self.known.iter().zip(&constants) {
            let is_one = below(terms, ty, one);
            let mut consequences =
                vec![if self.has_no_subtypes(one) { terms.equal(ty, constant) } else { TRUE }];
            for other in self.known.iter().filter(|&other| other != one) {
                let is_other = below(terms, ty, other);
                if self.world.is_subtype(one, other) == Some(true) {
                    consequences.push(is_other);
                } else if self.are_disjoint(one, other) {
                    consequences.push(terms.not(is_other));
                }
            }
            if let Some(inner) = one.element().filter(|inner| inner.is_reference()) {
                let parts =
                    [below(terms, ty, &Type::class(OBJECT).array()), below(terms, element, inner)];
                let is_covariant = terms.all(parts);
                laws.push(terms.equal(is_one, is_covariant));
            }
            let consequences = terms.all(consequences);
            laws.push(terms.implies(is_one, consequences));
        }
        terms.all(laws)
    }

    fn transitive(&self, terms: &mut Terms, [low, middle, high]: [Term; 3]) -> Term {
        let [first, second, whole] = [[low, middle], [middle, high], [low, high]]
            .map(|pair| terms.apply(self.subtype, &pair));
        let both = terms.and(first, second);
        terms.implies(both, whole)
    }

    fn laws_of_constants(&mut self, terms: &mut Terms) -> Term {
        let mut laws = Vec::new();
        for sub in self.known.clone() {
            let constant = self.constant(terms, &sub);
            if let Some(element) = sub.element() {
                let (actual, stated) =
                    (terms.apply(self.element, &[constant]), self.constant(terms, element));
                laws.push(terms.equal(actual, stated));
            }
            for sup in self.known.clone() {
                let pair = [constant, self.constant(terms, &sup)];
                let (relation, answer) =
                    (terms.apply(self.subtype, &pair), self.is_subtype(terms, pair[0], pair[1]));
                laws.push(terms.equal(relation, answer));
            }
        }
        terms.all(laws)
    }

    pub fn laws(&mut self, terms: &mut Terms) -> Result<Vec<Law>, String> {
        let object = self.constant(terms, &Type::class(OBJECT));
        let mut position = 0;
        while let Some(ty) = self.known.get(position).cloned().filter(|_| position <= MAX_TYPES) {
            if let Some(element) = ty.element() {
                self.constant(terms, element);
                self.constant(terms, &Type::class(OBJECT).array());
            }
            position += 1;
        }
        if self.known.len() > MAX_TYPES || self.unknown.len() * self.upper.len() > MAX_PAIRS {
            return Err("it speaks of too many types".to_owned());
        }
        let parameters @ [low, high] = [Sort::Id; 2].map(|sort| terms.variable(sort));
        let constants: Vec<_> = (0..self.known.len())
            .map(|position| terms.constant(Sort::Id, position as i64))
            .collect();
        let chains = constants.iter().flat_map(|&known| [[low, high, known], [low, known, high]]);
        let chains: Vec<_> = chains.map(|chain| self.transitive(terms, chain)).collect();
        let (of_one, of_two, of_constants) =
            (self.laws_of_one(terms, low), terms.all(chains), self.laws_of_constants(terms));
        let [of_one, of_two] = [(of_one, 1), (of_two, 2)].map(|(body, arity)| {
            let parameters = parameters[..arity].to_vec();
            terms.function(Definition {
                parameters,
                sort: Sort::Bool,
                range: (0, 1),
                epoch: 0,
                body: Some(body),
            })
        });

        let mut laws = Vec::new();
        let mut state = |terms: &mut Terms, about: Vec<Term>, law: Term| {
            laws.push((about, terms.for_all(terms[law].free.clone(), law)))
        };
        for &ty in &self.unknown {
            let is_of_object = terms[ty].op == Op::Apply(self.type_of);
            let parts = [
                terms.apply(of_one, &[ty]),
                if is_of_object { terms.apply(self.subtype, &[ty, object]) } else { TRUE },
            ];
            let law = terms.all(parts);
            state(terms, vec![ty], law);
            state(terms, vec![ty], of_constants);
            for &upper in self.upper.iter().filter(|&&upper| upper != ty) {
                let law = terms.apply(of_two, &[ty, upper]);
                state(terms, vec![ty, upper], law);
                for &highest in
                    self.upper.iter().filter(|&&other| self.upper.len() <= 8 && other != upper)
                {
                    let law = self.transitive(terms, [ty, upper, highest]);
                    state(terms, vec![ty, upper, highest], law);
                }
            }
        }
        Ok(laws)
    }
}
