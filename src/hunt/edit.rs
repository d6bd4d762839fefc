//! Structure-aware mutation: each edit leaves a class that parses, so that it gets as far as the verifiers.

use fastrand::Rng;

use crate::classfile::model::{
    Class, Constant, Frame, Handler, Label, Method, Node, Operand, Slot,
};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{CONSTRUCTOR, access, version};

/// Classes, interfaces and arrays that are related in every way that assignability tells apart.
const TYPES: &[&str] = &[
    "java/lang/Object",
    "java/lang/String",
    "java/lang/Integer",
    "java/lang/Number",
    "java/lang/Throwable",
    "java/lang/RuntimeException",
    "java/lang/ClassLoader",
    "java/util/AbstractList",
    "java/util/ArrayList",
    "java/util/List",
    "java/lang/Runnable",
    "java/lang/Comparable",
    "java/lang/Cloneable",
    "java/io/Serializable",
    "[I",
    "[B",
    "[Z",
    "[[I",
    "[Ljava/lang/Object;",
    "[Ljava/lang/String;",
    "[Ljava/lang/Runnable;",
    "[Ljava/lang/Cloneable;",
];

/// Members with rules of their own: protected ones, and constructors.
const SPECIAL_MEMBERS: &[(u8, &str, &str, &str)] = &[
    (INVOKEVIRTUAL, "java/lang/Object", "clone", "()Ljava/lang/Object;"),
    (INVOKEVIRTUAL, "java/lang/Object", "finalize", "()V"),
    (INVOKEVIRTUAL, "[I", "clone", "()Ljava/lang/Object;"),
    (GETFIELD, "java/util/AbstractList", "modCount", "I"),
    (INVOKESPECIAL, "java/lang/Object", "toString", "()Ljava/lang/String;"),
    (INVOKESPECIAL, "java/lang/Object", "<init>", "()V"),
    (INVOKESPECIAL, "java/util/AbstractList", "<init>", "()V"),
];

type Edit = fn(&mut Editor) -> Option<()>;

const EDITS: &[(&str, Edit)] = &[
    ("delete", |editor| editor.delete()),
    ("copy", |editor| editor.copy()),
    ("swap", |editor| editor.swap()),
    ("insert", |editor| editor.insert()),
    ("opcode", |editor| editor.opcode()),
    ("local", |editor| editor.local()),
    ("store", |editor| editor.store()),
    ("retarget", |editor| editor.retarget()),
    ("jump", |editor| editor.add_jump()),
    ("handler", |editor| editor.handler()),
    ("frame", |editor| editor.frame()),
    ("limits", |editor| editor.limits()),
    ("type", |editor| editor.class_operand()),
    ("member", |editor| editor.member()),
    ("call", |editor| editor.call_subroutine()),
    ("outline", |editor| editor.outline()),
    ("version", |editor| editor.version()),
    ("declaration", |editor| editor.declaration()),
];

/// Makes one edit, and names it. Classes keep to version `newest`.
pub fn edit(class: &mut Class, newest: u16, random: &mut Rng) -> &'static str {
    loop {
        let (name, edit) = EDITS[random.usize(..EDITS.len())];
        let method = random.usize(..class.methods.len());
        if edit(&mut Editor { class, method, newest, random }).is_some() {
            return name;
        }
    }
}

pub fn descriptor_of(class: &[u8]) -> Vec<u8> {
    if class.starts_with(b"[") { class.to_vec() } else { [b"L", class, b";"].concat() }
}

/// An edit that does not apply returns `None`.
struct Editor<'e> {
    class: &'e mut Class,
    method: usize,
    newest: u16,
    random: &'e mut Rng,
}

impl Editor<'_> {
    fn method(&mut self) -> &mut Method {
        &mut self.class.methods[self.method]
    }

    fn code(&mut self) -> &mut Vec<Node> {
        &mut self.method().code
    }

    fn place_where(&mut self, test: impl Fn(&Node) -> bool) -> Option<usize> {
        let code = &self.class.methods[self.method].code;
        self.random.choice((0..code.len()).filter(|&place| test(&code[place])).collect::<Vec<_>>())
    }

    fn instruction(&mut self) -> Option<usize> {
        self.place_where(|node| node.opcode().is_some())
    }

    fn put(&mut self, nodes: impl IntoIterator<Item = Node>) -> Option<()> {
        let place = self.instruction()?;
        self.code().splice(place..place, nodes);
        Some(())
    }

    /// An existing label, or a new one before some instruction. It moves the nodes after it.
    fn label(&mut self) -> Option<Label> {
        let existing: Vec<_> = self.method().labels().collect();
        self.random.choice(existing).filter(|_| self.random.bool()).or_else(|| {
            let label = self.method().unused_label();
            self.put([Node::Label(label)]).map(|()| label)
        })
    }

    fn any_local(&mut self) -> u16 {
        let past_the_end = u16::from(self.random.u8(..8) == 0);
        let count = self.method().max_locals.saturating_add(past_the_end);
        self.random.u16(..count.max(1))
    }

    fn any_class(&mut self) -> Constant {
        match self.random.u8(..8) {
            0 => self.class.name.clone(),
            1 => {
                self.random.choice(&self.class.interfaces).unwrap_or(&self.class.superclass).clone()
            }
            2 => self.class.superclass.clone(),
            _ => Constant::class(TYPES[self.random.usize(..TYPES.len())]),
        }
    }

    fn any_instruction(&mut self) -> Node {
        let opcodes = match self.random.u8(..14) {
            0 => NOP..=DCONST_1,
            1 | 2 => POP..=SWAP,
            3 => IALOAD..=SALOAD,
            4 => IASTORE..=SASTORE,
            5 => IADD..=LXOR,
            6 => I2L..=DCMPG,
            7 => IRETURN..=RETURN,
            8 => ARRAYLENGTH..=ATHROW,
            9 => MONITORENTER..=MONITOREXIT,
            10 | 11 => {
                let opcode = [ILOAD, ISTORE][self.random.usize(..2)] + self.random.u8(..8).min(4);
                return Node::Op(opcode, Operand::Local(self.any_local()));
            }
            12 => {
                let opcode = [NEW, CHECKCAST, INSTANCEOF, ANEWARRAY, LDC][self.random.usize(..5)];
                return Node::Op(opcode, Operand::Constant(self.any_class()));
            }
            _ => {
                let (opcode, owner, name, descriptor) =
                    SPECIAL_MEMBERS[self.random.usize(..SPECIAL_MEMBERS.len())];
                let kind = if opcode == GETFIELD { tag::FIELD } else { tag::METHOD };
                return Node::Op(
                    opcode,
                    Operand::Constant(Constant::member(kind, owner, name, descriptor)),
                );
            }
        };
        Node::op(self.random.u8(opcodes))
    }

    fn delete(&mut self) -> Option<()> {
        let place = self.instruction().filter(|_| self.method().instructions().len() > 1)?;
        self.code().remove(place);
        Some(())
    }

    fn copy(&mut self) -> Option<()> {
        let (first, count) = (self.instruction()?, self.random.usize(1..4));
        let copies: Vec<_> = self.code()[first..]
            .iter()
            .filter(|node| node.opcode().is_some())
            .take(count)
            .cloned()
            .collect();
        self.put(copies)
    }

    fn swap(&mut self) -> Option<()> {
        let first = self.instruction()?;
        let second =
            first + 1 + self.code()[first + 1..].iter().position(|node| node.opcode().is_some())?;
        self.code().swap(first, second);
        Some(())
    }

    fn insert(&mut self) -> Option<()> {
        let instruction = self.any_instruction();
        self.put([instruction])
    }

    /// Half of the time, to one that takes the same operands.
    fn opcode(&mut self) -> Option<()> {
        let place = self.instruction()?;
        if self.random.bool() {
            self.code()[place] = self.any_instruction();
            return Some(());
        }
        let kin = [
            ILOAD..=ALOAD,
            ISTORE..=ASTORE,
            IFEQ..=JSR,
            GETSTATIC..=PUTFIELD,
            INVOKEVIRTUAL..=INVOKEINTERFACE,
            IALOAD..=SALOAD,
        ];
        let Node::Op(opcode, _) = &mut self.class.methods[self.method].code[place] else {
            return None;
        };
        *opcode = self.random.u8(kin.into_iter().find(|kin| kin.contains(opcode))?);
        Some(())
    }

    fn local(&mut self) -> Option<()> {
        let (place, local) = (
            self.place_where(|node| matches!(node, Node::Op(_, Operand::Local(_))))?,
            self.any_local(),
        );
        let opcode = self.code()[place].opcode()?;
        self.code()[place] = Node::Op(opcode, Operand::Local(local));
        Some(())
    }

    /// Changes a local's type and leaves the stack alone.
    fn store(&mut self) -> Option<()> {
        let (value, store) = match self.random.u8(..4) {
            0 => (Node::op(ICONST_0), ISTORE),
            1 => (Node::op(ACONST_NULL), ASTORE),
            2 => (Node::Op(NEW, Operand::Constant(self.any_class())), ASTORE),
            _ => (Node::Op(ALOAD, Operand::Local(self.any_local())), ASTORE),
        };
        let store = Node::Op(store, Operand::Local(self.any_local()));
        self.method().max_stack = self.method().max_stack.saturating_add(1);
        self.put([value, store])
    }

    fn retarget(&mut self) -> Option<()> {
        let label = self.label()?;
        let place = self.place_where(|node| {
            matches!(node, Node::Op(_, Operand::Jump(_) | Operand::Switch(_)))
        })?;
        match &mut self.class.methods[self.method].code[place] {
            Node::Op(_, Operand::Jump(target)) => *target = label,
            Node::Op(_, Operand::Switch(targets)) => *self.random.choice(targets)? = label,
            _ => {}
        }
        Some(())
    }

    fn add_jump(&mut self) -> Option<()> {
        let target = Operand::Jump(self.label()?);
        self.method().max_stack = self.method().max_stack.saturating_add(1);
        match self.random.u8(..6) {
            0 => self.put([Node::Op(GOTO_W, target)]),
            1 => self.put([Node::Op(GOTO, target)]),
            2 => self.put([Node::op(DUP), Node::Op(IFNULL, target)]),
            _ => self.put([Node::op(ICONST_0), Node::Op(IFEQ, target)]),
        }
    }

    fn handler(&mut self) -> Option<()> {
        let (label, class, choice) = (self.label()?, self.any_class(), self.random.u8(..7));
        if choice >= 5 {
            return self.add_handler((choice == 5).then_some(label));
        }
        let handlers = &mut self.class.methods[self.method].handlers;
        let number = self.random.choice(0..handlers.len())?;
        match choice {
            0 => handlers[number].start = label,
            1 => handlers[number].end = label,
            2 => handlers[number].target = label,
            3 => handlers[number].caught = Some(class),
            _ => drop(handlers.remove(number)),
        }
        Some(())
    }

    /// Without a target, the handler is new code that throws again.
    fn add_handler(&mut self, target: Option<Label>) -> Option<()> {
        let (one, other, start) =
            (self.instruction()?, self.instruction()?, self.method().unused_label());
        self.code().insert(one.max(other) + 1, Node::Label(start + 1));
        self.code().insert(one.min(other), Node::Label(start));
        if target.is_none() {
            let locals = if self.random.bool() {
                self.class.methods[self.method].entry_locals(&self.class.name)
            } else {
                Vec::new()
            };
            let frame =
                Frame { locals, stack: vec![Slot::Object(Constant::class("java/lang/Throwable"))] };
            self.code().extend([Node::Label(start + 2), Node::Frame(frame), Node::op(ATHROW)]);
        }
        self.method().handlers.insert(
            0,
            Handler { start, end: start + 1, target: target.unwrap_or(start + 2), caught: None },
        );
        Some(())
    }

    fn frame(&mut self) -> Option<()> {
        let slot = match self.random.u8(..8) {
            0 => Slot::Uninitialized(self.label()?),
            1..=3 => Slot::Object(self.any_class()),
            4 => Slot::TOP,
            _ => Slot::Plain(self.random.u8(..7)),
        };
        let place = self.place_where(|node| matches!(node, Node::Frame(_)))?;
        let Node::Frame(frame) = &mut self.class.methods[self.method].code[place] else {
            return None;
        };
        let slots = if self.random.u8(..3) == 0 { &mut frame.stack } else { &mut frame.locals };
        match self.random.u8(..8) {
            0 => slots.push(slot),
            1 => drop(slots.pop()?),
            2 => drop(self.code().remove(place)),
            3 => {
                let copy = self.code()[place].clone();
                self.put([copy])?;
            }
            _ => *self.random.choice(slots)? = slot,
        }
        Some(())
    }

    fn limits(&mut self) -> Option<()> {
        let method = &mut self.class.methods[self.method];
        let limit = if self.random.bool() { &mut method.max_stack } else { &mut method.max_locals };
        *limit = limit.checked_add_signed([-1, -1, -2, 1, 300][self.random.usize(..5)])?;
        Some(())
    }

    fn class_operand(&mut self) -> Option<()> {
        let is_class = |node: &Node| match node {
            Node::Op(_, Operand::Constant(constant) | Operand::Dimensions(constant, _)) => {
                constant.tag() == tag::CLASS
            }
            _ => false,
        };
        let (place, class) = (self.place_where(is_class)?, self.any_class());
        if let Node::Op(_, Operand::Constant(constant) | Operand::Dimensions(constant, _)) =
            &mut self.code()[place]
        {
            *constant = class;
        }
        Some(())
    }

    /// Another class in place of one that a descriptor names.
    fn retyped(&mut self, descriptor: &[u8]) -> Option<Vec<u8>> {
        let ends: Vec<_> = (0..descriptor.len()).filter(|&end| descriptor[end] == b';').collect();
        let end = self.random.choice(ends)?;
        let after_last =
            descriptor[..end].iter().rposition(|&byte| byte == b';').map_or(0, |last| last + 1);
        let start =
            after_last + descriptor[after_last..end].iter().position(|&byte| byte == b'L')?;
        Some(
            [&descriptor[..start], &descriptor_of(self.any_class().text()), &descriptor[end + 1..]]
                .concat(),
        )
    }

    fn member(&mut self) -> Option<()> {
        let place =
            self.place_where(|node| matches!(node.opcode(), Some(GETSTATIC..=INVOKEINTERFACE)))?;
        let Node::Op(mut opcode, Operand::Constant(old)) = self.code()[place].clone() else {
            return None;
        };
        let (mut name, descriptor) = old.name_and_descriptor()?;
        let (mut kind, mut owner, mut descriptor) =
            (old.tag(), Constant::class(old.text()), descriptor.to_vec());
        match self.random.u8(..8) {
            0 if opcode > PUTFIELD => name = CONSTRUCTOR,
            1 | 2 if opcode > PUTFIELD => {
                opcode = self.random.u8(INVOKEVIRTUAL..=INVOKEINTERFACE);
                kind = if opcode == INVOKEINTERFACE || self.random.u8(..4) == 0 {
                    tag::INTERFACE_METHOD
                } else {
                    tag::METHOD
                };
            }
            3..=5 => descriptor = self.retyped(&descriptor)?,
            _ => owner = self.any_class(),
        }
        self.code()[place] = Node::Op(
            opcode,
            Operand::Constant(Constant::member(kind, owner.text(), name, descriptor)),
        );
        Some(())
    }

    /// A further `jsr` or `ret`, in a method that has one.
    fn call_subroutine(&mut self) -> Option<()> {
        let place = self.place_where(|node| matches!(node.opcode(), Some(JSR | RET)))?;
        let (copy, skip) = (self.code()[place].clone(), self.method().unused_label());
        if self.random.bool() {
            return self.put([copy]);
        }
        self.put([Node::op(ICONST_0), Node::Op(IFEQ, Operand::Jump(skip)), copy, Node::Label(skip)])
    }

    /// Moves a few instructions into a subroutine.
    fn outline(&mut self) -> Option<()> {
        let (first, length) = (self.instruction()?, self.random.usize(..6));
        self.class.version = (self.class.version.0.min(version::JAVA_6), 0);
        let method = self.method();
        let (entry, address) = (method.unused_label(), Operand::Local(method.max_locals));
        (method.max_locals, method.max_stack) =
            (method.max_locals.checked_add(1)?, method.max_stack.saturating_add(1));
        let end = first
            + method.code[first..]
                .iter()
                .take(length)
                .take_while(|node| node.opcode().is_some())
                .count();
        let body: Vec<_> =
            method.code.splice(first..end, [Node::Op(JSR, Operand::Jump(entry))]).collect();
        method.code.extend([Node::Label(entry), Node::Op(ASTORE, address.clone())]);
        method.code.extend(body);
        method.code.push(Node::Op(RET, address));
        Some(())
    }

    fn version(&mut self) -> Option<()> {
        let last =
            if self.random.bool() { version::JAVA_8 } else { self.newest.max(version::JAVA_8) };
        self.class.version = (self.random.u16(version::JAVA_1_4..=last), 0);
        Some(())
    }

    fn declaration(&mut self) -> Option<()> {
        match self.random.u8(..9) {
            0 => self.class.flags ^= 1 << self.random.u8(..16),
            1 => self.method().header.flags ^= 1 << self.random.u8(..13),
            2 => self.method().header.flags ^= access::STATIC,
            3 => self.class.superclass = self.any_class(),
            4 => {
                let interface = self.any_class();
                self.class.interfaces.push(interface);
            }
            5 => {
                let names = ["<init>", "<clinit>", "m", "getClass", "clone"];
                self.method().header.name = Constant::utf8(names[self.random.usize(..names.len())]);
            }
            6 => {
                (self.class.flags, self.class.superclass) =
                    (access::INTERFACE | access::ABSTRACT, Constant::class(TYPES[0]));
                self.method().header.flags =
                    self.method().header.flags & access::STATIC | access::PUBLIC;
            }
            // At version 50, one method's fault sends its twin to the old verifier too.
            7 if self.class.methods.len() == 1 => {
                let mut twin = self.method().clone();
                twin.header.name = Constant::utf8("twin");
                self.class.methods.push(twin);
            }
            _ => {
                let old = self.method().header.descriptor.clone();
                self.method().header.descriptor = Constant::utf8(self.retyped(old.text())?);
            }
        }
        Some(())
    }
}
