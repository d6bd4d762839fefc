//! `jarvet app`. How it finds an application's jars is tested in `launch`.

mod command;
mod programs;
