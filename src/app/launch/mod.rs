//! From the arguments of `jarvet app` to the application that a JVM would launch.
//!
//! [`open()`] takes these steps, each of which adds to a `LaunchPlan`:
//!
//! 1. [`inputs`] turns [`folders`], distributions and POMs into a list of paths.
//! 2. [`class_path`] opens those, with all that their manifests name.
//! 3. [`forms`] recognises the first as an executable jar, a Spring Boot jar or a war, and adds the
//!    libraries that it carries.
//! 4. [`modules`] resolves the JDK's modules and those of the module path.
//! 5. [`visibility`] puts the classes that a loader would find under one index.
//! 6. [`main_method`] makes the launcher's checks.
//!
//! The result is an [`Application`]. It has the problems that hold whatever code runs. Those that
//! depend on which classes are loaded are questions to it: see [`definition`] and [`services`].

mod application;
mod class_path;
mod definition;
mod folders;
mod forms;
mod inputs;
mod jar;
mod lookup;
mod main_method;
mod maven;
mod modules;
mod names;
mod open;
mod plan;
mod problem;
mod request;
mod resources;
mod services;
mod visibility;

pub use application::Application;
pub use jar::JarOrigin;
pub use open::open;
pub use plan::LaunchForm;
pub use problem::PackagingProblem;
pub use request::LaunchRequest;
