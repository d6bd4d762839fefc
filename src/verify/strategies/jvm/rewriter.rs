//! What HotSpot does to a method with `jsr` once it is verified: a second dataflow, which finds the slots that hold
//! references. If that fails, linking ends in `LinkageError`.
//!
//! It knows nothing of call contexts. A `ret` goes, with all its locals, to the successor of every `jsr` of its
//! subroutine that might be reached, even one that the verifier found dead. So it can meet code that was never verified.
//!
//! Not modelled: which object a monitor belongs to, and the limits on locals and code that its rewriting can pass.

use std::collections::{BTreeMap, BTreeSet};

use crate::classfile::ClassFile;
use crate::classfile::opcode::*;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::verify::context::Context;
use crate::verify::effect::{self, Access, Elements, Inspection, Machine};
use crate::verify::program::{Flow, Instruction, MethodCode};
use crate::verify::types::Type;

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Number,
    Reference,
    /// Of the subroutine that starts at this index; `None` if of several.
    Address(Option<u16>),
    Mixed,
}

impl Cell {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Address(_), Self::Address(_)) => Self::Address(None),
            _ => Self::Mixed,
        }
    }
}

#[derive(Clone, PartialEq)]
struct State {
    /// Only those that a `ret` reads matter, since every load is trusted.
    addresses: BTreeMap<u16, u16>,
    stack: Vec<Cell>,
    /// How many monitors are held; `None` once they do not pair up.
    monitors: Option<usize>,
}

struct Rewriter<'r> {
    context: &'r mut Context,
    code: MethodCode<'r>,
    catches_all: Vec<bool>,
    monitor_enters: usize,
    may_be_reached: Vec<bool>,
    state: State,
    kept: BTreeMap<usize, State>,
    kept_bytes: usize,
    pending: BTreeSet<usize>,
}

fn refusal(problem: &str) -> Fault {
    let message =
        format!("it passes verification, but HotSpot cannot link it: if every jsr is taken to return, {problem}");
    Fault::new(Code::SubroutineLinking, JvmError::Linkage, message)
}

#[cold]
pub fn check(context: &mut Context, class: &ClassFile, code: MethodCode) -> Checked {
    let handlers = class.body(&class.methods[code.method.member]).into_iter().flat_map(|body| body.handlers());
    let last = code.instructions[code.instructions.len() - 1];
    if last.flow() == Flow::Branch && context.hierarchy.view().platform.release.refuses_final_jsr() {
        return Err(refusal("the last instruction needs a successor").at(last.offset));
    }
    let mut rewriter = Rewriter {
        context,
        code,
        catches_all: handlers.map(|handler| handler.catch_type == 0).collect(),
        monitor_enters: code.instructions.iter().filter(|instruction| instruction.opcode == MONITORENTER).count(),
        may_be_reached: may_be_reached(&code),
        state: State { addresses: BTreeMap::new(), stack: Vec::new(), monitors: Some(0) },
        kept: BTreeMap::new(),
        kept_bytes: 0,
        pending: BTreeSet::new(),
    };
    rewriter.flow(0)?;
    while let Some(mut index) = rewriter.pending.pop_first() {
        rewriter.state.clone_from(&rewriter.kept[&index]);
        while rewriter.step(index).map_err(|fault| fault.at(code.instructions[index].offset))? {
            index += 1;
        }
    }
    Ok(())
}

/// From the start or from any handler, if every subroutine returns.
fn may_be_reached(code: &MethodCode) -> Vec<bool> {
    let mut reached = vec![false; code.instructions.len()];
    let mut pending: Vec<_> = code.handlers.iter().map(|handler| handler.target as usize).chain([0]).collect();
    while let Some(index) = pending.pop() {
        if reached.get_mut(index).is_some_and(|reached| !std::mem::replace(reached, true)) {
            let (instruction, flow) = (code.instructions[index], code.instructions[index].flow());
            pending.extend(code.jump_targets(instruction).chain((flow == Flow::Call).then(|| instruction.target())));
            pending.extend(matches!(flow, Flow::Next | Flow::Branch | Flow::Call).then_some(index + 1));
        }
    }
    reached
}

impl Rewriter<'_> {
    /// Returns whether the working state goes straight on to the next instruction.
    fn step(&mut self, index: usize) -> Checked<bool> {
        let (code, instruction) = (self.code, self.code.instructions[index]);
        self.context.spend(8)?;
        if self.can_throw(instruction.opcode) {
            self.throw(index)?;
        }
        if instruction.opcode != ATHROW {
            effect::apply(self, code.program, index, &instruction)?;
        }
        self.state.monitors = self.state.monitors.and_then(|held| match instruction.opcode {
            MONITORENTER => (held < self.monitor_enters).then_some(held + 1),
            MONITOREXIT => held.checked_sub(1),
            _ => Some(held),
        });
        code.jump_targets(instruction).try_for_each(|target| self.flow(target))?;
        match instruction.flow() {
            Flow::Next | Flow::Branch => match code.instructions.get(index + 1) {
                Some(next) if next.marks & Instruction::JOIN == 0 => return Ok(true),
                Some(_) => self.flow(index + 1)?,
                None if instruction.flow() == Flow::Branch => {}
                None => return Err(refusal("control runs past the end of the code")),
            },
            Flow::Call => {
                self.push_cell(Cell::Address(Some(instruction.target() as u16)))?;
                self.flow(instruction.target())?;
            }
            Flow::Ret => {
                let subroutine = self.state.addresses.get(&instruction.local(true)).copied();
                let subroutine = subroutine
                    .ok_or_else(|| refusal("the local of this ret does not hold one subroutine's address"))?;
                for jsr in code.callers(subroutine.into()) {
                    self.context.spend(4)?;
                    if self.may_be_reached[jsr] && jsr + 1 < code.instructions.len() {
                        self.flow(jsr + 1)?;
                    }
                }
            }
            Flow::Jump | Flow::Switch | Flow::Exit => {}
        }
        Ok(false)
    }

    fn can_throw(&self, opcode: u8) -> bool {
        match opcode {
            IRETURN..=RETURN => self.state.monitors != Some(0),
            MONITOREXIT => self.state.monitors.is_none_or(|held| held == 0),
            _ => {
                matches!(opcode, LDC | IALOAD..=SALOAD | IASTORE..=SASTORE | IDIV | LDIV | IREM | LREM | GETSTATIC..=MONITORENTER | MULTIANEWARRAY)
            }
        }
    }

    fn throw(&mut self, index: usize) -> Checked {
        self.context.spend(self.code.handlers.len())?;
        let stack = std::mem::replace(&mut self.state.stack, vec![Cell::Reference]);
        for (number, handler) in self.code.handlers.iter().enumerate().filter(|(_, handler)| handler.covers(index)) {
            self.flow(handler.target as usize)?;
            if self.catches_all[number] {
                break;
            }
        }
        self.state.stack = stack;
        Ok(())
    }

    fn flow(&mut self, target: usize) -> Checked {
        let state = &self.state;
        let size = 64 + 4 * state.stack.len() + 8 * state.addresses.len();
        self.context.spend(size)?;
        let Some(kept) = self.kept.get_mut(&target) else {
            self.kept.insert(target, state.clone());
            self.pending.insert(target);
            self.kept_bytes += size;
            return self.context.check_memory(self.kept_bytes);
        };
        if kept.stack.len() != state.stack.len() {
            return Err(refusal(&format!(
                "paths meet at {} with stacks of different heights",
                self.code.instructions[target].offset
            )));
        }
        let before = kept.clone();
        kept.stack.iter_mut().zip(&state.stack).for_each(|(cell, &other)| *cell = cell.join(other));
        kept.addresses.retain(|local, subroutine| state.addresses.get(local) == Some(subroutine));
        kept.monitors = kept.monitors.filter(|_| kept.monitors == state.monitors);
        if *kept != before {
            self.pending.insert(target);
        }
        Ok(())
    }

    fn push_cell(&mut self, cell: Cell) -> Checked {
        self.state.stack.push(cell);
        // HotSpot gives every method one spare slot.
        if self.state.stack.len() > usize::from(self.code.method.max_stack) + 1 {
            Err(refusal("the stack overflows"))
        } else {
            Ok(())
        }
    }

    fn take(&mut self, slots: u8) -> Checked<Vec<Cell>> {
        let rest = self.state.stack.len().checked_sub(slots.into()).ok_or_else(|| refusal("the stack underflows"))?;
        Ok(self.state.stack.split_off(rest))
    }
}

fn cells_of(value: Type) -> &'static [Cell] {
    match value {
        Type::TOP => &[],
        _ if value.is_reference() => &[Cell::Reference],
        _ if value.is_wide() => &[Cell::Number; 2],
        _ => &[Cell::Number],
    }
}

fn wrong_kind() -> Fault {
    refusal("the stack holds another kind of value than the instruction takes")
}

impl Machine for Rewriter<'_> {
    const DENSE_LOCALS: bool = true;

    fn pop(&mut self, expected: Type) -> Checked {
        let cells = cells_of(expected);
        if self.take(cells.len() as u8)? == cells { Ok(()) } else { Err(wrong_kind()) }
    }

    fn push(&mut self, value: Type) -> Checked {
        cells_of(value).iter().try_for_each(|&cell| self.push_cell(cell))
    }

    fn load(&mut self, kind: Type, _: u16) -> Checked {
        self.push(kind)
    }

    fn store(&mut self, kind: Type, local: u16) -> Checked {
        self.state.addresses.remove(&local);
        self.state.addresses.remove(&(local + u16::from(kind.is_wide())));
        match self.state.stack.pop_if(|top| kind == Type::OBJECT && matches!(top, Cell::Address(_))) {
            Some(Cell::Address(Some(subroutine))) => drop(self.state.addresses.insert(local, subroutine)),
            Some(_) => {}
            None => self.pop(kind)?,
        }
        Ok(())
    }

    fn increment(&mut self, _: u16) -> Checked {
        Ok(())
    }

    fn inspect(&mut self, inspection: Inspection) -> Checked {
        match (inspection, self.state.monitors) {
            (Inspection::Monitor, None) => self.discard(1),
            _ => self.pop(Type::OBJECT),
        }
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
        self.take(slots).map(drop)
    }

    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let (copied, passed) = (self.take(slots)?, self.take(under)?);
        copied.iter().chain(&passed).chain(&copied).try_for_each(|&cell| self.push_cell(cell))
    }

    fn swap(&mut self) -> Checked {
        self.take(2)?.into_iter().rev().try_for_each(|cell| self.push_cell(cell))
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
        self.pop(kind)
    }
}
