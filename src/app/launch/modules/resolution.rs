//! Which of the observable modules are resolved, as `java.lang.module.Resolver` decides it.

use foldhash::{HashMap, HashSet};

use super::module::{LayerModule, ModuleKind, is_incubating};

/// A module that is required, and that neither the JDK nor the module path has.
pub struct MissingModule {
    pub name: String,
    /// The position of the module that requires it. A root has none.
    pub required_by: Option<usize>,
}

/// The outcome of resolution. Modules go by their positions among the observable ones.
pub struct Resolution {
    pub is_resolved: Vec<bool>,
    /// Each is listed once.
    pub missing: Vec<MissingModule>,
}

/// Resolves the roots with all that they require, and with the providers of the services that any
/// resolved module uses. The observable modules have different names.
pub fn resolve(observable: &[LayerModule], roots: &[String]) -> Resolution {
    let mut resolver = ModuleResolver {
        observable,
        by_name: observable.iter().map(LayerModule::name).zip(0..).collect(),
        unbound_providers: providers_by_service(observable),
        has_automatic_modules: false,
        missing_names: HashSet::default(),
        pending: Vec::new(),
        outcome: Resolution { is_resolved: vec![false; observable.len()], missing: Vec::new() },
    };
    // An automatic module has no directives, but requires this one as all modules do.
    resolver.require("java.base", None);
    for root in roots {
        resolver.require(root, None);
    }
    while let Some(module) = resolver.pending.pop() {
        resolver.follow(module);
    }
    resolver.outcome
}

fn providers_by_service(observable: &[LayerModule]) -> HashMap<&str, Vec<usize>> {
    let mut providers: HashMap<&str, Vec<usize>> = HashMap::default();
    for (position, module) in observable.iter().enumerate() {
        if !is_incubating(&module.descriptor) {
            for provided in &module.descriptor.provides {
                providers.entry(&provided.service).or_default().push(position);
            }
        }
    }
    providers
}

struct ModuleResolver<'m> {
    observable: &'m [LayerModule],
    by_name: HashMap<&'m str, usize>,
    /// The providers of each service that no resolved module has used so far.
    unbound_providers: HashMap<&'m str, Vec<usize>>,
    has_automatic_modules: bool,
    missing_names: HashSet<&'m str>,
    /// The resolved modules whose directives have yet to be followed.
    pending: Vec<usize>,
    outcome: Resolution,
}

impl<'m> ModuleResolver<'m> {
    fn require(&mut self, name: &'m str, required_by: Option<usize>) {
        if let Some(&module) = self.by_name.get(name) {
            self.add(module);
        } else if self.missing_names.insert(name) {
            self.outcome.missing.push(MissingModule { name: name.to_owned(), required_by });
        }
    }

    fn add(&mut self, module: usize) {
        if !self.outcome.is_resolved[module] {
            self.outcome.is_resolved[module] = true;
            self.pending.push(module);
        }
    }

    fn follow(&mut self, position: usize) {
        let observable = self.observable;
        let LayerModule { descriptor, kind, .. } = &observable[position];
        for requirement in descriptor.requires.iter().filter(|each| !each.is_static) {
            // The built-in platform does not know every internal module of every release.
            if *kind != ModuleKind::Jdk || self.by_name.contains_key(requirement.module.as_str()) {
                self.require(&requirement.module, Some(position));
            }
        }
        for service in &descriptor.uses {
            for provider in self.unbound_providers.remove(service.as_str()).unwrap_or_default() {
                self.add(provider);
            }
        }

        // One automatic module brings all the others with it.
        if *kind == ModuleKind::Automatic && !self.has_automatic_modules {
            self.has_automatic_modules = true;
            for (other, module) in observable.iter().enumerate() {
                if module.kind == ModuleKind::Automatic {
                    self.add(other);
                }
            }
        }
    }
}
