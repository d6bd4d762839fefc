//! Making a class smaller for as long as a test still holds of it.

use std::collections::BTreeSet;

use crate::asm::{assemble, disassemble};
use crate::classfile::descriptor::Arguments;
use crate::classfile::model::{Class, Constant, Method, Node, Operand};
use crate::classfile::opcode::*;
use crate::classfile::{OBJECT, access};

const MOST_TESTS: u32 = 40_000;
/// Up to this many instructions, every range and every pair of them is tried.
const THOROUGH: usize = 40;
const NAME: &[u8] = b"Repro";

/// What may stand for a few instructions.
const STAND_INS: &[&[u8]] =
    &[&[ACONST_NULL], &[ICONST_0], &[POP], &[RETURN], &[ATHROW], &[ACONST_NULL, ATHROW]];

/// The test must hold of `bytes`.
pub fn shrink(bytes: &[u8], mut holds: impl FnMut(&[u8]) -> bool) -> Vec<u8> {
    let mut tests = 0;
    let mut holds = |bytes: &[u8]| {
        tests += 1;
        tests <= MOST_TESTS && holds(bytes)
    };
    let modelled = |bytes: &[u8], holds: &mut dyn FnMut(&[u8]) -> bool| {
        let class = Class::read(bytes).filter(|class| holds(&class.write()))?;
        Some(Shrinker { size: size_of(&class, &class.write()), class, holds }.run())
    };
    modelled(bytes, &mut holds).unwrap_or_else(|| by_lines(bytes, &mut holds))
}

/// For faults in parts that the model leaves out: removes lines of the disassembly.
fn by_lines(bytes: &[u8], holds: &mut dyn FnMut(&[u8]) -> bool) -> Vec<u8> {
    let (text, mut best) = (disassemble(bytes), bytes.to_vec());
    let mut lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let mut attempt = |lines: &mut Vec<&str>, removed: std::ops::Range<usize>| {
        let rest = [&lines[..removed.start], &lines[removed.end..]].concat();
        let class = assemble(&rest.join("\n")).ok().and_then(|mut classes| classes.pop());
        let Some(class) =
            class.filter(|class| class.bytes.len() <= best.len() && holds(&class.bytes))
        else {
            return false;
        };
        best = class.bytes;
        lines.drain(removed);
        true
    };
    // Pinned constants come last, and keep whatever they name in the pool.
    let pins = lines.iter().position(|line| line.starts_with(".const")).unwrap_or(lines.len())
        ..lines.len();
    attempt(&mut lines, pins);
    for start in (0..lines.len()).rev() {
        let length =
            lines.get(start..).and_then(|rest| rest.iter().position(|line| *line == ".end method"));
        if let Some(length) = length.filter(|_| lines[start].starts_with(".method")) {
            attempt(&mut lines, start..start + length + 1);
        }
    }
    for length in [32, 16, 8, 4, 3, 2, 1, 2, 1] {
        let mut end = lines.len();
        while end >= length {
            end -= if attempt(&mut lines, end - length..end) { length } else { length.div_ceil(4) };
        }
    }
    best
}

fn size_of(class: &Class, bytes: &[u8]) -> (usize, usize) {
    (class.instruction_count(), bytes.len())
}

/// The classes that a name or a descriptor mentions.
pub fn classes_in(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let in_descriptor = text.split_inclusive(|&byte| byte == b';').filter_map(|part| {
        let part = part.strip_suffix(b";")?;
        Some(&part[part.iter().position(|&byte| byte == b'L')? + 1..])
    });
    in_descriptor.chain((!text.contains(&b';')).then_some(text))
}

fn rename(class: &mut Class, old: &[u8], new: &[u8]) {
    let [old_type, new_type] = [old, new].map(|name| [b"L", name, b";"].concat());
    let mut change = |text: &[u8]| {
        let parts = text.split_inclusive(|&byte| byte == b';');
        let parts = parts.map(|part| {
            part.strip_suffix(&old_type[..])
                .map_or(part.to_vec(), |lead| [lead, &new_type].concat())
        });
        Some(if text == old { new.to_vec() } else { parts.flatten().collect() })
    };
    class.for_each_constant(|constant| *constant = constant.with_texts(&mut change));
}

struct Shrinker<'s> {
    class: Class,
    size: (usize, usize),
    holds: &'s mut dyn FnMut(&[u8]) -> bool,
}

impl Shrinker<'_> {
    fn run(mut self) -> Vec<u8> {
        self.reduce();
        self.anonymize();
        self.reduce();
        self.class.write()
    }

    fn reduce(&mut self) {
        loop {
            let before = self.size;
            self.remove_each(|class| &mut class.methods);
            self.remove_each(|class| &mut class.fields);
            self.remove_each(|class| &mut class.interfaces);
            for method in 0..self.class.methods.len() {
                self.remove_each(|class| &mut class.methods[method].handlers);
                self.remove_instructions(method);
                self.simplify_signature(method);
                self.simplify_nodes(method);
                if self.size == before {
                    self.remove_thoroughly(method);
                }
            }
            if self.size == before {
                return;
            }
        }
    }

    /// Keeps a change if the test still holds, whatever it does to the size.
    fn accept(
        &mut self,
        worth: impl FnOnce((usize, usize), (usize, usize)) -> bool,
        change: impl FnOnce(&mut Class),
    ) -> bool {
        let mut class = self.class.clone();
        change(&mut class);
        let bytes = class.write();
        let size = size_of(&class, &bytes);
        let is_kept = worth(size, self.size) && (self.holds)(&bytes);
        if is_kept {
            (self.class, self.size) = (class, size);
        }
        is_kept
    }

    fn attempt(&mut self, change: impl FnOnce(&mut Class)) -> bool {
        self.accept(|new, old| new < old, change)
    }

    fn attempt_in(&mut self, method: usize, change: impl FnOnce(&mut Method)) -> bool {
        self.attempt(|class| change(&mut class.methods[method]))
    }

    fn remove_each<T>(&mut self, list: impl Fn(&mut Class) -> &mut Vec<T>) {
        for place in (0..list(&mut self.class).len()).rev() {
            self.attempt(|class| drop(list(class).remove(place)));
        }
    }

    fn length_of(&self, method: usize) -> usize {
        self.class.methods[method].instructions().len()
    }

    /// Puts `opcodes` in place of a range of instructions. The first one keeps its frame.
    fn replace(method: &mut Method, range: std::ops::Range<usize>, opcodes: &[u8]) {
        let places = method.instructions();
        let nodes = places[range.start]..=places[range.end - 1];
        let labels: Vec<_> = method.code[nodes.clone()]
            .iter()
            .filter(|node| matches!(node, Node::Label(_)))
            .cloned()
            .collect();
        method.code.splice(nodes, opcodes.iter().copied().map(Node::op).chain(labels));
    }

    /// Slides a window over the code, from its end.
    fn replace_windows(&mut self, method: usize, length: usize, stride: usize, opcodes: &[u8]) {
        let mut end = self.length_of(method);
        while end >= length {
            let replaced =
                self.attempt_in(method, |method| Self::replace(method, end - length..end, opcodes));
            end -= if replaced { length } else { stride };
        }
    }

    fn remove_instructions(&mut self, method: usize) {
        for kept in 0..self.length_of(method) {
            let tail = kept..self.length_of(method);
            if STAND_INS[3..].iter().any(|exit| {
                self.attempt_in(method, |method| Self::replace(method, tail.clone(), exit))
            }) {
                break;
            }
        }
        let mut length = self.length_of(method) / 2;
        while length > 0 {
            self.replace_windows(method, length, length.div_ceil(8), &[]);
            length = if length > 8 { length * 2 / 3 } else { length - 1 };
        }
        for length in (1..=4).rev() {
            STAND_INS.iter().for_each(|opcodes| self.replace_windows(method, length, 1, opcodes));
        }
    }

    fn remove_thoroughly(&mut self, method: usize) {
        let count = self.length_of(method);
        for (first, last) in
            (0..count).flat_map(|first| (first + 1..count).map(move |last| (first, last)))
        {
            let remove_both = |method: &mut Method| {
                [last, first]
                    .into_iter()
                    .for_each(|each| Self::replace(method, each..each + 1, &[]))
            };
            if count > THOROUGH
                || self.attempt_in(method, |method| Self::replace(method, first..last + 1, &[]))
                || self.attempt_in(method, remove_both)
            {
                return;
            }
        }
    }

    fn simplify_signature(&mut self, method: usize) {
        let descriptor = self.class.methods[method].header.descriptor.clone();
        let arguments: Vec<_> = Arguments::of(descriptor.text()).collect();
        for kept in 0..=arguments.len() {
            for result in [b"V", Arguments::of(descriptor.text()).result()] {
                self.attempt_in(method, |method| {
                    method.header.descriptor = Constant::utf8(
                        [b"(", &arguments[..kept].concat()[..], b")", result].concat(),
                    );
                    let returns = method.code.iter_mut().filter(|node| {
                        result == b"V" && matches!(node.opcode(), Some(IRETURN..=ARETURN))
                    });
                    returns.for_each(|node| *node = Node::op(RETURN));
                });
            }
        }
    }

    fn simplify_nodes(&mut self, method: usize) {
        for place in (0..self.class.methods[method].code.len()).rev() {
            match self.class.methods[method].code[place].clone() {
                Node::Frame(mut frame)
                    if !self.attempt_in(method, |method| drop(method.code.remove(place))) =>
                {
                    while frame.locals.pop().is_some() {
                        self.attempt_in(method, |method| {
                            method.code[place] = Node::Frame(frame.clone())
                        });
                    }
                }
                Node::Op(_, Operand::Switch(targets)) => {
                    for target in targets {
                        self.attempt_in(method, |method| {
                            method.code[place] = Node::Op(IFEQ, Operand::Jump(target))
                        });
                    }
                }
                // A branch that is always taken needs no operand, and frees what it jumps over.
                Node::Op(IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL, target) if place > 0 => {
                    self.attempt_in(method, |method| {
                        method.code[place] = Node::Op(GOTO, target);
                        if method.code[place - 1].opcode().is_some() {
                            method.code[place - 1] = Node::Label(method.unused_label());
                        }
                    });
                }
                _ => {}
            }
        }
    }

    /// Frees the class from the jar that it came from.
    fn anonymize(&mut self) {
        let mut change = |change: &dyn Fn(&mut Class)| self.accept(|_, _| true, change);
        change(&|class| {
            let name = class.name.text().to_vec();
            rename(class, &name, NAME)
        });
        change(&|class| class.superclass = Constant::class(OBJECT));
        change(&|class| class.flags = access::PUBLIC | access::SUPER);
        for method in 0..self.class.methods.len() {
            let name =
                Constant::utf8(if method == 0 { "m".to_owned() } else { format!("m{method}") });
            self.accept(|_, _| true, |class| class.methods[method].header.name = name);
            self.accept(|_, _| true, |class| class.methods[method].header.flags &= access::STATIC);
        }
        let mut named = BTreeSet::new();
        self.class.for_each_constant(|constant| {
            constant.with_texts(&mut |text| {
                named.extend(
                    classes_in(text)
                        .filter(|name| name.contains(&b'/') && !name.starts_with(b"java/"))
                        .map(<[u8]>::to_vec),
                );
                None
            });
        });
        for old in named {
            let stand_ins: [&[u8]; 5] = [
                OBJECT,
                b"java/lang/Runnable",
                b"java/lang/Exception",
                b"java/lang/String",
                b"java/lang/Thread",
            ];
            stand_ins.iter().any(|new| self.accept(|_, _| true, |class| rename(class, &old, new)));
        }
    }
}
