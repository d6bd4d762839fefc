//! A method's control-flow graph, with subroutines inlined, and its loops (section 4.1).

use std::collections::{BTreeSet, HashMap};

use crate::classfile::instruction::{self, Switch};
use crate::classfile::opcode::{self, Operands};
use crate::classfile::{Body, RawHandler, i32_at, u16_at};

/// Nested subroutines multiply the code, and nested loops and handlers the work on it.
const MAX_SIZE: usize = 1_000_000;

/// One instruction, in one chain of subroutine calls.
pub struct Node<'a> {
    pub offset: u16,
    pub bytes: &'a [u8],
    /// For a branch, its target comes first. For a switch, the default comes last.
    pub successors: Vec<usize>,
    /// The `catch_type` and the node of each handler, in order.
    pub handlers: Vec<(u16, usize)>,
}

pub struct Loop {
    pub head: usize,
    /// With the head.
    pub body: BTreeSet<usize>,
}

pub struct Graph<'a> {
    /// The entry is the first.
    pub nodes: Vec<Node<'a>>,
    /// Each node comes after all that lead to it, other than by a back edge.
    pub order: Vec<usize>,
    pub loops: Vec<Loop>,
}

impl Node<'_> {
    /// The opcode, looking through `wide`.
    pub fn opcode(&self) -> u8 {
        if self.bytes[0] == opcode::WIDE { self.bytes[1] } else { self.bytes[0] }
    }

    /// The register of a load, a store, `iinc` or `ret`.
    pub fn register(&self) -> u32 {
        register(self.bytes)
    }

    /// The registers that it writes.
    pub fn written(&self) -> std::ops::Range<u32> {
        let width = match self.opcode() {
            opcode::LSTORE | opcode::LSTORE_0..=opcode::LSTORE_3 => 2,
            opcode::ISTORE..=opcode::ASTORE_3 | opcode::IINC => 1,
            _ => return 0..0,
        };
        self.register()..self.register() + width
    }

    pub fn targets(&self) -> impl Iterator<Item = usize> {
        self.successors.iter().copied().chain(self.handlers.iter().map(|handler| handler.1))
    }
}

fn register(bytes: &[u8]) -> u32 {
    match bytes[0] {
        opcode::WIDE => u16_at(bytes, 2).into(),
        code @ opcode::ILOAD_0..=opcode::ALOAD_3 => ((code - opcode::ILOAD_0) % 4).into(),
        code @ opcode::ISTORE_0..=opcode::ASTORE_3 => ((code - opcode::ISTORE_0) % 4).into(),
        _ => bytes.get(1).map_or(0, |&register| register.into()),
    }
}

/// Errors of the JVM itself are left out, and `monitorexit` is only accepted where it cannot fail.
fn may_throw(code: u8) -> bool {
    use opcode::*;
    matches!(code, IALOAD..=SALOAD | IASTORE..=SASTORE | IDIV | LDIV | IREM | LREM | MONITORENTER | MULTIANEWARRAY)
        || (GETFIELD..=CHECKCAST).contains(&code) && code != NEW
}

/// A subroutine's first instruction, and where it returns to.
type Calls = Vec<(usize, usize)>;

fn successors(
    code: &[u8],
    offset: usize,
    bytes: &[u8],
    calls: &Calls,
) -> Result<Vec<(usize, Calls)>, String> {
    let (next, jump) =
        (offset + bytes.len(), |distance: i32| offset.wrapping_add_signed(distance as isize));
    let target =
        || jump(if bytes.len() == 5 { i32_at(bytes, 1) } else { (u16_at(bytes, 1) as i16).into() });
    let offsets = match if bytes[0] == opcode::WIDE { bytes[1] } else { bytes[0] } {
        opcode::GOTO | opcode::GOTO_W => vec![target()],
        opcode::IRETURN..=opcode::RETURN | opcode::ATHROW => Vec::new(),
        opcode::TABLESWITCH | opcode::LOOKUPSWITCH => {
            let switch = Switch::new(bytes, offset);
            switch.cases().map(|case| case.1).chain([switch.default_jump()]).map(jump).collect()
        }
        opcode::JSR | opcode::JSR_W => {
            // A call that is still listed was left by a jump, since subroutines do not recurse.
            let open = calls.iter().copied().take_while(|call| call.0 != target());
            return Ok(vec![(target(), open.chain([(target(), next)]).collect())]);
        }
        opcode::RET => {
            // A guess, which the calculus checks against the register's value.
            let saves_there = |call: &(usize, usize)| {
                instruction::at(code, call.0).map(register) == Some(register(bytes))
            };
            let depth = calls.iter().rposition(saves_there).or(calls.len().checked_sub(1));
            let depth = depth.ok_or("it has a ret outside any subroutine")?;
            return Ok(vec![(calls[depth].1, calls[..depth].to_vec())]);
        }
        other if opcode::OPERANDS[usize::from(other)] == Operands::Branch => vec![target(), next],
        _ => vec![next],
    };
    Ok(offsets.into_iter().map(|offset| (offset, calls.clone())).collect())
}

struct Budget(usize);

impl Budget {
    fn spend(&mut self, amount: usize) -> Result<(), String> {
        self.0 = self.0.checked_sub(amount).ok_or("its control flow is too large")?;
        Ok(())
    }
}

impl<'a> Graph<'a> {
    pub fn of(body: &Body<'a>) -> Result<Self, String> {
        Self::of_code(body.code, &body.handlers().collect::<Vec<_>>())
    }

    pub fn of_code(code: &'a [u8], table: &[RawHandler]) -> Result<Self, String> {
        let mut budget = Budget(MAX_SIZE);
        let mut places = vec![(0, Calls::new())];
        let mut numbers = HashMap::from([(places[0].clone(), 0)]);
        let mut nodes = Vec::new();
        while let Some((offset, calls)) = places.get(nodes.len()).cloned() {
            let bytes = instruction::at(code, offset)
                .filter(|_| offset < 0xFFFF)
                .ok_or("its code is malformed")?;
            let mut number = |place: (usize, Calls)| {
                *numbers.entry(place).or_insert_with_key(|place| {
                    places.push(place.clone());
                    places.len() - 1
                })
            };
            let table = if may_throw(bytes[0]) { table } else { &[] };
            budget.spend((bytes.len() + table.len() / 16) * (1 + calls.len()))?;
            let covering = table
                .iter()
                .filter(|handler| (handler.start..handler.end).contains(&(offset as u16)));
            let handlers = covering
                .map(|each| (each.catch_type, number((each.target.into(), calls.clone()))))
                .collect();
            let successors =
                successors(code, offset, bytes, &calls)?.into_iter().map(number).collect();
            nodes.push(Node { offset: offset as u16, bytes, successors, handlers });
        }
        let order = reverse_postorder(&nodes);
        Ok(Self { loops: loops(&nodes, &order, &mut budget)?, nodes, order })
    }

    /// The register `i` of a loop that runs while `i < n`, and whose only write to either is one `i++`.
    /// That is what a `for` over an array becomes.
    pub fn counter(&self, of: &Loop) -> Option<u32> {
        let mut head = std::iter::successors(Some(of.head), |&node| {
            self.nodes[node].successors.last().copied()
        });
        let [index, end, test] =
            [head.next()?, head.next()?, head.next()?].map(|node| &self.nodes[node]);
        let is_load = |node: &Node| {
            matches!(node.opcode(), opcode::ILOAD | opcode::ILOAD_0..=opcode::ILOAD_3)
        };
        let is_test = is_load(index) && is_load(end) && test.opcode() == opcode::IF_ICMPGE;
        let writes_either = |node: &&Node| {
            [index, end].iter().any(|load| node.written().contains(&load.register()))
        };
        let mut writes = of.body.iter().map(|&node| &self.nodes[node]).filter(writes_either);
        let step = writes.next()?;
        let is_step =
            matches!(*step.bytes, [opcode::IINC, _, 1]) && step.register() == index.register();
        (is_test && is_step && writes.next().is_none()).then(|| index.register())
    }
}

fn reverse_postorder(nodes: &[Node]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; nodes.len()]);
    seen[0] = true;
    let mut path = vec![(0, nodes[0].targets())];
    while let Some((node, targets)) = path.last_mut() {
        match targets.find(|&target| !std::mem::replace(&mut seen[target], true)) {
            Some(target) => path.push((target, nodes[target].targets())),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// Definition 1: every path to the end of a loop passes its head.
fn loops(nodes: &[Node], order: &[usize], budget: &mut Budget) -> Result<Vec<Loop>, String> {
    let (mut rank, mut predecessors) = (vec![0; nodes.len()], vec![Vec::new(); nodes.len()]);
    for (position, &node) in order.iter().enumerate() {
        rank[node] = position;
        nodes[node].targets().for_each(|target| predecessors[target].push(node));
    }
    let mut loops = Vec::new();
    for &head in order {
        let mut pending: Vec<_> =
            predecessors[head].iter().copied().filter(|&end| rank[end] >= rank[head]).collect();
        if pending.is_empty() {
            continue;
        }
        let mut body = BTreeSet::from([head]);
        while let Some(node) = pending.pop() {
            budget.spend(1)?;
            if rank[node] < rank[head] {
                return Err("it has an irreducible loop, with more than one entry".to_owned());
            }
            if body.insert(node) {
                pending.extend(&predecessors[node]);
            }
        }
        loops.push(Loop { head, body });
    }
    Ok(loops)
}
