//! Control-flow graphs in Graphviz's language.
//!
//! A node is a basic block, and a cluster is a method or one of its subroutines. Blocks and
//! subroutines are known by the index of their first instruction. The picture is only an aid: it is
//! drawn for invalid code too, where no verifier's idea of a subroutine holds.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::faults::method_faults;
use crate::asm;
use crate::classfile::{Body, ClassFile, mutf8};
use crate::cli::output::Page;
use crate::flow::graph::JsrEdges;
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::MethodCode;
use crate::text::printable;
use crate::verify::ClassOutcome;

const CALL_STYLE: &str = " [label=jsr, color=blue]";
const RETURN_STYLE: &str = " [label=ret, color=blue, style=dashed]";

pub fn draw_methods(page: &mut Page, outcome: &ClassOutcome, methods: &[usize]) {
    page.line("digraph jarvet {");
    page.line("  node [shape=box, fontname=monospace];");
    for &method in methods {
        page.line(format!("  subgraph cluster_m{method} {{"));
        page.line(format!("    label=\"{}\";", escape(&outcome.method_name(method))));
        if let Some(graph) = MethodGraph::new(outcome, method) {
            graph.draw(page);
        }
        page.line("  }");
    }
    page.line("}");
}

/// Graphviz reads HTML's entities even in a quoted string.
fn escape(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// The instructions of each block, by its first.
type Blocks = BTreeMap<usize, Range<usize>>;

/// The subroutine of each reachable block, or `None` for a block of the method's own code.
type BlockOwners = BTreeMap<usize, Option<usize>>;

fn find_blocks(instructions: &[Instruction]) -> Blocks {
    let mut blocks = Blocks::new();
    let mut start = 0;
    for (index, instruction) in instructions.iter().enumerate() {
        let end = index + 1;
        let next_starts_block = instructions.get(end).is_none_or(|next| next.starts_block());
        if next_starts_block || instruction.flow() != Flow::Next {
            blocks.insert(start, start..end);
            start = end;
        }
    }
    blocks
}

/// Gives each block to the first subroutine that reaches it without calling or returning. Callers
/// go before their callees, so code to which a subroutine jumps out stays its caller's.
fn find_owners(code: &MethodCode, blocks: &Blocks) -> BlockOwners {
    let is_subroutine = |index: usize| code.callers(index as u32).next().is_some();

    let mut owners = BlockOwners::new();
    let mut routines = VecDeque::from([None]);
    while let Some(routine) = routines.pop_front() {
        let entry = routine.unwrap_or(0);
        let mut pending = vec![entry];
        while let Some(start) = pending.pop() {
            let Some(block) = blocks.get(&start) else { continue };
            if owners.contains_key(&start) || (start != entry && is_subroutine(start)) {
                continue;
            }
            owners.insert(start, routine);

            let last = code.instructions[block.end - 1];
            pending.extend(code.successors(block.end - 1, JsrEdges::Over));
            pending.extend(code.handlers_at(start).map(|handler| handler.target as usize));
            if last.flow() == Flow::Call {
                routines.push_back(Some(last.target()));
            }
        }
    }
    owners
}

/// One method, divided up for drawing.
struct MethodGraph<'r> {
    class: &'r ClassFile<'r>,
    body: Body<'r>,
    code: MethodCode<'r>,
    blocks: Blocks,
    owners: BlockOwners,
    /// Where an operand is malformed, jumps have no targets, and only the nodes can be drawn.
    has_edges: bool,
    /// The offsets at which some strategy refuses the method.
    refused_offsets: Vec<u32>,
}

impl<'r> MethodGraph<'r> {
    fn new(outcome: &'r ClassOutcome, method: usize) -> Option<Self> {
        let code = outcome.program.code(method);
        let class = outcome.class()?;
        let body = class.body(&class.methods[code.method.member])?;

        let blocks = find_blocks(code.instructions);
        let has_edges = code.method.faults.is_none();
        let owners = if has_edges { find_owners(&code, &blocks) } else { BlockOwners::new() };
        let faults = method_faults(outcome, method);
        let refused_offsets = faults.iter().filter_map(|fault| fault.offset).collect();
        Some(Self { class, body, code, blocks, owners, has_edges, refused_offsets })
    }

    fn subroutine_of(&self, block: &Range<usize>) -> Option<usize> {
        self.owners.get(&block.start).copied().flatten()
    }

    fn node_name(&self, index: usize) -> String {
        format!("m{}_{}", self.code.number, self.code.instructions[index].offset)
    }

    fn draw(&self, page: &mut Page) {
        let mut by_subroutine = BTreeMap::<_, Vec<_>>::new();
        for block in self.blocks.values() {
            by_subroutine.entry(self.subroutine_of(block)).or_default().push(block);
        }

        for (subroutine, blocks) in by_subroutine {
            if let Some(entry) = subroutine {
                let offset = self.code.instructions[entry].offset;
                page.line(format!("    subgraph cluster_{} {{", self.node_name(entry)));
                page.line(format!(
                    "    label=\"subroutine {offset}\"; style=filled; fillcolor=lightyellow;"
                ));
            }
            for block in blocks {
                self.draw_node(page, block);
            }
            if subroutine.is_some() {
                page.line("    }");
            }
        }

        if self.has_edges {
            for block in self.blocks.values() {
                self.draw_jumps(page, block);
                self.draw_handlers(page, block);
            }
        }
    }

    fn draw_node(&self, page: &mut Page, block: &Range<usize>) {
        let mut label = String::new();
        let mut style = "";
        for instruction in &self.code.instructions[block.clone()] {
            let offset = instruction.offset;
            if self.refused_offsets.contains(&offset.into()) {
                label += ">> ";
                style = ", color=red, penwidth=2";
            }
            // `\l` ends a line that is aligned to the left.
            let text = asm::instruction_text(self.class, self.body.code, offset.into());
            label += &format!("{offset}: {}\\l", escape(&text));
        }
        page.line(format!("    {} [label=\"{label}\"{style}];", self.node_name(block.start)));
    }

    fn draw_edge(&self, page: &mut Page, from: &Range<usize>, to: usize, style: &str) {
        // A `jsr` may be the last instruction, and then has nothing to return to.
        if to < self.code.instructions.len() {
            let from = self.node_name(from.start);
            page.line(format!("    {from} -> {}{style};", self.node_name(to)));
        }
    }

    fn draw_jumps(&self, page: &mut Page, block: &Range<usize>) {
        let last = self.code.instructions[block.end - 1];
        let style = if last.flow() == Flow::Call { CALL_STYLE } else { "" };
        for successor in self.code.successors(block.end - 1, JsrEdges::Into) {
            self.draw_edge(page, block, successor, style);
        }

        if last.flow() == Flow::Ret {
            for jsr in self.calls_ended_by(last, self.subroutine_of(block)) {
                self.draw_edge(page, block, jsr + 1, RETURN_STYLE);
            }
        }
    }

    /// Guesses the `jsr` instructions to which a `ret` returns. They are those that call its own
    /// subroutine, unless that keeps its return address in another local. Then it returns through
    /// several levels, from any subroutine that keeps the address there.
    fn calls_ended_by(&self, ret: Instruction, own_subroutine: Option<usize>) -> Vec<usize> {
        let may_keep_address_there = |subroutine: usize| {
            let first = self.code.instructions[subroutine];
            first.local_slots() == 0 || first.dense_local() == ret.dense_local()
        };

        if let Some(own) = own_subroutine
            && may_keep_address_there(own)
        {
            return self.code.callers(own as u32).collect();
        }
        let calls = self.code.subroutine_calls().iter();
        let ended = calls.filter(|call| may_keep_address_there(call.subroutine as usize));
        ended.map(|call| call.jsr as usize).collect()
    }

    fn draw_handlers(&self, page: &mut Page, block: &Range<usize>) {
        // Only the class file's own table has the name of what is caught.
        for (handler, stored) in self.code.handlers.iter().zip(self.body.handlers()) {
            if !handler.covers(block.start) {
                continue;
            }
            let caught = self.class.pool.class_name(stored.catch_type);
            let label = escape(&caught.map_or("any".into(), mutf8::decode));
            let style = format!(" [label=\"{label}\", style=dotted]");
            self.draw_edge(page, block, handler.target as usize, &style);
        }
    }
}
