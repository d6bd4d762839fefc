//! The attributes of a manifest that decide what is loaded and launched.

use foldhash::HashMap;

use super::class_path;
use super::sections::{self, ManifestAttributes, ParsedManifest};

/// What class loaders and launchers take from a manifest. The default stands for none.
#[derive(Clone, Default)]
pub struct Manifest {
    /// Why the JVM cannot use it.
    pub fault: Option<ManifestFault>,
    pub is_multi_release: bool,
    /// `Main-Class`, which makes the jar executable.
    pub main_class: Option<String>,
    /// `Launcher-Agent-Class`, which runs before the main class.
    pub agent_class: Option<String>,
    /// `Enable-Native-Access`.
    pub native_access: Option<String>,
    /// `Automatic-Module-Name`.
    pub module_name: Option<String>,
    /// Spring Boot's `Start-Class`.
    pub start_class: Option<String>,
    /// Spring Boot's `Spring-Boot-Classpath-Index`, which is the path of `classpath.idx`.
    pub class_path_index: Option<String>,
    /// OSGi's `Bundle-ClassPath`.
    pub bundle_class_path: Option<String>,
    /// What `Add-Exports` and `Add-Opens` name. For linking, an open package is an exported one.
    pub added_exports: Vec<AddedExport>,
    /// Those of `Main-Class` and `Class-Path` that it has where the JDK does not read them.
    pub misplaced_attributes: Vec<&'static str>,
    /// Whether its path differs in case from the one that `java -jar` insists on.
    pub has_unusual_path: bool,
    class_path: Option<String>,
    seals_by_default: bool,
    /// The packages whose own sections say whether they are sealed, with slashes.
    seals_by_package: HashMap<String, bool>,
}

/// Why the JVM cannot use a manifest.
#[derive(Clone)]
pub struct ManifestFault {
    pub cause: String,
    pub effect: FaultEffect,
}

/// What a fault in its manifest means for a jar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FaultEffect {
    /// A class loader reads the manifest only to define a package, so no class in one loads.
    NoPackages,
    /// A class loader passes over the whole jar.
    NoJar,
    /// It does so too, but on a module path the jar works, since `Class-Path` is not read there.
    BadClassPath,
}

/// A package that an executable jar asks to have exported to the class path.
#[derive(Clone)]
pub struct AddedExport {
    pub module: String,
    /// The package's name, with slashes.
    pub package: String,
}

impl Manifest {
    pub fn parse(bytes: &[u8]) -> Self {
        let parsed = match sections::parse(bytes) {
            Ok(parsed) => parsed,
            Err(error) => {
                // `JarFile` parses a manifest ahead of time only if it finds one of these texts.
                let is_read_early =
                    mentions(bytes, b"class-path: ") || mentions_multi_release(bytes);
                let effect =
                    if is_read_early { FaultEffect::NoJar } else { FaultEffect::NoPackages };
                return Self::refused(ManifestFault { cause: error.to_string(), effect });
            }
        };

        let mut manifest = Self::of_sections(&parsed);
        manifest.is_multi_release =
            is_true(parsed.main.get("Multi-Release")) && mentions_multi_release(bytes);
        manifest.misplaced_attributes = misplaced_attributes(bytes, &parsed);
        let malformed = manifest.class_path().find(|url| class_path::is_malformed(url));
        manifest.fault = malformed.map(|url| ManifestFault {
            cause: format!("{url} in its Class-Path is no URL that Java knows"),
            effect: FaultEffect::BadClassPath,
        });
        manifest
    }

    pub(super) fn refused(fault: ManifestFault) -> Self {
        Self { fault: Some(fault), ..Self::default() }
    }

    fn of_sections(parsed: &ParsedManifest) -> Self {
        let main = &parsed.main;
        let trimmed = |name| text_of(main, name).map(|text| text.trim().to_owned());
        Self {
            fault: None,
            is_multi_release: false,
            main_class: trimmed("Main-Class"),
            agent_class: trimmed("Launcher-Agent-Class"),
            native_access: text_of(main, "Enable-Native-Access"),
            module_name: text_of(main, "Automatic-Module-Name"),
            start_class: text_of(main, "Start-Class"),
            class_path_index: text_of(main, "Spring-Boot-Classpath-Index"),
            bundle_class_path: text_of(main, "Bundle-ClassPath"),
            added_exports: added_exports(main),
            misplaced_attributes: Vec::new(),
            has_unusual_path: false,
            class_path: text_of(main, "Class-Path"),
            seals_by_default: is_true(main.get("Sealed")),
            seals_by_package: seals_by_package(parsed),
        }
    }

    /// A class loader that reads a jar's index follows the jars there, and not `Class-Path`.
    pub(super) fn replace_class_path_by_index(&mut self, index: &str) {
        let jars: Vec<_> = index.lines().filter(|line| line.ends_with(".jar")).collect();
        // The first is the indexed jar itself, which may have been renamed since.
        self.class_path = Some(jars.get(1..).unwrap_or_default().join(" "));
        self.fault.take_if(|fault| fault.effect == FaultEffect::BadClassPath);
    }

    /// The URLs of `Class-Path`, as they are written.
    pub fn class_path(&self) -> impl Iterator<Item = &str> {
        self.class_path.as_deref().unwrap_or_default().split_ascii_whitespace()
    }

    /// Whether all classes of this package, which is written with slashes, must be in this jar.
    pub fn seals(&self, package: &str) -> bool {
        self.seals_by_package.get(package).copied().unwrap_or(self.seals_by_default)
    }
}

fn text_of(attributes: &ManifestAttributes, name: &str) -> Option<String> {
    attributes.get(name).map(|value| String::from_utf8_lossy(value).into_owned())
}

fn is_true(value: Option<&[u8]>) -> bool {
    value.is_some_and(|value| value.eq_ignore_ascii_case(b"true"))
}

/// The JDK looks for this text before it parses anything, so a wrapped line does not count.
fn mentions_multi_release(manifest: &[u8]) -> bool {
    mentions(manifest, b"multi-release: true")
}

fn mentions(manifest: &[u8], lower_case_text: &[u8]) -> bool {
    memchr::memmem::find(&manifest.to_ascii_lowercase(), lower_case_text).is_some()
}

/// An attribute is lost in a named section, and on a last line that is not terminated.
fn misplaced_attributes(bytes: &[u8], parsed: &ParsedManifest) -> Vec<&'static str> {
    let is_unterminated = !bytes.ends_with(b"\n") && !bytes.ends_with(b"\r");
    let is_misplaced = |name: &&str| {
        parsed.main.get(name).is_none()
            && (parsed.sections.iter().any(|section| section.attributes.get(name).is_some())
                || (is_unterminated && starts_a_line(bytes, name)))
    };
    ["Main-Class", "Class-Path"].into_iter().filter(is_misplaced).collect()
}

fn starts_a_line(manifest: &[u8], attribute: &str) -> bool {
    let lines = manifest.split(|&byte| byte == b'\n' || byte == b'\r');
    let mut names = lines.filter_map(|line| line.split(|&byte| byte == b':').next());
    names.any(|name| name.eq_ignore_ascii_case(attribute.as_bytes()))
}

/// As in `LauncherHelper`, a word that is not of the form `module/package` is passed over.
fn added_exports(main: &ManifestAttributes) -> Vec<AddedExport> {
    let mut exports = Vec::new();
    for attribute in ["Add-Exports", "Add-Opens"] {
        for word in text_of(main, attribute).unwrap_or_default().split(' ') {
            if let Some((module, package)) = word.trim().trim_end_matches('/').split_once('/')
                && !package.contains('/')
            {
                let package = package.replace('.', "/");
                exports.push(AddedExport { module: module.to_owned(), package });
            }
        }
    }
    exports
}

fn seals_by_package(parsed: &ParsedManifest) -> HashMap<String, bool> {
    let mut seals = HashMap::default();
    for section in &parsed.sections {
        if let Some(package) = section.name.strip_suffix(b"/")
            && let Some(value) = section.attributes.get("Sealed")
        {
            seals.insert(String::from_utf8_lossy(package).into_owned(), is_true(Some(value)));
        }
    }
    seals
}

#[cfg(test)]
mod tests {
    use super::Manifest;

    #[test]
    fn only_a_whole_line_of_the_main_section_makes_a_jar_multi_release() {
        let is_multi_release = |text: &str| Manifest::parse(text.as_bytes()).is_multi_release;
        assert!(is_multi_release("Manifest-Version: 1.0\r\nMULTI-RELEASE: True\r\n\r\n"));
        assert!(is_multi_release("Multi-Release: true\r"));
        assert!(is_multi_release("Multi-Release: true\r\n\r\nName: x\r\n"));
        assert!(!is_multi_release("A: b\r\n\r\nName: x\r\nMulti-Release: true\r\n"));
        assert!(!is_multi_release("Multi-Release: true"));
        assert!(!is_multi_release("Multi-Release: true \n"));
        assert!(!is_multi_release("Multi-Release: true\n ish\n"));
        assert!(!is_multi_release("Multi-Release: tr\n ue\n"));
    }
}
