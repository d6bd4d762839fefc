//! Expressions and clauses, with names resolved and types checked.

use std::sync::Arc;

use super::class::Field;
use super::types::Type;
use super::world::MethodRef;

#[derive(Clone)]
pub struct Expr {
    pub ty: Type,
    pub depth: usize,
    pub node: Arc<Node>,
}

pub enum Node {
    /// Also `true`, `false` and `null`.
    Literal(i64),
    /// Its value is never needed, since floating point is outside the calculus.
    Floating,
    Register(u32),
    /// The paper's `st(n)`, counted from 1 at the bottom.
    Stack(Expr),
    StackCounter,
    Result,
    Exception,
    /// A quantified variable, by the number of those around it.
    Bound(usize),
    /// The object is absent for a static field.
    Field(Option<Expr>, Arc<Field>),
    Element(Expr, Expr),
    Length(Expr),
    /// The receiver comes first.
    Call(MethodRef, Vec<Expr>),
    Old(Expr),
    Fresh(Expr),
    NonNullElements(Expr),
    InvariantFor(Expr),
    TypeLiteral(Type),
    TypeOf(Expr),
    ElementType(Expr),
    InstanceOf(Expr, Type),
    /// To the expression's own type.
    Convert(Expr),
    Not(Expr),
    /// Both operands have one type, except in a shift.
    Binary(Operator, Expr, Expr),
    Conditional(Expr, Expr, Expr),
    ForAll(Vec<Type>, Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Arithmetic(Arithmetic),
    And,
    Or,
    Equal,
    Less,
    Subtype,
}

impl Expr {
    pub fn new(ty: Type, node: Node) -> Self {
        let depth = match &node {
            Node::Stack(a)
            | Node::Field(Some(a), _)
            | Node::Length(a)
            | Node::Old(a)
            | Node::Fresh(a)
            | Node::NonNullElements(a)
            | Node::InvariantFor(a)
            | Node::TypeOf(a)
            | Node::ElementType(a)
            | Node::InstanceOf(a, _)
            | Node::Convert(a)
            | Node::Not(a)
            | Node::ForAll(_, a) => a.depth,
            Node::Element(a, b) | Node::Binary(_, a, b) => a.depth.max(b.depth),
            Node::Conditional(a, b, c) => a.depth.max(b.depth).max(c.depth),
            Node::Call(_, arguments) => {
                arguments.iter().map(|argument| argument.depth).max().unwrap_or(0)
            }
            _ => 0,
        };
        Self { ty, depth: depth + 1, node: Arc::new(node) }
    }

    pub fn predicate(node: Node) -> Self {
        Self::new(Type::Boolean, node)
    }

    pub fn negated(self) -> Self {
        Self::predicate(Node::Not(self))
    }

    pub fn converted(self, ty: &Type) -> Self {
        if self.ty == *ty { self } else { Self::new(ty.clone(), Node::Convert(self)) }
    }
}

/// What a `modifies` clause lists.
#[derive(Clone)]
pub enum Location {
    Everything,
    Register(u32),
    Field(Option<Expr>, Arc<Field>),
    /// An array, and the first and last index.
    Elements(Expr, Option<Expr>, Option<Expr>),
}

#[derive(Clone)]
pub enum Clause {
    Invariant { is_static: bool, holds: Expr },
    Constraint { is_static: bool, holds: Expr },
    Ghost(Arc<Field>, Option<Expr>),
    Also,
    Pure,
    Helper,
    Requires(Expr),
    Ensures(Expr),
    Exsures(Type, Expr),
    SignalsOnly(Vec<Type>),
    Modifies(Vec<Location>),
    Assert(Expr),
    Set(Location, Expr),
    LoopInvariant(Expr),
    LoopModifies(Vec<Location>),
    Decreases(Expr),
}

impl Clause {
    pub fn is_of_loop(&self) -> bool {
        matches!(self, Self::LoopInvariant(_) | Self::LoopModifies(_) | Self::Decreases(_))
    }
}

/// A clause or a part of one, with what a message says about it.
#[derive(Clone)]
pub struct Stated<T> {
    pub it: T,
    pub line: Option<u16>,
    /// The clause in source names.
    pub text: Arc<str>,
}

impl<T> Stated<T> {
    pub fn with<U>(&self, it: U) -> Stated<U> {
        Stated { it, line: self.line, text: self.text.clone() }
    }
}
