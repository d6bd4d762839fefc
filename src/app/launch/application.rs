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

/// The parts of `javax` and `jakarta` that a war can expect of any container.
const CONTAINER_APIS: [&[u8]; 6] = [
    b"annotation/",
    b"el/",
    b"security/auth/message/",
    b"servlet/",
    b"transaction/",
    b"websocket/",
];

/// The parts of `org/apache` that are Tomcat's own.
const TOMCAT_PACKAGES: [&[u8]; 4] = [b"catalina/", b"jasper/", b"juli/", b"tomcat/"];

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
    pub(super) gap: Option<String>,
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

    /// Why a class that is in none of the jars may be there at run time after all, if it may.
    pub fn gap(&self) -> Option<&str> {
        self.gap.as_deref()
    }

    /// What Maven resolved, for an artifact or a project.
    pub fn maven_path(&self) -> Option<&RuntimeClassPath> {
        self.maven_path.as_ref()
    }

    /// Whether the application is a war, and this class one that its container would have.
    pub fn is_supplied_by_container(&self, class: &[u8]) -> bool {
        let is_war = self.form == LaunchForm::War
            || self.maven_path().is_some_and(|path| path.packaging == "war");
        let is_in = |root: &[u8], packages: &[&[u8]]| {
            let below_root = class.strip_prefix(root).unwrap_or_default();
            packages.iter().any(|package| below_root.starts_with(package))
        };
        is_war
            && (is_in(b"javax/", &CONTAINER_APIS)
                || is_in(b"jakarta/", &CONTAINER_APIS)
                || is_in(b"org/apache/", &TOMCAT_PACKAGES))
    }

    /// Why the module system keeps a class of the jar at `from` from using `class`, if it does
    /// (JVMS 5.4.4). What the JDK does not export is left to the verifier's context.
    pub fn access_fault(&self, from: usize, class: &[u8]) -> Option<Finding> {
        let layer = self.layer.as_ref()?;
        layer.access_fault(self.jars[from].module.as_deref(), class, &self.view)
    }
}
