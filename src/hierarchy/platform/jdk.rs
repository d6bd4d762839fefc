//! Reading an installed JDK.
//!
//! From Java 9 on its classes are in `lib/modules`, and before that in `rt.jar` and its neighbours.
//! A JDK also describes the API of older releases, in `lib/ct.sym`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use foldhash::{HashMap, HashSet};

use crate::archive::directory::{self, EntryLocation};
use crate::archive::jimage::{ImageResource, ModuleImage};
use crate::archive::{ByteSource, Extractor};
use crate::classfile::module::{self, MODULE_INFO, ModuleDescriptor};
use crate::classfile::{ClassFile, OBJECT, package_of, version};
use crate::hierarchy::summary::ClassSummary;
use crate::limits::Limits;

/// The jars with classes on Java 8's boot class path, in its order.
const BOOT_JARS: [&str; 5] = ["rt.jar", "jsse.jar", "jce.jar", "charsets.jar", "jfr.jar"];

/// About how many classes a full JDK has.
const TYPICAL_CLASS_COUNT: usize = 32_000;

/// `ct.sym` writes each release as one digit in this base.
const RELEASE_RADIX: u32 = 36;

/// Where the bytes of one of the JDK's classes are.
#[derive(Clone, Copy)]
enum ClassLocation {
    Image(ImageResource),
    /// `zip` is an index into [`Jdk::zips`].
    Zip {
        zip: usize,
        entry: EntryLocation,
    },
}

/// An index of the classes that a JDK has for one release. A class is read when it is asked for.
#[derive(Default)]
pub struct Jdk {
    pub release: u16,
    /// Whether the classes come from `ct.sym`, which has only public and protected members.
    pub is_api_only: bool,
    image: Option<ModuleImage>,
    zips: Vec<ByteSource>,
    classes: HashMap<Vec<u8>, ClassLocation>,
    /// The `module-info` of each module. Java 8 has none.
    modules: Vec<ClassLocation>,
    /// What those files say.
    pub descriptors: Vec<ModuleDescriptor>,
    exported_packages: HashSet<Vec<u8>>,
}

impl Jdk {
    /// Opens the JDK at `home` for `release`, which defaults to the JDK's own.
    pub fn open(home: &Path, release: Option<u16>) -> Result<Self> {
        // A folder that is not there gets the system's message, and not one about its layout.
        home.metadata()?;
        let macos_home = home.join("Contents/Home");
        let home = if macos_home.is_dir() { &macos_home } else { home };

        let mut jdk = Self::open_runtime(home)?;
        if let Some(release) = release
            && release != jdk.release
        {
            let own = jdk.release;
            ensure!(release < own, "it is Java {own}, which is older than release {release}");
            jdk = Self::open_api(home, release)?;
        }
        jdk.read_exports()?;
        Ok(jdk)
    }

    /// Indexes the classes that the JDK runs with.
    fn open_runtime(home: &Path) -> Result<Self> {
        let mut jdk = Self::default();
        let image = home.join("lib/modules");
        if image.is_file() {
            jdk.add_image(&image).context("lib/modules")?;
        } else if let Some(folder) = folder_of_rt_jar(home) {
            jdk.add_runtime_jars(&folder)?;
        } else {
            bail!(
                "it has neither lib/modules nor rt.jar; give the folder that JAVA_HOME would name"
            );
        }

        // A JDK's own classes are compiled for its own release.
        let location = *jdk.classes.get(OBJECT).context("it has no java/lang/Object")?;
        let bytes = jdk.read(location)?;
        let object = ClassFile::parse(&bytes).ok().context("its java/lang/Object is malformed")?;
        jdk.release = version::release_of(object.major);
        Ok(jdk)
    }

    /// Indexes the API of an older release.
    fn open_api(home: &Path, release: u16) -> Result<Self> {
        let mut jdk = Self { release, is_api_only: true, ..Self::default() };
        jdk.add_signatures(&home.join("lib/ct.sym")).context("lib/ct.sym")?;
        ensure!(jdk.has(OBJECT), "its lib/ct.sym does not describe release {release}");
        Ok(jdk)
    }

    fn add_image(&mut self, path: &Path) -> Result<()> {
        let image = ModuleImage::open(path)?;
        self.classes.reserve(TYPICAL_CLASS_COUNT);
        for class in image.classes()? {
            self.add_class(class.name, ClassLocation::Image(class.resource));
        }
        self.image = Some(image);
        Ok(())
    }

    /// Adds Java 8's boot class path, and then its extensions.
    fn add_runtime_jars(&mut self, folder: &Path) -> Result<()> {
        let mut jars = BOOT_JARS.map(|jar| folder.join(jar)).to_vec();
        jars.extend(jars_in(&folder.join("ext")));
        for jar in jars.iter().filter(|jar| jar.is_file()) {
            self.add_zip(jar, &|path| path.strip_suffix(".class"))
                .with_context(|| jar.display().to_string())?;
        }
        Ok(())
    }

    /// Adds the classes of `ct.sym`. Its paths are `RELEASES/module/class.sig`, where `RELEASES`
    /// has a digit for each release that shares the file.
    fn add_signatures(&mut self, path: &Path) -> Result<()> {
        let digit = char::from_digit(self.release.into(), RELEASE_RADIX)
            .context("the release is too high")?
            .to_ascii_uppercase();
        self.add_zip(path, &|path| {
            let (releases, in_release) = path.split_once('/')?;
            let (_module, file) = in_release.split_once('/')?;
            // A folder such as `9-modules` is not a list of releases.
            if !releases.contains(digit) || releases.contains('-') {
                return None;
            }
            file.strip_suffix(".sig")
        })
    }

    /// Adds the entries of a zip for whose path `class_name` gives a name.
    fn add_zip(&mut self, path: &Path, class_name: &dyn Fn(&str) -> Option<&str>) -> Result<()> {
        let source = ByteSource::open(path)?;
        let zip = self.zips.len();
        for entry in directory::read(&source)?.entries()? {
            if let Some(name) = class_name(entry.path) {
                self.add_class(name.into(), ClassLocation::Zip { zip, entry: entry.location });
            }
        }
        self.zips.push(source);
        Ok(())
    }

    /// Of several classes with one name, the first counts.
    fn add_class(&mut self, name: Vec<u8>, location: ClassLocation) {
        if name == MODULE_INFO {
            self.modules.push(location);
        } else {
            self.classes.entry(name).or_insert(location);
        }
    }

    fn read_exports(&mut self) -> Result<()> {
        for &location in &self.modules {
            let bytes = self.read(location)?;
            let module = module::read_descriptor(&bytes)
                .map_err(|fault| anyhow!("a module-info.class is malformed: {}", fault.message))?;
            let to_all = module.exports.iter().filter(|export| export.is_for(None));
            self.exported_packages.extend(to_all.map(|export| export.package.as_bytes().to_vec()));
            self.descriptors.push(module);
        }
        Ok(())
    }

    fn read(&self, location: ClassLocation) -> Result<Vec<u8>> {
        match location {
            ClassLocation::Image(resource) => {
                let image = self.image.as_ref().context("no image is open")?;
                Ok(image.read(resource)?)
            }
            ClassLocation::Zip { zip, entry } => {
                // The user's limit is for inputs, and must not make the platform's classes go
                // missing.
                let limit = Limits::default().class_bytes;
                Ok(Extractor::default().entry(&self.zips[zip], entry, limit)?.to_vec())
            }
        }
    }

    /// The files that the classes come from.
    pub fn sources(&self) -> impl Iterator<Item = &ByteSource> {
        self.image.iter().map(|image| &image.source).chain(&self.zips)
    }

    pub fn has(&self, name: &[u8]) -> bool {
        self.classes.contains_key(name)
    }

    /// The names of all classes, in no particular order.
    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.classes.keys().map(Vec::as_slice)
    }

    pub fn class_file(&self, name: &[u8]) -> Option<Vec<u8>> {
        let location = *self.classes.get(name)?;
        self.read(location).ok()
    }

    /// Reads a class and summarises it, with all its members.
    pub fn summary(&self, name: &[u8]) -> Option<ClassSummary> {
        let bytes = self.class_file(name)?;
        let class = ClassFile::parse(&bytes).ok()?;
        let mut summary = ClassSummary::of(&class)?;
        // A JDK without modules hides no package.
        summary.exported =
            self.modules.is_empty() || self.exported_packages.contains(package_of(name));
        Some(summary)
    }
}

/// A JDK 8 has `rt.jar` in `jre/lib`, and its bare runtime in `lib`.
fn folder_of_rt_jar(home: &Path) -> Option<PathBuf> {
    let folders = [home.join("jre/lib"), home.join("lib")];
    folders.into_iter().find(|folder| folder.join("rt.jar").is_file())
}

/// The jars in a folder, sorted. A folder that cannot be listed has none.
fn jars_in(folder: &Path) -> Vec<PathBuf> {
    let Ok(entries) = folder.read_dir() else { return Vec::new() };
    let mut jars: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    jars.retain(|path| path.extension().is_some_and(|extension| extension == "jar"));
    jars.sort();
    jars
}
