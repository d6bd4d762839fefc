//! A method as a whole: the state in which it starts, and what it owes when it ends.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::bound_contract::{BoundContract, MethodBoundary, parameter_name};
use super::code_clauses::CodeClauses;
use super::context::{Calculus, InferredSpecs};
use super::eval_context::{EvalContext, argument_registers};
use super::preservation::records::Preservation;
use super::state::SymbolicState;
use super::supported::{ILL_TYPED, Supported, refuse_floating_signature};
use crate::classfile::opcode;
use crate::contract::class::DeclaredMethod;
use crate::contract::spec::{self, ClassSpec, MethodSpec};
use crate::contract::visible::{Ancestry, VisibleClasses};
use crate::flow::graph::InlinedGraph;
use crate::prove::heap::{HeapHistory, HeapId, Memory};
use crate::prove::obligations::{CasePrecondition, MethodObligations, ObligationKind};
use crate::prove::program::Program;
use crate::prove::subjects::{self, Lambda, ProofSubject};
use crate::prove::term::{NULL, TRUE, Terms};
use crate::prove::typing::Typing;
use crate::prove::watches::{AbstractionPoint, InputUnfolder, WatchedInputs, WatchedValue};

/// Stands for code that no class file has: the initialiser that is made up for a class without one,
/// and the method that the JVM writes for a lambda.
const EMPTY_CODE: &[u8] = &[opcode::RETURN];

/// Makes the obligations under which `subject` keeps its contract.
pub fn obligations(
    classes: &VisibleClasses,
    program: &Program,
    subject: &ProofSubject,
) -> Supported<MethodObligations> {
    let mut made = obligations_with(classes, program, subject, &mut InferredSpecs::new())?;
    if let Some(lambda) = &subject.lambda {
        attribute_to_lambda(&mut made, subject, lambda);
    }
    Ok(made)
}

/// Shows all at the place where the lambda is made, since the clauses are those of another file.
fn attribute_to_lambda(made: &mut MethodObligations, subject: &ProofSubject, lambda: &Lambda) {
    let implemented = format!("{}.{}", subject.class.ty(), subject.method.name);
    made.preconditions.clear();
    for obligation in &mut made.obligations {
        obligation.offset = None;
        obligation.line = lambda.site.line;
        obligation.message += &format!(", in a lambda for {implemented}");
    }
}

fn obligations_with(
    classes: &VisibleClasses,
    program: &Program,
    subject: &ProofSubject,
    inferred: &mut InferredSpecs,
) -> Supported<MethodObligations> {
    let spec = subject.spec.clone()?;
    let code = subject.lambda.as_ref().map_or(Some(&subject.method), |lambda| lambda.body.as_ref());
    let method = code.unwrap_or(subject.listed_method());

    let file = method.class.file();
    let graph = match code.and_then(|code| file.methods.get(code.index)) {
        Some(member) => InlinedGraph::of(&file.body(member).ok_or("it has no code")?),
        None => InlinedGraph::of_code(EMPTY_CODE, &[]),
    };
    let graph = graph.map_err(|error| error.to_string())?;
    let clauses = match code {
        Some(code) => CodeClauses::new(spec::code_clauses(classes, code)?, &graph)?,
        None => CodeClauses::default(),
    };

    let mut terms = Terms::new();
    let memory = Memory { heap: HeapId::ENTRY, next_object: terms.object_symbol() };
    let calculus = Calculus {
        classes,
        program,
        class: &subject.class,
        method,
        file: &file,
        graph: &graph,
        clauses: &clauses,
        inferred,
        typing: Typing::new(classes, &mut terms),
        heaps: HeapHistory::new(&mut terms, memory.next_object),
        terms,
        work: 0,
        contract: Rc::new(BoundContract::unconstrained(subject.method.clone(), memory)),
        class_specs: HashMap::new(),
        unspecified: HashMap::new(),
        constant_objects: HashMap::new(),
        current_node: 0,
        enclosing_loops: Vec::new(),
        arrivals: vec![Vec::new(); graph.nodes.len()],
        loops: graph.loops.iter().map(|_| None).collect(),
        returns: Vec::new(),
        throws: Vec::new(),
        preservation: Preservation::default(),
        has_written_own_field: false,
        has_run_unknown_code: false,
        obligations: Vec::new(),
        required: HashSet::new(),
        preconditions: Vec::new(),
        abstractions: Vec::new(),
    };
    calculus.run(&spec, subject.lambda.as_ref(), SymbolicState::new(memory))
}

impl Calculus<'_> {
    /// Makes the obligations of a callee, with the callees that have been looked at so far.
    pub fn obligations_of_callee(
        &mut self,
        callee: &DeclaredMethod,
        spec: &MethodSpec,
    ) -> Supported<MethodObligations> {
        // What the callee owes to other contracts is no matter of its caller's, and gets a warning.
        let subject = ProofSubject::of_method(&callee.class, callee.clone(), spec.clone());
        obligations_with(self.classes, &Program::default(), &subject, self.inferred)
    }

    fn run(
        mut self,
        spec: &MethodSpec,
        lambda: Option<&Lambda>,
        mut state: SymbolicState,
    ) -> Supported<MethodObligations> {
        self.enter_method(&mut state, spec)?;
        match lambda {
            Some(lambda) => self.execute_lambda(state, lambda)?,
            None => self.execute_code(state)?,
        }
        self.check_checkpoints()?;

        // A claim about the end has no instruction, and falls back on the method's first line.
        self.current_node = 0;
        let returns = std::mem::take(&mut self.returns);
        self.leave_method(returns, MethodBoundary::Return)?;
        let throws = std::mem::take(&mut self.throws);
        self.leave_method(throws, MethodBoundary::Throw)?;

        // Each step here may read the heap or name a type, so the order matters.
        let inputs = self.watch_inputs();
        self.narrow_loop_havocs();
        let laws = self.typing.laws(&mut self.terms)?;

        let Self { terms, obligations, preconditions, abstractions, .. } = self;
        Ok(MethodObligations { terms, laws, obligations, preconditions, inputs, abstractions })
    }

    /// Makes `state` that of any call which meets the method's precondition.
    fn enter_method(&mut self, state: &mut SymbolicState, spec: &MethodSpec) -> Supported {
        let method = &self.contract.method.clone();
        refuse_floating_signature(method)?;
        self.receive_arguments(state);

        let widened = subjects::with_all_callers(spec);
        if widened.cases.len() > spec.cases.len() {
            self.note_unchecked_callers();
        }
        let spec = &widened;

        let class_spec = self.own_class_spec()?;
        let entry = EvalContext::on_entry(state.registers.clone(), state.memory);
        let contract = Rc::new(self.bind_contract(method, spec, class_spec, entry)?);
        self.contract = contract.clone();
        if method.is_class_initializer() {
            self.initialize_ghosts(state, NULL)?;
        }

        // Each caller shows the invariants, and that some case applies.
        for claim in self.invariant_claims(&contract, &contract.entry, MethodBoundary::Entry)? {
            self.assume(state, claim.clause.content);
        }
        self.note_preconditions(state, &contract);
        for clause in spec.cases.iter().flat_map(|case| &case.requires) {
            self.note_reads_of(&clause.content, &contract.entry)?;
        }
        let some_case_applies = self.terms.any(&contract.preconditions);
        self.assume(state, some_case_applies);
        Ok(())
    }

    /// Tells the reader of a counterexample why that need not meet the method's precondition.
    fn note_unchecked_callers(&mut self) {
        let caveat = "it overrides a method without a contract, whose callers show no precondition";
        self.abstractions.push(AbstractionPoint {
            path: TRUE,
            place: "the entry".to_owned(),
            caveat: Some(caveat.to_owned()),
            variables: Vec::new(),
        });
    }

    /// Fills the registers with unknown arguments, and clears the fields that the method sets up.
    fn receive_arguments(&mut self, state: &mut SymbolicState) {
        let method = &self.contract.method.clone();
        let class = self.class;
        let mut arguments = Vec::new();
        for ty in &method.parameter_types {
            arguments.push(self.any_value(state, ty));
        }

        if method.is_constructor() {
            // The verifier lets no reference to an uninitialised object escape, so neither the
            // arguments nor the heap can hold this one. That makes it as good as the newest object.
            // Its class may be a subclass.
            let this = self.terms.object_symbol();
            self.assign_next_number(state, this);
            let next_object = state.memory.next_object;
            self.assume_verified(state, this, &class.ty(), next_object);
            self.clear_fields(state, this, &self.classes.instance_fields(&class.name));
            arguments.insert(0, this);
        } else if method.is_class_initializer() {
            let mut statics = class.fields.clone();
            statics.retain(|field| field.is_static);
            self.clear_fields(state, NULL, &statics);
        } else if !method.is_static() {
            arguments.insert(0, self.any_object(state, &class.ty()));
        }
        state.registers = argument_registers(method, &arguments);
    }

    /// Returns the invariants and constraints that bind the method.
    fn own_class_spec(&mut self) -> Supported<Rc<ClassSpec>> {
        let with_inherited = self.class_spec(&self.class.ty())?;
        if !self.contract.method.is_class_initializer() {
            return Ok(with_inherited);
        }
        // The static invariants of a supertype are set up by that type's own initialiser.
        Ok(Rc::new(spec::class_spec(self.classes, &Ancestry::without_supertypes(self.class))?))
    }

    /// Notes each precondition that might contradict itself or the invariants.
    fn note_preconditions(&mut self, state: &SymbolicState, contract: &BoundContract) {
        let class = &contract.class_spec;
        let has_invariants = !class.invariants.is_empty() || !class.static_invariants.is_empty();
        for (case, &precondition) in contract.spec.cases.iter().zip(&contract.preconditions) {
            if precondition != TRUE || has_invariants {
                let line = case.requires.first().and_then(|clause| clause.line).or(self.line());
                let formula = self.terms.and(state.facts, precondition);
                self.preconditions.push(CasePrecondition { line, formula });
            }
        }
    }

    /// Makes the obligations for all the states in which the method returns, or all those in which
    /// it throws. They are merged first, so that each clause is one obligation.
    fn leave_method(
        &mut self,
        mut ends: Vec<SymbolicState>,
        boundary: MethodBoundary,
    ) -> Supported {
        for end in &mut ends {
            // The JVM may then throw an `IllegalMonitorStateException` (JVMS 2.11.10).
            if !end.monitors.is_empty() {
                return Err("it may end while it holds a monitor".to_owned());
            }
            // A postcondition sees only the registers on entry, so these need no merging.
            end.registers = Rc::default();
        }
        let Some(state) = self.merge_states(ends)? else { return Ok(()) };

        let contract = self.contract.clone();
        let is_throw = boundary == MethodBoundary::Throw;
        let outcome = state.stack.first().and_then(|value| value.term());
        let mut claims = if is_throw {
            self.claims_on_throw(&contract, state.memory, outcome.ok_or(ILL_TYPED)?)?
        } else {
            self.claims_on_return(&contract, state.memory, outcome)?
        };
        claims.extend(self.claims_of_preservation(state.memory)?);

        for claim in claims {
            let needs_remark = is_throw && claim.kind != ObligationKind::Exsures;
            let suffix = if needs_remark { ", after an exception" } else { "" };
            let obligation = self.add_clause_obligation(&state, claim.kind, &claim.clause, suffix);
            obligation.offset = None;
            if !is_throw {
                obligation.result = outcome;
            }
        }
        Ok(())
    }

    /// Chooses what a counterexample shows of the state on entry.
    fn watch_inputs(&mut self) -> WatchedInputs {
        let method = &self.contract.method.clone();
        let entry = &self.contract.entry;
        let mut arguments = Vec::new();
        if !method.is_constructor()
            && let Some(this) = entry.receiver_of(method)
        {
            arguments.push(WatchedValue::new("this".to_owned(), self.class.ty(), this));
        }
        for (position, parameter) in method.parameters().into_iter().enumerate() {
            if let Some(term) = entry.parameter(parameter.register) {
                let name = parameter_name(method, position, parameter.register);
                arguments.push(WatchedValue::new(name, parameter.ty.clone(), term));
            }
        }

        let unfolder = InputUnfolder {
            classes: self.classes,
            terms: &mut self.terms,
            typing: &mut self.typing,
            heaps: &mut self.heaps,
            heap: entry.old.heap,
        };
        unfolder.unfold(arguments)
    }
}
