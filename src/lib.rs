mod asm;
mod classfile;
mod code;
mod fault;
mod limits;
mod text;
