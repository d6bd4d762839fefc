//! What contracts need to know of a class and its members.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::keywords::{ClauseHeading, ClausePlace, Keyword};
use super::types::{JavaType, OBJECT, SharedName};
use crate::classfile::bcsl::ContractRow;
use crate::classfile::{ClassFile, LineNumber, access, member_key, mutf8, package_of};

/// The register that holds `this`.
pub const THIS_REGISTER: u32 = 0;
/// Ghost variables live in registers from this one on, past every register of the JVM.
pub const FIRST_GHOST_REGISTER: u32 = 1 << 16;

/// A class with its members and the unparsed text of its contracts.
#[derive(Clone)]
pub struct ClassInfo {
    /// The class file. It is empty for a stand-in.
    pub bytes: Arc<[u8]>,
    pub name: SharedName,
    pub superclass: Option<SharedName>,
    pub interfaces: Vec<SharedName>,
    pub flags: u16,
    pub source_file: Option<String>,
    /// The class file's fields, then the ghost fields.
    pub fields: Vec<Arc<FieldInfo>>,
    /// The methods, in the order of the class file.
    pub methods: Vec<MethodInfo>,
    /// The clauses on the class itself.
    pub rows: Vec<ContractRow>,
    /// Why one of its contract attributes cannot be read.
    pub attribute_error: Option<String>,
}

/// A field of a class file, or a ghost field.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FieldInfo {
    /// The class that declares it.
    pub owner: SharedName,
    pub name: SharedName,
    pub ty: JavaType,
    /// Its access flags. A ghost field counts as public.
    pub flags: u16,
    pub is_static: bool,
    /// Whether only contracts see it.
    pub is_ghost: bool,
    /// Whether it always has its `initial` value.
    pub is_constant: bool,
    /// A static field's `ConstantValue`: the integer, or 0 for another kind of constant.
    pub initial: Option<i64>,
}

/// A method with its debug tables and the unparsed text of its contracts.
#[derive(Clone)]
pub struct MethodInfo {
    pub name: SharedName,
    pub descriptor: SharedName,
    /// The [`member_key`] by which resolution knows it.
    pub key: u64,
    pub flags: u16,
    pub parameter_types: Vec<JavaType>,
    pub result: JavaType,
    /// The clauses on the method's header.
    pub rows: Vec<ContractRow>,
    /// The clauses inside its code.
    pub code_rows: Vec<ContractRow>,
    pub variables: Vec<NamedRegister>,
    /// The `LineNumberTable`, sorted by offset.
    pub lines: Vec<LineNumber>,
    pub has_code: bool,
}

/// A variable that a clause may name: one from the `LocalVariableTable`, a parameter, or a ghost.
#[derive(Clone)]
pub struct NamedRegister {
    pub name: SharedName,
    pub register: u32,
    pub ty: JavaType,
    /// The offsets at which the `LocalVariableTable` gives it a value.
    pub offsets: Range<u32>,
}

/// A parameter, and the register in which the method receives it.
#[derive(Clone, Copy)]
pub struct ParameterRegister<'a> {
    pub register: u32,
    pub ty: &'a JavaType,
}

/// A method together with the class that declares it.
#[derive(Clone)]
pub struct DeclaredMethod {
    pub class: Arc<ClassInfo>,
    /// Its position among the class's methods.
    pub index: usize,
}

/// Names a method among all the visible classes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MethodKey {
    class: SharedName,
    index: usize,
}

/// How a call finds the code that it runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Dispatch {
    /// The receiver's class selects it.
    ByReceiver,
    /// The class that the call names selects it, as in `super.m()`.
    Exact,
}

/// What a call may rely on: the contract that `method` has as a member of some class.
#[derive(Clone)]
pub struct CallTarget {
    pub method: DeclaredMethod,
    pub member_of: SharedName,
    pub dispatch: Dispatch,
}

/// The field or method that an instruction names, before it is resolved.
#[derive(Clone)]
pub struct NamedMember {
    pub owner: SharedName,
    pub name: SharedName,
    pub descriptor: SharedName,
    /// The [`member_key`] by which resolution knows it.
    pub key: u64,
}

impl FieldInfo {
    /// Makes a field that only contracts see.
    pub fn ghost(owner: SharedName, name: &str, ty: JavaType) -> Self {
        Self {
            owner,
            name: name.into(),
            ty,
            flags: access::PUBLIC,
            is_static: false,
            is_ghost: true,
            is_constant: false,
            initial: None,
        }
    }
}

impl MethodKey {
    pub fn of(method: &DeclaredMethod) -> Self {
        Self { class: method.class.name.clone(), index: method.index }
    }
}

impl NamedMember {
    /// Names `method` as a member of the class `owner`.
    pub fn of_method(owner: &str, method: &MethodInfo) -> Self {
        let MethodInfo { name, descriptor, key, .. } = method;
        Self { owner: owner.into(), name: name.clone(), descriptor: descriptor.clone(), key: *key }
    }

    /// Returns the class and the name, as messages show a member.
    pub fn title(&self) -> String {
        format!("{}.{}", JavaType::of_class_name(&self.owner), self.name)
    }
}

impl ClassInfo {
    /// Makes a class that has no file, and nothing but these methods.
    pub fn stand_in(name: &str, methods: Vec<MethodInfo>) -> Self {
        Self {
            bytes: Arc::default(),
            name: name.into(),
            superclass: if name == OBJECT { None } else { Some(OBJECT.into()) },
            interfaces: Vec::new(),
            flags: 0,
            source_file: None,
            fields: Vec::new(),
            methods,
            rows: Vec::new(),
            attribute_error: None,
        }
    }

    /// Whether it has any clause, or an attribute that may hide one.
    pub fn has_clauses(&self) -> bool {
        let has_rows =
            |method: &MethodInfo| !method.rows.is_empty() || !method.code_rows.is_empty();
        !self.rows.is_empty() || self.attribute_error.is_some() || self.methods.iter().any(has_rows)
    }

    pub fn file(&self) -> ClassFile<'_> {
        ClassFile::parse(&self.bytes).expect("these bytes were parsed before")
    }

    pub fn ty(&self) -> JavaType {
        JavaType::Class(self.name.clone())
    }

    pub fn is_interface(&self) -> bool {
        self.flags & access::INTERFACE != 0
    }

    pub fn is_abstract(&self) -> bool {
        self.flags & access::ABSTRACT != 0
    }

    /// Lists the methods that the class itself declares.
    pub fn declared_methods(self: &Arc<Self>) -> impl Iterator<Item = DeclaredMethod> {
        (0..self.methods.len()).map(|index| DeclaredMethod { class: self.clone(), index })
    }

    /// Finds a method among those that the class itself declares.
    pub fn declared_method(
        self: &Arc<Self>,
        name: &str,
        descriptor: &str,
    ) -> Option<DeclaredMethod> {
        let index = self
            .methods
            .iter()
            .position(|method| *method.name == *name && *method.descriptor == *descriptor)?;
        Some(DeclaredMethod { class: self.clone(), index })
    }
}

impl MethodInfo {
    /// Makes a method that has neither code nor a contract.
    pub fn new(name: &str, descriptor: &str, flags: u16) -> Self {
        Self {
            name: name.into(),
            descriptor: descriptor.into(),
            key: key_of(name, descriptor),
            flags,
            parameter_types: JavaType::parameters_of(descriptor),
            result: JavaType::result_of(descriptor),
            rows: Vec::new(),
            code_rows: Vec::new(),
            variables: Vec::new(),
            lines: Vec::new(),
            has_code: false,
        }
    }

    /// Whether it has any of these access flags.
    pub fn has(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    pub fn is_static(&self) -> bool {
        // Before version 51, a class initialiser need not have the flag (JVMS 2.9.2).
        self.has(access::STATIC) || self.is_class_initializer()
    }

    pub fn is_constructor(&self) -> bool {
        &*self.name == "<init>"
    }

    pub fn is_class_initializer(&self) -> bool {
        &*self.name == "<clinit>"
    }

    /// Whether it takes part in overriding.
    pub fn is_virtual(&self) -> bool {
        !self.has(access::STATIC | access::PRIVATE) && !self.name.starts_with('<')
    }

    /// Whether one of the clauses on its header is of this kind.
    pub fn has_clause(&self, keyword: Keyword) -> bool {
        let keyword_of =
            |row: &ContractRow| ClauseHeading::of(ClausePlace::Method, &row.text).keyword;
        self.rows.iter().any(|row| keyword_of(row) == Some(keyword))
    }

    /// Returns the name and the descriptor, as the tables show a method.
    pub fn label(&self) -> String {
        format!("{}{}", self.name, self.descriptor)
    }

    /// Lists the parameters with their registers. The receiver is not among them.
    pub fn parameters(&self) -> Vec<ParameterRegister<'_>> {
        let mut register = if self.is_static() { 0 } else { THIS_REGISTER + 1 };
        let mut parameters = Vec::new();
        for ty in &self.parameter_types {
            parameters.push(ParameterRegister { register, ty });
            register += ty.slots();
        }
        parameters
    }

    /// Returns the source line of the code at `offset`.
    pub fn line_at(&self, offset: u16) -> Option<u16> {
        let earlier = self.lines.partition_point(|row| row.start <= offset);
        self.lines[..earlier].last().map(|row| row.line)
    }

    /// Lists the named variables that have a value at `offset`.
    pub fn variables_at(&self, offset: u16) -> impl Iterator<Item = &NamedRegister> {
        self.variables.iter().filter(move |variable| variable.offsets.contains(&offset.into()))
    }
}

impl NamedRegister {
    /// Makes a variable that does not come from the `LocalVariableTable`.
    pub fn new(name: &str, register: u32, ty: JavaType) -> Self {
        Self { name: name.into(), register, ty, offsets: 0..0 }
    }
}

impl DeclaredMethod {
    /// Whether both are the same declaration.
    pub fn is(&self, other: &Self) -> bool {
        self.index == other.index && self.class.name == other.class.name
    }
}

impl Deref for DeclaredMethod {
    type Target = MethodInfo;

    fn deref(&self) -> &MethodInfo {
        &self.class.methods[self.index]
    }
}

/// Makes the row of a clause that has no offset and no source line.
pub fn unplaced_row(text: String) -> ContractRow {
    ContractRow { offset: 0, from: None, line: 0, text }
}

/// Returns the [`member_key`] of a field or a method.
pub fn key_of(name: &str, descriptor: &str) -> u64 {
    member_key(&mutf8::encode(name), &mutf8::encode(descriptor))
}

/// Whether a member with these flags, of the class `owner`, is visible to the subclass `heir`.
pub fn is_inherited(flags: u16, owner: &str, heir: &str) -> bool {
    let share_package = package_of(owner.as_bytes()) == package_of(heir.as_bytes());
    flags & (access::PUBLIC | access::PROTECTED) != 0
        || (flags & access::PRIVATE == 0 && share_package)
}
