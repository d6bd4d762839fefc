//! Which class loader reads a jar, since they do not all verify the same signatures.

use crate::archive::layout::ArchiveKind;

/// The packages of Spring Boot's launchers: from version 3.2, and before.
const NEW_BOOT_LAUNCHERS: &str = "org.springframework.boot.loader.launch.";
const OLD_BOOT_LAUNCHERS: &str = "org.springframework.boot.loader.";

/// What reads the classes of a jar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JarLoader {
    /// It uses `JarFile`, which finds signatures anywhere. Containers do so with what they unpack.
    Jdk,
    /// Spring Boot uses `JarInputStream`, which finds only those straight after a leading manifest.
    OldBoot,
    /// From version 3.2 it does even that only for a jar with a `.DSA` file (`ZipContent`).
    NewBoot,
    /// A jmod is linked into a runtime, and an Android library is compiled anew.
    Nobody,
}

impl JarLoader {
    /// What reads an archive of this kind that stands alone.
    pub fn of(kind: ArchiveKind) -> Self {
        if matches!(kind, ArchiveKind::Jmod | ArchiveKind::Aar) { Self::Nobody } else { Self::Jdk }
    }

    /// What reads the libraries inside an archive of this kind, which has this `Main-Class`.
    pub fn of_libraries(kind: ArchiveKind, main_class: Option<&str>) -> Self {
        match main_class {
            Some(name) if name.starts_with(NEW_BOOT_LAUNCHERS) => Self::NewBoot,
            Some(name) if name.starts_with(OLD_BOOT_LAUNCHERS) => Self::OldBoot,
            _ => Self::of(kind),
        }
    }
}
