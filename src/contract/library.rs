//! What is taken on trust about the platform's classes. `docs/contracts.md` lists it.

use std::sync::Arc;

use super::class::{Class, Method};
use super::expr::{Expr, Node};
use super::types::{OBJECT, THROWABLE, Type};
use super::world::{MethodRef, World};
use crate::classfile::access;
use crate::classfile::bcsl::Row;

/// Pure methods: class in `java.lang`, flags, name, descriptors, and postcondition.
const METHODS: [(&str, u16, &str, &str, &str); 10] = [
    ("Object", 0, "<init>", "()V", "true"),
    ("Math", access::STATIC, "abs", "(I)I (J)J", r"\result == (\reg(0) < 0 ? -\reg(0) : \reg(0))"),
    ("Math", access::STATIC, "min", "(II)I", r"\result == (\reg(0) < \reg(1) ? \reg(0) : \reg(1))"),
    ("Math", access::STATIC, "min", "(JJ)J", r"\result == (\reg(0) < \reg(2) ? \reg(0) : \reg(2))"),
    ("Math", access::STATIC, "max", "(II)I", r"\result == (\reg(0) > \reg(1) ? \reg(0) : \reg(1))"),
    ("Math", access::STATIC, "max", "(JJ)J", r"\result == (\reg(0) > \reg(2) ? \reg(0) : \reg(2))"),
    ("String", 0, "length", "()I", r"\result >= 0"),
    ("StringBuilder", 0, "<init>", "()V", "true"),
    ("StringBuilder", 0, "toString", "()Ljava/lang/String;", r"\result != null"),
    (
        "StringBuilder",
        0,
        "append",
        "(Z)Ljava/lang/StringBuilder; (C)Ljava/lang/StringBuilder; (I)Ljava/lang/StringBuilder; \
         (J)Ljava/lang/StringBuilder; (Ljava/lang/String;)Ljava/lang/StringBuilder;",
        r"\result == this",
    ),
];

const EXCEPTION_CONSTRUCTORS: &str =
    "()V (Ljava/lang/String;)V (Ljava/lang/String;Ljava/lang/Throwable;)V";

pub fn constant(owner: &str, name: &str) -> Option<Expr> {
    let (ty, least, greatest) = match owner.strip_prefix("java/lang/")? {
        "Byte" => (Type::Byte, i8::MIN.into(), i8::MAX.into()),
        "Short" => (Type::Short, i16::MIN.into(), i16::MAX.into()),
        "Character" => (Type::Char, 0, u16::MAX.into()),
        "Integer" => (Type::Int, i32::MIN.into(), i32::MAX.into()),
        "Long" => (Type::Long, i64::MIN, i64::MAX),
        "Float" => return Some(Expr::new(Type::Float, Node::Floating)),
        "Double" => return Some(Expr::new(Type::Double, Node::Floating)),
        _ => return None,
    };
    let value =
        [("MIN_VALUE", least), ("MAX_VALUE", greatest)].into_iter().find(|each| each.0 == name)?.1;
    Some(Expr::new(ty, Node::Literal(value)))
}

fn pure_methods(flags: u16, name: &str, descriptors: &str, postcondition: &str) -> Vec<Method> {
    let rows = ["pure".to_owned(), format!("ensures {postcondition}")];
    let rows = rows.map(|text| Row { offset: 0, from: None, line: 0, text }).to_vec();
    descriptors
        .split(' ')
        .map(|descriptor| Method {
            rows: rows.clone(),
            ..Method::declared(name, descriptor, flags)
        })
        .collect()
}

fn class_of(name: &str, methods: Vec<Method>) -> Arc<Class> {
    Arc::new(Class {
        bytes: Arc::default(),
        name: name.into(),
        superclass: (name != OBJECT).then(|| OBJECT.into()),
        interfaces: Vec::new(),
        flags: 0,
        source_file: None,
        fields: Vec::new(),
        methods,
        rows: Vec::new(),
        defect: None,
    })
}

/// A stand-in that has the methods with a contract.
pub fn class(name: &str) -> Option<Arc<Class>> {
    let own = METHODS.iter().filter(|method| name.strip_prefix("java/lang/") == Some(method.0));
    let methods: Vec<_> =
        own.flat_map(|method| pure_methods(method.1, method.2, method.3, method.4)).collect();
    (!methods.is_empty()).then(|| class_of(name, methods))
}

pub fn method(world: &World, owner: &str, name: &str, descriptor: &str) -> Option<MethodRef> {
    let is_plain_exception =
        matches!(owner.rsplit_once('/'), Some(("java/lang" | "java/io" | "java/util", _)))
            && !(owner.starts_with("java/util") && owner.contains("Format"))
            && world.is_subtype(&Type::class(owner), &Type::class(THROWABLE)) == Some(true);
    let exception = || class_of(owner, pure_methods(0, "<init>", EXCEPTION_CONSTRUCTORS, "true"));
    let class = if is_plain_exception { exception() } else { class(owner)? };
    Some(MethodRef { index: class.method(name, descriptor)?, class })
}
