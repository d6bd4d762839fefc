//! The bytecode specification language, its class file attributes, and JML.
