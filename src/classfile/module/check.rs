//! Checking a whole `module-info.class`.

use std::collections::HashSet;

use super::declaration::{ModuleDeclaration, REQUIRES_STATIC, REQUIRES_TRANSITIVE, declaration};
use super::reader::ModuleReader;
use crate::classfile::access;
use crate::classfile::mutf8::{self, Overlong};
use crate::classfile::names::package_of;
use crate::classfile::pool::{Pool, tag};
use crate::classfile::version::{self, Release};
use crate::classfile::view::ClassFile;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError, require_format};

/// The name that a module's descriptor has in place of a class's.
pub const MODULE_INFO: &[u8] = b"module-info";

/// The flags of `ModuleResolution` that ask for a warning when the module is resolved.
const RESOLUTION_WARNINGS: u16 = 0x000E;

/// The attributes that a module may not repeat.
const AT_MOST_ONCE: [&[u8]; 8] = [
    b"Module",
    b"SourceFile",
    b"SourceDebugExtension",
    b"ModulePackages",
    b"ModuleMainClass",
    b"ModuleTarget",
    b"ModuleResolution",
    b"ModuleHashes",
];

/// The attributes that a module may not have.
const OF_CLASSES_ONLY: [&[u8]; 18] = [
    b"ConstantValue",
    b"Code",
    b"StackMapTable",
    b"Exceptions",
    b"BootstrapMethods",
    b"EnclosingMethod",
    b"Signature",
    b"LineNumberTable",
    b"LocalVariableTable",
    b"LocalVariableTypeTable",
    b"RuntimeVisibleParameterAnnotations",
    b"RuntimeInvisibleParameterAnnotations",
    b"RuntimeVisibleTypeAnnotations",
    b"RuntimeInvisibleTypeAnnotations",
    b"Synthetic",
    b"AnnotationDefault",
    b"Deprecated",
    b"MethodParameters",
];

/// Checks a module's descriptor as the module reader of this release does.
pub fn check(bytes: &[u8], release: Release) -> Checked {
    // The reader throws the same exception whatever is wrong, even if the file is cut off.
    check_descriptor(bytes, release).map_err(|fault| {
        Fault::new(Code::Module, JvmError::InvalidModuleDescriptor, &fault.message)
    })
}

fn check_descriptor(bytes: &[u8], release: Release) -> Checked {
    let class = &ClassFile::parse(bytes)?;
    check_header(class)?;
    check_constants(&class.pool)?;
    check_attribute_names(class)?;

    let module = declaration(class)?;
    check_java_base_flags(module.java_base_flags, class.major, release)?;
    check_packages(class, module)?;
    check_target(class)?;
    check_resolution(class)?;
    check_hashes(class)
}

/// Checks that the file has nothing of a class (JVMS 4.1).
fn check_header(class: &ClassFile) -> Checked {
    require_format!(
        class.major >= version::JAVA_9,
        Module,
        "a module needs version 53 or later, not {}",
        class.major
    );
    require_format!(
        class.flags == access::MODULE,
        Module,
        "a module's flags must be ACC_MODULE alone"
    );
    require_format!(
        class.name() == Some(MODULE_INFO),
        Module,
        "a module's this_class must be module-info"
    );

    let has_supertypes = class.super_class != 0 || class.interfaces().len() > 0;
    let has_members = !class.fields.is_empty() || !class.methods.is_empty();
    require_format!(
        !has_supertypes && !has_members,
        Module,
        "a module has no supertypes, fields or methods"
    );
    Ok(())
}

fn check_constants(pool: &Pool) -> Checked {
    for index in pool.indices() {
        // Unlike HotSpot, the module reader takes zero bytes and overlong forms.
        let mut parts = pool.text(index).split(|&byte| byte == 0);
        let is_legal = parts.all(|part| mutf8::is_legal(part, Overlong::Allowed));
        require_format!(is_legal, Module, "constant #{index} is not modified UTF-8");
    }
    let has_dynamic = pool.indices().any(|index| pool.tag(index) == tag::DYNAMIC);
    require_format!(!has_dynamic, Module, "a module cannot have a Dynamic constant");
    Ok(())
}

fn check_attribute_names(class: &ClassFile) -> Checked {
    let mut seen = HashSet::new();
    for attribute in class.attributes {
        let Some(name) = class.pool.utf8(attribute.name) else {
            return Err(Fault::format(Code::Module, "an attribute's name is not a Utf8 constant"));
        };
        let shown = mutf8::decode(name);
        require_format!(
            !OF_CLASSES_ONLY.contains(&name),
            Module,
            "a module cannot have a {shown} attribute"
        );
        let is_first = seen.insert(name);
        require_format!(
            is_first || !AT_MOST_ONCE.contains(&name),
            Module,
            "more than one {shown} attribute"
        );
    }
    Ok(())
}

fn check_java_base_flags(flags: u16, major: u16, release: Release) -> Checked {
    let mut forbidden = 0;
    if !release.allows_synthetic_java_base() {
        forbidden |= access::SYNTHETIC;
    }
    if major >= version::JAVA_10 {
        forbidden |= REQUIRES_STATIC;
        if !release.allows_transitive_java_base() {
            forbidden |= REQUIRES_TRANSITIVE;
        }
    }
    require_format!(
        flags & forbidden == 0,
        Module,
        "java.base is required with flags {flags:#06x}"
    );
    Ok(())
}

/// Checks `ModuleMainClass`, and that `ModulePackages` lists every package that the module names.
fn check_packages<'a>(class: &ClassFile<'a>, module: ModuleDeclaration<'a>) -> Checked {
    let mut named = module.packages;
    if let Some(mut reader) = ModuleReader::of(class, b"ModuleMainClass") {
        named.insert(package_of(reader.class_in_package()?));
        reader.finish()?;
    }

    let Some(mut reader) = ModuleReader::of(class, b"ModulePackages") else { return Ok(()) };
    let listed = reader.distinct_names(tag::PACKAGE)?;
    reader.finish()?;
    // The least is named, so that the message does not depend on the order of a hash set.
    if let Some(package) = named.difference(&listed).min() {
        let message = format!("ModulePackages lacks {}", mutf8::decode(package));
        return Err(Fault::format(Code::Module, message));
    }
    Ok(())
}

/// Checks `ModuleTarget`. Like the two attributes below it is the JDK's own, and not in the JVMS.
fn check_target(class: &ClassFile) -> Checked {
    let Some(mut reader) = ModuleReader::of(class, b"ModuleTarget") else { return Ok(()) };
    reader.skip_optional_text()?;
    reader.finish()
}

fn check_resolution(class: &ClassFile) -> Checked {
    let Some(mut reader) = ModuleReader::of(class, b"ModuleResolution") else { return Ok(()) };
    let warnings = reader.bytes.u16()? & RESOLUTION_WARNINGS;
    require_format!(
        warnings.count_ones() <= 1,
        Module,
        "ModuleResolution asks for more than one warning"
    );
    reader.finish()
}

fn check_hashes(class: &ClassFile) -> Checked {
    let Some(mut reader) = ModuleReader::of(class, b"ModuleHashes") else { return Ok(()) };
    let algorithm = class.pool.utf8(reader.bytes.u16()?);
    require_format!(algorithm.is_some(), Module, "ModuleHashes names no algorithm");
    for _ in 0..reader.bytes.u16()? {
        reader.name(tag::MODULE)?;
        let hash = reader.bytes.table(1)?;
        require_format!(!hash.is_empty(), Module, "a module's hash is empty");
    }
    reader.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_fault_is_an_invalid_descriptor() {
        let fault = check(b"\xCA\xFE", Release(25)).unwrap_err();
        assert!(fault.code == Code::Module);
        assert_eq!(fault.jvm_error(), Some(JvmError::InvalidModuleDescriptor));
    }
}
