//! Expressions and clauses, with names resolved and types checked.
//!
//! The parser reduces JML to few forms: `\exists` becomes a negated `\forall`, `a >= b` a negated
//! `a < b`, and each of Java's implicit conversions an explicit one.

use std::sync::Arc;

use super::class::{CallTarget, FieldInfo};
use super::types::JavaType;

/// A typed expression. Clones share their subexpressions.
#[derive(Clone)]
pub struct Expr {
    pub ty: JavaType,
    /// The depth of its tree, which the parser bounds.
    pub depth: usize,
    pub kind: Arc<ExprKind>,
}

/// The outermost operation of an expression, with its operands.
pub enum ExprKind {
    /// An integer or a character. `true` is 1, and `false` and `null` are 0.
    Literal(i64),
    /// A floating-point constant. Its value is never needed, since the calculus refuses it.
    Floating,
    Register(u32),
    /// The paper's `st(n)`, counted from 1 at the bottom of the stack.
    Stack(Expr),
    /// The paper's `cntr`, the number of values on the stack.
    StackCounter,
    Result,
    /// The variable of an `exsures` clause.
    Exception,
    /// A quantified variable, by the number of quantified variables declared before it.
    Quantified(usize),
    /// The object is absent for a static field.
    Field {
        object: Option<Expr>,
        field: Arc<FieldInfo>,
    },
    Element {
        array: Expr,
        index: Expr,
    },
    /// A call of a pure method. The receiver is the first argument.
    Call {
        target: CallTarget,
        arguments: Vec<Expr>,
    },
    Old(Expr),
    TypeLiteral(JavaType),
    Unary {
        operator: UnaryOperator,
        operand: Expr,
    },
    /// Both operands have the same type.
    Binary {
        operator: BinaryOperator,
        left: Expr,
        right: Expr,
    },
    Conditional {
        condition: Expr,
        then: Expr,
        otherwise: Expr,
    },
    ForAll {
        variables: Vec<JavaType>,
        body: Expr,
    },
}

/// An operation on the value of one operand.
pub enum UnaryOperator {
    Not,
    /// Converts to the type of the whole expression.
    Convert,
    Length,
    InstanceOf(JavaType),
    Fresh,
    NonNullElements,
    InvariantFor,
    TypeOf,
    ElementType,
}

/// An operation on the values of two operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BinaryOperator {
    Arithmetic(Arithmetic),
    And,
    Or,
    Equal,
    Less,
    Subtype,
}

/// An operation on two ints or two longs, in code or in a contract.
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

impl Arithmetic {
    pub fn is_shift(self) -> bool {
        matches!(self, Self::ShiftLeft | Self::ShiftRight | Self::ShiftRightUnsigned)
    }

    /// Whether the JVM throws if the right operand is zero.
    pub fn is_division(self) -> bool {
        matches!(self, Self::Divide | Self::Remainder)
    }
}

impl ExprKind {
    /// Lists its operands.
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Literal(_)
            | Self::Floating
            | Self::Register(_)
            | Self::StackCounter
            | Self::Result
            | Self::Exception
            | Self::Quantified(_)
            | Self::TypeLiteral(_)
            | Self::Field { object: None, .. } => Vec::new(),
            Self::Stack(operand)
            | Self::Old(operand)
            | Self::Field { object: Some(operand), .. }
            | Self::Unary { operand, .. }
            | Self::ForAll { body: operand, .. } => vec![operand],
            Self::Element { array, index } => vec![array, index],
            Self::Binary { left, right, .. } => vec![left, right],
            Self::Conditional { condition, then, otherwise } => vec![condition, then, otherwise],
            Self::Call { arguments, .. } => arguments.iter().collect(),
        }
    }
}

impl Expr {
    pub fn new(ty: JavaType, kind: ExprKind) -> Self {
        let deepest = kind.operands().iter().map(|operand| operand.depth).max();
        Self { ty, depth: deepest.unwrap_or(0) + 1, kind: Arc::new(kind) }
    }

    /// Returns the expression without the casts and conversions around it.
    pub fn unconverted(&self) -> &Self {
        match &*self.kind {
            ExprKind::Unary { operator: UnaryOperator::Convert, operand } => operand.unconverted(),
            _ => self,
        }
    }

    pub fn boolean(value: bool) -> Self {
        Self::new(JavaType::Boolean, ExprKind::Literal(value.into()))
    }

    pub fn int(value: i32) -> Self {
        Self::new(JavaType::Int, ExprKind::Literal(value.into()))
    }

    pub fn unary(ty: JavaType, operator: UnaryOperator, operand: Self) -> Self {
        Self::new(ty, ExprKind::Unary { operator, operand })
    }

    /// Applies an operator whose result is a boolean.
    pub fn relation(operator: BinaryOperator, left: Self, right: Self) -> Self {
        Self::new(JavaType::Boolean, ExprKind::Binary { operator, left, right })
    }

    /// Applies an operation to two numbers of the same type.
    pub fn arithmetic(operation: Arithmetic, left: Self, right: Self) -> Self {
        let operator = BinaryOperator::Arithmetic(operation);
        Self::new(left.ty.clone(), ExprKind::Binary { operator, left, right })
    }

    pub fn negated(self) -> Self {
        Self::unary(JavaType::Boolean, UnaryOperator::Not, self)
    }

    pub fn converted(self, ty: &JavaType) -> Self {
        if self.ty == *ty { self } else { Self::unary(ty.clone(), UnaryOperator::Convert, self) }
    }
}

/// What a `modifies` clause lists, or a `set` clause writes.
#[derive(Clone)]
pub enum ModifiedLocation {
    Everything,
    Register(u32),
    /// The object is absent for a static field.
    Field {
        object: Option<Expr>,
        field: Arc<FieldInfo>,
    },
    /// Both indices are included. An absent one leaves that end open.
    Elements {
        array: Expr,
        first: Option<Expr>,
        last: Option<Expr>,
    },
}

/// What must hold when a method ends with an exception of some type.
#[derive(Clone)]
pub struct ExceptionalPostcondition {
    pub exception: JavaType,
    pub predicate: Expr,
}

/// One clause of a contract. `docs/contracts.md` says what each means.
#[derive(Clone)]
pub enum Clause {
    Invariant { is_static: bool, predicate: Expr },
    Constraint { is_static: bool, predicate: Expr },
    Ghost { field: Arc<FieldInfo>, initial: Option<Expr> },
    Also,
    Pure,
    Helper,
    Requires(Expr),
    Ensures(Expr),
    Exsures(ExceptionalPostcondition),
    SignalsOnly(Vec<JavaType>),
    Modifies(Vec<ModifiedLocation>),
    Assert(Expr),
    Set { target: ModifiedLocation, value: Expr },
    LoopInvariant(Expr),
    LoopModifies(Vec<ModifiedLocation>),
    Decreases(Expr),
}

impl Clause {
    /// Whether it describes a loop, and so must stand at the head of one.
    pub fn is_of_loop(&self) -> bool {
        matches!(self, Self::LoopInvariant(_) | Self::LoopModifies(_) | Self::Decreases(_))
    }
}

/// A clause, a part of one or its value, together with what a message says about that clause.
#[derive(Clone)]
pub struct Stated<T> {
    pub content: T,
    /// The clause's line, if it is in the source file of the method that is being proved.
    pub line: Option<u16>,
    /// The clause, in the names of the source.
    pub text: Arc<str>,
}

impl<T> Stated<T> {
    /// Attributes other content to the same clause.
    pub fn with<U>(&self, content: U) -> Stated<U> {
        Stated { content, line: self.line, text: self.text.clone() }
    }
}
