//! A defensive machine: it runs one instruction on run-time tags, and stops where the real one would go wrong.
//!
//! Tags are those of Qian 1998 (section 12.1), with the initialisation status of each object as in Klein and Nipkow
//! (5.2). Like the JVM, it takes any reference for an interface, since a call through one is checked when it is made.

use crate::classfile::{ClassFile, member_key};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::{MemberUse, MethodCode};
use crate::flow::types::{Kind, Type};
use crate::hierarchy::{Answer, Name};
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect::{self, Access, Elements, Inspection};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tag {
    Undefined,
    /// A number, the second half of one, null, or an initialised object of this class or below.
    Value(Type),
    /// An object before its constructor call. `serial` tells apart those that one `new` has made.
    Raw {
        site: u16,
        serial: u16,
    },
    RawThis,
    /// Its constructor threw.
    Abandoned,
    /// Pushed by the `jsr` at this index.
    Address(u16),
}

impl Tag {
    pub const NULL: Self = Self::Value(Type::NULL);

    pub fn is_raw(self) -> bool {
        matches!(self, Self::Raw { .. } | Self::RawThis)
    }

    fn is_object(self) -> bool {
        match self {
            Self::Value(value) => value.is_reference(),
            Self::Raw { .. } | Self::RawThis | Self::Abandoned => true,
            Self::Undefined | Self::Address(_) => false,
        }
    }

    pub fn is_second_half(self) -> bool {
        matches!(self, Self::Value(value) if value.is_second_slot())
    }

    pub fn describe(self, context: &Context, code: &MethodCode) -> String {
        let offset = |index: u16| code.instructions[usize::from(index)].offset;
        match self {
            Self::Undefined => "nothing".to_owned(),
            Self::Value(value) if value.is_second_slot() => "half of a long or double".to_owned(),
            Self::Value(value) => context.describe(value, &[]),
            Self::Raw { site, .. } => format!("uninitialized({})", offset(site)),
            Self::RawThis => "uninitializedThis".to_owned(),
            Self::Abandoned => "an object whose constructor threw".to_owned(),
            Self::Address(jsr) => format!("returnAddress(jsr at {})", offset(jsr)),
        }
    }
}

/// An activation record (Freund and Mitchell 3.3).
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub index: usize,
    /// In a constructor, until `super()` or `this()` has returned.
    pub owes_constructor_call: bool,
    /// By dense number; undefined past the end.
    pub locals: Vec<Tag>,
    pub stack: Vec<Tag>,
}

impl State {
    pub fn at_entry(code: &MethodCode, this: Type) -> Self {
        let owes_constructor_call = code.method.is_constructor && this != Type::OBJECT;
        let receiver = if owes_constructor_call { Tag::RawThis } else { Tag::Value(this) };
        let mut locals = Vec::from_iter((!code.method.is_static).then_some(receiver));
        for &argument in code.program.arguments(code.method.signature) {
            locals.push(Tag::Value(argument));
            locals.extend(argument.is_wide().then(|| Tag::Value(argument.second_slot())));
        }
        Self { index: 0, owes_constructor_call, locals, stack: Vec::new() }
    }

    pub fn local(&self, number: usize) -> Tag {
        self.locals.get(number).copied().unwrap_or(Tag::Undefined)
    }

    pub fn size(&self) -> usize {
        self.locals.len() + self.stack.len()
    }
}

pub struct Machine<'m> {
    pub context: &'m mut Context,
    pub class: &'m ClassFile<'m>,
    pub code: MethodCode<'m>,
    pub state: State,
    /// The deepest operand of the last instruction, which is the object that it works on.
    pub last_popped: Tag,
    /// A missing class kept a check from being made.
    pub in_doubt: bool,
}

impl Machine<'_> {
    /// Whether an object of class `value` has the layout and the methods that `declared` promises.
    pub fn conforms(&mut self, value: Type, declared: Type) -> Answer {
        if value == declared || value == Type::NULL && declared.is_reference() {
            return Answer::Yes;
        }
        let object_depth = value.dimensions() - u32::from(value.kind() == Kind::PrimitiveArray);
        if declared.kind() != Kind::Class
            || !value.is_reference()
            || object_depth < declared.dimensions()
        {
            return Answer::No;
        }
        let (hierarchy, wanted) = (&mut self.context.hierarchy, declared.name());
        let is_array = value.dimensions() > declared.dimensions();
        let extends = if is_array {
            (wanted == Name::OBJECT).into()
        } else {
            hierarchy.extends(value.name(), wanted)
        };
        match hierarchy.class(wanted) {
            _ if extends == Answer::Yes || wanted == Name::OBJECT => Answer::Yes,
            Some(class) if class.is_interface() => Answer::Yes,
            Some(_) => extends,
            None => Answer::Unknown(wanted),
        }
    }

    pub fn may_hold(&mut self, answer: Answer) -> bool {
        self.in_doubt |= matches!(answer, Answer::Unknown(_));
        answer != Answer::No
    }

    pub fn stuck(&self, code: Code, place: &str, found: Tag, needed: &str) -> Fault {
        let code =
            if found.is_raw() || found == Tag::Abandoned { Code::Uninitialized } else { code };
        Fault::verify(
            code,
            format!(
                "{place} holds {}, but {needed} is needed",
                found.describe(self.context, &self.code)
            ),
        )
    }

    pub fn stuck_on_local(&self, local: u16, needed: &str) -> Fault {
        let (first, second) =
            (self.state.local(local.into()), self.state.local(usize::from(local) + 1));
        let is_torn = matches!(first, Tag::Value(value) if value.is_wide() && second != Tag::Value(value.second_slot()));
        let found = if is_torn { Tag::Value(Type::LONG.second_slot()) } else { first };
        self.stuck(
            Code::LocalType,
            &format!("local {}", self.code.real_local(local.into())),
            found,
            needed,
        )
    }

    fn pop_tag(&mut self) -> Checked<Tag> {
        let underflow = || {
            Fault::verify(Code::StackUnderflow, "the instruction takes a value from an empty stack")
        };
        self.last_popped = self.state.stack.pop().ok_or_else(underflow)?;
        Ok(self.last_popped)
    }

    pub fn push_tag(&mut self, tag: Tag) -> Checked {
        let room = self.code.method.max_stack;
        require!(
            self.state.stack.len() < room.into(),
            StackOverflow,
            "the stack outgrows its {room} slots"
        );
        self.state.stack.push(tag);
        Ok(())
    }

    fn pop_value(&mut self, declared: Type) -> Checked<Type> {
        let mut found = self.pop_tag()?;
        if found.is_second_half() {
            found = self.pop_tag()?;
        }
        if let Tag::Value(value) = found {
            let answer = self.conforms(value, declared);
            if self.may_hold(answer) {
                return Ok(value);
            }
        }
        Err(self.stuck(
            Code::OperandType,
            "the stack",
            found,
            &self.context.describe(declared, &[]),
        ))
    }

    fn pop_object(&mut self) -> Checked {
        let found = self.pop_tag()?;
        if found.is_object() {
            Ok(())
        } else {
            Err(self.stuck(Code::OperandType, "the stack", found, "a reference"))
        }
    }

    /// Takes whole values that fill `slots`.
    fn take_slots(&mut self, slots: u8) -> Checked<Vec<Tag>> {
        let mut taken = (0..slots).map(|_| self.pop_tag()).collect::<Checked<Vec<_>>>()?;
        taken.reverse();
        require!(
            !taken.first().is_some_and(|tag| tag.is_second_half()),
            SplitValue,
            "it splits a long or double"
        );
        Ok(taken)
    }

    fn key_of(&self, member: &MemberUse) -> (&[u8], u64) {
        let (pool, reference) = (&self.class.pool, self.class.pool.reference(member.constant));
        (
            pool.text(reference.name),
            member_key(pool.text(reference.name), pool.text(reference.descriptor)),
        )
    }

    /// JVMS 4.10.1.8. Nothing checks the object again at run time.
    fn guard_protected(&mut self, member: &MemberUse, object: Type, access: Access) -> Checked {
        let this = self.context.this;
        if member.owner.dimensions() > 0
            || member.owner == this
            || self.conforms(object, this) == Answer::Yes
        {
            return Ok(());
        }
        let (owner, (name, key)) = (member.owner.name(), self.key_of(member));
        let clones_array = owner == Name::OBJECT && name == b"clone" && object.dimensions() > 0;
        let inherited = self.context.hierarchy.extends(this.name(), owner);
        if clones_array || inherited == Answer::No {
            return Ok(());
        }
        match self.context.hierarchy.find_protected(owner, key, access != Access::Call) {
            Ok(None) => {}
            Ok(Some(declaring)) if self.context.shares_package_with(declaring) => {}
            Ok(Some(_))
                if inherited == Answer::Yes && self.conforms(object, this) == Answer::No =>
            {
                let (place, needed) =
                    ("the member is protected, and the stack", self.context.describe(this, &[]));
                return Err(self.stuck(Code::ProtectedAccess, place, Tag::Value(object), &needed));
            }
            _ => self.in_doubt = true,
        }
        Ok(())
    }

    fn is_own_field(&mut self, field: &MemberUse) -> bool {
        let (pool, wanted) = (&self.class.pool, self.key_of(field).1);
        self.context.work += 4 * self.class.fields.len() as u64;
        field.owner == self.context.this
            && self
                .class
                .fields
                .iter()
                .any(|own| member_key(pool.text(own.name), pool.text(own.descriptor)) == wanted)
    }
}

impl effect::Machine for Machine<'_> {
    const DENSE_LOCALS: bool = true;

    fn pop(&mut self, expected: Type) -> Checked {
        self.pop_value(expected).map(drop)
    }

    fn push(&mut self, value: Type) -> Checked {
        self.push_tag(Tag::Value(value))?;
        if value.is_wide() { self.push_tag(Tag::Value(value.second_slot())) } else { Ok(()) }
    }

    fn load(&mut self, kind: Type, local: u16) -> Checked {
        let (first, second) =
            (self.state.local(local.into()), self.state.local(usize::from(local) + 1));
        match kind {
            Type::OBJECT if first.is_object() => self.push_tag(first),
            Type::OBJECT => Err(self.stuck_on_local(local, "a reference")),
            _ if first == Tag::Value(kind)
                && (!kind.is_wide() || second == Tag::Value(kind.second_slot())) =>
            {
                self.push(kind)
            }
            _ => Err(self.stuck_on_local(local, &self.context.describe(kind, &[]))),
        }
    }

    fn store(&mut self, kind: Type, local: u16) -> Checked {
        let tag =
            if kind == Type::OBJECT { self.pop_tag()? } else { Tag::Value(self.pop_value(kind)?) };
        if kind == Type::OBJECT && !tag.is_object() && !matches!(tag, Tag::Address(_)) {
            return Err(self.stuck(
                Code::OperandType,
                "the stack",
                tag,
                "a reference or return address",
            ));
        }
        let (locals, number) = (&mut self.state.locals, usize::from(local));
        locals.resize(locals.len().max(number + 2), Tag::Undefined);
        locals[number] = tag;
        if kind.is_wide() {
            locals[number + 1] = Tag::Value(kind.second_slot());
        }
        Ok(())
    }

    fn increment(&mut self, local: u16) -> Checked {
        if self.state.local(local.into()) == Tag::Value(Type::INT) {
            Ok(())
        } else {
            Err(self.stuck_on_local(local, "int"))
        }
    }

    fn inspect(&mut self, _: Inspection) -> Checked {
        self.pop_object()
    }

    fn compare(&mut self) -> Checked {
        self.pop_object().and_then(|()| self.pop_object())
    }

    fn pop_array(&mut self, elements: Elements) -> Checked {
        let found = self.pop_tag()?;
        let holds = |element: u8| found == Tag::Value(Type::primitive_array(element));
        let fits = match (elements, found) {
            (_, Tag::NULL) => true,
            (Elements::Primitive(element), _) => holds(element) || element == b'B' && holds(b'Z'),
            (Elements::References, Tag::Value(array)) => array.reference_element().is_some(),
            (Elements::Any, Tag::Value(array)) => array.dimensions() > 0,
            _ => false,
        };
        if fits {
            Ok(())
        } else {
            Err(self.stuck(
                Code::OperandType,
                "the stack",
                found,
                "the instruction's kind of array",
            ))
        }
    }

    fn load_element(&mut self) -> Checked {
        self.pop_array(Elements::References)?;
        let element =
            if let Tag::Value(array) = self.last_popped { array.reference_element() } else { None };
        self.push(element.unwrap_or(Type::NULL))
    }

    fn discard(&mut self, slots: u8) -> Checked {
        self.take_slots(slots).map(drop)
    }

    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let (copied, passed) = (self.take_slots(slots)?, self.take_slots(under)?);
        copied.iter().chain(&passed).chain(&copied).try_for_each(|&tag| self.push_tag(tag))
    }

    fn swap(&mut self) -> Checked {
        let (upper, lower) = (self.take_slots(1)?, self.take_slots(1)?);
        self.state.stack.extend(upper.into_iter().chain(lower));
        Ok(())
    }

    fn create(&mut self, index: u32) -> Checked {
        let site = index as u16;
        let mut taken: Vec<_> = (self.state.locals.iter().chain(&self.state.stack))
            .filter_map(|&tag| {
                if let Tag::Raw { site: other, serial } = tag {
                    (other == site).then_some(serial)
                } else {
                    None
                }
            })
            .collect();
        taken.sort_unstable();
        self.context.work += self.state.size() as u64;
        let serial = taken
            .into_iter()
            .fold(0, |free: u16, serial| free.saturating_add((serial == free).into()));
        self.push_tag(Tag::Raw { site, serial })
    }

    fn construct(&mut self, constructor: u32) -> Checked {
        let (constructor, object, this) =
            (self.code.member(constructor), self.pop_tag()?, self.context.this);
        let superclass = self.context.superclasses.first().map(|&name| Type::class(name));
        let (class, is_its_own) = match object {
            Tag::RawThis => {
                (this, constructor.owner == this || Some(constructor.owner) == superclass)
            }
            Tag::Raw { site, .. } => {
                let class = self.code.instructions[usize::from(site)].type_operand();
                (class, constructor.owner == class)
            }
            _ => {
                return Err(self.stuck(
                    Code::WrongConstructor,
                    "the stack",
                    object,
                    "an uninitialised object",
                ));
            }
        };
        let name = |class| self.context.describe(class, &[]);
        require!(
            is_its_own,
            WrongConstructor,
            "a constructor of {} runs on a new {}",
            name(constructor.owner),
            name(class)
        );
        self.guard_protected(constructor, class, Access::Call)?;
        self.state.owes_constructor_call &= object != Tag::RawThis;
        self.context.work += self.state.size() as u64;
        let aliases =
            self.state.locals.iter_mut().chain(&mut self.state.stack).filter(|tag| **tag == object);
        aliases.for_each(|tag| *tag = Tag::Value(class));
        Ok(())
    }

    fn pop_receiver(&mut self, member: u32, access: Access) -> Checked {
        let member = self.code.member(member);
        if access == Access::WriteField
            && self.state.stack.last() == Some(&Tag::RawThis)
            && self.is_own_field(member)
        {
            return self.pop_tag().map(drop);
        }
        let object = self.pop_value(member.owner)?;
        self.guard_protected(member, object, access)
    }

    fn pop_this(&mut self) -> Checked {
        self.pop(self.context.this)
    }

    fn assert_special(&mut self, method: u32, _: u16) -> Checked {
        let answer = self.conforms(self.context.this, self.code.member(method).owner);
        let runs_on_this = self.may_hold(answer) || self.state.stack.last() == Some(&Tag::NULL);
        require!(
            runs_on_this,
            InvokeSpecial,
            "it runs a method of a class that this one does not extend"
        );
        Ok(())
    }

    fn leave(&mut self, kind: Type) -> Checked {
        let result = self.code.method.signature.result;
        let is_promised = kind == result || kind == Type::OBJECT && result.is_reference();
        require!(
            is_promised,
            ReturnType,
            "it returns another kind of value than the method declares"
        );
        require!(
            !self.state.owes_constructor_call,
            ConstructorIncomplete,
            "the constructor returns with this uninitialised"
        );
        if kind == Type::TOP { Ok(()) } else { self.pop(result) }
    }
}
