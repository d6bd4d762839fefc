mod archive;
mod hierarchy;
mod classfile;
mod code;
mod fault;
mod limits;
mod text;
mod verify;
