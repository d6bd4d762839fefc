//! Reading an installed JDK: `lib/modules`, `rt.jar` and its neighbours, or `lib/ct.sym` for an older release.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use foldhash::{HashMap, HashSet};

use crate::archive::directory::{self, Location};
use crate::archive::jimage::{Image, Resource};
use crate::archive::{Extractor, Source};
use crate::classfile::module::{self, MODULE_INFO};
use crate::classfile::{ClassFile, OBJECT, package_of, version};
use crate::hierarchy::Summary;
use crate::limits::Limits;

#[derive(Clone, Copy)]
enum Place {
    Image(Resource),
    Zip(usize, Location),
}

#[derive(Default)]
pub struct Jdk {
    pub release: u16,
    /// It comes from `ct.sym`, which has only public and protected members.
    pub is_api_only: bool,
    image: Option<Image>,
    zips: Vec<Source>,
    classes: HashMap<Vec<u8>, Place>,
    modules: Vec<Place>,
    exported: HashSet<Vec<u8>>,
}

impl Jdk {
    pub fn open(home: &Path, release: Option<u16>) -> Result<Self> {
        home.metadata()?;
        let macos_home = home.join("Contents/Home");
        let home = if macos_home.is_dir() { &macos_home } else { home };
        let mut jdk = Self::default();
        let image = home.join("lib/modules");
        if image.is_file() {
            jdk.add_image(&image).context("lib/modules")?;
        } else if let Some(folder) = ["jre/lib", "lib"]
            .map(|folder| home.join(folder))
            .iter()
            .find(|folder| folder.join("rt.jar").is_file())
        {
            jdk.add_runtime_jars(folder)?;
        } else {
            bail!(
                "it has neither lib/modules nor rt.jar; give the folder that JAVA_HOME would name"
            );
        }
        let object = jdk.read(*jdk.classes.get(OBJECT).context("it has no java/lang/Object")?)?;
        jdk.release = version::release_of(
            ClassFile::parse(&object).ok().context("its java/lang/Object is malformed")?.major,
        );
        if let Some(release) = release.filter(|&release| release != jdk.release) {
            ensure!(
                release < jdk.release,
                "it is Java {}, which is older than release {release}",
                jdk.release
            );
            jdk = Self { release, is_api_only: true, ..Self::default() };
            jdk.add_signatures(&home.join("lib/ct.sym")).context("lib/ct.sym")?;
            ensure!(jdk.has(OBJECT), "its lib/ct.sym does not describe release {release}");
        }
        jdk.read_exports()?;
        Ok(jdk)
    }

    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.image.iter().map(|image| &image.source).chain(&self.zips)
    }

    fn add(&mut self, name: Vec<u8>, place: Place) {
        if name == MODULE_INFO {
            self.modules.push(place);
        } else {
            self.classes.entry(name).or_insert(place);
        }
    }

    fn add_image(&mut self, path: &Path) -> Result<()> {
        let image = Image::open(path)?;
        self.classes.reserve(32_000);
        image.classes().for_each(|(name, resource)| self.add(name, Place::Image(resource)));
        self.image = Some(image);
        Ok(())
    }

    fn add_zip(&mut self, path: &Path, class_name: impl Fn(&str) -> Option<&str>) -> Result<()> {
        let source = Source::open(path)?;
        for entry in directory::read(&source)?.entries()? {
            if let Some(name) = class_name(entry.path) {
                self.add(name.into(), Place::Zip(self.zips.len(), entry.location));
            }
        }
        self.zips.push(source);
        Ok(())
    }

    /// Java 8's boot class path, then its extensions.
    fn add_runtime_jars(&mut self, folder: &Path) -> Result<()> {
        let mut extensions: Vec<_> = folder
            .join("ext")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect();
        extensions.retain(|path| path.extension().is_some_and(|extension| extension == "jar"));
        extensions.sort();
        let boot = ["rt.jar", "jsse.jar", "jce.jar", "charsets.jar", "jfr.jar"]
            .map(|jar| folder.join(jar));
        for jar in boot.iter().chain(&extensions).filter(|jar| jar.is_file()) {
            self.add_zip(jar, |path| path.strip_suffix(".class"))
                .with_context(|| jar.display().to_string())?;
        }
        Ok(())
    }

    /// Paths are `RELEASES/module/class.sig`, with a base-36 digit for each release.
    fn add_signatures(&mut self, path: &Path) -> Result<()> {
        let digit = char::from_digit(self.release.into(), 36)
            .context("the release is too high")?
            .to_ascii_uppercase();
        self.add_zip(path, |path| {
            let (releases, rest) = path.split_once('/')?;
            let name = rest.split_once('/')?.1.strip_suffix(".sig")?;
            (releases.contains(digit) && !releases.contains('-')).then_some(name)
        })
    }

    fn read_exports(&mut self) -> Result<()> {
        for place in self.modules.clone() {
            let bytes = self.read(place)?;
            let module = ClassFile::parse(&bytes).and_then(|class| module::declaration(&class));
            let module = module.map_err(|fault| {
                anyhow::anyhow!("a module-info.class is malformed: {}", fault.message)
            })?;
            self.exported.extend(module.exports.into_iter().map(<[u8]>::to_vec));
        }
        Ok(())
    }

    fn read(&self, place: Place) -> Result<Vec<u8>> {
        Ok(match place {
            Place::Image(resource) => {
                self.image.as_ref().context("no image is open")?.read(resource)?
            }
            Place::Zip(zip, location) => Extractor::default()
                .entry(&self.zips[zip], location, Limits::default().class_bytes)?
                .to_vec(),
        })
    }

    pub fn has(&self, name: &[u8]) -> bool {
        self.classes.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.classes.keys().map(Vec::as_slice)
    }

    pub fn class_file(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.read(*self.classes.get(name)?).ok()
    }

    pub fn summary(&self, name: &[u8]) -> Option<Summary> {
        let bytes = self.class_file(name)?;
        let mut summary = Summary::of(&ClassFile::parse(&bytes).ok()?)?;
        summary.exported = self.modules.is_empty() || self.exported.contains(package_of(name));
        Some(summary)
    }
}
