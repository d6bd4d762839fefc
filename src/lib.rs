mod classfile;
mod code;
mod fault;
mod limits;
mod maven;
mod text;
