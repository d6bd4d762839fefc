//! Whether a concrete class implements what it inherits (Freund and Mitchell 4.1; JVMS 5.4.6).

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Linker;
use super::references::{ABSTRACT_METHOD, ILLEGAL_ACCESS, INCOMPATIBLE};
use crate::classfile::{ClassFile, access};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::hierarchy::members::{self, Known, MethodSelection as Selection, Unknown};
use crate::hierarchy::platform::snapshot;
use crate::verify::{Finding, Severity};

/// Any number of methods can share one long name.
const MOST_LABELS: usize = 256;

/// Of each class, abstract ones included. A class's gaps follow from its superclass's.
pub type Gaps = HashMap<Name, Known<Arc<[Gap]>>>;

/// A method that cannot be called on an object of some class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gap {
    key: u64,
    declarer: Name,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Abstract,
    /// With this other interface's default method.
    Conflict(Name),
    /// The method of this class, which stands for an interface's.
    NotPublic(Name),
}

impl Linker<'_, '_> {
    pub(super) fn check_inherited(&mut self) -> Checked {
        let (class, hierarchy) = (self.job.subject.class, &mut self.job.context.hierarchy);
        let mut supertypes = hierarchy.interfaces(self.this).to_vec();
        supertypes.extend(self.job.context.superclasses.first());
        supertypes.retain(|&supertype| hierarchy.class(supertype).is_none());
        supertypes.into_iter().for_each(|absent| self.note_absent(absent));
        if class.flags & (access::ABSTRACT | access::INTERFACE) != 0
            || self.job.context.missing_superclass.is_some()
        {
            return Ok(());
        }
        let Ok(gaps) = self.gaps()? else { return Ok(()) };
        let told: HashSet<_> =
            self.gaps_told_of_superclass().unwrap_or_default().iter().copied().collect();
        // One finding for each supertype, since an interface tends to gain many methods at once.
        let (mut order, mut keys) = (Vec::new(), HashMap::<_, Vec<_>>::default());
        for gap in gaps.iter().filter(|gap| !told.contains(gap)) {
            let group = keys.entry((gap.declarer, gap.kind)).or_default();
            order.extend(group.is_empty().then_some(*gap));
            group.push(gap.key);
        }
        order
            .into_iter()
            .try_for_each(|gap| self.report_gaps(gap, &keys[&(gap.declarer, gap.kind)]))
    }

    /// A concrete superclass in the same archive has findings of its own, which its subclasses do not repeat.
    fn gaps_told_of_superclass(&mut self) -> Option<Arc<[Gap]>> {
        let superclass = *self.job.context.superclasses.first()?;
        let is_concrete =
            self.job.context.hierarchy.class(superclass)?.flags & access::ABSTRACT == 0;
        let gaps = self.scratch.gaps.get(&superclass)?.clone().ok()?;
        (is_concrete && !gaps.is_empty() && self.supplier(superclass) == self.supplier(self.this))
            .then_some(gaps)
    }

    fn gaps(&mut self) -> Checked<Known<Arc<[Gap]>>> {
        let superclasses = &self.job.context.superclasses;
        let known = superclasses.iter().position(|class| self.scratch.gaps.contains_key(class));
        let mut above = known.map(|position| superclasses[position]);
        let mut gaps = above.map_or(Ok(Arc::default()), |class| self.scratch.gaps[&class].clone());
        let classes: Vec<_> =
            superclasses[..known.unwrap_or(superclasses.len())].iter().rev().copied().collect();
        for class in classes.into_iter().chain([self.this]) {
            gaps = gaps.and_then(|inherited| self.gaps_of(class, above, &inherited));
            self.check_limits()?;
            self.scratch.gaps.insert(class, gaps.clone());
            above = Some(class);
        }
        Ok(gaps)
    }

    /// Gives up once the work is spent, which the caller then finds.
    fn gaps_of(
        &mut self,
        class: Name,
        superclass: Option<Name>,
        inherited: &[Gap],
    ) -> Known<Arc<[Gap]>> {
        let summary = self.resolver().summary(class)?;
        let own = summary.members().iter().filter(|member| member.is_abstract());
        let mut gaps: Vec<_> = own
            .map(|member| Gap { key: member.key(), declarer: class, kind: Kind::Abstract })
            .collect();
        let mut of_interfaces = Vec::new();
        if summary.interfaces().next().is_some() {
            let interfaces = self.resolver().interfaces(class);
            let old = superclass.map(|superclass| self.resolver().interfaces(superclass));
            let old: HashSet<_> = old.iter().flat_map(|old| &old.names).collect();
            interfaces.are_all_known.then_some(()).ok_or(Unknown)?;
            for &interface in interfaces.names.iter().filter(|interface| !old.contains(interface)) {
                let summary = self.resolver().summary(interface)?;
                let methods = summary.members().iter().filter(|member| member.may_override());
                of_interfaces.extend(methods.map(|member| (member.key(), interface)));
                self.job.context.spend(16 * summary.members().len()).map_err(|_| Unknown)?;
            }
        }
        of_interfaces.sort_by_key(|method| method.0);
        of_interfaces.dedup_by_key(|method| method.0);
        let brought = of_interfaces.len();
        for &gap in inherited {
            let is_of_interface = self.resolver().is_interface(gap.declarer);
            if is_of_interface
                && of_interfaces[..brought]
                    .binary_search_by_key(&gap.key, |method| method.0)
                    .is_ok()
            {
                continue;
            }
            if !self.overrides(class, gap)? {
                gaps.push(gap);
            } else if is_of_interface {
                of_interfaces.push((gap.key, gap.declarer));
            }
        }
        for (key, interface) in of_interfaces {
            let gap = |declarer, kind| Some(Gap { key, declarer, kind });
            gaps.extend(
                match members::select_public_method(&mut self.resolver().lookup(), &class, key)? {
                    Selection::InClass(found)
                        if !found.member.has(access::PUBLIC) && !found.member.is_abstract() =>
                    {
                        gap(interface, Kind::NotPublic(found.class))
                    }
                    Selection::Abstract(found) => gap(found.class, Kind::Abstract),
                    Selection::Conflict { one, other } => gap(one, Kind::Conflict(other)),
                    _ => None,
                },
            );
            self.job.context.spend(1).map_err(|_| Unknown)?;
        }
        self.members.bytes += 64 + size_of_val(&gaps[..]);
        Ok(gaps.into())
    }

    /// JVMS 5.4.5.
    fn overrides(&mut self, class: Name, gap: Gap) -> Known<bool> {
        members::overrides_directly(&mut self.resolver().lookup(), &class, &gap.declarer, gap.key)
    }

    /// Summaries hold only hashes of names.
    fn labels(&mut self, class: Name, keys: &[u64]) -> Vec<String> {
        let bytes = self.job.context.hierarchy.class_file(class).unwrap_or_default();
        self.job.context.work += 8 * bytes.len() as u64;
        let mut labels: Vec<_> = match ClassFile::parse(&bytes) {
            Ok(file) => {
                let keys: HashSet<_> = keys.iter().collect();
                let methods = file
                    .methods
                    .iter()
                    .zip(file.member_keys())
                    .filter(|(_, key)| keys.contains(key));
                methods.take(MOST_LABELS).map(|(method, _)| file.member_label(method)).collect()
            }
            Err(_) => keys
                .iter()
                .filter_map(|&key| snapshot::method_label(key))
                .map(String::from)
                .collect(),
        };
        labels.sort_unstable();
        labels
    }

    fn report_gaps(&mut self, Gap { declarer, kind, key }: Gap, keys: &[u64]) -> Checked {
        const SHOWN: usize = 8;
        let (labels, supertype) = (self.labels(declarer, keys), self.name(declarer));
        let mut methods = labels[..labels.len().min(SHOWN)].join(", ");
        methods.extend((keys.len() > SHOWN).then(|| format!(" and {} more", keys.len() - SHOWN)));
        let (code, problem) = match kind {
            Kind::Abstract => (
                Code::LinkAbstractMethod,
                format!("it does not implement {methods} of {supertype}: {ABSTRACT_METHOD}"),
            ),
            Kind::Conflict(other) => {
                let other = format!("{} in {}", self.name(other), self.supplier(other));
                let problem = format!(
                    "it inherits {methods} from both {supertype} and {other}: {INCOMPATIBLE}"
                );
                (Code::LinkConflictingDefaults, problem)
            }
            Kind::NotPublic(class) => {
                let class = self.name(class);
                let problem = format!(
                    "{class} implements {methods} of {supertype}, but not as public: {ILLEGAL_ACCESS}"
                );
                (Code::LinkInaccessibleMember, problem)
            }
        };
        let message = format!("{problem}. {}", self.origins(declarer, Some(key))?);
        let expected = Some(format!("{supertype}.{}", labels.first().map_or("", String::as_str)));
        let actual = Some(self.supplier(declarer));
        self.job.report(Finding {
            expected,
            actual,
            ..Finding::remark(code, Severity::Error, message)
        })
    }
}
