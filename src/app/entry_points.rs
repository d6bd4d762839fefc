//! Where control enters an application.

use anyhow::{Result, ensure};

use super::launch::{Application, LaunchForm};
use crate::analysis::reach::EntryPoint;
use crate::archive::Extractor;
use crate::classfile::{ClassFile, mutf8};
use crate::hierarchy::{LibraryEntry, Supplier};
use crate::limits::Limits;
use crate::text::matches_glob;

/// The entry points of the launch, and then those of `--root`.
pub fn entry_points(
    application: &Application,
    roots: &[String],
    limits: &Limits,
) -> Result<Vec<EntryPoint>> {
    let mut entry_points = Vec::new();
    if application.has_broken_main() {
        return Ok(entry_points);
    }
    if let Some(agent) = &application.agent {
        let method = Some(b"agentmain".to_vec());
        entry_points.push(EntryPoint::Class { class: agent.clone(), method });
    }
    if let Some(main) = &application.main {
        let class = main.class.clone();
        entry_points.push(EntryPoint::Main { class, descriptor: main.descriptor });
    }
    // Spring finds an application's components by reflection.
    if application.main.is_none() || application.form == LaunchForm::SpringBoot {
        let own_jars = application.jars.iter().filter(|jar| jar.is_own);
        entry_points.extend(own_jars.map(|jar| EntryPoint::Library(jar.library.clone())));
    }

    for root in roots {
        entry_points.extend(roots_matching(application, root, limits)?);
    }
    Ok(entry_points)
}

/// A root that names nothing is refused, since the check would seem to cover it.
fn roots_matching(
    application: &Application,
    root: &str,
    limits: &Limits,
) -> Result<Vec<EntryPoint>> {
    let (pattern, method) = match root.split_once('#') {
        Some((class, method)) => (class, Some(mutf8::encode(method).into_owned())),
        None => (root, None),
    };
    let mut classes = classes_matching(application, &pattern.replace('.', "/"));
    ensure!(!classes.is_empty(), "--root {root}: the application has no such class");

    if let Some(method) = &method {
        classes.retain(|&class| may_declare(class, method, limits));
        ensure!(!classes.is_empty(), "--root {root}: the class declares no such method");
    }
    let entry_point = |class: LibraryEntry| EntryPoint::Class {
        class: mutf8::encode(class.name()).into_owned(),
        method: method.clone(),
    };
    Ok(classes.into_iter().map(entry_point).collect())
}

fn classes_matching<'a>(application: &'a Application, pattern: &str) -> Vec<LibraryEntry<'a>> {
    let mut classes = Vec::new();
    for library in application.jars.iter().map(|jar| &jar.library) {
        for index in 0..library.archive.classes.len() {
            let name = library.archive.name(index);
            if matches_glob(pattern, name)
                && let Some(Supplier::Entry(found)) =
                    application.view.supplier(&mutf8::encode(name))
                && found.is_in(library)
                && found.index == index
            {
                classes.push(found);
            }
        }
    }
    classes
}

/// A class that cannot be read stays a root, so that it gets its finding.
fn may_declare(class: LibraryEntry, method: &[u8], limits: &Limits) -> bool {
    let bytes = class.library.read_again(class.index, limits, &mut Extractor::default());
    let Ok(file) = ClassFile::parse(bytes.as_deref().unwrap_or_default()) else { return true };
    file.methods.iter().any(|declared| file.pool.text(declared.name) == method)
}
