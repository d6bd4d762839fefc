//! From the broken references of a method to its findings.

use foldhash::HashSet;

use super::broken::{BrokenPart, BrokenReference, BrokenUse};
use super::handlers::LinkGuards;
use crate::analysis::linkage::labels::label_of;
use crate::analysis::links::downgrade;
use crate::analysis::links::linker::Linker;
use crate::analysis::links::origins::Origins;
use crate::analysis::method::AnalyzedMethod;
use crate::classfile::{access, member_key};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::verify::{Finding, Severity};

/// A broken reference that can be reached.
struct ReachableUse {
    instruction: usize,
    reference: BrokenReference,
    /// Whether a handler expects its error.
    is_guarded: bool,
}

/// A use of one of the JDK's internal classes.
#[derive(PartialEq, Eq, Hash)]
struct InternalUse {
    class: Name,
    is_guarded: bool,
}

/// Reports the broken references of one class.
pub struct ReferenceReporter<'r> {
    origins: &'r mut Origins,
    /// One flag mends all uses of an internal class, so a class reports each only once.
    reported_internal_uses: HashSet<InternalUse>,
}

impl<'r> ReferenceReporter<'r> {
    pub fn new(origins: &'r mut Origins) -> Self {
        Self { origins, reported_internal_uses: HashSet::default() }
    }

    /// Reports each broken reference of a method once, at the use where it matters most.
    #[cold]
    pub fn report(
        &mut self,
        linker: &mut Linker,
        method: &AnalyzedMethod,
        broken: &[BrokenUse],
    ) -> Checked {
        let mut uses = reachable_uses(linker, method, broken)?;
        uses.sort_by_key(|each| each.is_guarded);

        for ReachableUse { instruction, reference, is_guarded } in self.without_repeats(uses) {
            let mut finding = self.describe(linker, reference)?;
            if is_guarded {
                downgrade::to_note(&mut finding, "a handler catches that");
            } else if reference.code == Code::LinkAbstractMethod
                && is_bridge_of_abstract_class(linker, method)
            {
                let reason = "compilers give each subclass its own copy of this bridge";
                downgrade::to_note(&mut finding, reason);
            }
            linker.run.report_at(method, instruction, finding)?;
        }
        Ok(())
    }

    /// Keeps the first use of each reference.
    fn without_repeats(&mut self, uses: Vec<ReachableUse>) -> Vec<ReachableUse> {
        let mut seen = HashSet::default();
        let mut kept = Vec::new();
        for each in uses {
            let BrokenReference { code, class, part, .. } = each.reference;
            if !seen.insert((code, class, part)) {
                continue;
            }
            let internal_use = InternalUse { class, is_guarded: each.is_guarded };
            if code == Code::LinkNotExported && !self.reported_internal_uses.insert(internal_use) {
                continue;
            }
            kept.push(each);
        }
        kept
    }

    fn describe(&mut self, linker: &mut Linker, reference: BrokenReference) -> Checked<Finding> {
        let BrokenReference { code, error, reason, class, part, declarer } = reference;

        let mut target = linker.name_of(class);
        let mut key = None;
        match part {
            BrokenPart::Class => {}
            BrokenPart::Member(constant) => {
                let parts = linker.pool.reference(constant);
                let (name, descriptor) =
                    (linker.pool.text(parts.name), linker.pool.text(parts.descriptor));
                target += &format!(".{}", label_of(name, descriptor));
                key = Some(member_key(name, descriptor));
            }
            BrokenPart::Unimplemented(lacking) => {
                target += &format!(".{}", linker.method_labels(declarer, &[lacking]).concat());
            }
        }

        let origins = self.origins.describe(linker, class, key)?;
        let mut message = format!("{target} {reason}: {error}. {origins}");
        if declarer != class {
            let name = linker.name_of(declarer);
            let supplier = linker.supplier_of(declarer);
            message += &format!("; it inherits the member from {name} in {supplier}");
        }

        // The application may well be launched with the flag that exports the package.
        let severity =
            if code == Code::LinkNotExported { Severity::Warning } else { Severity::Error };
        Ok(Finding {
            expected: Some(target),
            actual: Some(linker.supplier_of(class)),
            ..Finding::remark(code, severity, message)
        })
    }
}

fn reachable_uses(
    linker: &mut Linker,
    method: &AnalyzedMethod,
    broken: &[BrokenUse],
) -> Checked<Vec<ReachableUse>> {
    // Each instruction and each use may be held against every handler.
    let code = &method.code;
    let context = &mut *linker.run.context;
    context.spend((broken.len() + code.instructions.len()) * (1 + code.handlers.len()))?;

    let reachable = code.reachable();
    let mut guards = LinkGuards::new(*method, linker.pool);
    let mut uses = Vec::new();
    for &BrokenUse { instruction, reference } in broken {
        if reachable.contains(instruction) {
            let is_guarded = guards.expect(context, instruction, reference.error)?;
            uses.push(ReachableUse { instruction, reference, is_guarded });
        }
    }
    Ok(uses)
}

/// In an abstract class, javac writes bridges that call an abstract method with `invokespecial`.
fn is_bridge_of_abstract_class(linker: &Linker, method: &AnalyzedMethod) -> bool {
    let input = linker.run.input;
    input.class.flags & access::ABSTRACT != 0
        && input.formats[method.code.method.member].flags & access::BRIDGE != 0
}
