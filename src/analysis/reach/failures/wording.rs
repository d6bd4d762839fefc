//! Putting a cause and its path into words. An outline has no names of members, so the classes
//! are read again.

use foldhash::HashSet;

use super::absence::{Absence, describe_releases};
use super::failure::{Exposure, Failure, Site};
use crate::analysis::linkage::Violation;
use crate::analysis::linkage::labels::{label_of_reference, method_labels};
use crate::analysis::reach::cause::{Cause, Need, UsedMember};
use crate::analysis::reach::graph::MethodId;
use crate::analysis::reach::paths::PathEdge;
use crate::analysis::reach::world::{ClassOrigin, World};
use crate::classfile::{ClassFile, mutf8, package_of};
use crate::code::Code;
use crate::hierarchy::Name;
use crate::limits::app::{MAX_PATH_STEPS, SHOWN_ARCHIVES};
use crate::text::counted;
use crate::verify::{Finding, Severity};

/// How far the failures of one cause reach.
#[derive(Default)]
pub struct CauseExtent {
    /// The classes in which they lie.
    places: HashSet<Name>,
    absent_classes: HashSet<Name>,
    unimplemented_keys: HashSet<u64>,
}

impl CauseExtent {
    pub fn add(&mut self, cause: &Cause, place: Option<Name>) {
        self.places.extend(place);
        match *cause {
            Cause::Absent { class, .. } => {
                self.absent_classes.insert(class);
            }
            Cause::Unimplemented { key, .. } => {
                self.unimplemented_keys.insert(key);
            }
            _ => {}
        }
    }
}

/// An instruction, as a finding and a stack trace show it.
struct CodePlace {
    /// The method's name and descriptor.
    label: String,
    line: Option<u32>,
    frame: String,
}

impl CodePlace {
    fn of(world: &mut World, id: MethodId, offset: u16) -> Option<Self> {
        let member = world.archived(id.class)?.outline().methods[id.number as usize].member;
        let bytes = world.file(id.class);
        let file = ClassFile::parse(&bytes).ok()?;
        let method = file.methods.get(usize::from(member))?;
        let line = file.body(method).and_then(|body| body.line_at(&file.pool, offset.into()));

        let mut frame = format!("{}.{}", dotted(world.text(id.class)), file.text(method.name));
        if let Some((source, line)) = file.source_file().zip(line) {
            frame += &format!("({source}:{line})");
        }
        Some(Self { label: file.member_label(method), line: line.map(u32::from), frame })
    }
}

/// The methods on a path that runs backwards, from its start on.
pub fn spell_path(world: &mut World, backwards: &[PathEdge]) -> Vec<String> {
    let mut steps: Vec<_> = backwards.iter().rev().filter(|it| it.method.is_some()).collect();
    let left_out = steps.len().saturating_sub(MAX_PATH_STEPS);
    let middle = (MAX_PATH_STEPS / 2).min(steps.len());
    steps.drain(middle..middle + left_out);

    let mut frames = Vec::new();
    for edge in steps {
        let place = edge.method.and_then(|id| CodePlace::of(world, id, edge.passage.offset));
        frames.extend(place.map(|place| place.frame));
    }
    if left_out > 0 {
        frames.insert(middle.min(frames.len()), format!("({left_out} more)"));
    }
    frames
}

/// A name as Java source spells it.
pub fn dotted(name: &[u8]) -> String {
    mutf8::decode(name).replace('/', ".")
}

/// The archive or the platform that a class comes from.
pub fn supplier_of(world: &mut World, class: Name) -> Option<String> {
    match world.origin(class) {
        ClassOrigin::Archive(archived) => Some(archived.entry.archive_label().to_owned()),
        ClassOrigin::Platform => Some(format!("Java {}", world.query.view.platform.release.0)),
        ClassOrigin::Unseen | ClassOrigin::Absent => None,
    }
}

/// Describes the worst failure of one cause.
pub struct Wording<'w, 'q> {
    pub world: &'w mut World<'q>,
    pub cause: &'w Cause,
    /// It is there if the cause is an absent class.
    pub absence: Option<Absence<'q>>,
    pub extent: &'w CauseExtent,
}

impl Wording<'_, '_> {
    /// `backwards` is the path to the failure, from its end.
    pub fn describe(
        &mut self,
        severity: Severity,
        exposure: Exposure,
        backwards: &[PathEdge],
    ) -> Failure {
        let mut failure = Failure::of_finding(self.finding());
        let at_fault = self.cause.class_at_fault();
        failure.finding.severity = severity;
        failure.exposure = exposure;
        failure.class = self.world.text(at_fault).to_vec();
        failure.supplier = self.world.archived(at_fault).map(|it| it.entry.library.clone());
        failure.member = match *self.cause {
            Cause::Link { member, .. } => member.map(|member| member.key),
            Cause::Unimplemented { key, .. } => Some(key),
            _ => None,
        };
        failure.path = spell_path(self.world, backwards);
        self.locate(&mut failure, backwards);

        failure.details.extend(self.origins());
        let others = self.extent.places.len().saturating_sub(1) as u64;
        if others > 0 && !self.cause.is_too_new(self.world.query.view) {
            let others = counted(others, "other class has", "other classes have");
            failure.details.push(format!("{others} the same problem"));
        }
        failure.details.extend(exposure.describe().map(String::from));
        failure
    }

    /// Fills in the class, and the instruction if the failure lies in one.
    fn locate(&mut self, failure: &mut Failure, backwards: &[PathEdge]) {
        let mut class = self.cause.expecting_class();
        if class.is_none()
            && let Some(last) = backwards.iter().find(|edge| edge.method.is_some())
            && let Some(method) = last.method
            && let Some(place) = CodePlace::of(self.world, method, last.passage.offset)
        {
            class = Some(method.class);
            failure.finding.method = Some(place.label);
            failure.finding.offset = Some(last.passage.offset.into());
            failure.finding.line = place.line;
        }

        let Some(archived) = class.and_then(|class| self.world.archived(class)).cloned() else {
            return;
        };
        let bytes = self.world.file(archived.name);
        let file = ClassFile::parse(&bytes).ok();
        failure.user = Some(archived.entry.library.clone());
        failure.site = Some(Site {
            library: archived.entry.library.clone(),
            entry: archived.entry.index,
            class: self.world.describe(archived.name),
            source_file: file.and_then(|file| file.source_file()).map(String::from),
        });
    }

    fn finding(&mut self) -> Finding {
        match *self.cause {
            Cause::Absent { class, .. } => self.absent(class),
            Cause::Refused { class, .. } if self.cause.is_too_new(self.world.query.view) => {
                self.too_new(class)
            }
            Cause::Refused { class, ref read, .. } => {
                let refusal = read.refusal.as_ref().expect("a refused class has a refusal");
                let name = self.world.describe(class);
                let reason = &refusal.finding.message;
                let message = match refusal.error {
                    Some(error) => format!("{name} is invalid, since {reason}: {error}"),
                    None => format!("{name} could not be checked: {reason}"),
                };
                Finding { message, ..refusal.finding.clone() }
            }
            Cause::Link { violation, user, class, member, .. } => {
                let label = member.and_then(|member| self.label_of(user, member));
                self.violated(violation, class, label)
            }
            Cause::Unimplemented { violation, declarer, key, .. } => {
                let label = method_labels(&self.world.file(declarer), &[key]).pop();
                self.violated(violation, declarer, label)
            }
            Cause::Launch { ref finding, .. } => finding.clone(),
        }
    }

    fn label_of(&mut self, user: Name, member: UsedMember) -> Option<String> {
        let bytes = self.world.file(user);
        Some(label_of_reference(&ClassFile::parse(&bytes).ok()?.pool, member.constant))
    }

    fn violated(&mut self, violation: Violation, class: Name, label: Option<String>) -> Finding {
        let Violation { code, error, reason } = violation;
        let mut target = self.world.describe(class);
        if let Some(label) = label {
            target += &format!(".{label}");
        }
        Finding {
            actual: supplier_of(self.world, class),
            expected: Some(target.clone()),
            ..Finding::remark(code, Severity::Error, format!("{target} {reason}: {error}"))
        }
    }

    fn absent(&mut self, class: Name) -> Finding {
        let name = self.world.describe(class);
        let package = package_of(self.world.text(class));
        let error = self.cause.error().unwrap_or_default();
        let release = self.world.query.view.platform.release.0;
        let mut classes = name.clone();
        if let others @ 1.. = self.extent.absent_classes.len() as u64 - 1 {
            classes += &format!(" and {}", counted(others, "other class", "other classes"));
        }

        let mut expected = format!("{}/*", mutf8::decode(package));
        let mut actual = None;
        let package = dotted(package);
        let message = match &self.absence {
            Some(Absence::FromPackage { archive }) => {
                expected.clone_from(&name);
                actual = Some((*archive).to_owned());
                format!("{name} is absent, though {archive} has the package {package}: {error}")
            }
            Some(Absence::FromJdk { releases }) => {
                let others = releases.as_ref().map_or("other JDKs".to_owned(), describe_releases);
                format!(
                    "Java {release} lacks {classes} of the package {package}, unlike {others}: {error}"
                )
            }
            _ if package.is_empty() => {
                format!("the unnamed package is absent: {error} for {classes}")
            }
            _ => format!("the package {package} is absent: {error} for {classes}"),
        };
        let finding = Finding::remark(Code::LinkAbsentClass, Severity::Error, message);
        Finding { expected: Some(expected), actual, ..finding }
    }

    /// One release would mend them all, so this counts the classes that are not reached too.
    fn too_new(&mut self, first: Name) -> Finding {
        let query = self.world.query;
        let mut classes = 0;
        let mut newest = 0;
        let mut archives = Vec::new();
        for library in query.view.paths.iter().flat_map(|path| &path.libraries) {
            let code = query.cache.code_of(library);
            let all = code.classes().map(|(_, read)| read);
            let needed: Vec<_> = all.filter_map(|read| read.needs_later_java(query.view)).collect();
            if let Some(&release) = needed.iter().max() {
                classes += needed.len() as u64;
                newest = newest.max(release);
                archives.push(library.archive.label.as_str());
            }
        }

        let mut places = archives[..archives.len().min(SHOWN_ARCHIVES)].join(", ");
        if archives.len() > SHOWN_ARCHIVES {
            places += &format!(" and {} more", archives.len() - SHOWN_ARCHIVES);
        }
        let message = format!(
            "{} too new for Java {}, and need up to Java {newest}: UnsupportedClassVersionError \
             for {}. They are in {places}",
            counted(classes, "class is", "classes are"),
            query.view.platform.release.0,
            self.world.describe(first),
        );
        let finding = Finding::remark(Code::Version, Severity::Error, message);
        Finding { expected: Some(format!("Java {newest}")), ..finding }
    }

    /// A sentence on why a class is needed, or on where the classes involved come from.
    fn origins(&mut self) -> Option<String> {
        let mut placed = |class| {
            let supplier = supplier_of(self.world, class).unwrap_or_default();
            format!("{} in {supplier}", self.world.describe(class))
        };
        Some(match *self.cause {
            Cause::Absent { need: Need::SupertypeOf(class), .. } => {
                format!("It is a supertype of {}", placed(class))
            }
            Cause::Absent { need: Need::VerificationOf(class), .. } => {
                format!("The JVM loads it to verify {}", placed(class))
            }

            Cause::Link { user, declarer, .. } => {
                format!("{} uses {}", placed(user), placed(declarer))
            }
            Cause::Unimplemented { violation, implementer, declarer, .. } => {
                let lambda = if violation.code == Code::LinkLambda { "A lambda of " } else { "" };
                let mut text =
                    format!("{lambda}{} implements {}", placed(implementer), placed(declarer));
                if let others @ 1.. = self.extent.unimplemented_keys.len() as u64 - 1 {
                    text += &format!(
                        ", and lacks {} too",
                        counted(others, "other method", "other methods")
                    );
                }
                text
            }
            Cause::Refused { class, culprit: Some(culprit), .. } if class != culprit => {
                format!("{} depends on {}", placed(class), placed(culprit))
            }
            _ => return None,
        })
    }
}
