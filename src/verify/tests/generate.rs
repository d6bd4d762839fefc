//! Seeded inputs: methods with loops, handlers and subroutines, and byte mutants of any class.

use std::sync::Arc;

use fastrand::Rng;

use super::case_file::assemble_lines;
use super::{Neighbours, Specimen};
use crate::classfile::{ClassFile, opcode};

/// `Left` and `Right` have two least common supertypes, `Base` and `J`.
pub fn small_hierarchy() -> Arc<Neighbours> {
    let classes = assemble_lines(&[
        ".interface public I",
        ".interface public J",
        ".interface public K | .implements I",
        ".class public Base | .implements I",
        ".class public Left | .super Base | .implements J",
        ".class public Right | .super Base | .implements J | .implements K",
        ".class public Leaf | .super Left",
        ".class public Other | .implements K | .implements java/io/Serializable",
    ]);
    Neighbours::new(classes.unwrap())
}

const SUBROUTINES: usize = 3;
/// Local 0 is an int, these hold anything, and the next ones hold return addresses.
const VARIABLES: std::ops::Range<usize> = 1..4;

struct Writer<'w> {
    random: &'w mut Rng,
    lines: Vec<String>,
    /// Of the body and of each subroutine, how many statements it has.
    lengths: Vec<usize>,
}

impl Writer<'_> {
    fn pick(&mut self, usual: &[&'static str], rare: &[&'static str]) -> &'static str {
        let choices = if self.random.u8(..8) == 0 { rare } else { usual };
        choices[self.random.usize(..choices.len())]
    }

    fn value(&mut self) -> String {
        match self.random.u8(..8) {
            0 => "aconst_null".to_owned(),
            1..4 => format!("aload {}", self.random.usize(VARIABLES)),
            _ => {
                let rare = ["LOther;", "LK;", "LJ;", "[LLeft;", "[LRight;", "[I"];
                format!(
                    "getstatic Case/f {}",
                    self.pick(&["LLeft;", "LRight;", "LLeaf;", "LBase;"], &rare)
                )
            }
        }
    }

    /// Mostly in the same routine.
    fn label(&mut self, routine: usize) -> String {
        let routine = if self.random.u8(..10) == 0 {
            self.random.usize(..self.lengths.len())
        } else {
            routine
        };
        format!("s{routine}_{}", self.random.usize(..=self.lengths[routine]))
    }

    fn statement(&mut self, routine: usize) -> String {
        let (local, value, here) = (self.random.usize(VARIABLES), self.value(), self.lines.len());
        let construct = "invokespecial Left/<init>()V";
        match self.random.u8(..40) {
            0..8 => format!("{value} | astore {local}"),
            8..14 => {
                let rare = ["LLeft;", "LJ;", "LK;", "[LBase;", "Ljava/io/Serializable;"];
                format!(
                    "aload {local} | putstatic Case/f {}",
                    self.pick(&["LBase;", "LI;", "Ljava/lang/Object;"], &rare)
                )
            }
            14..20 => format!("iload_0 | ifeq {}", self.label(routine)),
            20..23 => {
                let other = self.value();
                format!(
                    "{value} | iload_0 | ifeq m{here} | pop | {other} | m{here}: astore {local}"
                )
            }
            23 => format!("goto {}", self.label(routine)),
            24 => format!(
                "iload_0 | tableswitch 0 {} default : {}",
                self.label(routine),
                self.label(routine)
            ),
            25 => format!(
                "{} {local}",
                self.pick(&["iload_0 | istore"], &["lconst_0 | lstore", "iload", "lload"])
            ),
            26 => format!("new Left | dup | astore {local} | {construct}"),
            27 => self
                .pick(&["nop"], &["new Left | astore_1", "aload_1 | invokespecial Left/<init>()V"])
                .to_owned(),
            28 if routine > 0 => format!(
                "iload_0 | ifeq m{here} | ret {} | m{here}: nop",
                VARIABLES.end + self.random.usize(1..=routine)
            ),
            _ if routine + 1 < self.lengths.len() => {
                format!("jsr r{}", self.random.usize(routine + 1..self.lengths.len()))
            }
            _ => "iinc 0 1".to_owned(),
        }
    }

    fn routine(&mut self, routine: usize) {
        let (length, address) = (self.lengths[routine], VARIABLES.end + routine);
        if routine > 0 {
            self.lines.push(format!("r{routine}: astore {address}"));
        }
        for number in 0..length {
            let statement = self.statement(routine);
            self.lines.push(format!("s{routine}_{number}: {statement}"));
        }
        let end = if routine == 0 { "return".to_owned() } else { format!("ret {address}") };
        self.lines.push(format!("s{routine}_{length}: {end}"));
        for handler in 0..self.random.usize(..3) {
            let start = self.random.usize(..length);
            let (end, resume, name) = (
                self.random.usize(start + 1..=length),
                self.label(routine),
                format!("h{routine}_{handler}"),
            );
            self.lines.push(format!(
                ".catch all from s{routine}_{start} to s{routine}_{end} using {name}"
            ));
            let first = self.pick(&["pop"], &["astore_1", "athrow"]);
            self.lines.push(format!("{name}: {first} | goto {resume}"));
        }
    }
}

pub fn methods(random: &mut Rng, count: usize) -> Vec<Specimen> {
    let neighbours = small_hierarchy();
    let method = |_| {
        let lengths = (0..=random.usize(..=SUBROUTINES))
            .map(|routine| random.usize(1..if routine == 0 { 12 } else { 5 }))
            .collect();
        let header = ".class Case | .method static m(ILLeft;LRight;LLeaf;)V | nop".to_owned();
        let mut writer = Writer { random, lines: vec![header], lengths };
        (0..writer.lengths.len()).for_each(|routine| writer.routine(routine));
        let label = writer.lines.join(" | ");
        Specimen {
            class: assemble_lines(&[&label]).unwrap().remove(0),
            label,
            neighbours: neighbours.clone(),
        }
    };
    (0..count).map(method).collect()
}

/// Each differs from its parent in one byte. Half of them differ in code, where a class is most likely to survive it.
pub fn mutants(random: &mut Rng, parents: &[Specimen], count: usize) -> Vec<Specimen> {
    const MAJOR_VERSION: usize = 7;
    let mutant = |_| {
        let mut mutant = parents[random.usize(..parents.len())].clone();
        let bytes = &mut mutant.class.bytes;
        let class = ClassFile::parse(bytes).unwrap();
        let code = random
            .choice(&class.methods)
            .and_then(|method| class.body(method))
            .map(|body| body.code);
        let (at, value) = match (random.u8(..20), code) {
            (0, Some(_)) => (MAJOR_VERSION, random.u8(44..80)),
            (..10, Some(code)) => {
                let value = if random.bool() {
                    random.u8(..=opcode::COUNT as u8)
                } else {
                    code[random.usize(..code.len())]
                };
                (code.as_ptr().addr() - bytes.as_ptr().addr() + random.usize(..code.len()), value)
            }
            _ => {
                let at = random.usize(MAJOR_VERSION + 1..bytes.len());
                let (old, bit) = (bytes[at], 1 << random.u8(..8));
                let values = [
                    old.wrapping_add(1),
                    old.wrapping_sub(1),
                    old ^ bit,
                    random.u8(..20),
                    random.u8(..),
                ];
                (at, values[random.usize(..values.len())])
            }
        };
        mutant.label = format!(
            "{} with byte {at} changed from {:#04x} to {value:#04x}",
            mutant.label, bytes[at]
        );
        bytes[at] = value;
        mutant
    };
    (0..count).map(mutant).collect()
}
