//! How `jarvet app` takes an application, and the faults of packaging, held against `java`.

mod definition;
mod descriptors;
mod forms;
mod main_class;
mod modules;
mod programs;
mod services;
