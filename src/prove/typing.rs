//! Dynamic types and array lengths. These never change, so they are no part of the heap.
//!
//! Subtyping is an uninterpreted relation. Its laws are stated only for the types that a method
//! mentions, without quantifiers, so that the solver can find models. A law that is left out can
//! cost a proof, but never gives a false one.
//!
//! No law says that the known classes are all there are, since any class may be loaded later.

use std::collections::{BTreeSet, HashMap};

use super::term::{FALSE, Function, Interval, NULL, Sort, TRUE, Term, TermOp, Terms};
use crate::contract::types::{JavaType, OBJECT};
use crate::contract::visible::VisibleClasses;
use crate::limits::proofs::{SUPERTYPES_FOR_TRIPLES, TYPE_PAIRS, TYPES};

/// A fact about subtyping that holds on every JVM.
pub struct TypeLaw {
    /// The law is only of use to a query that has all of these terms.
    pub about: Vec<Term>,
    pub formula: Term,
}

impl TypeLaw {
    /// States a law for all values of its variables, which it has if its types are those of objects
    /// inside a quantifier.
    fn new(terms: &mut Terms, about: &[Term], formula: Term) -> Self {
        let variables = terms[formula].free_variables.clone();
        Self { about: about.to_vec(), formula: terms.for_all(&variables, formula) }
    }
}

/// The types that one method's formulas speak of.
pub struct Typing<'c> {
    classes: &'c VisibleClasses,
    /// Gives an object's class.
    type_of: Function,
    /// Gives an array type's element type.
    element: Function,
    /// Says whether one type is a subtype of another.
    subtype: Function,
    /// Gives an array's length.
    length: Function,
    /// The types that have been named. The constant for each is its position here.
    named_types: Vec<JavaType>,
    /// The exact type of each object that the method itself allocates.
    allocated: HashMap<Term, JavaType>,
    /// The type terms for which laws must be stated.
    dynamic_types: BTreeSet<Term>,
    /// The type terms other than constants that stand on the right of a subtype relation.
    dynamic_supertypes: BTreeSet<Term>,
}

impl<'c> Typing<'c> {
    pub fn new(classes: &'c VisibleClasses, terms: &mut Terms) -> Self {
        Self {
            classes,
            type_of: terms.uninterpreted(&[Sort::Id], Sort::Id, 0),
            element: terms.uninterpreted(&[Sort::Id], Sort::Id, 0),
            subtype: terms.uninterpreted(&[Sort::Id, Sort::Id], Sort::Bool, 0),
            length: terms.uninterpreted(&[Sort::Id], Sort::Int, 0),
            named_types: Vec::new(),
            allocated: HashMap::new(),
            dynamic_types: BTreeSet::new(),
            dynamic_supertypes: BTreeSet::new(),
        }
    }

    pub fn length(&self, terms: &mut Terms, array: Term) -> Term {
        let unbounded = terms.apply(self.length, &[array]);
        terms.confine(unbounded, Interval::NON_NEGATIVE_INT)
    }

    /// Returns the constant that stands for a type.
    pub fn constant(&mut self, terms: &mut Terms, ty: &JavaType) -> Term {
        let position = self.position_of(ty).unwrap_or(self.named_types.len());
        if position == self.named_types.len() {
            self.named_types.push(ty.clone());
        }
        constant_at(terms, position)
    }

    fn position_of(&self, ty: &JavaType) -> Option<usize> {
        self.named_types.iter().position(|named| named == ty)
    }

    /// Returns the type that a term stands for, if the term is a constant.
    fn named_type(&self, terms: &Terms, ty: Term) -> Option<&JavaType> {
        let position = usize::try_from(terms.value(ty)?).ok()?;
        self.named_types.get(position)
    }

    /// Returns the exact type of an object, if the method itself allocates it.
    pub fn allocated_type(&self, object: Term) -> Option<&JavaType> {
        self.allocated.get(&object)
    }

    /// Returns the class of an object.
    pub fn type_of(&mut self, terms: &mut Terms, object: Term) -> Term {
        if let Some(exact) = self.allocated.get(&object).cloned() {
            return self.constant(terms, &exact);
        }
        let ty = terms.apply(self.type_of, &[object]);
        self.dynamic_types.insert(ty);
        ty
    }

    /// Notes the type of a new object. It returns the same as a formula, which the solver needs for
    /// the object's aliases.
    pub fn note_allocation(&mut self, terms: &mut Terms, object: Term, ty: &JavaType) -> Term {
        let actual = self.type_of(terms, object);
        let stated = self.constant(terms, ty);
        self.allocated.insert(object, ty.clone());
        terms.equal(actual, stated)
    }

    pub fn element_type(&mut self, terms: &mut Terms, array_type: Term) -> Term {
        if let Some(element) =
            self.named_type(terms, array_type).and_then(JavaType::element).cloned()
        {
            return self.constant(terms, &element);
        }
        let element = terms.apply(self.element, &[array_type]);
        self.dynamic_types.insert(element);
        element
    }

    pub fn is_subtype(&mut self, terms: &mut Terms, subtype: Term, supertype: Term) -> Term {
        if let Some(subtype) = self.named_type(terms, subtype)
            && let Some(supertype) = self.named_type(terms, supertype)
            && let Some(answer) = self.classes.is_subtype(subtype, supertype)
        {
            return if answer { TRUE } else { FALSE };
        }
        if terms.value(supertype).is_none() {
            self.dynamic_supertypes.insert(supertype);
            self.dynamic_types.insert(subtype);
        }
        terms.apply(self.subtype, &[subtype, supertype])
    }

    /// Makes the formula that an object, which is not `null`, is an instance of `ty`.
    pub fn has_type(&mut self, terms: &mut Terms, object: Term, ty: &JavaType) -> Term {
        if ty.class_name().is_some_and(|name| **name == *OBJECT) {
            return TRUE;
        }
        let actual = self.type_of(terms, object);
        let wanted = self.constant(terms, ty);
        self.is_subtype(terms, actual, wanted)
    }

    /// Makes the formula that `checkcast` accepts the reference.
    pub fn is_null_or_instance(
        &mut self,
        terms: &mut Terms,
        reference: Term,
        ty: &JavaType,
    ) -> Term {
        let is_null = terms.equal(reference, NULL);
        let has_type = self.has_type(terms, reference, ty);
        terms.or(is_null, has_type)
    }

    /// Makes the formula that `instanceof` is true of the reference.
    pub fn is_instance(&mut self, terms: &mut Terms, reference: Term, ty: &JavaType) -> Term {
        let is_object = terms.differ(reference, NULL);
        let has_type = self.has_type(terms, reference, ty);
        terms.and(is_object, has_type)
    }

    pub fn is_boolean_array(&mut self, terms: &mut Terms, array: Term) -> Term {
        // The heap asks this of a variable, whose laws would need a quantifier. It needs none.
        let actual = terms.apply(self.type_of, &[array]);
        let booleans = self.constant(terms, &JavaType::Boolean.array());
        terms.equal(actual, booleans)
    }

    /// Makes the formula that `aastore` accepts `value` for `array`.
    pub fn fits_array(&mut self, terms: &mut Terms, value: Term, array: Term) -> Term {
        let value_type = self.type_of(terms, value);
        let array_type = self.type_of(terms, array);
        let element_type = self.element_type(terms, array_type);
        let is_null = terms.equal(value, NULL);
        let fits = self.is_subtype(terms, value_type, element_type);
        terms.or(is_null, fits)
    }

    /// Returns the type that the verifier guarantees for a value that is declared as `ty`.
    ///
    /// It lets any object pass for an interface (JVMS 4.10.1.2), and a missing class may be one.
    pub fn verified_type(&self, ty: &JavaType) -> JavaType {
        match ty {
            JavaType::Class(name) if !self.classes.is_proper_class(name) => JavaType::class(OBJECT),
            JavaType::Null => JavaType::class(OBJECT),
            JavaType::Array(element) => self.verified_type(element).array(),
            _ => ty.clone(),
        }
    }

    /// States the laws of subtyping for all the types that have been mentioned.
    pub fn laws(&mut self, terms: &mut Terms) -> Result<Vec<TypeLaw>, String> {
        let object_type = self.constant(terms, &JavaType::class(OBJECT));
        self.name_element_types(terms);
        let pairs = self.dynamic_types.len() * self.dynamic_supertypes.len();
        if self.named_types.len() > TYPES || pairs > TYPE_PAIRS {
            return Err("it speaks of too many types".to_owned());
        }

        // The laws of one type and of two are written once, as functions.
        let lower = terms.variable(Sort::Id);
        let upper = terms.variable(Sort::Id);
        let chains = self.chains_through_named_types(terms, lower, upper);
        let of_one = self.laws_of_one_type(terms, lower);
        let of_two = terms.all(&chains);
        let of_named_types = self.laws_of_named_types(terms);
        let of_one = terms.predicate_function(&[lower], of_one, 0);
        let of_two = terms.predicate_function(&[lower, upper], of_two, 0);

        let mut laws = Vec::new();
        for &ty in &self.dynamic_types {
            let mut own = terms.apply(of_one, &[ty]);
            // An element type may be primitive, but the type of an object is not.
            if terms[ty].op == TermOp::Apply(self.type_of) {
                let is_object = terms.apply(self.subtype, &[ty, object_type]);
                own = terms.and(own, is_object);
            }
            laws.push(TypeLaw::new(terms, &[ty], own));
            laws.push(TypeLaw::new(terms, &[ty], of_named_types));

            for &supertype in self.dynamic_supertypes.iter().filter(|&&other| other != ty) {
                let law = terms.apply(of_two, &[ty, supertype]);
                laws.push(TypeLaw::new(terms, &[ty, supertype], law));
                laws.extend(self.laws_of_triples(terms, ty, supertype));
            }
        }
        Ok(laws)
    }

    /// Names the types that the laws of the named array types speak of.
    fn name_element_types(&mut self, terms: &mut Terms) {
        // The list grows while it is read, since an element may be an array too.
        for position in 0..=TYPES {
            let Some(ty) = self.named_types.get(position).cloned() else { break };
            if let Some(element) = ty.element() {
                self.constant(terms, element);
                self.constant(terms, &JavaType::class(OBJECT).array());
            }
        }
    }

    /// Makes the formula that `low <: middle` and `middle <: high` imply `low <: high`.
    fn transitivity(&self, terms: &mut Terms, low: Term, middle: Term, high: Term) -> Term {
        let first = terms.apply(self.subtype, &[low, middle]);
        let second = terms.apply(self.subtype, &[middle, high]);
        let whole = terms.apply(self.subtype, &[low, high]);
        let both = terms.and(first, second);
        terms.implies(both, whole)
    }

    /// States transitivity for two types with each named type above or between them.
    fn chains_through_named_types(&self, terms: &mut Terms, lower: Term, upper: Term) -> Vec<Term> {
        let mut chains = Vec::new();
        for position in 0..self.named_types.len() {
            let named = constant_at(terms, position);
            chains.push(self.transitivity(terms, lower, upper, named));
            chains.push(self.transitivity(terms, lower, named, upper));
        }
        chains
    }

    /// States transitivity for two types with each dynamic supertype above them.
    fn laws_of_triples(&self, terms: &mut Terms, low: Term, middle: Term) -> Vec<TypeLaw> {
        let mut laws = Vec::new();
        if self.dynamic_supertypes.len() <= SUPERTYPES_FOR_TRIPLES {
            for &high in self.dynamic_supertypes.iter().filter(|&&high| high != middle) {
                let law = self.transitivity(terms, low, middle, high);
                laws.push(TypeLaw::new(terms, &[low, middle, high], law));
            }
        }
        laws
    }

    /// Makes the formula that the term `ty` is a subtype of the named type `supertype`.
    fn is_below_named(&self, terms: &mut Terms, ty: Term, supertype: &JavaType) -> Term {
        let Some(position) = self.position_of(supertype) else { return FALSE };
        let supertype = constant_at(terms, position);
        terms.apply(self.subtype, &[ty, supertype])
    }

    /// States how any type `ty` relates to the named types.
    fn laws_of_one_type(&self, terms: &mut Terms, ty: Term) -> Term {
        let element = terms.apply(self.element, &[ty]);
        let mut laws = vec![terms.apply(self.subtype, &[ty, ty])];
        for (position, named) in self.named_types.iter().enumerate() {
            let is_below = self.is_below_named(terms, ty, named);
            let consequences = self.consequences_of_being_below(terms, ty, position);

            // Arrays of references are covariant (JLS 4.10.3).
            if let Some(named_element) = named.element()
                && named_element.is_reference()
            {
                let has_references =
                    self.is_below_named(terms, ty, &JavaType::class(OBJECT).array());
                let is_element_below = self.is_below_named(terms, element, named_element);
                let is_covariant = terms.and(has_references, is_element_below);
                laws.push(terms.equal(is_below, is_covariant));
            }

            let consequences = terms.all(&consequences);
            laws.push(terms.implies(is_below, consequences));
        }
        terms.all(&laws)
    }

    /// Lists what holds of `ty` if it is a subtype of the named type at `position`.
    fn consequences_of_being_below(
        &self,
        terms: &mut Terms,
        ty: Term,
        position: usize,
    ) -> Vec<Term> {
        let named = &self.named_types[position];
        let mut consequences = Vec::new();
        if self.has_no_subtypes(named) {
            let constant = constant_at(terms, position);
            consequences.push(terms.equal(ty, constant));
        }

        for other in self.named_types.iter().filter(|&other| other != named) {
            let is_below_other = self.is_below_named(terms, ty, other);
            if self.classes.is_surely_subtype(named, other) {
                consequences.push(is_below_other);
            } else if self.are_disjoint(named, other) {
                consequences.push(terms.not(is_below_other));
            }
        }
        consequences
    }

    /// States what the hierarchy says of the named types themselves.
    fn laws_of_named_types(&mut self, terms: &mut Terms) -> Term {
        let named_types = self.named_types.clone();
        let mut laws = Vec::new();
        for named in &named_types {
            let subtype = self.constant(terms, named);
            if let Some(element) = named.element() {
                let actual = terms.apply(self.element, &[subtype]);
                let stated = self.constant(terms, element);
                laws.push(terms.equal(actual, stated));
            }

            for other in &named_types {
                let supertype = self.constant(terms, other);
                let relation = terms.apply(self.subtype, &[subtype, supertype]);
                // Where a class is missing, the answer is the relation itself, which says nothing.
                let answer = self.is_subtype(terms, subtype, supertype);
                laws.push(terms.equal(relation, answer));
            }
        }
        terms.all(&laws)
    }

    fn has_no_subtypes(&self, ty: &JavaType) -> bool {
        match ty {
            JavaType::Class(name) => self.classes.find(name).is_some_and(|class| class.is_final()),
            JavaType::Array(element) => self.has_no_subtypes(element),
            _ => true,
        }
    }

    /// Whether no type can be a subtype of both, whatever classes are loaded.
    fn are_disjoint(&self, one: &JavaType, other: &JavaType) -> bool {
        if let JavaType::Array(one) = one
            && let JavaType::Array(other) = other
        {
            return self.are_disjoint(one, other);
        }
        if self.classes.may_be_subtype(one, other) || self.classes.may_be_subtype(other, one) {
            return false;
        }

        // A class has one superclass, and the supertypes of an array are fixed. But a new class can
        // add any interface to any class.
        let may_be_interface =
            |ty: &JavaType| ty.class_name().is_some_and(|name| !self.classes.is_proper_class(name));
        one.is_array() || other.is_array() || !(may_be_interface(one) || may_be_interface(other))
    }
}

/// Returns the constant for the named type at `position`.
fn constant_at(terms: &mut Terms, position: usize) -> Term {
    terms.constant(Sort::Id, position as i64)
}
