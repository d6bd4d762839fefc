//! Methods made from nothing, rich in subroutines, handlers and constructors.
//!
//! The generator keeps a rough belief of what each local holds and mostly acts on it, so that many methods are valid
//! or nearly so. That is where verifiers part.

use fastrand::Rng;

use super::edit::descriptor_of;
use crate::classfile::model::{
    Class, Constant, Frame, Handler, Header, Label, Method, Node, Operand, Slot,
};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{access, version};

const NAME: &str = "Generated";
const OBJECT: &str = "java/lang/Object";
const SUPERCLASSES: [&str; 3] = [OBJECT, OBJECT, "java/util/AbstractList"];
/// Locals for values. Each subroutine has one more for its return address.
const VARIABLES: usize = 4;
const SUBROUTINES: usize = 3;
const DEEPEST: u8 = 3;

/// A descriptor, with the types that such a value is passed as.
const VALUES: &[(&str, &[&str])] = &[
    ("I", &["I"]),
    ("I", &["I"]),
    ("F", &["F"]),
    ("J", &["J"]),
    ("Ljava/lang/Object;", &["Ljava/lang/Object;", "Ljava/lang/Runnable;"]),
    ("Ljava/lang/String;", &["Ljava/lang/String;", "Ljava/lang/Comparable;", "Ljava/lang/Object;"]),
    (
        "Ljava/lang/Integer;",
        &["Ljava/lang/Number;", "Ljava/lang/Comparable;", "Ljava/io/Serializable;"],
    ),
    ("Ljava/lang/Long;", &["Ljava/lang/Number;", "Ljava/lang/Runnable;"]),
    ("Ljava/util/ArrayList;", &["Ljava/util/AbstractList;", "Ljava/util/List;"]),
    ("[I", &["[I", "Ljava/lang/Cloneable;", "Ljava/lang/Runnable;"]),
    ("[B", &["[B", "Ljava/io/Serializable;"]),
    ("[Z", &["[Z", "Ljava/lang/Object;"]),
    ("[[I", &["[Ljava/lang/Object;", "[Ljava/lang/Cloneable;", "[Ljava/lang/Runnable;"]),
    (
        "[Ljava/lang/String;",
        &["[Ljava/lang/Object;", "[Ljava/lang/Comparable;", "Ljava/lang/Runnable;"],
    ),
];

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Nothing,
    /// A row of [`VALUES`].
    Value(usize),
    Null,
    This,
    RawThis,
    /// Made at this label.
    Raw(Label),
}

type Locals = [Held; VARIABLES];

struct Subroutine {
    entry: Label,
    /// What its body was believed to assign.
    effect: [Option<Held>; VARIABLES],
}

struct Generator<'g> {
    random: &'g mut Rng,
    has_frames: bool,
    has_subroutines: bool,
    superclass: &'static str,
    fields: Vec<Header>,
    code: Vec<Node>,
    /// Subroutines, which follow the method's body.
    appendix: Vec<Node>,
    handlers: Vec<Handler>,
    locals: Locals,
    labels: Label,
    /// Labels between statements, where the stack is empty.
    landings: Vec<Label>,
    subroutines: Vec<Subroutine>,
    /// The subroutines whose bodies are being made, outermost first.
    open: Vec<usize>,
    statements_left: u8,
}

pub fn generate(random: &mut Rng) -> Class {
    let major =
        [version::JAVA_5, version::JAVA_5, version::JAVA_5, version::JAVA_6, version::JAVA_8]
            [random.usize(..5)];
    let (name, flags, this) =
        [("m", access::STATIC, Held::Nothing), ("m", 0, Held::This), ("<init>", 0, Held::RawThis)]
            [random.usize(..3)];
    let mut generator = Generator {
        has_frames: major >= version::JAVA_6,
        has_subroutines: major <= version::JAVA_6 && random.u8(..5) > 0,
        superclass: SUPERCLASSES[random.usize(..SUPERCLASSES.len())],
        fields: Vec::new(),
        code: Vec::new(),
        appendix: Vec::new(),
        handlers: Vec::new(),
        locals: std::array::from_fn(|local| if local == 0 { this } else { Held::Nothing }),
        labels: 0,
        landings: Vec::new(),
        subroutines: Vec::new(),
        open: Vec::new(),
        statements_left: random.u8(3..16),
        random,
    };
    while generator.statements_left > 0 {
        generator.statement(0);
    }
    generator.finish();
    let Generator { superclass, fields, mut code, appendix, handlers, .. } = generator;
    code.extend(appendix);
    let header = Header { flags, name: Constant::utf8(name), descriptor: Constant::utf8("()V") };
    Class {
        version: (major, 0),
        flags: access::PUBLIC | access::SUPER | access::ABSTRACT,
        name: Constant::class(NAME),
        superclass: Constant::class(superclass),
        interfaces: Vec::new(),
        fields,
        methods: vec![Method {
            header,
            max_stack: 8,
            max_locals: (VARIABLES + SUBROUTINES) as u16,
            code,
            handlers,
        }],
    }
}

impl Held {
    /// How far its loads and stores are from `iload` and `istore`.
    fn opcode_step(self) -> u8 {
        let Self::Value(row) = self else { return ALOAD - ILOAD };
        ["I", "J", "F"]
            .iter()
            .position(|&number| number == VALUES[row].0)
            .map_or(ALOAD - ILOAD, |step| step as u8)
    }

    fn is_wide(self) -> bool {
        self.opcode_step() == LLOAD - ILOAD
    }

    fn slot(self) -> Slot {
        match self {
            Self::Nothing => Slot::TOP,
            Self::Value(row) => Slot::of_descriptor(VALUES[row].0.as_bytes()),
            Self::Null => Slot::NULL,
            Self::This => Slot::Object(Constant::class(NAME)),
            Self::RawThis => Slot::UNINITIALIZED_THIS,
            Self::Raw(label) => Slot::Uninitialized(label),
        }
    }
}

impl Generator<'_> {
    fn chance(&mut self, one_in: u8) -> bool {
        self.random.u8(..one_in) == 0
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        self.labels
    }

    fn ops(&mut self, opcodes: &[u8]) {
        self.code.extend(opcodes.iter().copied().map(Node::op));
    }

    fn jump(&mut self, opcode: u8, target: Label) {
        self.code.push(Node::Op(opcode, Operand::Jump(target)));
    }

    fn maybe_jump(&mut self, target: Label) {
        self.ops(&[ICONST_0]);
        self.jump(IFEQ, target);
    }

    fn call(&mut self, opcode: u8, owner: &str, name: &str, descriptor: &str) {
        self.code.push(Node::Op(
            opcode,
            Operand::Constant(Constant::member(tag::METHOD, owner, name, descriptor)),
        ));
    }

    fn field(&mut self, opcode: u8, descriptor: &[u8]) {
        let flags = if opcode >= GETFIELD { 0 } else { access::STATIC };
        let is_it = |field: &Header| field.flags == flags && field.descriptor.text() == descriptor;
        let number = self.fields.iter().position(is_it).unwrap_or(self.fields.len());
        let name = [b'a' + number as u8];
        if number == self.fields.len() {
            self.fields.push(Header {
                flags,
                name: Constant::utf8(name),
                descriptor: Constant::utf8(descriptor),
            });
        }
        self.code.push(Node::Op(
            opcode,
            Operand::Constant(Constant::member(tag::FIELD, NAME, name, descriptor)),
        ));
    }

    /// Where paths meet.
    fn land(&mut self, label: Label, stack: Vec<Slot>) {
        self.code.push(Node::Label(label));
        self.landings.extend(stack.is_empty().then_some(label));
        if self.has_frames {
            let is_second_half = |&local: &usize| local > 0 && self.locals[local - 1].is_wide();
            let mut locals: Vec<_> = (0..VARIABLES)
                .filter(|local| !is_second_half(local))
                .map(|local| self.locals[local].slot())
                .collect();
            while locals.pop_if(|slot| *slot == Slot::TOP).is_some() {}
            self.code.push(Node::Frame(Frame { locals, stack }));
        }
    }

    /// Without frames, it sometimes goes on believing in one side of a merge.
    fn merge(&mut self, other: Locals) {
        for (local, other) in other.into_iter().enumerate() {
            if self.locals[local] != other && (self.has_frames || self.chance(2)) {
                self.locals[local] = Held::Nothing;
            }
        }
    }

    fn push_any(&mut self) -> Held {
        let (local, row) = (self.random.usize(..VARIABLES), self.random.usize(..VALUES.len()));
        match self.random.u8(..10) {
            0 => {
                self.ops(&[ACONST_NULL]);
                Held::Null
            }
            1 | 2 => {
                let label = self.label();
                self.code.extend([
                    Node::Label(label),
                    Node::Op(NEW, Operand::Constant(Constant::class(OBJECT))),
                ]);
                Held::Raw(label)
            }
            3..=5 if self.locals[local] != Held::Nothing => self.load(local),
            _ => {
                self.field(GETSTATIC, VALUES[row].0.as_bytes());
                Held::Value(row)
            }
        }
    }

    fn load(&mut self, local: usize) -> Held {
        self.code
            .push(Node::Op(ILOAD + self.locals[local].opcode_step(), Operand::Local(local as u16)));
        self.locals[local]
    }

    fn store(&mut self, held: Held) {
        let first = usize::from(!self.chance(8));
        let local = self.random.usize(first..VARIABLES - usize::from(held.is_wide()));
        self.code.push(Node::Op(ISTORE + held.opcode_step(), Operand::Local(local as u16)));
        self.locals[local..=local + usize::from(held.is_wide())].fill(Held::Nothing);
        self.locals[local] = held;
        if local > 0 && self.locals[local - 1].is_wide() {
            self.locals[local - 1] = Held::Nothing;
        }
    }

    fn consume(&mut self, held: Held) {
        let is_reference = held.opcode_step() == ALOAD - ILOAD;
        match (held, self.random.u8(..16)) {
            (_, 0) => self.ops(&[if held.is_wide() { POP2 } else { POP }]),
            (_, 1) if is_reference => self.ops(&[MONITORENTER]),
            (_, 2 | 3) if is_reference => {
                let (next, compares) = (self.label(), self.random.bool());
                self.ops(if compares { &[DUP] } else { &[] });
                self.jump(if compares { IF_ACMPEQ } else { IFNULL }, next);
                self.land(next, Vec::new());
            }
            (Held::RawThis | Held::This, 4 | 5) => {
                self.ops(&[ICONST_0]);
                self.field(PUTFIELD, b"I");
            }
            (Held::RawThis | Held::Raw(_), _) => self.initialize(held),
            (_, 4) if is_reference => {
                self.call(INVOKEVIRTUAL, OBJECT, "clone", "()Ljava/lang/Object;");
                self.ops(&[POP]);
            }
            (Held::Value(row), 5..=9) if VALUES[row].0.starts_with('[') => {
                let load = [("[I", IALOAD), ("[B", BALOAD), ("[Z", BALOAD)]
                    .into_iter()
                    .find(|each| each.0 == VALUES[row].0);
                let load = [ICONST_0, load.map_or(AALOAD, |each| each.1), POP];
                let opcodes: &[u8] = if self.random.bool() { &load } else { &[ARRAYLENGTH, POP] };
                self.ops(opcodes);
            }
            (Held::Value(row), _) => {
                let declared = VALUES[row].1[self.random.usize(..VALUES[row].1.len())];
                self.field(PUTSTATIC, declared.as_bytes());
            }
            _ => self.field(PUTSTATIC, &descriptor_of(self.superclass.as_bytes())),
        }
    }

    fn initialize(&mut self, raw: Held) {
        const AN_OBJECT: Held = Held::Value(4);
        let (owner, ready) =
            if raw == Held::RawThis { (self.superclass, Held::This) } else { (OBJECT, AN_OBJECT) };
        self.call(INVOKESPECIAL, owner, "<init>", "()V");
        for local in 0..VARIABLES {
            // An alias that is still believed raw gets initialised twice.
            if self.locals[local] == raw && !self.chance(12) {
                self.locals[local] = ready;
            }
        }
    }

    fn finish(&mut self) {
        if let Some(this) = self.locals.iter().position(|&held| held == Held::RawThis) {
            self.load(this);
            self.initialize(Held::RawThis);
        }
        self.ops(&[RETURN]);
    }

    fn block(&mut self, depth: u8) {
        (0..self.random.u8(..3)).for_each(|_| self.statement(depth + 1));
    }

    fn statement(&mut self, depth: u8) {
        self.statements_left = self.statements_left.saturating_sub(1);
        let known: Vec<_> =
            (0..VARIABLES).filter(|&local| self.locals[local] != Held::Nothing).collect();
        let choices = if depth >= DEEPEST || self.statements_left == 0 { 9 } else { 22 };
        match (self.random.u8(..choices), self.random.choice(known)) {
            (0..=3, Some(local)) => {
                let held = self.load(local);
                self.consume(held);
            }
            (7 | 8 | 16..=19, _) if self.has_subroutines => self.call_subroutine(depth),
            (9 | 10, _) => self.branch(depth),
            (11, _) => self.repeat(depth),
            (12 | 13, _) => self.guard(depth),
            (14, _) => self.choose_on_stack(depth),
            (15 | 20, _) => self.escape(),
            _ => {
                let held = self.push_any();
                self.store(held);
            }
        }
    }

    fn branch(&mut self, depth: u8) {
        let (other, end, before) = (self.label(), self.label(), self.locals);
        if self.chance(5) {
            let opcode = self.random.u8(TABLESWITCH..=LOOKUPSWITCH);
            let first = self.label();
            self.code.extend([
                Node::op(ICONST_0),
                Node::Op(opcode, Operand::Switch(vec![other, first])),
            ]);
            self.land(first, Vec::new());
        } else {
            self.maybe_jump(other);
        }
        self.block(depth);
        if self.chance(4) {
            self.finish()
        } else {
            self.jump(GOTO, end)
        }
        let after = std::mem::replace(&mut self.locals, before);
        self.land(other, Vec::new());
        self.block(depth);
        self.merge(after);
        self.land(end, Vec::new());
    }

    fn repeat(&mut self, depth: u8) {
        let head = self.label();
        self.land(head, Vec::new());
        self.block(depth);
        self.maybe_jump(head);
    }

    /// `try` with `catch`, or with `finally`.
    fn guard(&mut self, depth: u8) {
        let [start, end, target, after] = [(); 4].map(|()| self.label());
        let before = self.locals;
        self.code.push(Node::Label(start));
        self.statement(depth + 1);
        self.block(depth);
        self.code.push(Node::Label(end));
        self.jump(GOTO, after);
        let completed = self.locals;
        self.merge(before);
        let caught = self.chance(3).then(|| Constant::class("java/lang/RuntimeException"));
        self.land(target, vec![Slot::Object(Constant::class("java/lang/Throwable"))]);
        self.handlers.push(Handler { start, end, target, caught });
        if self.chance(3) {
            if self.has_subroutines {
                self.call_subroutine(depth);
            }
            self.ops(&[ATHROW]);
            self.locals = completed;
        } else {
            self.ops(&[POP]);
            self.block(depth);
            self.merge(completed);
        }
        self.land(after, Vec::new());
    }

    /// A value stays on the stack while paths part and meet.
    fn choose_on_stack(&mut self, depth: u8) {
        let (held, end) = (self.push_any(), self.label());
        self.maybe_jump(end);
        if self.has_subroutines && self.random.bool() {
            self.call_subroutine(depth);
        } else {
            self.ops(&[if held.is_wide() { POP2 } else { POP }]);
            self.push_any();
        }
        let declared = if self.chance(3) {
            [Slot::TOP, Slot::Object(Constant::class(OBJECT))][self.random.usize(..2)].clone()
        } else {
            held.slot()
        };
        self.land(end, vec![declared]);
        if self.chance(3) { self.store(held) } else { self.consume(held) }
    }

    /// Leaves by `ret`, by a jump or for good, mostly under a condition.
    fn escape(&mut self) {
        let next = self.label();
        if !self.chance(6) {
            self.maybe_jump(next);
        }
        match (self.random.choice(self.open.clone()), self.random.choice(self.landings.clone())) {
            (Some(subroutine), _) if !self.chance(3) => self.ret(subroutine),
            (_, Some(landing)) if !self.chance(3) => self.jump(GOTO, landing),
            _ => self.ops(&[ACONST_NULL, ATHROW]),
        }
        self.land(next, Vec::new());
    }

    fn ret(&mut self, subroutine: usize) {
        self.code.push(Node::Op(RET, Operand::Local((VARIABLES + subroutine) as u16)));
    }

    fn call_subroutine(&mut self, depth: u8) {
        let mut number =
            self.random.usize(..SUBROUTINES).min(self.random.usize(..=self.subroutines.len()));
        if self.open.contains(&number) && !self.chance(10) {
            number = self.subroutines.len().min(SUBROUTINES - 1);
        }
        if number == self.subroutines.len() {
            self.define_subroutine(depth);
        }
        self.jump(JSR, self.subroutines[number].entry);
        for (local, assigned) in self.locals.iter_mut().zip(self.subroutines[number].effect) {
            *local = assigned.unwrap_or(*local);
        }
    }

    fn define_subroutine(&mut self, depth: u8) {
        let (number, entry, before) = (self.subroutines.len(), self.label(), self.locals);
        self.subroutines.push(Subroutine { entry, effect: [None; VARIABLES] });
        self.open.push(number);
        let start =
            vec![Node::Label(entry), Node::Op(ASTORE, Operand::Local((VARIABLES + number) as u16))];
        let caller = std::mem::replace(&mut self.code, start);
        self.block(depth.saturating_sub(1));
        if self.chance(10) {
            self.finish()
        } else {
            self.ret(number)
        }
        self.appendix.extend(std::mem::replace(&mut self.code, caller));
        self.open.pop();
        self.subroutines[number].effect = std::array::from_fn(|local| {
            (self.locals[local] != before[local]).then_some(self.locals[local])
        });
        self.locals = before;
    }
}
