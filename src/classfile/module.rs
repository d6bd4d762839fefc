//! `module-info.class` (JVMS 4.7.25), with the checks of the JDK's module reader.

use std::collections::HashSet;

use super::pool::tag;
use super::{ClassFile, Reader, access, mutf8, package_of, syntax, u16s, version};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError, require_format};

pub const MODULE_INFO: &[u8] = b"module-info";
const JAVA_BASE: &[u8] = b"java.base";
const OPEN: u16 = 0x0020;
const REQUIRES_TRANSITIVE: u16 = 0x0020;
const REQUIRES_STATIC: u16 = 0x0040;
const RESOLUTION_WARNINGS: u16 = 0x000E;

/// JLS 3.9, and the literals that look like identifiers.
const RESERVED_WORDS: &str = "_ abstract assert boolean break byte case catch char class const continue default do \
    double else enum extends false final finally float for goto if implements import instanceof int interface long \
    native new null package private protected public return short static strictfp super switch synchronized this \
    throw throws transient true try void volatile while";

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

#[derive(Default)]
pub struct Module<'a> {
    /// The packages exported to everyone.
    pub exports: Vec<&'a [u8]>,
    /// Every package that the declaration shows to be the module's own.
    packages: HashSet<&'a [u8]>,
}

/// Reads the `Module` attribute alone.
pub fn declaration<'a>(class: &ClassFile<'a>) -> Checked<Module<'a>> {
    let body = class.attributes.find(&class.pool, b"Module");
    let body = body.ok_or_else(|| Fault::format(Code::Module, "there is no Module attribute"))?;
    Parser { class, reader: Reader::new(body) }.module()
}

pub fn check(bytes: &[u8], release: version::Release) -> Checked {
    ClassFile::parse(bytes).and_then(|class| check_parsed(&class, release)).map_err(|mut fault| {
        fault.code = Code::Module;
        fault.error = Some(JvmError::InvalidModuleDescriptor);
        fault
    })
}

fn check_parsed(class: &ClassFile, release: version::Release) -> Checked {
    let pool = &class.pool;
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
    let members = class.interfaces().len() + class.fields.len() + class.methods.len();
    require_format!(
        class.super_class == 0 && members == 0,
        Module,
        "a module has no supertypes, fields or methods"
    );
    for index in (1..pool.count()).filter(|&index| pool.tag(index) == tag::UTF8) {
        let legal =
            pool.text(index).split(|&byte| byte == 0).all(|part| mutf8::is_legal(part, true));
        require_format!(legal, Module, "constant #{index} is not modified UTF-8");
    }
    let dynamic = (1..pool.count()).any(|index| pool.tag(index) == tag::DYNAMIC);
    require_format!(!dynamic, Module, "a module cannot have a Dynamic constant");
    let mut seen = HashSet::new();
    for attribute in class.attributes {
        let name = pool.utf8(attribute.name);
        let name = name.ok_or_else(|| {
            Fault::format(Code::Module, "an attribute's name is not a Utf8 constant")
        })?;
        let shown = mutf8::decode(name);
        require_format!(
            !OF_CLASSES_ONLY.contains(&name),
            Module,
            "a module cannot have a {shown} attribute"
        );
        require_format!(
            seen.insert(name) || !AT_MOST_ONCE.contains(&name),
            Module,
            "more than one {shown} attribute"
        );
    }
    let mut module = declaration(class)?;
    Parser::of(class, b"Module").map_or(Ok(()), |parser| parser.check_java_base_flags(release))?;
    if let Some(mut parser) = Parser::of(class, b"ModuleMainClass") {
        module.packages.insert(parser.packaged_class()?);
        parser.finish()?;
    }
    if let Some(mut parser) = Parser::of(class, b"ModulePackages") {
        let listed = parser.distinct_names(tag::PACKAGE)?;
        parser.finish()?;
        if let Some(package) = module.packages.difference(&listed).min() {
            return Err(Fault::format(
                Code::Module,
                format!("ModulePackages lacks {}", mutf8::decode(package)),
            ));
        }
    }
    if let Some(mut parser) = Parser::of(class, b"ModuleTarget") {
        parser.optional_text()?;
        parser.finish()?;
    }
    if let Some(mut parser) = Parser::of(class, b"ModuleResolution") {
        let warnings = parser.reader.u16()? & RESOLUTION_WARNINGS;
        require_format!(
            warnings.count_ones() <= 1,
            Module,
            "ModuleResolution asks for more than one warning"
        );
        parser.finish()?;
    }
    Parser::of(class, b"ModuleHashes").map_or(Ok(()), Parser::hashes)
}

struct Parser<'c, 'a> {
    class: &'c ClassFile<'a>,
    reader: Reader<'a>,
}

impl<'c, 'a> Parser<'c, 'a> {
    fn of(class: &'c ClassFile<'a>, attribute: &[u8]) -> Option<Self> {
        class
            .attributes
            .find(&class.pool, attribute)
            .map(|body| Self { class, reader: Reader::new(body) })
    }

    fn finish(&self) -> Checked {
        require_format!(
            self.reader.rest().is_empty(),
            Module,
            "a module attribute is longer than its contents"
        );
        Ok(())
    }

    fn name(&mut self, kind: u8) -> Checked<&'a [u8]> {
        let index = self.reader.u16()?;
        let name = self.class.pool.text_of(index, kind).unwrap_or_default();
        require_format!(
            !name.is_empty(),
            Module,
            "constant #{index} is not a {} with a name",
            tag::name(kind)
        );
        let legal = if kind == tag::MODULE {
            is_module_name(name)
        } else {
            !name.iter().any(|byte| b".;[".contains(byte))
        };
        require_format!(legal, Module, "illegal name \"{}\"", mutf8::decode(name));
        Ok(name)
    }

    fn new_name(&mut self, kind: u8, seen: &mut HashSet<&'a [u8]>) -> Checked<&'a [u8]> {
        let name = self.name(kind)?;
        require_format!(seen.insert(name), Module, "{} is listed twice", mutf8::decode(name));
        Ok(name)
    }

    fn distinct_names(&mut self, kind: u8) -> Checked<HashSet<&'a [u8]>> {
        let mut names = HashSet::new();
        for _ in 0..self.reader.u16()? {
            self.new_name(kind, &mut names)?;
        }
        Ok(names)
    }

    /// Returns its package.
    fn packaged_class(&mut self) -> Checked<&'a [u8]> {
        let name = self.name(tag::CLASS)?;
        require_format!(
            !package_of(name).is_empty(),
            Module,
            "{} is in the unnamed package",
            mutf8::decode(name)
        );
        Ok(package_of(name))
    }

    fn optional_text(&mut self) -> Checked {
        let index = self.reader.u16()?;
        require_format!(
            index == 0 || self.class.pool.utf8(index).is_some(),
            Module,
            "constant #{index} is not a Utf8"
        );
        Ok(())
    }

    fn hashes(mut self) -> Checked {
        require_format!(
            self.class.pool.utf8(self.reader.u16()?).is_some(),
            Module,
            "ModuleHashes names no algorithm"
        );
        for _ in 0..self.reader.u16()? {
            self.name(tag::MODULE)?;
            require_format!(!self.reader.table(1)?.is_empty(), Module, "a module's hash is empty");
        }
        self.finish()
    }

    fn module(mut self) -> Checked<Module<'a>> {
        let mut module = Module::default();
        let name = self.name(tag::MODULE)?;
        let flags = self.reader.u16()?;
        self.optional_text()?;

        let mut required = HashSet::from([name]);
        for _ in 0..self.reader.u16()? {
            self.new_name(tag::MODULE, &mut required)?;
            self.reader.u16()?;
            self.optional_text()?;
        }
        require_format!(
            required.contains(JAVA_BASE),
            Module,
            "the module does not require java.base"
        );
        require_format!(
            name != JAVA_BASE || required.len() == 1,
            Module,
            "java.base requires another module"
        );

        for exports in [true, false] {
            let mut packages = HashSet::new();
            for _ in 0..self.reader.u16()? {
                require_format!(
                    exports || flags & OPEN == 0,
                    Module,
                    "an open module lists packages that it opens"
                );
                let package = self.new_name(tag::PACKAGE, &mut packages)?;
                self.reader.u16()?;
                if self.distinct_names(tag::MODULE)?.is_empty() && exports {
                    module.exports.push(package);
                }
            }
            module.packages.extend(packages);
        }

        for service in self.distinct_names(tag::CLASS)? {
            require_format!(
                !package_of(service).is_empty(),
                Module,
                "a service is in the unnamed package"
            );
            let name = mutf8::decode(service);
            require_format!(
                name.split('/').all(is_java_identifier),
                Module,
                "the service {name} has no name in Java"
            );
        }
        let mut provided = HashSet::new();
        for _ in 0..self.reader.u16()? {
            let service = self.new_name(tag::CLASS, &mut provided)?;
            require_format!(
                !package_of(service).is_empty(),
                Module,
                "a service is in the unnamed package"
            );
            let providers = self.reader.u16()?;
            require_format!(providers > 0, Module, "a service is provided by no class");
            for _ in 0..providers {
                module.packages.insert(self.packaged_class()?);
            }
        }
        self.finish()?;
        Ok(module)
    }

    fn check_java_base_flags(mut self, release: version::Release) -> Checked {
        self.reader.bytes(6)?;
        let mut forbidden =
            if release.allows_synthetic_java_base() { 0 } else { access::SYNTHETIC };
        if self.class.major >= version::JAVA_10 {
            forbidden |= REQUIRES_STATIC
                | if release.allows_transitive_java_base() { 0 } else { REQUIRES_TRANSITIVE };
        }
        for row in self.reader.table(6)?.chunks_exact(6) {
            let row: Vec<u16> = u16s(row).collect();
            let is_base = self.class.pool.text_of(row[0], tag::MODULE) == Some(JAVA_BASE);
            require_format!(
                !is_base || row[1] & forbidden == 0,
                Module,
                "java.base is required with flags {:#06x}",
                row[1]
            );
        }
        Ok(())
    }
}

fn is_java_identifier(word: &str) -> bool {
    !word.is_empty()
        && word
            .char_indices()
            .all(|(at, character)| syntax::is_identifier_character(character, at == 0))
        && !RESERVED_WORDS.split(' ').any(|reserved| reserved == word)
}

/// JVMS 4.2.3: no control characters, and `\`, `:` and `@` only when escaped.
fn is_module_name(name: &[u8]) -> bool {
    let mut units = mutf8::units(name);
    let reserved = |unit: u16| b"\\:@".iter().any(|&byte| unit == u16::from(byte));
    while let Some(unit) = units.next() {
        let legal = if unit == u16::from(b'\\') {
            units.next().is_some_and(reserved)
        } else {
            unit >= 0x20 && !reserved(unit)
        };
        if !legal {
            return false;
        }
    }
    !name.contains(&0)
}
