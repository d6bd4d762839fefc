//! The `Module` attribute: what a module requires, exports, opens, uses and provides.

use std::collections::HashSet;

use super::descriptor::{ModuleDescriptor, ModuleRequirement, PackageGrant, ProvidedService};
use super::reader::ModuleReader;
use crate::classfile::mutf8;
use crate::classfile::names::package_of;
use crate::classfile::pool::tag;
use crate::classfile::syntax::{is_identifier_part, is_identifier_start};
use crate::classfile::view::ClassFile;
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

const JAVA_BASE: &[u8] = b"java.base";

/// The flag of a module that opens all its packages.
const OPEN: u16 = 0x0020;

pub(super) const REQUIRES_TRANSITIVE: u16 = 0x0020;
pub(super) const REQUIRES_STATIC: u16 = 0x0040;

/// The keywords of JLS 3.9, and the literals that look like identifiers.
const RESERVED_WORDS: &str = "_ abstract assert boolean break byte case catch char class const \
    continue default do double else enum extends false final finally float for goto if implements \
    import instanceof int interface long native new null package private protected public return \
    short static strictfp super switch synchronized this throw throws transient true try void \
    volatile while";

/// What jarvet needs of a module's declaration.
#[derive(Default)]
pub struct ModuleDeclaration<'a> {
    descriptor: ModuleDescriptor,
    /// Every package that the declaration shows to be the module's own.
    pub(super) packages: HashSet<&'a [u8]>,
    /// The flags with which `java.base` is required, which are 0 in `java.base` itself.
    pub(super) java_base_flags: u16,
}

/// Reads the `Module` attribute, and checks it without regard to the rest of the file.
pub fn declaration<'a>(class: &ClassFile<'a>) -> Checked<ModuleDeclaration<'a>> {
    let Some(mut reader) = ModuleReader::of(class, b"Module") else {
        return Err(Fault::format(Code::Module, "there is no Module attribute"));
    };
    let name = reader.name(tag::MODULE)?;
    let flags = reader.bytes.u16()?;
    reader.skip_optional_text()?;

    let mut module = ModuleDeclaration::default();
    module.descriptor.name = text(name);
    module.descriptor.is_open = flags & OPEN != 0;
    module.read_requires(&mut reader, name)?;
    module.read_exports(&mut reader)?;
    module.read_opens(&mut reader, flags)?;
    module.descriptor.uses = read_uses(&mut reader)?;
    module.read_provides(&mut reader)?;
    reader.finish()?;
    Ok(module)
}

/// Reads all that the module system takes from a `module-info.class`.
pub fn read_descriptor(bytes: &[u8]) -> Checked<ModuleDescriptor> {
    let class = &ClassFile::parse(bytes)?;
    let mut descriptor = declaration(class)?.descriptor;
    if let Some(mut reader) = ModuleReader::of(class, b"ModuleMainClass") {
        descriptor.main_class = Some(text(reader.name(tag::CLASS)?));
    }
    if let Some(mut reader) = ModuleReader::of(class, b"ModulePackages") {
        descriptor.packages = Some(sorted_texts(reader.distinct_names(tag::PACKAGE)?));
    }
    Ok(descriptor)
}

impl<'a> ModuleDeclaration<'a> {
    fn read_requires(&mut self, reader: &mut ModuleReader<'_, 'a>, own_name: &'a [u8]) -> Checked {
        // Starting with the module's own name refuses one that requires itself.
        let mut required = HashSet::from([own_name]);
        for _ in 0..reader.bytes.u16()? {
            let name = reader.new_name(tag::MODULE, &mut required)?;
            let flags = reader.bytes.u16()?;
            reader.skip_optional_text()?;
            if name == JAVA_BASE {
                self.java_base_flags = flags;
            }
            self.descriptor.requires.push(ModuleRequirement {
                module: text(name),
                is_transitive: flags & REQUIRES_TRANSITIVE != 0,
                is_static: flags & REQUIRES_STATIC != 0,
            });
        }
        require_format!(
            required.contains(JAVA_BASE),
            Module,
            "the module does not require java.base"
        );
        require_format!(
            own_name != JAVA_BASE || required.len() == 1,
            Module,
            "java.base requires another module"
        );
        Ok(())
    }

    fn read_exports(&mut self, reader: &mut ModuleReader<'_, 'a>) -> Checked {
        let mut exported = HashSet::new();
        for _ in 0..reader.bytes.u16()? {
            let package = reader.new_name(tag::PACKAGE, &mut exported)?;
            let _flags = reader.bytes.u16()?;
            let only_to = reader.distinct_names(tag::MODULE)?;
            self.descriptor.exports.push(grant(package, only_to));
        }
        self.packages.extend(exported);
        Ok(())
    }

    fn read_opens(&mut self, reader: &mut ModuleReader<'_, 'a>, module_flags: u16) -> Checked {
        let count = reader.bytes.u16()?;
        require_format!(
            count == 0 || module_flags & OPEN == 0,
            Module,
            "an open module lists packages that it opens"
        );

        let mut opened = HashSet::new();
        for _ in 0..count {
            let package = reader.new_name(tag::PACKAGE, &mut opened)?;
            let _flags = reader.bytes.u16()?;
            self.descriptor.opens.push(grant(package, reader.distinct_names(tag::MODULE)?));
        }
        self.packages.extend(opened);
        Ok(())
    }

    fn read_provides(&mut self, reader: &mut ModuleReader<'_, 'a>) -> Checked {
        let mut services = HashSet::new();
        for _ in 0..reader.bytes.u16()? {
            let service = reader.new_name(tag::CLASS, &mut services)?;
            require_named_package(service)?;

            let count = reader.bytes.u16()?;
            require_format!(count > 0, Module, "a service is provided by no class");
            let mut providers = Vec::new();
            for _ in 0..count {
                let provider = reader.class_in_package()?;
                self.packages.insert(package_of(provider));
                providers.push(text(provider));
            }
            self.descriptor.provides.push(ProvidedService { service: text(service), providers });
        }
        Ok(())
    }
}

fn read_uses(reader: &mut ModuleReader) -> Checked<Vec<String>> {
    let mut services = HashSet::new();
    for _ in 0..reader.bytes.u16()? {
        let service = reader.new_name(tag::CLASS, &mut services)?;
        require_named_package(service)?;
        let name = mutf8::decode(service);
        require_format!(
            is_qualified_java_name(&name, '/'),
            Module,
            "the service {name} has no name in Java"
        );
    }
    Ok(sorted_texts(services))
}

fn grant(package: &[u8], targets: HashSet<&[u8]>) -> PackageGrant {
    PackageGrant { package: text(package), targets: sorted_texts(targets) }
}

fn text(name: &[u8]) -> String {
    mutf8::decode(name).into_owned()
}

fn sorted_texts(names: HashSet<&[u8]>) -> Vec<String> {
    let mut texts: Vec<_> = names.into_iter().map(text).collect();
    texts.sort();
    texts
}

/// Whether a name consists of Java's identifiers, with this separator between them.
pub fn is_qualified_java_name(name: &str, separator: char) -> bool {
    name.split(separator).all(is_java_identifier)
}

fn require_named_package(service: &[u8]) -> Checked {
    require_format!(!package_of(service).is_empty(), Module, "a service is in the unnamed package");
    Ok(())
}

fn is_java_identifier(word: &str) -> bool {
    let mut characters = word.chars();
    characters.next().is_some_and(is_identifier_start)
        && characters.all(is_identifier_part)
        && !RESERVED_WORDS.split(' ').any(|reserved| reserved == word)
}
