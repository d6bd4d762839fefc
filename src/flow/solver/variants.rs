//! Several states for one instruction: one for each placement of return addresses.
//!
//! If a return address names its `jsr`, and states with different addresses are never joined, then
//! each `ret` knows where it goes. `jsr` and `ret` are then plain jumps (Coglio's technique). The
//! number of states can be exponential in the nesting of subroutines, and only the budget bounds
//! it.

use foldhash::HashMap;

use crate::fault::Checked;
use crate::flow::budget::Budget;
use crate::flow::graph::{Liveness, Reads};
use crate::flow::program::MethodCode;
use crate::flow::types::Type;

/// The memory of one variant, apart from its key.
const BYTES_OF_A_VARIANT: usize = 96;
/// The work of finding a variant, apart from one unit for each byte of its key.
const COST_OF_A_LOOKUP: usize = 64;

/// A slot that may hold a return address. Its default is a slot of which nothing is known.
pub trait AddressSlot: Copy + Default {
    /// The instruction index that the slot's return address stands for, if it holds one.
    fn as_address(self) -> Option<u32>;
}

impl AddressSlot for Type {
    #[inline]
    fn as_address(self) -> Option<u32> {
        self.is_address().then_some(self.payload())
    }
}

/// The nodes of one method with subroutines.
pub struct Variants {
    liveness: Liveness,
    /// A state without addresses is at its instruction's own node. The others are numbered from
    /// here.
    first_node: usize,
    /// A key is the instruction, then the place and the value of each return address.
    nodes: HashMap<Vec<u32>, usize>,
    /// The instruction of each node from `first_node` on.
    instructions: Vec<usize>,
    bytes: usize,
}

impl Variants {
    /// `None` for a method without subroutines, whose nodes are its instructions.
    #[inline]
    pub fn of(code: &MethodCode, budget: &mut dyn Budget) -> Checked<Option<Box<Self>>> {
        if !code.method.has_subroutines {
            return Ok(None);
        }
        Ok(Some(Box::new(Self {
            liveness: Liveness::of(code, Reads::OfRet, budget)?,
            first_node: code.instructions.len(),
            nodes: HashMap::default(),
            instructions: Vec::new(),
            bytes: 0,
        })))
    }

    /// The instruction that a node stands for.
    #[inline]
    pub fn instruction_of(&self, node: usize) -> usize {
        match node.checked_sub(self.first_node) {
            Some(variant) => self.instructions[variant],
            None => node,
        }
    }

    /// The node for a state on its way to the instruction `target`.
    ///
    /// It erases the addresses that no `ret` can still read. Otherwise the leftovers of *n*
    /// `finally` blocks in a row would make 2^*n* variants.
    pub fn node_for<Slot: AddressSlot>(
        &mut self,
        target: usize,
        locals: &mut [Slot],
        stack: &[Slot],
        budget: &mut dyn Budget,
    ) -> Checked<usize> {
        let mut key = vec![target as u32];
        for (number, local) in locals.iter_mut().enumerate() {
            let Some(address) = local.as_address() else { continue };
            if self.liveness.is_live(target, number) {
                key.extend([number as u32, address]);
            } else {
                *local = Slot::default();
            }
        }
        for (position, slot) in stack.iter().enumerate() {
            if let Some(address) = slot.as_address() {
                // The complement tells a place on the stack from a local.
                key.extend([!(position as u32), address]);
            }
        }

        let has_addresses = key.len() > 1;
        if has_addresses { self.number(target, key, budget) } else { Ok(target) }
    }

    /// The node of the variant with this key. A new one is added.
    fn number(&mut self, target: usize, key: Vec<u32>, budget: &mut dyn Budget) -> Checked<usize> {
        let key_bytes = size_of_val(&key[..]);
        let unused = self.first_node + self.instructions.len();
        let node = *self.nodes.entry(key).or_insert(unused);
        if node == unused {
            self.instructions.push(target);
            self.bytes += BYTES_OF_A_VARIANT + key_bytes;
            budget.check_memory(self.bytes)?;
        }
        budget.spend(COST_OF_A_LOOKUP + key_bytes)?;
        Ok(node)
    }
}
