//! What each instruction does to a state (section 4.2.2 of the paper).
//!
//! Where the paper and the JVM differ, the rules follow JVMS 6.5. Like the paper, they leave out
//! the errors of the JVM itself.

mod arrays;
mod call_frames;
mod callees;
mod calls;
mod exceptions;
mod instructions;
mod numbers;
mod objects;
