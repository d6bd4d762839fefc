//! What is there in place of something that is missing: a member of the same name, a class of the
//! same name in another package, a hidden copy that would do, or another release of Java.

use super::absence::{describe_releases, releases_with};
use crate::analysis::linkage::labels::label_of;
use crate::analysis::reach::cause::Cause;
use crate::analysis::reach::world::{ClassOrigin, World};
use crate::archive::Extractor;
use crate::classfile::{CONSTRUCTOR, ClassFile, member_key, mutf8, package_of};
use crate::code::Code;
use crate::hierarchy::{ClassSummary, Name};
use crate::limits::app::SHOWN_NEAR_MISSES;
use crate::verify::Finding;

pub struct NearMisses<'n, 'q> {
    pub world: &'n mut World<'q>,
}

impl NearMisses<'_, '_> {
    /// Sentences about the near misses of a cause, which has been described as `finding`.
    pub fn of(&mut self, cause: &Cause, finding: &Finding) -> Vec<String> {
        let name = mutf8::encode(member_name(finding));
        let mut sentences = Vec::new();
        match *cause {
            Cause::Absent { class, .. } => sentences.extend(self.moved_classes(class)),
            Cause::Link { violation, class, member: Some(member), .. } => {
                if matches!(violation.code, Code::LinkMissingField | Code::LinkMissingMethod) {
                    sentences.extend(self.namesakes(class, &name));
                    sentences.extend(self.other_releases(class, member.key));
                }
                let has_member = |copy: &ClassSummary| copy.member(member.key).is_some();
                sentences.extend(self.hidden_copies(class, &has_member, "with that member"));
            }
            Cause::Unimplemented { violation, implementer, declarer, key } => {
                sentences.extend(match violation.code {
                    Code::LinkLambda => self.lambda_methods(implementer, &name),
                    Code::LinkAbstractMethod => {
                        list("Near miss:", self.members_named(implementer, &name))
                    }
                    _ => None,
                });
                let lacks_member = |copy: &ClassSummary| copy.member(key).is_none();
                sentences.extend(self.hidden_copies(
                    declarer,
                    &lacks_member,
                    "without that method",
                ));
            }
            _ => {}
        }
        sentences
    }

    /// The members of this name that a class has or inherits.
    fn namesakes(&mut self, class: Name, name: &[u8]) -> Option<String> {
        let ancestors = self.world.ancestors(class);
        let searched = if name == CONSTRUCTOR { &ancestors[..1] } else { &ancestors[..] };
        let labels: Vec<_> = searched.iter().flat_map(|&it| self.members_named(it, name)).collect();
        list("Near miss:", labels)
    }

    fn members_named(&mut self, class: Name, name: &[u8]) -> Vec<String> {
        let bytes = self.world.file(class);
        let Ok(file) = ClassFile::parse(&bytes) else { return Vec::new() };
        let owner = self.world.describe(class);
        let members = file.methods.iter().chain(&file.fields);
        let namesakes = members.filter(|member| file.pool.text(member.name) == name);
        let label = |descriptor| format!("{owner}.{}", label_of(name, file.pool.text(descriptor)));
        namesakes.map(|member| label(member.descriptor)).collect()
    }

    /// The methods of this name that the lambdas of a class have.
    fn lambda_methods(&mut self, host: Name, name: &[u8]) -> Option<String> {
        let host = self.world.archived(host)?.clone();
        let bytes = self.world.file(host.name);
        let pool = ClassFile::parse(&bytes).ok()?.pool;
        let keys: Vec<u64> = host.outline().lambdas.iter().map(|lambda| lambda.keys[0]).collect();
        let descriptors = pool.indices().filter_map(|index| pool.utf8(index));
        let had =
            descriptors.filter(|it| it.starts_with(b"(") && keys.contains(&member_key(name, it)));
        list("Near miss: the lambda has", had.map(|it| label_of(name, it)).collect())
    }

    fn other_releases(&mut self, class: Name, key: u64) -> Option<String> {
        for &ancestor in self.world.ancestors(class).iter() {
            if matches!(self.world.origin(ancestor), ClassOrigin::Platform)
                && let Some(releases) =
                    releases_with(self.world.text(ancestor), &|it| it.member(key).is_some())
            {
                return Some(format!("It is in {}", describe_releases(&releases)));
            }
        }
        None
    }

    /// The copies of a class that come too late on the class path, and that `would_do` accepts.
    fn hidden_copies(
        &mut self,
        class: Name,
        would_do: &dyn Fn(&ClassSummary) -> bool,
        difference: &str,
    ) -> Option<String> {
        let query = self.world.query;
        let limits = &query.cache.settings.limits;
        let mut archives = Vec::new();
        for entry in query.view.hidden_entries(self.world.text(class)) {
            let copy = entry.library.summary(entry.index, limits, &mut Extractor::default());
            if copy.is_some_and(|copy| would_do(&copy)) {
                archives.push(entry.archive_label().to_owned());
            }
        }
        let name = self.world.describe(class);
        list(&format!("A copy of {name} {difference} is hidden in"), archives)
    }

    /// Shading, or a library's move to another name, leaves the end of a class's name as it was.
    fn moved_classes(&mut self, class: Name) -> Option<String> {
        let name = self.world.text(class);
        let outer_packages = package_of(package_of(name));
        let ending = &name[outer_packages.len()..];
        let mut found = Vec::new();
        for library in self.world.query.view.paths.iter().flat_map(|path| &path.libraries) {
            let archive = &library.archive;
            for other in (0..archive.classes.len()).map(|index| archive.name(index)) {
                if other.as_bytes() != name && other.as_bytes().ends_with(ending) {
                    found.push(format!("{other} in {}", archive.label));
                }
            }
        }
        list("Near miss:", found)
    }
}

/// The name of the member in a finding's target, as in `a/B.size()I` or `a/B.count:I`.
fn member_name(finding: &Finding) -> &str {
    let target = finding.expected.as_deref().unwrap_or_default();
    let (_class, member) = target.split_once('.').unwrap_or_default();
    member.split(['(', ':']).next().unwrap_or_default()
}

/// A sentence that names the first few items, unless there are none.
fn list(start: &str, items: Vec<String>) -> Option<String> {
    let shown = items.len().min(SHOWN_NEAR_MISSES);
    let mut sentence = format!("{start} {}", items[..shown].join(", "));
    if items.len() > shown {
        sentence += &format!(" and {} more", items.len() - shown);
    }
    (shown > 0).then_some(sentence)
}
