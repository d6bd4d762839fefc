//! Opens a project from the `pom.xml` of one of its modules.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::lineage::ModuleBuilder;
use super::options::{BuildSetup, ProjectOptions};
use super::reactor::modules_around;
use crate::limits::maven::{MAX_SHOWN_MODULES, RESOLVER_CACHE_BYTES};
use crate::maven::artifact::Coordinates;
use crate::maven::module::ProjectModule;
use crate::maven::repository::{LocalFiles, RecordedFiles, Repository};
use crate::maven::store::{CachedRepository, ResolverCaches};

/// A module that is to be resolved, with all that it can be resolved from.
pub struct MavenProject {
    /// The module that was asked for comes first.
    modules: Vec<ProjectModule>,
    local_repository: Repository,
    caches: ResolverCaches,
}

impl MavenProject {
    pub fn open(pom: &Path, options: &ProjectOptions) -> Result<Self> {
        let cannot_read = || format!("cannot read {}", pom.display());
        let absolute = std::path::absolute(pom).with_context(cannot_read)?;
        let folder = absolute.parent().unwrap_or(&absolute);
        let folder = folder.canonicalize().with_context(cannot_read)?;
        let own = folder.join(absolute.file_name().unwrap_or_default());

        let setup = BuildSetup::of_project(options, &folder)?;
        let mut project = Self {
            modules: Vec::new(),
            local_repository: Repository::local(&setup.local_repository, &LocalFiles),
            caches: ResolverCaches::new(setup.environment.for_repository(), RESOLVER_CACHE_BYTES),
        };

        let files = RecordedFiles::new(&LocalFiles);
        let reactor = modules_around(&own, &setup.environment);
        let builder = ModuleBuilder {
            environment: &setup.environment,
            reactor: &reactor,
            repository: project.repository(&files),
        };
        let module = builder.build(&own).map_err(|problem| anyhow!(problem.message));
        let mut modules = vec![module.with_context(cannot_read)?];
        let others = reactor.iter().filter(|other| other.raw.path != own);
        modules.extend(others.filter_map(|other| builder.build(&other.raw.path).ok()));

        project.modules = modules;
        Ok(project)
    }

    /// Returns the module that was asked for.
    pub fn module(&self) -> &ProjectModule {
        &self.modules[0]
    }

    pub fn repository<'a>(&'a self, files: &'a RecordedFiles<'a>) -> CachedRepository<'a> {
        let Self { modules, local_repository, caches } = self;
        CachedRepository { caches, repository: local_repository, files, modules }
    }

    /// Finds the module's compiled classes, or says why it has none.
    pub fn classes(&self) -> Result<PathBuf> {
        let module = self.module();
        let pom = module.pom.path.display();
        if &*module.pom.packaging == "pom" {
            bail!("{pom} has the packaging pom, and so no classes{}", self.hint_at_modules());
        }
        if module.classes.is_dir() {
            return Ok(module.classes.clone());
        }
        let jar = Coordinates { extension: "jar".into(), ..module.coordinates.clone() };
        module.built_file(&jar).with_context(|| {
            let classes = module.classes.display();
            format!("{pom} has no classes in {classes}; run `mvn compile` first")
        })
    }

    fn hint_at_modules(&self) -> String {
        let with_classes = self.modules.iter().filter(|module| &*module.pom.packaging != "pom");
        let mut hint = String::new();
        for (index, module) in with_classes.enumerate() {
            if index == MAX_SHOWN_MODULES {
                return hint + ", …";
            }
            hint += if index == 0 { "; name one of its modules: " } else { ", " };
            hint += &module.pom.path.to_string_lossy();
        }
        hint
    }
}
