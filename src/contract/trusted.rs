//! The contracts and constants of the platform's classes, which are taken on trust.
//!
//! No proof checks these, so `docs/contracts-proofs.md` lists them among the assumptions.

use std::sync::Arc;

use super::class::{ClassInfo, DeclaredMethod, FieldInfo, MethodInfo, NamedMember, unplaced_row};
use super::expr::{Expr, ExprKind};
use super::types::{JavaType, OBJECT, STRING, THROWABLE};
use super::visible::VisibleClasses;
use crate::classfile::access;

const STRING_BUILDER: &str = "java/lang/StringBuilder";

/// Overloads of a method that throw nothing, and share a contract.
struct TrustedMethod {
    name: &'static str,
    descriptors: &'static [&'static str],
    /// The clause that says what it changes.
    frame: &'static str,
    ensures: &'static str,
}

const OBJECT_METHODS: &[TrustedMethod] =
    &[TrustedMethod { name: "<init>", descriptors: &["()V"], frame: "pure", ensures: "true" }];

/// A long takes two registers, so the second parameter of `(JJ)J` is in register 2.
const MATH_METHODS: &[TrustedMethod] = &[
    TrustedMethod {
        name: "abs",
        descriptors: &["(I)I", "(J)J"],
        frame: "pure",
        ensures: r"\result == (\reg(0) < 0 ? -\reg(0) : \reg(0))",
    },
    TrustedMethod {
        name: "min",
        descriptors: &["(II)I"],
        frame: "pure",
        ensures: r"\result == (\reg(0) < \reg(1) ? \reg(0) : \reg(1))",
    },
    TrustedMethod {
        name: "min",
        descriptors: &["(JJ)J"],
        frame: "pure",
        ensures: r"\result == (\reg(0) < \reg(2) ? \reg(0) : \reg(2))",
    },
    TrustedMethod {
        name: "max",
        descriptors: &["(II)I"],
        frame: "pure",
        ensures: r"\result == (\reg(0) > \reg(1) ? \reg(0) : \reg(1))",
    },
    TrustedMethod {
        name: "max",
        descriptors: &["(JJ)J"],
        frame: "pure",
        ensures: r"\result == (\reg(0) > \reg(2) ? \reg(0) : \reg(2))",
    },
];

const STRING_METHODS: &[TrustedMethod] = &[TrustedMethod {
    name: "length",
    descriptors: &["()I"],
    frame: "pure",
    ensures: r"\result >= 0",
}];

/// These are what `+` on strings compiles to for Java 8 and earlier.
const STRING_BUILDER_METHODS: &[TrustedMethod] = &[
    TrustedMethod { name: "<init>", descriptors: &["()V"], frame: "pure", ensures: "true" },
    TrustedMethod {
        name: "toString",
        descriptors: &["()Ljava/lang/String;"],
        frame: "pure",
        ensures: r"\result != null",
    },
    TrustedMethod {
        name: "append",
        descriptors: &[
            "(Z)Ljava/lang/StringBuilder;",
            "(C)Ljava/lang/StringBuilder;",
            "(I)Ljava/lang/StringBuilder;",
            "(J)Ljava/lang/StringBuilder;",
            "(Ljava/lang/String;)Ljava/lang/StringBuilder;",
        ],
        frame: "modifies this.*",
        ensures: r"\result == this",
    },
];

const EXCEPTION_METHODS: &[TrustedMethod] = &[TrustedMethod {
    name: "<init>",
    descriptors: &["()V", "(Ljava/lang/String;)V", "(Ljava/lang/String;Ljava/lang/Throwable;)V"],
    frame: "pure",
    ensures: "true",
}];

/// Returns the value of a constant such as `Integer.MAX_VALUE`.
pub fn constant(owner: &str, name: &str) -> Option<Expr> {
    let extreme = |ty: JavaType, least: i64, greatest: i64| match name {
        "MIN_VALUE" => Some(Expr::new(ty, ExprKind::Literal(least))),
        "MAX_VALUE" => Some(Expr::new(ty, ExprKind::Literal(greatest))),
        _ => None,
    };
    match owner {
        "java/lang/Byte" => extreme(JavaType::Byte, i8::MIN.into(), i8::MAX.into()),
        "java/lang/Short" => extreme(JavaType::Short, i16::MIN.into(), i16::MAX.into()),
        "java/lang/Character" => extreme(JavaType::Char, 0, u16::MAX.into()),
        "java/lang/Integer" => extreme(JavaType::Int, i32::MIN.into(), i32::MAX.into()),
        "java/lang/Long" => extreme(JavaType::Long, i64::MIN, i64::MAX),
        // Any name will do here, since the calculus refuses floating point anyway.
        "java/lang/Float" => Some(Expr::new(JavaType::Float, ExprKind::Floating)),
        "java/lang/Double" => Some(Expr::new(JavaType::Double, ExprKind::Floating)),
        _ => None,
    }
}

/// Returns a stand-in for one of the platform's classes, with only its trusted methods.
pub fn class(name: &str) -> Option<Arc<ClassInfo>> {
    match name {
        OBJECT => Some(stand_in(name, OBJECT_METHODS, 0)),
        "java/lang/Math" => Some(stand_in(name, MATH_METHODS, access::STATIC)),
        STRING => Some(stand_in(name, STRING_METHODS, 0)),
        STRING_BUILDER => Some(stand_in(name, STRING_BUILDER_METHODS, 0)),
        _ => None,
    }
}

/// Returns the ghost field that stands for all that the trusted methods of a class change in one of
/// its objects. A frame lists it as `object.*`.
pub fn hidden_state(class: &str) -> Option<Arc<FieldInfo>> {
    let contents = || Arc::new(FieldInfo::ghost(class.into(), "contents", JavaType::Int));
    (class == STRING_BUILDER).then(contents)
}

/// Returns the trusted contract of a method that is called on one of the platform's own classes.
pub fn method(classes: &VisibleClasses, called: &NamedMember) -> Option<DeclaredMethod> {
    let NamedMember { owner, name, descriptor, .. } = called;
    let class = if is_plain_exception(classes, owner) {
        stand_in(owner, EXCEPTION_METHODS, 0)
    } else {
        class(owner)?
    };
    class.declared_method(name, descriptor)
}

/// Whether this is an exception whose constructors only store their arguments.
fn is_plain_exception(classes: &VisibleClasses, name: &str) -> bool {
    let Some((package, simple_name)) = name.rsplit_once('/') else { return false };
    let is_plain = match package {
        "java/lang" | "java/io" => true,
        // The exceptions of `Formatter` throw when they are given `null`.
        "java/util" => !simple_name.contains("Format"),
        _ => false,
    };
    is_plain && classes.is_surely_subtype(&JavaType::class(name), &JavaType::class(THROWABLE))
}

/// Makes a class of these methods, each with the access flags `method_flags`.
fn stand_in(name: &str, trusted_methods: &[TrustedMethod], method_flags: u16) -> Arc<ClassInfo> {
    let mut methods = Vec::new();
    for trusted in trusted_methods {
        for descriptor in trusted.descriptors {
            let mut method = MethodInfo::new(trusted.name, descriptor, method_flags);
            method.rows.push(unplaced_row(trusted.frame.to_owned()));
            method.rows.push(unplaced_row(format!("ensures {}", trusted.ensures)));
            methods.push(method);
        }
    }

    Arc::new(ClassInfo::stand_in(name, methods))
}
