//! From a verified class to its outline.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::control::{Likelihood, MethodControl};
use super::exits::ClassExits;
use super::jdk_methods::{self, JdkMethod};
use super::parts::{
    Action, ClassOutline, LambdaOutline, MethodOutline, ReferenceOutline, ReferenceUse, TextId,
};
use crate::analysis::linkage::bootstrap::{BootstrapRow, read_bootstrap_methods};
use crate::analysis::linkage::classes::{class_in_type, classes_in_descriptor};
use crate::analysis::linkage::lambdas::LambdaSite;
use crate::analysis::linkage::members::{HandleTarget, Referrer};
use crate::analysis::linkage::nest_claims::NestNames;
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::opcode::*;
use crate::classfile::pool::{TagGroup, tag};
use crate::classfile::{CONSTRUCTOR, ClassFile, member_key};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::program::Program;
use crate::limits::app::MAX_USES_OF_A_CLASS;

/// Outlines a class that `jvm` has not refused. `loads` are the classes that verifying it loaded.
pub fn outline_of(class: &ClassFile, program: &Program, loads: &[&[u8]]) -> Checked<ClassOutline> {
    let mut builder = OutlineBuilder::new(class);
    let exits = ClassExits::of(class, program);
    let mut likelihoods = Vec::new();
    for number in 0..program.methods.len() {
        let code = program.code(number);
        if let Some(body) = &class.body(&class.methods[code.method.member]) {
            let method = AnalyzedMethod { code, body };
            let returns_status = exits.returns_status(&class.methods[code.method.member]);
            let control =
                MethodControl { method, pool: &class.pool, exits: &exits, returns_status };
            builder.add_method(&control, &mut likelihoods)?;
        }
    }

    let nest = NestNames::of(class);
    builder.outline.nest_host = nest.host.map(|host| builder.text(host));
    builder.outline.nest_members = nest.members.iter().map(|name| builder.text(name)).collect();
    builder.outline.loads = loads.iter().map(|name| builder.text(name)).collect();
    Ok(builder.finish())
}

struct OutlineBuilder<'b> {
    class: &'b ClassFile<'b>,
    bootstrap_methods: Vec<BootstrapRow<'b>>,
    outline: ClassOutline,
    text_ids: HashMap<&'b [u8], TextId>,
    /// For each member constant, its latest reference that reads or calls, and the one that writes.
    member_references: Vec<[Option<u32>; 2]>,
    /// The same for each text, by the position of the action in [`CLASS_ACTIONS`].
    class_references: Vec<[Option<u32>; CLASS_ACTIONS.len()]>,
    /// The instruction at hand, as a use of no reference yet.
    place: ReferenceUse,
    /// Whether the next instruction stores or returns what that one pushes.
    is_result_kept: bool,
    /// The classes in the descriptors of the JDK's methods that the class calls.
    types_for_jdk: OnceCell<HashSet<&'b [u8]>>,
    /// Whether any of its texts ends in `.class`.
    names_class_files: OnceCell<bool>,
    /// Whether the method at hand may test what it runs on.
    may_test: bool,
    /// The constants that call sites have led to, which are bounded as uses are.
    visited_constants: usize,
}

/// The actions that need nothing but a class.
const CLASS_ACTIONS: [Action; 5] =
    [Action::Load, Action::Literal, Action::New, Action::Mention, Action::InitializingMention];

impl<'b> OutlineBuilder<'b> {
    fn new(class: &'b ClassFile<'b>) -> Self {
        Self {
            class,
            bootstrap_methods: read_bootstrap_methods(class),
            outline: ClassOutline { major: class.major, text_ends: vec![0], ..Default::default() },
            text_ids: HashMap::default(),
            member_references: vec![Default::default(); class.pool.count().into()],
            class_references: vec![Default::default()],
            place: ReferenceUse {
                reference: 0,
                offset: 0,
                is_unavoidable: false,
                is_after_throw: false,
            },
            is_result_kept: false,
            types_for_jdk: OnceCell::new(),
            names_class_files: OnceCell::new(),
            may_test: false,
            visited_constants: 0,
        }
    }

    fn finish(self) -> ClassOutline {
        let mut outline = self.outline;
        outline.methods.sort_unstable_by_key(|method| method.key);
        outline.texts.shrink_to_fit();
        outline.methods.shrink_to_fit();
        outline.references.shrink_to_fit();
        outline.uses.shrink_to_fit();
        outline
    }

    fn add_method(
        &mut self,
        control: &MethodControl,
        likelihoods: &mut Vec<Likelihood>,
    ) -> Checked {
        let method = control.method;
        let first_use = self.outline.uses.len() as u32;
        let first_handler = self.outline.handlers.len() as u32;
        control.find_likelihoods(likelihoods);
        control.outline_handlers(&mut self.outline.handlers);

        // A cast or a test of null loads nothing.
        let has_null = OnceCell::new();
        let may_be_null = |index| {
            !method.follows(index, ALOAD)
                || *has_null.get_or_init(|| method.count_of(ACONST_NULL) > 0)
        };

        self.may_test = false;
        for (index, &likelihood) in likelihoods.iter().enumerate() {
            if let Some(opcode) = method.opcode_with_constant(index)
                && likelihood != Likelihood::Never
            {
                self.place.offset = method.offset(index);
                self.place.is_after_throw = likelihood == Likelihood::UnlessThrown;
                self.place.is_unavoidable = likelihood != Likelihood::Possible
                    && !(matches!(opcode, CHECKCAST | INSTANCEOF) && may_be_null(index));
                self.is_result_kept = opcode == INVOKEDYNAMIC
                    && method.code.instructions.get(index + 1).is_some_and(|next| {
                        matches!(next.opcode, ASTORE | PUTFIELD | PUTSTATIC | ARETURN)
                    });
                self.add_instruction(&method, index, opcode)?;
            }
        }

        let member = method.code.method.member;
        self.outline.methods.push(MethodOutline {
            key: self.class.member_keys()[member],
            flags: self.class.methods[member].flags,
            member: member as u16,
            is_constructor: method.code.method.is_constructor,
            may_test: self.may_test,
            uses: first_use..self.outline.uses.len() as u32,
            handlers: first_handler..self.outline.handlers.len() as u32,
        });
        self.check_size()
    }

    fn check_size(&self) -> Checked {
        if self.outline.uses.len() + self.visited_constants <= MAX_USES_OF_A_CLASS {
            return Ok(());
        }
        let message = format!("its code uses constants more than {MAX_USES_OF_A_CLASS} times");
        Err(Fault::unchecked(Code::WorkLimit, message))
    }

    #[inline]
    fn add_instruction(&mut self, method: &AnalyzedMethod, index: usize, opcode: u8) -> Checked {
        let pool = &self.class.pool;
        let constant = method.constant(index);
        match (opcode, pool.tag(constant)) {
            (GETSTATIC..=INVOKEINTERFACE, _) => {
                let name = pool.text(self.class.methods[method.code.method.member].name);
                let referrer = Referrer::of_instruction(opcode, name);
                self.use_member(constant, opcode, referrer, Action::Member);
                // A look-up that nothing catches is no probe.
                self.may_test |= match self.last_jdk_method() {
                    Some(JdkMethod::FindMember) => !method.code.handlers.is_empty(),
                    Some(JdkMethod::FindResource) => true,
                    Some(called) => called.loads_class() || called == JdkMethod::RuntimeVersion,
                    None => false,
                };
            }
            (_, tag::STRING) => self.use_string(method, index, pool.text(pool.first(constant))),
            (NEW, _) => self.use_class_constant(constant, Action::New),
            (LDC | LDC_W, tag::CLASS) => self.use_class_constant(constant, Action::Literal),
            (_, tag::CLASS) => self.use_class_constant(constant, Action::Load),
            _ => self.use_loadable(constant)?,
        }
        Ok(())
    }

    fn last_jdk_method(&self) -> Option<JdkMethod> {
        let used = self.outline.uses.last().filter(|used| used.offset == self.place.offset)?;
        self.outline.references[used.reference as usize].jdk_method
    }

    fn use_string(&mut self, method: &AnalyzedMethod, index: usize, text: &'b [u8]) {
        self.may_test |= jdk_methods::is_version_property(text);

        let pool = &self.class.pool;
        let next = method.code.instructions.get(index + 1).map(|_| method.bytes(index + 1)[0]);
        let is_given_to_for_name = next == Some(INVOKESTATIC)
            && pool.text(pool.reference(method.constant(index + 1)).name) == b"forName";
        if is_given_to_for_name || jdk_methods::is_class_name(text) {
            let is_before_true = next == Some(ICONST_1);
            self.use_class(
                text,
                if is_before_true { Action::InitializingMention } else { Action::Mention },
            );
        }
    }

    fn use_class_constant(&mut self, constant: u16, action: Action) {
        let name = self.class.pool.class_name(constant).unwrap_or_default();
        if !name.starts_with(b"[") {
            self.use_class(name, action);
        } else if let Some(element) = class_in_type(name) {
            self.use_class(element, Action::Load);
        }
    }

    fn use_class(&mut self, name: &'b [u8], action: Action) {
        let class = self.text(name);
        let slot = CLASS_ACTIONS.iter().position(|&known| known == action).unwrap_or_default();
        let references = &mut self.outline.references;
        let known = self.class_references[class.0 as usize][slot].get_or_insert_with(|| {
            references.push(reference_to_class(class, action));
            references.len() as u32 - 1
        });
        self.outline.uses.push(ReferenceUse { reference: *known, ..self.place });
    }

    fn use_member(&mut self, constant: u16, opcode: u8, referrer: Referrer, action: Action) {
        let is_write = usize::from(matches!(opcode, PUTFIELD | PUTSTATIC));
        if let Some(reference) = self.member_references[usize::from(constant)][is_write]
            && let known = &self.outline.references[reference as usize]
            && (known.opcode, known.referrer, known.action) == (opcode, referrer, action)
        {
            return self.outline.uses.push(ReferenceUse { reference, ..self.place });
        }

        let pool = &self.class.pool;
        let parts = pool.reference(constant);
        let owner = pool.class_name(parts.owner).unwrap_or_default();
        // An array has only the methods of `Object`.
        if owner.starts_with(b"[") {
            return self.use_class_constant(parts.owner, Action::Load);
        }
        let name = pool.text(parts.name);
        let descriptor = pool.text(parts.descriptor);
        // Constructors and signature polymorphic methods resolve by rules of their own.
        let needs_name = name == CONSTRUCTOR || owner.starts_with(b"java/lang/invoke/");
        let reference = ReferenceOutline {
            action,
            class: self.text(owner),
            name: if needs_name { self.text(name) } else { TextId::default() },
            key: member_key(name, descriptor),
            constant,
            tag: pool.tag(constant),
            opcode,
            referrer,
            jdk_method: JdkMethod::of(owner, name, descriptor)
                .filter(|&it| it != JdkMethod::FindResource || self.names_class_files()),
        };
        let number = self.use_new_reference(reference);
        self.member_references[usize::from(constant)][is_write] = Some(number);
    }

    fn names_class_files(&self) -> bool {
        let pool = &self.class.pool;
        let mut texts = pool.indices().filter_map(|index| pool.utf8(index));
        *self.names_class_files.get_or_init(|| texts.any(|text| text.ends_with(b".class")))
    }

    fn is_type_for_jdk(&self, class: &[u8]) -> bool {
        let pool = &self.class.pool;
        let types = self.types_for_jdk.get_or_init(|| {
            let is_method = |&it: &u16| matches!(pool.tag(it), tag::METHOD | tag::INTERFACE_METHOD);
            let methods =
                pool.group(TagGroup::Member).filter(is_method).map(|it| pool.reference(it));
            let of_jdk = methods
                .filter(|it| pool.class_name(it.owner).is_some_and(|it| it.starts_with(b"java")));
            of_jdk.flat_map(|it| classes_in_descriptor(pool.text(it.descriptor))).collect()
        });
        types.contains(class)
    }

    fn use_new_reference(&mut self, reference: ReferenceOutline) -> u32 {
        let number = self.outline.references.len() as u32;
        self.outline.references.push(reference);
        self.outline.uses.push(ReferenceUse { reference: number, ..self.place });
        number
    }

    /// Adds a loadable constant or a call site, with all that its bootstrap method is given. A
    /// method handle is taken to be called.
    fn use_loadable(&mut self, first: u16) -> Checked {
        let pool = &self.class.pool;
        let mut pending = Vec::new();
        let mut seen_dynamic = HashSet::default();
        let mut next = Some(first);
        while let Some(constant) = next {
            match pool.tag(constant) {
                tag::CLASS => self.use_class_constant(constant, Action::Load),
                tag::METHOD_TYPE => self.use_descriptor(pool.first(constant)),
                tag::METHOD_HANDLE => self.use_handle(constant, Action::Member),
                // Dynamic constants can be each other's arguments.
                tag::DYNAMIC if !seen_dynamic.insert(constant) => {}
                tag::DYNAMIC | tag::INVOKE_DYNAMIC => self.use_dynamic(constant, &mut pending)?,
                _ => {}
            }
            self.check_size()?;
            next = pending.pop();
        }
        Ok(())
    }

    fn use_dynamic(&mut self, constant: u16, pending: &mut Vec<u16>) -> Checked {
        let pool = &self.class.pool;
        let parts = pool.reference(constant);
        self.use_descriptor(parts.descriptor);

        // In place of a class, such a constant has the number of its bootstrap method.
        let Some(&row) = self.bootstrap_methods.get(usize::from(parts.owner)) else {
            return Ok(());
        };
        self.visited_constants += row.byte_length() / size_of::<u16>();
        let Some(lambda) = LambdaSite::read(pool, constant, row) else {
            pending.extend(row.constants());
            return Ok(());
        };
        pending.extend(row.constants().filter(|&it| pool.tag(it) == tag::METHOD_TYPE));
        self.use_lambda(lambda)
    }

    fn use_lambda(&mut self, lambda: LambdaSite<'b>) -> Checked {
        self.use_handle(lambda.implementation, Action::Bind);
        let Some(implementation) = self.outline.uses.last().map(|used| used.reference) else {
            return Ok(());
        };
        // Call sites can share a constant, and so be more than a pool has room for.
        let number = u16::try_from(self.outline.lambdas.len())
            .map_err(|_| Fault::unchecked(Code::WorkLimit, "it makes more than 65,536 lambdas"))?;

        let is_kept = self.is_result_kept;
        let may_go_to_jdk = !is_kept || self.is_type_for_jdk(lambda.interfaces[0]);
        let interfaces: Vec<_> = lambda.interfaces.iter().map(|name| self.text(name)).collect();
        self.use_new_reference(reference_to_class(interfaces[0], Action::Lambda(number)));
        let keys = lambda.keys;
        self.outline.lambdas.push(LambdaOutline {
            interfaces,
            keys,
            implementation,
            is_kept,
            may_go_to_jdk,
        });
        Ok(())
    }

    fn use_handle(&mut self, handle: u16, action: Action) {
        let HandleTarget { opcode, member } = HandleTarget::of(&self.class.pool, handle);
        self.use_descriptor(self.class.pool.reference(member).descriptor);
        self.use_member(member, opcode, Referrer::MethodHandle, action);
    }

    /// The JVM loads the classes of a descriptor that becomes a `MethodType` (JVMS 5.4.3.5).
    fn use_descriptor(&mut self, utf8: u16) {
        for class in classes_in_descriptor(self.class.pool.text(utf8)) {
            if !matches!(class, b"java/lang/Object" | b"java/lang/String") {
                self.use_class(class, Action::Load);
            }
        }
    }

    fn text(&mut self, text: &'b [u8]) -> TextId {
        *self.text_ids.entry(text).or_insert_with(|| {
            self.outline.texts.extend_from_slice(text);
            self.outline.text_ends.push(self.outline.texts.len() as u32);
            self.class_references.push(Default::default());
            TextId(self.outline.text_ends.len() as u32 - 1)
        })
    }
}

fn reference_to_class(class: TextId, action: Action) -> ReferenceOutline {
    ReferenceOutline {
        action,
        class,
        name: TextId::default(),
        key: 0,
        constant: 0,
        tag: tag::NONE,
        opcode: NOP,
        referrer: Referrer::OtherInstruction,
        jdk_method: None,
    }
}
