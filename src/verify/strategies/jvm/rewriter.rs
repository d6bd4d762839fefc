//! The pass that HotSpot makes, once a class is verified, over each method that has a `jsr`.
//!
//! It tells only numbers, references and return addresses apart. Unlike the verifier it sends the whole frame of a
//! `ret` to every caller, dead ones too, so it can lose a return address. Linking then throws `LinkageError`.
//! It counts monitors, but does not follow which object each belongs to, as HotSpot does.

use std::collections::{BTreeMap, BTreeSet};

use crate::classfile::opcode::*;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::flow::program::{Flow, Instruction, MethodCode};
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect::{self, Access, Elements, Inspection, Machine};
use crate::verify::session::Job;

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Number,
    Reference,
    /// Of this subroutine, or of several.
    Address(Option<u32>),
    Mixed,
}

#[derive(Clone, PartialEq)]
struct Cells {
    /// The locals that hold an address of one subroutine. Whatever the others hold, HotSpot can make do.
    addresses: BTreeMap<u16, u32>,
    stack: Vec<Cell>,
    /// How many monitors are held; `None` once they do not pair up.
    monitors: Option<usize>,
}

fn require(holds: bool, problem: &str) -> Checked {
    let message = || {
        format!(
            "the method verifies, but linking analyses its subroutines again and finds {problem}"
        )
    };
    if holds {
        Ok(())
    } else {
        Err(Fault::new(Code::SubroutineStructure, JvmError::Linkage, message()))
    }
}

pub fn check(job: Job) -> Checked {
    let Job { code, context, format, .. } = job;
    let (Some(body), Some(last), false) =
        (format.body, code.instructions.last(), code.calls().is_empty())
    else {
        return Ok(());
    };
    let release = context.hierarchy.view().platform.release;
    if last.opcode == JSR && release.refuses_final_jsr()
        || last.flow() == Flow::Branch && release.refuses_final_branch()
    {
        let message = format!(
            "the method ends with {}, which this release verifies but cannot link",
            mnemonic(last.opcode)
        );
        return Err(Fault::new(Code::FallsOffEnd, JvmError::Linkage, message).at(last.offset));
    }
    let catches_all = body.handlers().map(|handler| handler.catch_type == 0).collect();
    let (kept, pending) = (BTreeMap::new(), BTreeSet::new());
    let mut pass =
        Pass { code, context, catches_all, alive: alive(&code), kept, pending, bytes: 0 };
    pass.flow(0, &Cells { addresses: BTreeMap::new(), stack: Vec::new(), monitors: Some(0) })?;
    while let Some(start) = pass.pending.pop_first() {
        let mut cells = pass.kept[&start].clone();
        for (index, instruction) in code.instructions.iter().enumerate().skip(start) {
            if !pass.step(index, &mut cells).map_err(|fault| fault.at(instruction.offset))? {
                break;
            }
        }
    }
    Ok(())
}

/// Every handler counts as alive, and so does whatever follows a `jsr` that is.
fn alive(code: &MethodCode) -> Vec<bool> {
    let mut alive = vec![false; code.instructions.len()];
    let mut pending: Vec<_> =
        code.handlers.iter().map(|handler| handler.target as usize).chain([0]).collect();
    while let Some(index) = pending.pop() {
        if index < alive.len() && !std::mem::replace(&mut alive[index], true) {
            let (instruction, flow) = (code.instructions[index], code.instructions[index].flow());
            pending.extend(
                code.jump_targets(instruction)
                    .chain((flow == Flow::Call).then(|| instruction.target())),
            );
            pending.extend(
                matches!(flow, Flow::Next | Flow::Branch | Flow::Call).then_some(index + 1),
            );
        }
    }
    alive
}

fn may_throw(opcode: u8, monitors: Option<usize>) -> bool {
    matches!(opcode, LDC | IALOAD..=SALOAD | IASTORE..=SASTORE | IDIV | LDIV | IREM | LREM)
        || matches!(opcode, GETSTATIC..=MONITORENTER | MULTIANEWARRAY)
        || (IRETURN..=RETURN).contains(&opcode) && monitors != Some(0)
        || opcode == MONITOREXIT && monitors.is_none_or(|held| held == 0)
}

struct Pass<'p> {
    code: MethodCode<'p>,
    context: &'p mut Context,
    catches_all: Vec<bool>,
    alive: Vec<bool>,
    kept: BTreeMap<usize, Cells>,
    pending: BTreeSet<usize>,
    bytes: usize,
}

impl Pass<'_> {
    /// Returns whether the next instruction goes on with the same cells.
    fn step(&mut self, index: usize, cells: &mut Cells) -> Checked<bool> {
        let (code, instruction) = (self.code, self.code.instructions[index]);
        self.context.spend(16 + code.handlers.len())?;
        if may_throw(instruction.opcode, cells.monitors) {
            for (number, handler) in
                code.handlers.iter().enumerate().filter(|(_, handler)| handler.covers(index))
            {
                let thrown = Cells {
                    addresses: cells.addresses.clone(),
                    stack: vec![Cell::Reference],
                    ..*cells
                };
                self.flow(handler.target as usize, &thrown)?;
                if self.catches_all[number] {
                    break;
                }
            }
        }
        match instruction.opcode {
            ATHROW => {}
            JSR => cells.stack.push(Cell::Address(Some(instruction.operand))),
            _ => effect::apply(cells, code.program, index, &instruction)?,
        }
        cells.monitors = cells.monitors.and_then(|held| match instruction.opcode {
            MONITORENTER => Some(held + 1),
            MONITOREXIT => held.checked_sub(1),
            _ => Some(held),
        });
        // HotSpot gives every method one slot more than it asks for.
        require(
            cells.stack.len() <= usize::from(code.method.max_stack) + 1,
            "a stack past max_stack",
        )?;
        code.jump_targets(instruction).try_for_each(|target| self.flow(target, cells))?;
        match instruction.flow() {
            Flow::Next | Flow::Branch => match code.instructions.get(index + 1) {
                Some(next) if next.marks & Instruction::JOIN == 0 => return Ok(true),
                _ => self.flow(index + 1, cells)?,
            },
            Flow::Call => self.flow(instruction.target(), cells)?,
            Flow::Ret => {
                let subroutine = cells.addresses.get(&instruction.local(true)).copied();
                require(
                    subroutine.is_some(),
                    "a ret whose return address another caller's frame has overwritten",
                )?;
                for jsr in subroutine.into_iter().flat_map(|subroutine| code.callers(subroutine)) {
                    self.context.spend(4)?;
                    if self.alive[jsr] {
                        self.flow(jsr + 1, cells)?;
                    }
                }
            }
            _ => {}
        }
        Ok(false)
    }

    fn flow(&mut self, target: usize, cells: &Cells) -> Checked {
        require(target < self.code.instructions.len(), "a path past the end of the code")?;
        let size = 16 * cells.addresses.len() + size_of_val(&cells.stack[..]);
        self.context.spend(64 + size)?;
        let Some(kept) = self.kept.get_mut(&target) else {
            self.kept.insert(target, cells.clone());
            self.pending.insert(target);
            self.bytes += 256 + size;
            return self.context.check_memory(self.bytes);
        };
        require(
            kept.stack.len() == cells.stack.len(),
            "paths that meet with stacks of different heights",
        )?;
        let known = kept.addresses.len();
        kept.addresses.retain(|local, address| cells.addresses.get(local) == Some(address));
        let unpaired = kept.monitors.take_if(|held| Some(*held) != cells.monitors).is_some();
        let mut changed = unpaired || kept.addresses.len() != known;
        for (kept, &incoming) in
            kept.stack.iter_mut().zip(&cells.stack).filter(|(kept, incoming)| kept != incoming)
        {
            let join = if let (Cell::Address(_), Cell::Address(_)) = (*kept, incoming) {
                Cell::Address(None)
            } else {
                Cell::Mixed
            };
            changed |= std::mem::replace(kept, join) != join;
        }
        self.pending.extend(changed.then_some(target));
        Ok(())
    }
}

fn cells_of(value: Type) -> impl Iterator<Item = Cell> {
    let cell = if value.is_reference() { Cell::Reference } else { Cell::Number };
    std::iter::repeat_n(cell, 1 + usize::from(value.is_wide()))
}

impl Cells {
    /// Where the top `slots` of the stack start.
    fn top(&self, slots: u8) -> Checked<usize> {
        require(self.stack.len() >= slots.into(), "too few values on the stack")?;
        Ok(self.stack.len() - usize::from(slots))
    }
}

impl Machine for Cells {
    const DENSE_LOCALS: bool = true;

    fn pop(&mut self, expected: Type) -> Checked {
        require(
            cells_of(expected).all(|cell| self.stack.pop() == Some(cell)),
            "a missing or wrong value on the stack",
        )
    }

    fn push(&mut self, value: Type) -> Checked {
        self.stack.extend(cells_of(value));
        Ok(())
    }

    fn load(&mut self, kind: Type, _: u16) -> Checked {
        self.push(kind)
    }

    fn store(&mut self, kind: Type, local: u16) -> Checked {
        for local in local..=local + u16::from(kind.is_wide()) {
            self.addresses.remove(&local);
        }
        let (Type::OBJECT, Some(&Cell::Address(subroutine))) = (kind, self.stack.last()) else {
            return self.pop(kind);
        };
        self.addresses.extend(subroutine.map(|subroutine| (local, subroutine)));
        self.discard(1)
    }

    fn increment(&mut self, _: u16) -> Checked {
        Ok(())
    }

    fn inspect(&mut self, _: Inspection) -> Checked {
        self.pop(Type::OBJECT)
    }

    fn compare(&mut self) -> Checked {
        self.pop(Type::OBJECT).and_then(|()| self.pop(Type::OBJECT))
    }

    fn pop_array(&mut self, _: Elements) -> Checked {
        self.pop(Type::OBJECT)
    }

    fn load_element(&mut self) -> Checked {
        self.pop(Type::OBJECT).and_then(|()| self.push(Type::OBJECT))
    }

    fn discard(&mut self, slots: u8) -> Checked {
        self.top(slots).map(|start| self.stack.truncate(start))
    }

    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let (start, below) = (self.top(slots)?, self.top(slots + under)?);
        self.stack.extend_from_within(start..);
        self.stack[below..].rotate_right(slots.into());
        Ok(())
    }

    fn swap(&mut self) -> Checked {
        self.top(2).map(|below| self.stack.swap(below, below + 1))
    }

    fn create(&mut self, _: u32) -> Checked {
        self.push(Type::OBJECT)
    }

    fn construct(&mut self, _: u32) -> Checked {
        self.pop(Type::OBJECT)
    }

    fn pop_receiver(&mut self, _: u32, _: Access) -> Checked {
        self.pop(Type::OBJECT)
    }

    fn pop_this(&mut self) -> Checked {
        self.pop(Type::OBJECT)
    }

    fn assert_special(&mut self, _: u32, _: u16) -> Checked {
        Ok(())
    }

    fn leave(&mut self, kind: Type) -> Checked {
        if kind == Type::TOP { Ok(()) } else { self.pop(kind) }
    }
}
