//! The checks that HotSpot makes while it parses a class (JVMS 4.8), each with its version gate.

mod attributes;
mod class_attributes;
mod code;
mod constants;
mod flags;
mod members;

use super::pool::tag;
use super::syntax::Grammar;
use super::version::{self, Release};
use super::{Body, ClassFile, OBJECT, Pool, mutf8};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError, require_format};

/// Memory that passes from one class to the next.
#[derive(Default)]
pub struct Scratch {
    /// For each Utf8, the grammars that it is known to fit.
    known: Vec<Known>,

    keys: Vec<u64>,
    generic_keys: Vec<u64>,
}

#[derive(Clone, Copy, Default)]
struct Known {
    grammars: u8,
    /// What an attribute of this name is, once one has been met.
    attribute: Option<attributes::Frequent>,
    /// Of a method descriptor; capped, since 256 is already too many.
    argument_slots: u16,
}

/// A method of a well-formed class.
pub struct Method<'a> {
    /// As the JVM reads them: it ignores most flags of `<clinit>`.
    pub flags: u16,
    pub body: Option<Body<'a>>,
    pub stack_map: &'a [u8],
    /// Whether a local variable is listed for only a part of the code, so that its bounds need a check.
    pub has_partial_variables: bool,
}

struct Checker<'c, 'a> {
    class: &'c ClassFile<'a>,
    pool: &'c Pool<'a>,
    major: u16,
    release: Release,
    grammar: Grammar,
    scratch: &'c mut Scratch,
    /// One more than the highest bootstrap method that a constant names.
    bootstrap_methods_needed: u32,
}

/// `newest_release` is the release that must load the class, where the user named one.
pub fn check_version(major: u16, minor: u16, newest_release: Option<u16>) -> Checked {
    let unsupported = |message: String| {
        Err(Fault::new(Code::Version, JvmError::UnsupportedClassVersion, message))
    };
    let needed = version::release_of(major);
    if major < version::OLDEST {
        return unsupported(format!("version {major}.{minor} is older than Java"));
    }
    if major > version::NEWEST {
        let message = format!(
            "version {major}.{minor} is newer than {}, the newest that jarvet knows",
            version::NEWEST
        );
        return Err(Fault::unchecked(Code::UnknownVersion, message));
    }
    if major >= version::JAVA_12 && minor != 0 && minor != version::PREVIEW_MINOR {
        return unsupported(format!(
            "version {major}.{minor}: from version 56 the minor version is 0 or 65535"
        ));
    }
    match newest_release {
        Some(release) if needed > release => unsupported(format!(
            "version {major} needs Java {needed}, but the platform is Java {release}"
        )),
        Some(release)
            if minor != 0
                && Release(release).restricts_old_minor_versions(major)
                && !uses_preview(major, minor, Release(release)) =>
        {
            unsupported(format!(
                "version {major}.{minor}: Java {release} takes only the minor version 0 here"
            ))
        }
        Some(release) if needed < release && uses_preview(major, minor, Release(release)) => {
            unsupported(format!(
                "it uses preview features of Java {needed}, but the platform is Java {release}"
            ))
        }
        _ => Ok(()),
    }
}

pub fn uses_preview(major: u16, minor: u16, release: Release) -> bool {
    minor == version::PREVIEW_MINOR
        && (major >= version::JAVA_12 || major == version::JAVA_11 && release.0 == 11)
}

/// Returns the methods, in the order of [`ClassFile::methods`].
pub fn check<'a>(
    class: &ClassFile<'a>,
    release: Release,
    scratch: &mut Scratch,
) -> Checked<Vec<Method<'a>>> {
    scratch.known.clear();
    scratch.known.resize(class.pool.count().into(), Known::default());
    let (pool, major) = (&class.pool, class.major);
    let mut checker = Checker {
        class,
        pool,
        major,
        release,
        grammar: Grammar::new(major, release),
        scratch,
        bootstrap_methods_needed: 0,
    };
    flags::refuse_module(class.flags, major)?;
    checker.constants()?;
    flags::check_class(class.flags, major)?;
    checker.supertypes()?;
    checker.fields()?;
    let methods = checker.methods()?;
    checker.class_attributes()?;
    require_format!(
        class.trailing.is_empty(),
        TrailingBytes,
        "{} bytes follow the end of the class",
        class.trailing.len()
    );
    Ok(methods)
}

impl<'a> Checker<'_, 'a> {
    #[inline]
    fn expect(&self, index: u16, kind: u8, role: &str) -> Checked {
        if self.pool.tag(index) == kind { Ok(()) } else { Err(wrong_constant(index, kind, role)) }
    }

    fn expect_or_zero(&self, index: u16, kind: u8, role: &str) -> Checked {
        if index == 0 { Ok(()) } else { self.expect(index, kind, role) }
    }

    fn plain_class(&self, index: u16, role: &str) -> Checked<&'a [u8]> {
        let name =
            self.pool.class_name(index).ok_or_else(|| wrong_constant(index, tag::CLASS, role))?;
        require_format!(
            !name.starts_with(b"["),
            Supertypes,
            "{role} is the array type {}",
            mutf8::decode(name)
        );
        Ok(name)
    }

    fn supertypes(&self) -> Checked {
        let class = self.class;
        let name = self.plain_class(class.this_class, "the class")?;
        if class.super_class == 0 {
            require_format!(name == OBJECT, Supertypes, "only java/lang/Object has no superclass");
        } else {
            let superclass = self.plain_class(class.super_class, "the superclass")?;
            require_format!(
                !class.is_interface() || superclass == OBJECT,
                Supertypes,
                "an interface's superclass must be java/lang/Object"
            );
        }
        let mut interfaces = class
            .interfaces()
            .map(|index| self.plain_class(index, "an interface"))
            .collect::<Checked<Vec<_>>>()?;
        require_format!(
            name != OBJECT || interfaces.is_empty(),
            Supertypes,
            "java/lang/Object cannot implement an interface"
        );
        interfaces.sort_unstable();
        match interfaces.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Fault::format(
                Code::Supertypes,
                format!("the interface {} is listed twice", mutf8::decode(pair[0])),
            )),
            None => Ok(()),
        }
    }
}

#[cold]
fn wrong_constant(index: u16, kind: u8, role: &str) -> Fault {
    Fault::format(
        Code::ConstantPool,
        format!("{role} is constant #{index}, which is not a {}", tag::name(kind)),
    )
}
