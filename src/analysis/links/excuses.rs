//! Why a broken reference may do no harm, which makes its finding a note.

use crate::analysis::{Job, Method};
use crate::archive::{Archive, Kind};
use crate::classfile::{Pool, access, opcode, version};
use crate::fault::Checked;
use crate::flow::program::Flow;
use crate::hierarchy::Library;
use crate::verify::class::analysis::Subject;
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};

pub fn excuse(finding: &mut Finding, reason: &str) {
    finding.severity = Severity::Note;
    finding.message += &format!(". Only a note, since {reason}");
}

/// Excuses the `link.*` findings from `first` on, if the JVM would not load this class on this platform.
pub fn excuse_class(job: &mut Job, first: usize) {
    let (subject, findings) = (job.subject, &mut job.audited.findings[first..]);
    if findings.is_empty() {
        return;
    }
    let of_class = why_not_loaded(subject);
    // Such as `A$1` of an old `A`, which nothing uses once another `A` is loaded.
    let outer = subject.placement.entry.and_then(|(own, entry)| {
        let outer = own.archive.name(entry).split_once('$')?.0;
        Some((outer, replacement(subject, own, outer)?))
    });
    for finding in findings
        .iter_mut()
        .filter(|finding| finding.code.starts_with("link.") && finding.severity > Severity::Note)
    {
        let target = finding.expected.as_deref().and_then(|target| target.split(['$', '.']).next());
        let of_outer = outer.as_ref().filter(|outer| Some(outer.0) == target).map(|outer| &outer.1);
        of_class.as_ref().or(of_outer).into_iter().for_each(|reason| excuse(finding, reason));
    }
}

fn why_not_loaded(subject: &Subject) -> Option<String> {
    let (release, needed) =
        (subject.placement.view.platform.release.0, version::release_of(subject.class.major));
    if needed > release {
        return Some(format!("the class is for Java {needed}, and the platform is Java {release}"));
    }
    let (own, entry) = subject.placement.entry?;
    // A loose class that lies under another name may only have been scanned from the wrong folder.
    if subject.is_misplaced && own.archive.kind != Kind::Folder {
        return Some("no class loader finds the class".to_owned());
    }
    replacement(subject, own, own.archive.name(entry))
}

/// Says what is loaded in place of the class `name` that lies beside the subject, if anything is.
fn replacement(subject: &Subject, own: &Library, name: &str) -> Option<String> {
    let (view, version) =
        (subject.placement.view, own.archive.classes[subject.placement.entry?.1].release);
    if own.archive.kind != Kind::Jmod && view.platform.find(name.as_bytes()).is_some() {
        return Some(format!("the platform's {name} is loaded instead"));
    }
    view.paths.iter().filter(|path| path.holds(own)).find_map(|path| {
        let (library, entry) = path.find(name, view.platform.release.0)?;
        let Archive { label, classes, .. } = &library.archive;
        let is_other = !std::ptr::eq(&**library, own) || classes[entry].release > version;
        is_other.then(|| format!("{} of {label} is loaded instead", library.archive.path(entry)))
    })
}

/// javac writes bridges that call an abstract method with `invokespecial`.
pub fn is_abstract_bridge(subject: &Subject, method: &Method) -> bool {
    subject.class.flags & access::ABSTRACT != 0
        && subject.formats[method.code.method.member].flags & access::BRIDGE != 0
}

/// The handlers of one method.
pub struct Guards<'g> {
    method: Method<'g>,
    pool: &'g Pool<'g>,
    /// By handler, once known.
    recovers: Vec<Option<bool>>,
}

impl<'g> Guards<'g> {
    pub fn of(method: Method<'g>, pool: &'g Pool<'g>) -> Self {
        Self { method, pool, recovers: vec![None; method.code.handlers.len()] }
    }

    /// Whether the code expects `error`, an `IncompatibleClassChangeError`, at an instruction.
    pub fn catch(&mut self, context: &mut Context, index: usize, error: &str) -> Checked<bool> {
        for (number, (handler, raw)) in
            self.method.code.handlers.iter().zip(self.method.body.handlers()).enumerate()
        {
            let caught = self.pool.class_name(raw.catch_type).filter(|_| handler.covers(index));
            let catches = match caught.and_then(|name| name.strip_prefix(b"java/lang/")) {
                Some(b"IncompatibleClassChangeError" | b"LinkageError") => true,
                Some(b"Error" | b"Throwable") => self.recovers(context, number)?,
                name => name == Some(error.as_bytes()),
            };
            if catches {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A handler that can only throw again, like that of try-with-resources, guards nothing.
    fn recovers(&mut self, context: &mut Context, number: usize) -> Checked<bool> {
        if let Some(known) = self.recovers[number] {
            return Ok(known);
        }
        let (code, handler) = (&self.method.code, self.method.code.handlers[number]);
        context.spend(8 * code.instructions.len())?;
        let (mut reached, mut pending) =
            (vec![false; code.instructions.len()], vec![handler.target as usize]);
        let mut recovers = false;
        while let Some(index) = pending.pop().filter(|_| !recovers) {
            if index < reached.len() && !std::mem::replace(&mut reached[index], true) {
                let instruction = code.instructions[index];
                let tries_again =
                    index == handler.start as usize && handler.start != handler.target;
                recovers =
                    tries_again || matches!(instruction.opcode, opcode::IRETURN..=opcode::RETURN);
                pending.extend(code.jump_targets(instruction));
                pending.extend(
                    matches!(instruction.flow(), Flow::Next | Flow::Branch | Flow::Call)
                        .then_some(index + 1),
                );
            }
        }
        Ok(*self.recovers[number].insert(recovers))
    }
}
