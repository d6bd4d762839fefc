//! The class that is being generated, and the small steps that add to its method.

use fastrand::Rng;

use super::belief::{Belief, CLASS_NAME};
use crate::classfile::opcode::{GETFIELD, ICONST_0, IFEQ, PUTFIELD};
use crate::classfile::pool::tag;
use crate::classfile::symbolic::{
    CodeElement, Label, MemberHeader, SymbolicClass, SymbolicFrame, SymbolicHandler,
    SymbolicMethod, SymbolicType,
};
use crate::classfile::version::{ClassVersion, JAVA_5, JAVA_6, JAVA_8};
use crate::classfile::write::Constant;
use crate::classfile::{CONSTRUCTOR, OBJECT, access};
use crate::hunt::random::Draw;

/// The local variables that hold values. So few make statements interfere with each other.
pub const VARIABLES: usize = 4;
/// The subroutines that a method can have. Each has one more local, for its return address.
pub const SUBROUTINES: usize = 3;
const MAX_STACK: u16 = 8;

/// Mostly inference, sometimes frames with a fail-over to inference, and sometimes frames alone.
const MAJOR_VERSIONS: &[u16] = &[JAVA_5, JAVA_5, JAVA_5, JAVA_6, JAVA_8];
/// The last has a protected constructor, in another package.
const SUPERCLASSES: &[&[u8]] = &[OBJECT, OBJECT, b"java/util/AbstractList"];

/// What each local variable is believed to hold.
pub type Beliefs = [Belief; VARIABLES];

/// A subroutine whose body has been made, or is being made.
pub struct GeneratedSubroutine {
    pub entry: Label,
    /// What its body is believed to assign to each local, if anything.
    pub assigns: [Option<Belief>; VARIABLES],
}

#[derive(Clone, Copy)]
enum MethodKind {
    Static,
    Instance,
    Constructor,
}

/// A class with one method, whose code grows at its end.
pub struct Generator<'g> {
    pub random: &'g mut Rng,
    major: u16,
    kind: MethodKind,
    pub superclass: &'static [u8],
    fields: Vec<MemberHeader>,
    /// Whether the method may call subroutines.
    pub has_subroutines: bool,
    /// How many more statements are to be made. Those that are open are finished even at 0.
    pub statements_left: u8,

    /// The code of the method's body, or of the subroutine that is being made.
    pub code: Vec<CodeElement>,
    /// The code of finished subroutines, which follows the method's body.
    pub subroutine_code: Vec<CodeElement>,
    pub handlers: Vec<SymbolicHandler>,
    /// What the locals are believed to hold at the end of `code`.
    pub locals: Beliefs,
    last_label: Label,
    /// Labels between statements, where the stack is empty.
    pub statement_labels: Vec<Label>,
    pub subroutines: Vec<GeneratedSubroutine>,
    /// The numbers of the subroutines whose bodies are being made, outermost first.
    pub open_subroutines: Vec<usize>,
}

impl<'g> Generator<'g> {
    /// Draws the kind of class and method, which has no code yet.
    pub fn new(random: &'g mut Rng) -> Self {
        let major = random.pick(MAJOR_VERSIONS);
        let kind =
            random.pick(&[MethodKind::Static, MethodKind::Instance, MethodKind::Constructor]);
        let has_subroutines = major <= JAVA_6 && !random.one_in(5);
        let superclass = random.pick(SUPERCLASSES);
        let statements_left = random.u8(3..16);

        let mut locals = [Belief::Nothing; VARIABLES];
        locals[0] = match kind {
            MethodKind::Static => Belief::Nothing,
            MethodKind::Instance => Belief::This,
            MethodKind::Constructor => Belief::UninitializedThis,
        };
        Self {
            random,
            major,
            kind,
            superclass,
            fields: Vec::new(),
            has_subroutines,
            statements_left,
            code: Vec::new(),
            subroutine_code: Vec::new(),
            handlers: Vec::new(),
            locals,
            last_label: 0,
            statement_labels: Vec::new(),
            subroutines: Vec::new(),
            open_subroutines: Vec::new(),
        }
    }

    pub fn into_class(mut self) -> SymbolicClass {
        let flags = if matches!(self.kind, MethodKind::Static) { access::STATIC } else { 0 };
        let name = if matches!(self.kind, MethodKind::Constructor) { CONSTRUCTOR } else { b"m" };
        self.code.append(&mut self.subroutine_code);
        let method = SymbolicMethod {
            header: MemberHeader {
                flags,
                name: Constant::utf8(name),
                descriptor: Constant::utf8(b"()V"),
            },
            max_stack: MAX_STACK,
            max_locals: (VARIABLES + SUBROUTINES) as u16,
            code: self.code,
            handlers: self.handlers,
        };
        SymbolicClass {
            version: ClassVersion::of_major(self.major),
            flags: access::PUBLIC | access::SUPER | access::ABSTRACT,
            name: Constant::class(CLASS_NAME),
            superclass: Constant::class(self.superclass),
            interfaces: Vec::new(),
            fields: self.fields,
            methods: vec![method],
        }
    }

    fn has_frames(&self) -> bool {
        self.major >= JAVA_6
    }

    pub fn new_label(&mut self) -> Label {
        self.last_label += 1;
        self.last_label
    }

    /// Adds instructions without operands.
    pub fn emit(&mut self, opcodes: &[u8]) {
        self.code.extend(opcodes.iter().copied().map(CodeElement::plain));
    }

    pub fn emit_jump(&mut self, opcode: u8, target: Label) {
        self.code.push(CodeElement::jump(opcode, target));
    }

    /// Adds a jump that a verifier must take to go either way, and that leaves the stack alone.
    pub fn emit_conditional_jump(&mut self, target: Label) {
        self.emit(&[ICONST_0]);
        self.emit_jump(IFEQ, target);
    }

    pub fn emit_call(&mut self, opcode: u8, owner: &[u8], name: &[u8], descriptor: &[u8]) {
        let method = Constant::member(tag::METHOD, owner, name, Constant::utf8(descriptor));
        self.code.push(CodeElement::with_constant(opcode, method));
    }

    /// Adds a use of the class's own field of this type, which is declared if need be.
    pub fn emit_field_access(&mut self, opcode: u8, descriptor: &[u8]) {
        let flags = if matches!(opcode, GETFIELD | PUTFIELD) { 0 } else { access::STATIC };
        let descriptor = Constant::utf8(descriptor);
        let declared = self
            .fields
            .iter()
            .position(|field| field.flags == flags && field.descriptor == descriptor);
        let name = [b'a' + declared.unwrap_or(self.fields.len()) as u8];
        if declared.is_none() {
            let name = Constant::utf8(&name);
            self.fields.push(MemberHeader { flags, name, descriptor: descriptor.clone() });
        }
        let field = Constant::member(tag::FIELD, CLASS_NAME, &name, descriptor);
        self.code.push(CodeElement::with_constant(opcode, field));
    }

    /// Places a label that jumps lead to between statements.
    pub fn place_label(&mut self, label: Label) {
        self.statement_labels.push(label);
        self.place_label_with_stack(label, Vec::new());
    }

    /// Places a label that jumps lead to. If the version has frames, one declares what is believed.
    pub fn place_label_with_stack(&mut self, label: Label, stack: Vec<SymbolicType>) {
        self.code.push(CodeElement::Label(label));
        if !self.has_frames() {
            return;
        }

        let mut locals = Vec::new();
        for (local, belief) in self.locals.iter().enumerate() {
            let is_second_half = local > 0 && self.locals[local - 1].is_wide();
            if !is_second_half {
                locals.push(belief.declared_type());
            }
        }
        // Like a compiler's, the frame leaves out the unusable locals at its end.
        while locals.last() == Some(&SymbolicType::TOP) {
            locals.pop();
        }
        self.code.push(CodeElement::Frame(SymbolicFrame { locals, stack }));
    }

    /// Merges the beliefs of another path into those of this one.
    pub fn merge(&mut self, other: Beliefs) {
        for (local, other_belief) in other.into_iter().enumerate() {
            // Without frames it sometimes goes on believing in one side, which tests the merge.
            if self.locals[local] != other_belief && (self.has_frames() || self.random.one_in(2)) {
                self.locals[local] = Belief::Nothing;
            }
        }
    }
}
