//! What the JVM checks of a class's supertypes when it loads the class (JVMS 5.3.5), in HotSpot's order.

use crate::classfile::{ClassFile, access, member_key};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::hierarchy::{Member, Name, Summary};
use crate::verify::semantics::context::{Context, Relation};

pub struct Loader<'l> {
    pub context: &'l mut Context,
    pub class: &'l ClassFile<'l>,
    pub summary: &'l Summary,
    /// Packages of the JDK that `--add-exports` opens, with slashes.
    pub exports: &'l [Vec<u8>],
}

impl Loader<'_> {
    /// Also fills in the context's superclasses.
    pub fn check(&mut self) -> Checked {
        let context = &mut *self.context;
        let this = context.this.name();
        let superclass = context.hierarchy.class(this).and_then(|class| class.superclass);
        let superclasses = &mut context.superclasses;
        superclasses.clear();
        let chain = superclass.map(|start| {
            context.hierarchy.find_superclass(start, |_, name| {
                superclasses.push(name);
                None::<()>
            })
        });
        context.missing_superclass = chain.and_then(Result::err);

        let interfaces = context.hierarchy.interfaces(this).len();
        if let Some(class) = context.hierarchy.find_cycle(this) {
            return self.refuse(
                Code::Circular,
                JvmError::ClassCircularity,
                class,
                "inherits from itself",
            );
        }
        let interface = |loader: &mut Self, position: usize| {
            loader.context.hierarchy.interfaces(this)[position]
        };
        for position in 0..interfaces {
            let supertype = interface(self, position);
            self.check_kind(supertype, true)?;
        }
        if let Some(superclass) = superclass {
            self.check_kind(superclass, false)?;
            self.check_permission(superclass)?;
        }
        for position in 0..interfaces {
            let supertype = interface(self, position);
            self.check_permission(supertype)?;
        }
        self.check_final_methods()
    }

    fn refuse(&self, code: Code, error: JvmError, supertype: Name, problem: &str) -> Checked {
        let message = format!("its supertype {} {problem}", self.context.describe_name(supertype));
        Err(Fault::new(code, error, message).involving(self.context.hierarchy.text(supertype)))
    }

    fn check_kind(&mut self, supertype: Name, as_interface: bool) -> Checked {
        let problem = match self.context.hierarchy.class(supertype) {
            Some(class) if class.is_interface() == as_interface => return Ok(()),
            Some(_) if as_interface => "is a class, but is implemented as an interface",
            Some(_) => "is an interface, but is extended as a class",
            None => {
                let relation = if as_interface {
                    Relation::UsableInterface
                } else {
                    Relation::UsableSuperclass
                };
                self.context.assume(relation(supertype), supertype);
                return Ok(());
            }
        };
        self.refuse(Code::SupertypeKind, JvmError::IncompatibleClassChange, supertype, problem)
    }

    fn check_permission(&mut self, supertype: Name) -> Checked {
        let context = &mut *self.context;
        let Some(class) = context.hierarchy.class(supertype) else { return Ok(()) };
        let Some(summary) = context.hierarchy.summary(supertype) else { return Ok(()) };
        let sealed = summary.sealed;
        let listed = sealed && summary.permits(self.summary.name());
        let other_module = class.from_platform && !context.part_of_platform;

        if class.flags & access::FINAL != 0 {
            return self.refuse(
                Code::FinalClass,
                JvmError::IncompatibleClassChange,
                supertype,
                "is final",
            );
        }
        if sealed
            && (!listed
                || other_module
                || self.class.flags & access::PUBLIC == 0
                    && !context.shares_package_with(supertype))
        {
            return self.refuse(
                Code::Sealed,
                JvmError::IncompatibleClassChange,
                supertype,
                "is sealed and does not permit it",
            );
        }
        if class.flags & access::PUBLIC == 0 && !context.shares_package_with(supertype) {
            return self.refuse(
                Code::Inaccessible,
                JvmError::IllegalAccess,
                supertype,
                "is not public, and is in another run-time package",
            );
        }
        if class.from_platform && !context.exports(supertype, self.exports) {
            return self.refuse(
                Code::NotExported,
                JvmError::IllegalAccess,
                supertype,
                "is in a package that the JDK does not export (see --add-exports)",
            );
        }
        Ok(())
    }

    /// JVMS 5.4.5.
    fn check_final_methods(&mut self) -> Checked {
        let overriding = || self.summary.members().iter().filter(|member| member.may_override());
        for position in 0..self.context.superclasses.len() {
            let superclass = self.context.superclasses[position];
            let Some(summary) = self
                .context
                .hierarchy
                .summary(superclass)
                .filter(|summary| summary.has_final_methods())
            else {
                continue;
            };
            let overridden: Vec<Member> = overriding()
                .filter_map(|member| summary.final_method(member.key()))
                .filter(|method| !method.has(access::STATIC))
                .collect();
            for method in overridden {
                if method.has(access::PUBLIC | access::PROTECTED)
                    || self.context.shares_package_with(superclass)
                {
                    let pool = &self.class.pool;
                    let own = self.class.methods.iter().find(|own| {
                        member_key(pool.text(own.name), pool.text(own.descriptor)) == method.key()
                    });
                    let problem = format!(
                        "has the final method {}, which it overrides",
                        own.map(|own| self.class.member_label(own)).unwrap_or_default()
                    );
                    return self.refuse(
                        Code::FinalMethod,
                        JvmError::IncompatibleClassChange,
                        superclass,
                        &problem,
                    );
                }
            }
        }
        if let Some(missing) = self.context.missing_superclass
            && self.context.superclasses.len() > 1
            && overriding().next().is_some()
        {
            self.context.assume(Relation::NoFinalOverridden(missing), missing);
        }
        Ok(())
    }
}
