//! Which class file versions a JVM loads (JVMS 4.1).

use crate::classfile::version::{self, ClassVersion, Release};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};

/// Checks a class's version. `required_release` is the release that must load the class, where the
/// user named one.
pub fn check_version(class_version: ClassVersion, required_release: Option<u16>) -> Checked {
    let ClassVersion { major, minor } = class_version;
    if major < version::OLDEST {
        return unsupported(format!("version {major}.{minor} is older than Java"));
    }
    if let Some(release) = required_release {
        check_loads_on(class_version, release)?;
    }
    // A later JVM may well load the class, by rules that are unknown here.
    if major > version::NEWEST {
        let message = format!(
            "version {major}.{minor} is newer than {}, the newest that jarvet knows",
            version::NEWEST
        );
        return Err(Fault::unchecked(Code::UnknownVersion, message));
    }
    if major >= version::JAVA_12 && minor != 0 && minor != version::PREVIEW_MINOR {
        return unsupported(format!(
            "version {major}.{minor}: from version 56 the minor version is 0 or 65535"
        ));
    }
    Ok(())
}

fn check_loads_on(class_version: ClassVersion, release: u16) -> Checked {
    let ClassVersion { major, minor } = class_version;
    let needed = version::release_of(major);
    if needed > release {
        return unsupported(format!(
            "version {major} needs Java {needed}, but the platform is Java {release}"
        ));
    }

    let is_preview = uses_preview(class_version, Release(release));
    if minor != 0 && !is_preview && Release(release).restricts_old_minor_versions(major) {
        return unsupported(format!(
            "version {major}.{minor}: Java {release} takes only the minor version 0 here"
        ));
    }
    // Preview features belong to one release, and no later one loads them.
    if is_preview && needed < release {
        return unsupported(format!(
            "it uses preview features of Java {needed}, but the platform is Java {release}"
        ));
    }
    Ok(())
}

/// Whether `release` takes this version to mean preview features. For version 55, only Java 11
/// itself does.
pub fn uses_preview(class_version: ClassVersion, release: Release) -> bool {
    let ClassVersion { major, minor } = class_version;
    let can_have_previews =
        major >= version::JAVA_12 || (major == version::JAVA_11 && release == Release(11));
    minor == version::PREVIEW_MINOR && can_have_previews
}

#[cold]
fn unsupported(message: String) -> Checked {
    Err(Fault::new(Code::Version, JvmError::UnsupportedClassVersion, message))
}
