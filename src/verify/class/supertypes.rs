//! What the JVM checks of a class's supertypes when it loads the class (JVMS 5.3.5).
//!
//! The checks are made in HotSpot's order, since the first fault decides which error is thrown.

use crate::classfile::{ClassFile, access, member_key};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::hierarchy::{ClassSummary, MemberSummary, Name};
use crate::verify::semantics::context::{Context, Relation};

/// How a class names one of its direct supertypes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Inheritance {
    Extends,
    Implements,
}

/// Checks the supertypes of the class that is the context's `this`.
pub struct SupertypeChecker<'c> {
    pub context: &'c mut Context,
    pub class: &'c ClassFile<'c>,
    pub summary: &'c ClassSummary,
    /// The JDK's packages that `--add-exports` opens, with slashes.
    pub exports: &'c [Vec<u8>],
}

impl SupertypeChecker<'_> {
    /// Makes all the checks, and fills in the context's list of superclasses.
    pub fn check(&mut self) -> Checked {
        let this = self.context.this.name();
        let superclass = self.context.hierarchy.class(this).and_then(|class| class.superclass);
        self.list_superclasses(superclass);

        let interface_count = self.context.hierarchy.interfaces(this).len();
        if let Some(class) = self.context.hierarchy.find_cycle(this) {
            let problem = "inherits from itself";
            return self.refuse(Code::Circular, JvmError::ClassCircularity, class, problem);
        }

        // The interfaces are taken by position because each check may add to the hierarchy.
        for position in 0..interface_count {
            let interface = self.context.hierarchy.interfaces(this)[position];
            self.check_kind(interface, Inheritance::Implements)?;
        }
        if let Some(superclass) = superclass {
            self.check_kind(superclass, Inheritance::Extends)?;
            self.check_permission(superclass)?;
        }
        for position in 0..interface_count {
            let interface = self.context.hierarchy.interfaces(this)[position];
            self.check_permission(interface)?;
        }
        self.check_final_methods()
    }

    fn list_superclasses(&mut self, nearest: Option<Name>) {
        let Context { hierarchy, superclasses, missing_superclass, .. } = self.context;
        superclasses.clear();
        *missing_superclass = None;
        if let Some(nearest) = nearest {
            // A search that accepts no class visits them all.
            let search = hierarchy.find_superclass(nearest, |_, name| {
                superclasses.push(name);
                None::<()>
            });
            *missing_superclass = search.err();
        }
    }

    #[cold]
    fn refuse(&self, code: Code, error: JvmError, supertype: Name, problem: &str) -> Checked {
        let message = format!("its supertype {} {problem}", self.context.describe_name(supertype));
        Err(Fault::new(code, error, message).involving(self.context.hierarchy.text(supertype)))
    }

    fn refuse_as_incompatible(&self, code: Code, supertype: Name, problem: &str) -> Checked {
        self.refuse(code, JvmError::IncompatibleClassChange, supertype, problem)
    }

    fn refuse_as_final(&self, code: Code, supertype: Name, problem: &str) -> Checked {
        if self.context.release.final_faults_are_verify_errors() {
            return self.refuse(code, JvmError::Verify, supertype, problem);
        }
        self.refuse_as_incompatible(code, supertype, problem)
    }

    /// Checks that what is extended is a class, and what is implemented an interface.
    fn check_kind(&mut self, supertype: Name, inheritance: Inheritance) -> Checked {
        let Some(class) = self.context.hierarchy.class(supertype) else {
            let relation = match inheritance {
                Inheritance::Extends => Relation::UsableSuperclass(supertype),
                Inheritance::Implements => Relation::UsableInterface(supertype),
            };
            self.context.assume(relation, supertype);
            return Ok(());
        };
        let problem = match inheritance {
            Inheritance::Extends if class.is_interface() => {
                "is an interface, but is extended as a class"
            }
            Inheritance::Implements if !class.is_interface() => {
                "is a class, but is implemented as an interface"
            }
            _ => return Ok(()),
        };
        self.refuse_as_incompatible(Code::SupertypeKind, supertype, problem)
    }

    /// Checks that a direct supertype is not final, not sealed against the class, and accessible.
    fn check_permission(&mut self, supertype: Name) -> Checked {
        // For a missing supertype, `check_kind` has made the assumption that covers all this.
        let Some(class) = self.context.hierarchy.class(supertype) else { return Ok(()) };
        let Some(summary) = self.context.hierarchy.summary(supertype) else { return Ok(()) };
        let is_sealed = summary.sealed;
        let is_listed = is_sealed && summary.permits(self.summary.name());

        if class.flags & access::FINAL != 0 {
            return self.refuse_as_final(Code::FinalClass, supertype, "is final");
        }
        if is_sealed {
            // Besides being listed, a subclass must be in the same module, and be public or in the
            // same run-time package.
            let is_in_same_module = !class.from_platform || self.context.part_of_platform;
            let is_public = self.class.flags & access::PUBLIC != 0;
            let is_permitted = is_listed
                && is_in_same_module
                && (is_public || self.context.shares_package_with(supertype));
            if !is_permitted {
                let problem = "is sealed and does not permit it";
                return self.refuse_as_incompatible(Code::Sealed, supertype, problem);
            }
        }
        if class.flags & access::PUBLIC == 0 && !self.context.shares_package_with(supertype) {
            let problem = "is not public, and is in another run-time package";
            return self.refuse(Code::Inaccessible, JvmError::IllegalAccess, supertype, problem);
        }
        if class.from_platform && !self.context.exports(supertype, self.exports) {
            let problem = "is in a package that the JDK does not export (see --add-exports)";
            return self.refuse(Code::NotExported, JvmError::IllegalAccess, supertype, problem);
        }
        Ok(())
    }

    /// Checks that no method overrides a final one (JVMS 5.4.5).
    fn check_final_methods(&mut self) -> Checked {
        for position in 0..self.context.superclasses.len() {
            let superclass = self.context.superclasses[position];
            for method in self.redeclared_final_methods(superclass) {
                // A package-private method is overridden only from its own run-time package.
                if method.is_public_or_protected() || self.context.shares_package_with(superclass) {
                    return self.refuse_override(superclass, method);
                }
            }
        }

        // If the direct superclass is the missing one, the assumption about it covers this too.
        if let Some(missing) = self.context.missing_superclass
            && self.context.superclasses.len() > 1
            && self.summary.members().iter().any(|member| member.is_virtual())
        {
            self.context.assume(Relation::NoFinalOverridden(missing), missing);
        }
        Ok(())
    }

    /// The final instance methods of a superclass whose name and descriptor the class uses again.
    fn redeclared_final_methods(&mut self, superclass: Name) -> Vec<MemberSummary> {
        match self.context.hierarchy.summary(superclass) {
            Some(inherited) => inherited.final_methods_matching(self.summary).collect(),
            None => Vec::new(),
        }
    }

    #[cold]
    fn refuse_override(&self, superclass: Name, method: MemberSummary) -> Checked {
        // A summary has only hashes of names, so the name comes from the overriding method.
        let pool = &self.class.pool;
        let overriding =
            self.class.methods.iter().find(|own| {
                member_key(pool.text(own.name), pool.text(own.descriptor)) == method.key()
            });
        let label = overriding.map(|own| self.class.member_label(own)).unwrap_or_default();
        let problem = format!("has the final method {label}, which it overrides");
        self.refuse_as_final(Code::FinalMethod, superclass, &problem)
    }
}
