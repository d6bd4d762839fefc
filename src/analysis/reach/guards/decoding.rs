//! Decoding a method again, since an outline has no control flow.

use crate::analysis::method::AnalyzedMethod;
use crate::analysis::reach::query::ReachQuery;
use crate::classfile::format::CheckedMethod;
use crate::classfile::{ClassFile, Pool};
use crate::fault::Checked;
use crate::flow::decode::constants::ConstantTypes;
use crate::flow::decode::{Decoder, DecoderMemory};
use crate::flow::program::Program;
use crate::hierarchy::Hierarchy;
use crate::verify::semantics::context::Context;

/// A context for decoding and evaluating. Its names are not those of the world.
pub fn new_context(query: ReachQuery) -> Context {
    let limits = &query.cache.settings.limits;
    Context::new(Hierarchy::new(query.view.clone(), limits.clone()), limits.clone())
}

/// Gives `work` the method at this place in a class file that has been verified.
pub fn with_decoded<T>(
    context: &mut Context,
    file: &[u8],
    member: u16,
    work: impl FnOnce(&mut Context, AnalyzedMethod, &Pool) -> Option<T>,
) -> Option<T> {
    let class = ClassFile::parse(file).ok()?.read_by(context.release);
    let body = &class.body(class.methods.get(usize::from(member))?)?;
    let program = decode_one(context, &class, member.into()).ok()?;
    work(context, AnalyzedMethod { code: program.code(0), body }, &class.pool)
}

fn decode_one(context: &mut Context, class: &ClassFile, member: usize) -> Checked<Program> {
    let mut formats = Vec::new();
    for (position, method) in class.methods[..=member].iter().enumerate() {
        let body = if position == member { class.body(method) } else { None };
        let flags = method.flags;
        formats.push(CheckedMethod { flags, body, stack_map: &[], has_partial_variables: false });
    }
    let mut program = Program::default();
    let mut constants = ConstantTypes::default();
    constants.reset(&class.pool, None);
    let mut decoder = Decoder {
        class,
        program: &mut program,
        constants: &mut constants,
        hierarchy: &mut context.hierarchy,
        memory: &mut DecoderMemory::default(),
    };
    decoder.decode(&formats, context.limits.method_memory)?;
    program.code(0).check_static_constraints()?;
    Ok(program)
}
