//! What is known of a class apart from its methods: its version, its name and remarks on them.

use crate::classfile::version::{self, ClassVersion, Release};
use crate::classfile::{self, ClassFile, format, module, mutf8};
use crate::code::Code;
use crate::fault::Checked;
use crate::verify::finding::Severity;
use crate::verify::outcome::Assumption;
use crate::verify::placement::Placement;
use crate::verify::settings::Settings;

/// Something about a class that changes no verdict.
pub struct ClassRemark {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
}

/// The remarks on one class, in the order in which they were made.
#[derive(Default)]
pub struct ClassRemarks(Vec<ClassRemark>);

impl ClassRemarks {
    #[cold]
    pub fn add(&mut self, code: Code, severity: Severity, message: String) {
        self.0.push(ClassRemark { code, severity, message });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &ClassRemark> {
        self.0.iter()
    }
}

/// What is known of a class apart from its methods. After a fault, it holds what was found so far.
#[derive(Default)]
pub struct HeaderOutcome<'b> {
    /// The class, if its parts could be found.
    pub class: Option<ClassFile<'b>>,
    /// The class's version, if it could be read.
    pub version: Option<ClassVersion>,
    /// Whether the file is a module's descriptor, which has no supertypes and no methods.
    pub is_module: bool,
    /// Whether the class is stored under another name than the one that it declares.
    pub is_misplaced: bool,
    pub remarks: ClassRemarks,
    /// What was assumed about its supertypes.
    pub assumptions: Vec<Assumption>,
    /// The time from the start of parsing until the strategies could run.
    pub decode_nanos: u64,
}

impl<'b> HeaderOutcome<'b> {
    /// Parses a class and checks its version. A module's descriptor is checked completely.
    pub fn read(&mut self, bytes: &'b [u8], placement: Placement, settings: &Settings) -> Checked {
        let class_version = classfile::read_version(bytes)?;
        self.version = Some(class_version);

        let release = placement.view.platform.release;
        let parsed = self.parse(bytes, release);
        let name = self.class.as_ref().and_then(ClassFile::name);
        self.is_module = placement.is_module_descriptor(name);

        // The JVM looks at the version first, so a fault there comes before one from parsing.
        format::check_version(class_version, self.binding_release(placement, settings))?;
        if class_version.major > Release::NEWEST_CONFIRMED.newest_major() {
            self.note_unconfirmed_rules(class_version.major, release);
        }
        if self.is_module {
            return module::check(bytes, release.judging(class_version.major));
        }
        parsed?;

        if let (Some(stored), Some(declared)) = (placement.stored_name(), name) {
            self.compare_names(stored, declared);
            if self.is_misplaced {
                placement.check_hides_no_class(&mutf8::decode(declared), &settings.limits)?;
            }
        }
        if format::uses_preview(class_version, release) {
            let needed = version::release_of(class_version.major);
            let message = format!("it loads only on Java {needed} with --enable-preview");
            self.remarks.add(Code::Preview, Severity::Warning, message);
        }
        Ok(())
    }

    #[cold]
    fn note_unconfirmed_rules(&mut self, major: u16, platform: Release) {
        let message = format!(
            "version {major} was judged by the rules of Java {}, which jarvet has from the JDK's \
             sources and has not held against a JVM newer than Java {}",
            platform.judging(major).0,
            Release::NEWEST_CONFIRMED.0
        );
        self.remarks.add(Code::UnconfirmedVersion, Severity::Note, message);
    }

    fn parse(&mut self, bytes: &'b [u8], release: Release) -> Checked {
        self.class = Some(ClassFile::parse(bytes)?.read_by(release));
        Ok(())
    }

    /// The release that the class must not be too new for, if there is one.
    fn binding_release(&self, placement: Placement, settings: &Settings) -> Option<u16> {
        if !settings.platform_is_binding {
            return None;
        }
        // No JVM of this release would try to load a module's descriptor, or a class that is meant
        // for a later one.
        let release = placement.view.platform.release.0;
        let is_for_later = placement.intended_release().is_some_and(|later| later > release);
        if self.is_module || is_for_later {
            return None;
        }
        Some(placement.view.release.max(release))
    }

    fn compare_names(&mut self, stored: &str, declared: &[u8]) {
        // An archive's names are in UTF-8 and a class's in modified UTF-8, which rarely differ.
        if stored.as_bytes() == declared {
            return;
        }
        let declared = mutf8::decode(declared);
        if stored != declared {
            self.is_misplaced = true;
            let message =
                format!("it declares the name {declared}, so no class loader finds it as {stored}");
            self.remarks.add(Code::MisplacedClass, Severity::Note, message);
        }
    }
}
