//! The types of an outline. An application keeps one for each class, so they are packed.

use std::ops::Range;

use super::jdk_methods::JdkMethod;
use crate::analysis::linkage::members::Referrer;
use crate::analysis::linkage::nest_claims::NestNames;
use crate::analysis::reach::thrown::{ErrorSet, Handling};
use crate::classfile::opcode::{INVOKEINTERFACE, INVOKEVIRTUAL};

/// The number of a text in its outline. The default is that of the empty text.
#[derive(Clone, Copy, Default)]
pub struct TextId(pub(super) u32);

impl TextId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A class's references, and where its methods use them.
#[derive(Default)]
pub struct ClassOutline {
    pub major: u16,
    /// All texts end to end, and where each ends.
    pub(super) texts: Vec<u8>,
    pub(super) text_ends: Vec<u32>,
    pub references: Vec<ReferenceOutline>,
    pub lambdas: Vec<LambdaOutline>,
    /// The methods that have code, sorted by key.
    pub methods: Vec<MethodOutline>,
    pub(super) uses: Vec<ReferenceUse>,
    pub(super) handlers: Vec<HandlerOutline>,
    /// The classes that verification loads, sorted by name.
    pub loads: Vec<TextId>,
    pub(super) nest_host: Option<TextId>,
    pub(super) nest_members: Vec<TextId>,
}

/// One way in which the class uses a class or a member.
#[derive(Clone, Copy)]
pub struct ReferenceOutline {
    pub action: Action,
    /// The class that it names, or the element of its array.
    pub class: TextId,
    /// The fields below are those of a member. Its name is kept only where resolution reads it.
    pub name: TextId,
    pub key: u64,
    pub constant: u16,
    pub tag: u8,
    pub opcode: u8,
    pub referrer: Referrer,
    pub jdk_method: Option<JdkMethod>,
}

impl ReferenceOutline {
    /// Whether it is an instruction that calls a method or a constructor.
    pub fn is_call(&self) -> bool {
        self.action == Action::Member && matches!(self.opcode, INVOKEVIRTUAL..=INVOKEINTERFACE)
    }
}

/// What a reference does with what it names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// It only loads the class, as a cast does.
    Load,
    /// It pushes the class as a constant.
    Literal,
    New,
    /// It pushes a string that may be the name of a class.
    Mention,
    /// The same before a `true`, which tells `Class.forName` to initialise the class.
    InitializingMention,
    /// It uses a field or calls a method.
    Member,
    /// It resolves the method that a lambda will run.
    Bind,
    /// It makes the lambda with this number, whose interface is the class.
    Lambda(u16),
}

impl Action {
    #[inline]
    pub fn is_mention(self) -> bool {
        matches!(self, Self::Mention | Self::InitializingMention)
    }
}

/// A lambda or a method reference.
pub struct LambdaOutline {
    /// The functional interface, and then any markers.
    pub interfaces: Vec<TextId>,
    /// The keys of the methods that it has.
    pub keys: Vec<u64>,
    /// The number of the reference to what they run.
    pub implementation: u32,
    /// Whether it is stored or returned, and not passed to a method straight away.
    pub is_kept: bool,
    /// Whether its class calls any method of the JDK that takes its interface.
    pub may_go_to_jdk: bool,
}

/// A method with code. The ranges lie in the outline's lists of the same names.
pub struct MethodOutline {
    pub key: u64,
    pub flags: u16,
    /// Its place among all methods of the class file.
    pub member: u16,
    pub is_constructor: bool,
    /// Whether it may itself test the Java version, or probe for a class or member.
    pub may_test: bool,
    pub(super) uses: Range<u32>,
    pub(super) handlers: Range<u32>,
}

/// An instruction's use of a reference. A call site has several.
#[derive(Clone, Copy)]
pub struct ReferenceUse {
    pub reference: u32,
    pub offset: u16,
    /// Whether every run of the method comes here, unless it throws.
    pub is_unavoidable: bool,
    /// Whether the method has a `throw` of its own before.
    pub is_after_throw: bool,
}

/// An exception handler that catches some error of linking.
pub struct HandlerOutline {
    pub offsets: Range<u16>,
    /// The offset of its own code.
    pub target: u16,
    pub catches: ErrorSet,
    /// What becomes of those errors. Any others of them are thrown again.
    pub handling: Handling,
    /// Whether it is there to recover from an error of linking, and from nothing else.
    pub expects_linkage_error: bool,
}

impl ClassOutline {
    #[inline]
    pub fn text(&self, id: TextId) -> &[u8] {
        let Some(before) = (id.0 as usize).checked_sub(1) else { return &[] };
        &self.texts[self.text_ends[before] as usize..self.text_ends[before + 1] as usize]
    }

    /// Every text has a number below this.
    #[inline]
    pub fn text_count(&self) -> usize {
        self.text_ends.len()
    }

    /// The number of the method with this key, if it has code.
    #[inline]
    pub fn method_number(&self, key: u64) -> Option<usize> {
        self.methods.binary_search_by_key(&key, |method| method.key).ok()
    }

    #[inline]
    pub fn method(&self, number: usize) -> MethodView<'_> {
        let method = &self.methods[number];
        MethodView {
            class: self,
            method,
            uses: &self.uses[method.uses.start as usize..method.uses.end as usize],
            handlers: &self.handlers[method.handlers.start as usize..method.handlers.end as usize],
        }
    }

    pub fn nest_host(&self) -> Option<&[u8]> {
        self.nest_host.map(|host| self.text(host))
    }

    pub fn nest(&self) -> NestNames<'_> {
        let members = self.nest_members.iter().map(|&member| self.text(member)).collect();
        NestNames { host: self.nest_host(), members }
    }
}

/// One method of an outline.
#[derive(Clone, Copy)]
pub struct MethodView<'o> {
    pub class: &'o ClassOutline,
    pub method: &'o MethodOutline,
    /// In the order of the code.
    pub uses: &'o [ReferenceUse],
    /// In the order in which the JVM tries them.
    pub handlers: &'o [HandlerOutline],
}

impl<'o> MethodView<'o> {
    #[inline]
    pub fn reference(&self, used: ReferenceUse) -> &'o ReferenceOutline {
        &self.class.references[used.reference as usize]
    }

    /// The first use by the instruction at `offset`.
    pub fn use_at(&self, offset: u16) -> Option<ReferenceUse> {
        let position = self.uses.partition_point(|used| used.offset < offset);
        self.uses.get(position).copied().filter(|used| used.offset == offset)
    }

    /// The first call of a JDK method that `test` accepts.
    pub fn call_of(&self, test: &dyn Fn(JdkMethod) -> bool) -> Option<ReferenceUse> {
        self.uses.iter().copied().find(|&used| self.reference(used).jdk_method.is_some_and(test))
    }

    /// What the method does with the errors of the instruction at `offset`.
    #[inline]
    pub fn handling_at(&self, offset: u16) -> Handling {
        let mut handling = Handling::default();
        let mut unmatched = ErrorSet::ALL;
        for handler in self.handlers.iter().filter(|handler| handler.offsets.contains(&offset)) {
            handling.caught |= handler.handling.caught & unmatched;
            handling.wrapped |= handler.handling.wrapped & unmatched;
            unmatched = unmatched - handler.catches;
        }
        handling
    }

    /// The errors of linking that it has handlers just for.
    pub fn expected_linkage_errors(&self) -> ErrorSet {
        let expecting = self.handlers.iter().filter(|handler| handler.expects_linkage_error);
        expecting.fold(ErrorSet::NONE, |all, handler| all | handler.handling.caught)
    }

    /// The errors that it recovers from anywhere.
    pub fn caught_anywhere(&self) -> ErrorSet {
        self.handlers.iter().fold(ErrorSet::NONE, |all, handler| all | handler.handling.caught)
    }
}
