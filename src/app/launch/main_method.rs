//! The launcher's checks of the main class and of an agent, as `LauncherHelper` makes them.

use super::lookup::{Ancestry, ClassFinder, Reflected};
use super::plan::{MainCaller, NamedMain};
use super::problem::PackagingProblem;
use crate::classfile::{CONSTRUCTOR, access, member_key, mutf8};
use crate::code::Code;
use crate::hierarchy::{ClassSummary, MemberSummary};

const WITH_ARGUMENTS: &str = "([Ljava/lang/String;)V";
const WITHOUT_ARGUMENTS: &str = "()V";

/// The first release that launches instance methods and those without arguments (JEP 512).
const FIRST_WITH_INSTANCE_MAIN: u16 = 25;

const AGENT_DESCRIPTORS: [&[u8]; 2] =
    [b"(Ljava/lang/String;Ljava/lang/instrument/Instrumentation;)V", b"(Ljava/lang/String;)V"];

pub(super) const JAVAFX_APPLICATION: &[u8] = b"javafx/application/Application";

/// The method with which an application starts. Its name is `main`.
pub struct MainMethod {
    /// The class that is launched, which declares the method or inherits it.
    pub class: Vec<u8>,
    pub descriptor: &'static str,
}

/// A method named `main`, before the launcher has judged it.
#[derive(Clone, Copy)]
struct MainCandidate<'a> {
    declared_in: &'a ClassSummary,
    descriptor: &'static str,
    method: MemberSummary,
}

impl MainCandidate<'_> {
    /// Whether it is `public void main(String[])`, static or not.
    fn is_public_with_arguments(self) -> bool {
        self.descriptor == WITH_ARGUMENTS && self.method.has(access::PUBLIC)
    }
}

/// Why the launcher stops.
struct LaunchRefusal {
    code: Code,
    /// The end of a sentence about the main class.
    complaint: String,
}

impl LaunchRefusal {
    fn of_class(complaint: String) -> Self {
        Self { code: Code::LaunchMainClass, complaint }
    }

    fn of_method(complaint: &str) -> Self {
        Self { code: Code::LaunchMainMethod, complaint: complaint.to_owned() }
    }
}

/// Finds the main method. A JavaFX application may have none.
pub(super) fn find(
    named: &NamedMain,
    finder: &mut ClassFinder,
) -> Result<Option<MainMethod>, Box<PackagingProblem>> {
    find_method(named, finder).map_err(|LaunchRefusal { code, complaint }| {
        let message = format!("the main class {} {complaint}", named.class);
        Box::new(PackagingProblem::error(&named.archive, code, message))
    })
}

fn find_method(
    named: &NamedMain,
    finder: &mut ClassFinder,
) -> Result<Option<MainMethod>, LaunchRefusal> {
    let class = mutf8::encode(&named.class).into_owned();
    let Some(ancestry) = finder.ancestry(&class) else {
        return Err(LaunchRefusal::of_class(finder.describe_absence(&class)));
    };
    if !ancestry.is_complete {
        // Loading the class fails before any method is sought, and is reported as any other load.
        return Ok(Some(MainMethod { class, descriptor: WITH_ARGUMENTS }));
    }

    let release = finder.view.platform.release.0;
    let chosen = match named.caller {
        MainCaller::SpringBoot => choose_as_spring_boot(&ancestry),
        MainCaller::Java if release < FIRST_WITH_INSTANCE_MAIN => choose_static(&ancestry),
        MainCaller::Java => choose_static_or_instance(&ancestry),
    };
    if chosen.is_err() && ancestry.includes(JAVAFX_APPLICATION) {
        return Ok(None);
    }
    let chosen = chosen?;
    check_signatures(&ancestry, chosen, named.caller, finder)?;
    Ok(Some(MainMethod { class, descriptor: chosen.descriptor }))
}

/// The methods of this descriptor that the class declares or inherits, nearest first.
fn candidates<'a>(ancestry: &'a Ancestry, descriptor: &'static str) -> Vec<MainCandidate<'a>> {
    let key = member_key(b"main", descriptor.as_bytes());
    let mut found = Vec::new();
    for (distance, declared_in) in ancestry.classes.iter().enumerate() {
        let Some(method) = declared_in.member(key) else { continue };
        // The static methods of an interface are not inherited.
        let is_of_superinterface = distance > 0 && declared_in.flags & access::INTERFACE != 0;
        if !(is_of_superinterface && method.has(access::STATIC)) {
            found.push(MainCandidate { declared_in, descriptor, method });
        }
    }
    found
}

fn choose_static(ancestry: &Ancestry) -> Result<MainCandidate<'_>, LaunchRefusal> {
    let mut all = candidates(ancestry, WITH_ARGUMENTS).into_iter();
    let public = all.find(|candidate| candidate.is_public_with_arguments());
    public.filter(|candidate| candidate.method.has(access::STATIC)).ok_or_else(|| {
        let mut complaint = "has no `public static void main(String[])`".to_owned();
        if choose_static_or_instance(ancestry).is_ok() {
            complaint += &format!("; its main method needs Java {FIRST_WITH_INSTANCE_MAIN}");
        }
        LaunchRefusal::of_method(&complaint)
    })
}

fn choose_static_or_instance(ancestry: &Ancestry) -> Result<MainCandidate<'_>, LaunchRefusal> {
    let with_arguments = candidates(ancestry, WITH_ARGUMENTS);
    let without_arguments = candidates(ancestry, WITHOUT_ARGUMENTS);
    let public = with_arguments.iter().find(|candidate| candidate.is_public_with_arguments());
    let nearest = [public.or(with_arguments.first()), without_arguments.first()];
    let Some(&chosen) =
        nearest.into_iter().flatten().find(|each| !each.method.has(access::PRIVATE))
    else {
        return Err(LaunchRefusal::of_method(
            "has no `void main(String[])` or `void main()` that is not private",
        ));
    };

    let constructor = ancestry.class().member(member_key(CONSTRUCTOR, b"()V"));
    let has_constructor = constructor.is_some_and(|found| !found.has(access::PRIVATE));
    if chosen.method.has(access::STATIC) || (ancestry.is_concrete() && has_constructor) {
        return Ok(chosen);
    }
    Err(LaunchRefusal::of_method(
        "has a main method that is not static, and cannot be instantiated without arguments",
    ))
}

/// Spring Boot's launcher takes a static method of any access, but not an inherited one.
fn choose_as_spring_boot(ancestry: &Ancestry) -> Result<MainCandidate<'_>, LaunchRefusal> {
    let all =
        [WITH_ARGUMENTS, WITHOUT_ARGUMENTS].map(|descriptor| candidates(ancestry, descriptor));
    let is_own_and_static = |candidate: &MainCandidate| {
        candidate.declared_in.name() == ancestry.class().name()
            && candidate.method.has(access::STATIC)
    };
    let chosen = all.into_iter().flatten().find(is_own_and_static);
    chosen.ok_or_else(|| LaunchRefusal::of_method("declares no static main method of its own"))
}

/// The launcher seeks the method by reflection, which loads every class that the methods beside it
/// take, return or throw.
fn check_signatures(
    ancestry: &Ancestry,
    chosen: MainCandidate,
    caller: MainCaller,
    finder: &mut ClassFinder,
) -> Result<(), LaunchRefusal> {
    let sees_only_public = caller == MainCaller::Java && chosen.is_public_with_arguments();
    for searched in &ancestry.classes {
        let listed = if sees_only_public { Reflected::PublicMethods } else { Reflected::Methods };
        finder.check_reflection(searched.name(), listed).map_err(LaunchRefusal::of_class)?;
        if searched.name() == chosen.declared_in.name() {
            break;
        }
    }
    if !chosen.method.has(access::STATIC) {
        let class = ancestry.class().name();
        finder.check_reflection(class, Reflected::Constructors).map_err(LaunchRefusal::of_class)?;
    }
    Ok(())
}

/// Says what is wrong with the class that `Launcher-Agent-Class` names, as a sentence.
pub(super) fn check_agent(class: &[u8], finder: &mut ClassFinder) -> Result<(), String> {
    let checked = match finder.ancestry(class) {
        Some(ancestry) if !ancestry.is_complete || has_agent_method(&ancestry) => {
            finder.check_reflection(class, Reflected::Methods)
        }
        Some(_) => Err("has no static agentmain method".to_owned()),
        None => Err(finder.describe_absence(class)),
    };
    let name = mutf8::decode(class);
    checked.map_err(|complaint| format!("the Launcher-Agent-Class {name} {complaint}"))
}

fn has_agent_method(ancestry: &Ancestry) -> bool {
    let keys = AGENT_DESCRIPTORS.map(|descriptor| member_key(b"agentmain", descriptor));
    let mut methods = ancestry.classes.iter().flat_map(|class| keys.map(|key| class.member(key)));
    methods.any(|method| method.is_some_and(|method| method.has(access::STATIC)))
}
