//! An application as a JVM launches it.

use std::sync::Arc;

use foldhash::HashMap;

use super::jar::LaunchedJar;
use super::main_method::MainMethod;
use super::modules::ModuleLayer;
use super::plan::LaunchForm;
use super::problem::PackagingProblem;
use crate::hierarchy::{Library, View};
use crate::limits::Limits;
use crate::maven::RuntimeClassPath;
use crate::verify::Finding;

/// The packages of Java EE and Jakarta EE, and those of Tomcat, which a war does not carry.
const CONTAINER_PACKAGES: [&[u8]; 6] = [
    b"jakarta/",
    b"javax/",
    b"org/apache/catalina/",
    b"org/apache/jasper/",
    b"org/apache/juli/",
    b"org/apache/tomcat/",
];

/// The jars of an application, where it starts, and what is wrong with its packaging.
pub struct Application {
    pub form: LaunchForm,
    /// The class path in its order, and then the modules.
    pub jars: Vec<LaunchedJar>,
    /// What every class sees: the platform, and one class path of all the jars.
    pub view: Arc<View>,
    /// It is absent for a library, a war or a plugin, and if [`Self::has_broken_main`].
    pub main: Option<MainMethod>,
    /// The class whose `agentmain` runs before the main method.
    pub agent: Option<Vec<u8>>,
    /// What is wrong whichever code is reached.
    pub problems: Vec<PackagingProblem>,
    pub(super) layer: Option<ModuleLayer>,
    pub(super) maven_path: Option<RuntimeClassPath>,
    pub(super) limits: Limits,
    pub(super) has_broken_main: bool,
    pub(super) is_incomplete: bool,
    /// The position of each jar, by the address of its library.
    pub(super) positions: HashMap<usize, usize>,
}

/// What tells one open library from all others.
pub(super) fn address_of(library: &Library) -> usize {
    std::ptr::from_ref(library).addr()
}

impl Application {
    /// The position of this very library among the jars.
    pub fn jar_of(&self, library: &Library) -> Option<usize> {
        self.positions.get(&address_of(library)).copied()
    }

    /// Whether the launch ends before any main method runs. One of the problems says why.
    pub fn has_broken_main(&self) -> bool {
        self.has_broken_main
    }

    /// Whether a class that is in none of the jars may be there at run time after all, or is
    /// absent for a cause that is among the problems.
    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete
    }

    /// What Maven resolved, for an artifact or a project.
    pub fn maven_path(&self) -> Option<&RuntimeClassPath> {
        self.maven_path.as_ref()
    }

    /// Whether the application is a war, and this class one that its container would have.
    pub fn is_supplied_by_container(&self, class: &[u8]) -> bool {
        let is_war = self.form == LaunchForm::War
            || self.maven_path().is_some_and(|path| path.packaging == "war");
        is_war && CONTAINER_PACKAGES.iter().any(|package| class.starts_with(package))
    }

    /// Why the module system keeps a class of the jar at `from` from using `class`, if it does
    /// (JVMS 5.4.4). What the JDK does not export is left to the verifier's context.
    pub fn access_fault(&self, from: usize, class: &[u8]) -> Option<Finding> {
        let layer = self.layer.as_ref()?;
        layer.access_fault(self.jars[from].module.as_deref(), class, &self.view)
    }
}
