//! Control-flow graphs in Graphviz's language.

use std::collections::{BTreeMap, BTreeSet};

use crate::asm;
use crate::classfile::mutf8;
use crate::cli::Page;
use crate::flow::program::{Flow, MethodCode};
use crate::text::printable;
use crate::verify::Report;

fn escape(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub fn draw(page: &mut Page, report: &Report, methods: &[usize]) {
    page.line("digraph jarvet {");
    page.line("  node [shape=box, fontname=monospace];");
    for &method in methods {
        page.line(format!("  subgraph cluster_m{method} {{"));
        page.line(format!("    label=\"{}\";", escape(&report.method_name(method))));
        draw_method(page, report, method);
        page.line("  }");
    }
    page.line("}");
}

/// Each block's first instruction, and the one after its last.
fn blocks(code: &MethodCode) -> BTreeMap<usize, usize> {
    let instructions = code.instructions;
    let is_leader = |&index: &usize| {
        index == 0
            || instructions[index].starts_block()
            || instructions[index - 1].flow() != Flow::Next
    };
    let leaders: Vec<_> = (0..instructions.len()).filter(is_leader).collect();
    leaders
        .iter()
        .copied()
        .zip(leaders.iter().copied().skip(1).chain([instructions.len()]))
        .collect()
}

/// The subroutine that each block belongs to: the first from whose start it is reached without calling or returning.
fn subroutines(
    code: &MethodCode,
    blocks: &BTreeMap<usize, usize>,
) -> BTreeMap<usize, Option<usize>> {
    let mut owners = BTreeMap::new();
    let mut entries = std::collections::VecDeque::from([(0, None)]);
    let is_entry = |index: usize| code.callers(index as u32).next().is_some();
    while let Some((entry, owner)) = entries.pop_front() {
        let mut pending = vec![entry];
        while let Some(block) = pending.pop() {
            let Some(&end) = blocks
                .get(&block)
                .filter(|_| !owners.contains_key(&block) && (block == entry || !is_entry(block)))
            else {
                continue;
            };
            owners.insert(block, owner);
            let last = code.instructions[end - 1];
            pending.extend(code.jump_targets(last));
            pending.extend(
                matches!(last.flow(), Flow::Next | Flow::Branch | Flow::Call).then_some(end),
            );
            pending.extend(
                code.handlers
                    .iter()
                    .filter(|handler| handler.covers(block))
                    .map(|handler| handler.target as usize),
            );
            entries
                .extend((last.flow() == Flow::Call).then(|| (last.target(), Some(last.target()))));
        }
    }
    owners
}

fn draw_method(page: &mut Page, report: &Report, method: usize) {
    let code = report.program.code(method);
    let Some((class, body)) = report
        .class()
        .and_then(|class| Some((class, class.body(&class.methods[code.method.member])?)))
    else {
        return;
    };
    let node = |index: usize| format!("m{method}_{}", code.instructions[index].offset);
    let failing: BTreeSet<_> = report
        .outcomes
        .iter()
        .filter_map(|outcome| outcome.methods[method].fault.as_ref()?.offset)
        .collect();
    // Where an operand is malformed, jumps have no targets to draw.
    let is_drawable = code.method.faults.is_none();
    let blocks = blocks(&code);
    let owners = if is_drawable { subroutines(&code, &blocks) } else { BTreeMap::new() };

    let mut groups: BTreeMap<Option<usize>, Vec<String>> = BTreeMap::new();
    for (&start, &end) in &blocks {
        let offsets = || code.instructions[start..end].iter().map(|instruction| instruction.offset);
        let mark = |offset: u16| if failing.contains(&offset.into()) { ">> " } else { "" };
        let label: String = offsets()
            .map(|offset| {
                format!(
                    "{}{offset}: {}\\l",
                    mark(offset),
                    escape(&asm::instruction_text(class, body.code, offset.into()))
                )
            })
            .collect();
        let colour = if offsets().any(|offset| !mark(offset).is_empty()) {
            ", color=red, penwidth=2"
        } else {
            ""
        };
        groups
            .entry(owners.get(&start).copied().flatten())
            .or_default()
            .push(format!("{} [label=\"{label}\"{colour}];", node(start)));
    }
    for (subroutine, nodes) in &groups {
        if let Some(entry) = *subroutine {
            page.line(format!("    subgraph cluster_{} {{", node(entry)));
            page.line(format!(
                "    label=\"subroutine {}\"; style=filled; fillcolor=lightyellow;",
                code.instructions[entry].offset
            ));
        }
        nodes.iter().for_each(|node| page.line(format!("    {node}")));
        subroutine.iter().for_each(|_| page.line("    }"));
    }

    for (&start, &end) in blocks.iter().filter(|_| is_drawable) {
        let last = code.instructions[end - 1];
        let mut edge = |target: usize, style: &str| {
            if target < code.instructions.len() {
                page.line(format!("    {} -> {}{style};", node(start), node(target)));
            }
        };
        code.jump_targets(last).for_each(|target| edge(target, ""));
        match last.flow() {
            Flow::Next | Flow::Branch => edge(end, ""),
            Flow::Call => edge(last.target(), " [label=jsr, color=blue]"),
            // A ret returns from the subroutines that keep their address in its local.
            Flow::Ret => {
                let stores_there = |entry: u32| {
                    code.instructions[entry as usize].local_slots() == 0
                        || code.instructions[entry as usize].local(true) == last.local(true)
                };
                let own = owners
                    .get(&start)
                    .copied()
                    .flatten()
                    .map(|entry| entry as u32)
                    .filter(|&entry| stores_there(entry));
                let calls = code
                    .calls()
                    .iter()
                    .filter(|call| own.map_or_else(|| stores_there(call.0), |own| call.0 == own));
                calls.for_each(|&(_, jsr)| {
                    edge(jsr as usize + 1, " [label=ret, color=blue, style=dashed]")
                });
            }
            _ => {}
        }
        for (handler, raw) in
            code.handlers.iter().zip(body.handlers()).filter(|(handler, _)| handler.covers(start))
        {
            let caught = class.pool.class_name(raw.catch_type).map_or("any".into(), mutf8::decode);
            edge(
                handler.target as usize,
                &format!(" [label=\"{}\", style=dotted]", escape(&caught)),
            );
        }
    }
}
