//! What `ServiceLoader` finds for a service, and which providers it refuses.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::application::Application;
use super::lookup::{Ancestry, ClassFinder, Reflected};
use super::modules::{LayerModule, ModuleKind};
use super::names::{internal_name, package_name};
use super::problem::PackagingProblem;
use crate::archive::provider_file::{SERVICES_FOLDER, is_provider_name, provider_names};
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::{CONSTRUCTOR, ClassFile, access, member_key, mutf8};
use crate::code::Code;
use crate::parallel;

/// What loading one service finds.
#[derive(Default)]
pub struct ServiceProviders {
    /// Those that can be used.
    pub providers: Vec<ServiceProvider>,
    /// Each of these is a `ServiceConfigurationError`.
    pub problems: Vec<PackagingProblem>,
}

/// A class that provides a service.
pub struct ServiceProvider {
    pub class: Vec<u8>,
    /// Whether its static method `provider` makes the instance, in place of its constructor.
    pub has_provider_method: bool,
}

impl Application {
    /// Every service that some jar or module provides, sorted.
    pub fn services(&self) -> Vec<Vec<u8>> {
        let by_jar = parallel::map(0..self.jars.len(), |jar| self.services_of(jar));
        let services: BTreeSet<String> = by_jar.into_iter().flatten().collect();
        services.iter().map(|service| mutf8::encode(service).into_owned()).collect()
    }

    fn services_of(&self, position: usize) -> Vec<String> {
        if let Some(module) = self.module_of_jar(position) {
            return module.descriptor.provides.iter().map(|each| each.service.clone()).collect();
        }
        let jar = &self.jars[position];
        let mut services = Vec::new();
        for folder in jar.resource_folders() {
            let files = jar.resources.paths_below(&format!("{folder}{SERVICES_FOLDER}"));
            let names = files.iter().filter(|file| is_provider_name(file));
            services.extend(names.map(|name| internal_name(name)));
        }
        services
    }

    /// What `ServiceLoader.load` finds when a class of the jar at `caller` calls it, or the JDK.
    pub fn providers(&self, service: &[u8], caller: Option<usize>) -> ServiceProviders {
        let mut search = ProviderSearch {
            application: self,
            service: &mutf8::decode(service),
            finder: ClassFinder::new(&self.view, &self.limits),
            listed: HashSet::default(),
            found: ServiceProviders::default(),
        };
        if let Some(caller) = caller {
            search.check_declared_use(caller);
        }
        for jar in 0..self.jars.len() {
            match self.module_of_jar(jar) {
                Some(module) => search.add_from_module(jar, module),
                None => search.add_from_files(jar),
            }
        }
        search.found
    }

    fn module_of_jar(&self, jar: usize) -> Option<&LayerModule> {
        self.layer.as_ref()?.module_named(self.jars[jar].module.as_deref()?)
    }
}

/// The search for the providers of one service.
struct ProviderSearch<'a> {
    application: &'a Application,
    /// The service's name, with slashes.
    service: &'a str,
    finder: ClassFinder<'a>,
    /// The names that the files so far have listed. Each counts once.
    listed: HashSet<String>,
    found: ServiceProviders,
}

impl ProviderSearch<'_> {
    fn check_declared_use(&mut self, caller: usize) {
        if let Some(module) = self.application.module_of_jar(caller)
            && module.kind == ModuleKind::Explicit
            && !module.descriptor.uses.iter().any(|used| used == self.service)
        {
            let (name, service) = (module.name(), self.service);
            let complaint = format!("the module {name} loads {service}, but lacks `uses` for it");
            self.refuse(caller, "module-info.class", &complaint);
        }
    }

    fn add_from_module(&mut self, jar: usize, module: &LayerModule) {
        let service = self.service;
        let directives = module.descriptor.provides.iter().filter(|each| each.service == service);
        for provider in directives.flat_map(|directive| &directive.providers) {
            self.add_provider(jar, "module-info.class", provider);
        }
    }

    fn add_from_files(&mut self, position: usize) {
        let jar = &self.application.jars[position];
        for folder in jar.resource_folders() {
            let path = format!("{folder}{SERVICES_FOLDER}{}", self.service.replace('/', "."));
            let Some(file) = jar.resources.read(&path) else { continue };
            if let Some(signatures) = &jar.library.archive.signatures
                && let Err(fault) = signatures.check_entry(&path, &file)
            {
                let message = format!("{}: SecurityException", fault.message);
                let problem = PackagingProblem::error(jar.label(), fault.code, message);
                self.found.problems.push(problem.at_entry(&path));
                continue;
            }

            let names = provider_names(&file);
            // The whole file is parsed before any of its providers is loaded.
            if let Some(line) = names.iter().find(|name| !is_provider_name(name)) {
                self.refuse(position, &path, &format!("the line {line:?} is no name of a class"));
                continue;
            }
            for class in names.iter().map(|name| internal_name(name)) {
                if !self.is_in_named_module(&class) && self.listed.insert(class.clone()) {
                    self.add_provider(position, &path, &class);
                }
            }
        }
    }

    /// A file on the class path cannot make such a class a provider, and is ignored if it tries.
    fn is_in_named_module(&self, class: &str) -> bool {
        let layer = self.application.layer.as_ref();
        let name = mutf8::encode(class);
        let is_in_jdk = self.finder.view.platform.find(&name).is_some();
        let is_in_layer = layer.is_some_and(|layer| layer.module_of(package_name(class)).is_some());
        is_in_jdk || (is_in_layer && self.finder.entry(&name).is_some())
    }

    /// Adds a provider that `entry` of the jar lists, or else the reason why it cannot be used.
    fn add_provider(&mut self, jar: usize, entry: &str, class: &str) {
        match self.check_provider(jar, &mutf8::encode(class)) {
            Ok(provider) => self.found.providers.push(provider),
            Err(complaint) => {
                let complaint = format!("the provider {class} of {} {complaint}", self.service);
                self.refuse(jar, entry, &complaint);
            }
        }
    }

    /// The error is the end of a sentence about the class.
    fn check_provider(&mut self, jar: usize, class: &[u8]) -> Result<ServiceProvider, String> {
        let Some(ancestry) = self.finder.ancestry(class) else {
            return Err(self.finder.describe_absence(class));
        };
        if ancestry.class().flags & access::PUBLIC == 0 {
            return Err("is not public".to_owned());
        }

        let module = self.application.module_of_jar(jar);
        let is_explicit = module.is_some_and(|module| module.kind == ModuleKind::Explicit);
        if is_explicit {
            self.finder.check_reflection(class, Reflected::PublicMethods)?;
        }
        let provided_type = if is_explicit { self.result_of_provider_method(class) } else { None };
        match &provided_type {
            Some(result)
                if self.finder.ancestry(result).is_some_and(|it| self.is_no_subtype(&it)) =>
            {
                return Err("has a method `provider` that returns no such service".to_owned());
            }
            Some(_) => {}
            None => {
                self.check_instantiable(&ancestry)?;
                self.finder.check_reflection(class, Reflected::PublicConstructors)?;
            }
        }
        let has_provider_method = provided_type.is_some();
        Ok(ServiceProvider { class: class.to_vec(), has_provider_method })
    }

    fn check_instantiable(&self, ancestry: &Ancestry) -> Result<(), &'static str> {
        let constructor = ancestry.class().member(member_key(CONSTRUCTOR, b"()V"));
        if self.is_no_subtype(ancestry) {
            Err("is not a subtype of it")
        } else if !constructor.is_some_and(|constructor| constructor.has(access::PUBLIC)) {
            Err("has no public constructor without arguments")
        } else if !ancestry.is_concrete() {
            Err("is abstract")
        } else {
            Ok(())
        }
    }

    /// A class that lacks a supertype fails when it is loaded, which is reported as any other load.
    fn is_no_subtype(&self, ancestry: &Ancestry) -> bool {
        ancestry.is_complete && !ancestry.includes(&mutf8::encode(self.service))
    }

    /// The class that the public static method `provider()` returns, if there is such a method.
    fn result_of_provider_method(&mut self, class: &[u8]) -> Option<Vec<u8>> {
        const PUBLIC_STATIC: u16 = access::PUBLIC | access::STATIC;
        let bytes = self.finder.class_file(class)?;
        let class = ClassFile::parse(&bytes).ok()?;
        let method = class.methods.iter().find(|method| {
            method.flags & PUBLIC_STATIC == PUBLIC_STATIC
                && class.pool.text(method.name) == b"provider"
                && class.pool.text(method.descriptor).starts_with(b"()")
        })?;
        let result = ArgumentTypes::of(class.pool.text(method.descriptor)).result();
        Some(result.strip_prefix(b"L")?.strip_suffix(b";")?.to_vec())
    }

    fn refuse(&mut self, jar: usize, entry: &str, complaint: &str) {
        let label = self.application.jars[jar].label();
        let message = format!("{complaint}: ServiceConfigurationError");
        let problem = PackagingProblem::error(label, Code::ServiceProvider, message);
        self.found.problems.push(problem.at_entry(entry));
    }
}
