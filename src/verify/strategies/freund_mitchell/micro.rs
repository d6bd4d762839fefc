//! Translation into micro-instructions and separate assertions (section 7).
//!
//! A micro-instruction is one operation of a [`Machine`], with its operands. So the translator is a
//! machine that records what it is asked to do, and the dataflow plays that back on the
//! interpreter.

use std::ops::Range;

use crate::classfile::opcode::{INVOKEDYNAMIC, INVOKEVIRTUAL};
use crate::fault::{Checked, Fault};
use crate::flow::program::{MethodCode, Program};
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect::{self, Elements, Inspection, Machine, MemberAccess};
use crate::verify::semantics::interpreter::{Interpreter, Rules};

/// About the most micro-instructions of one instruction, apart from a call's one for each argument.
const MICROS_PER_INSTRUCTION: usize = 4;

/// Declares a micro-instruction for each listed operation, with its recording and its playback.
macro_rules! micro_instructions {
    ($($variant:ident $operation:ident($($operand:ident: $type:ty),*);)*) => {
        #[derive(Clone, Copy)]
        enum Micro {
            $($variant { $($operand: $type),* },)*
            /// The run ends after the instruction with this index.
            EndRun(u32),
        }

        impl MicroCode<'_> {
            /// Performs a run of instructions, as [`Interpreter::run`] does.
            #[inline(never)]
            pub fn execute<R: Rules>(
                &self,
                machine: &mut Interpreter<R>,
                range: Range<usize>,
            ) -> Checked<usize> {
                let start = self.starts[range.start] as usize;
                let end = self.starts[range.end] as usize;
                let mut micros = self.micros[start..end].iter();
                while let Some(micro) = micros.next() {
                    let result = match *micro {
                        $(Micro::$variant { $($operand),* } => machine.$operation($($operand),*),)*
                        Micro::EndRun(index) => return Ok(index as usize),
                    };
                    if let Err(fault) = result {
                        let failed = end - micros.len() - 1;
                        return Err(self.locate(fault, &machine.code, failed));
                    }
                }
                Ok(range.end - 1)
            }
        }

        impl Machine for Translation {
            const DENSE_LOCALS: bool = true;

            $(#[inline(always)]
            fn $operation(&mut self, $($operand: $type),*) -> Checked {
                self.micros.push(Micro::$variant { $($operand),* });
                Ok(())
            })*

            fn assert_special(&mut self, method: u32, offset: u16) -> Checked {
                self.assertions.push(SpecialCallAssertion { method, offset });
                Ok(())
            }
        }
    };
}

micro_instructions! {
    Pop pop(expected: Type);
    Push push(value: Type);
    Load load(kind: Type, local: u16);
    Store store(kind: Type, local: u16);
    Increment increment(local: u16);
    Inspect inspect(inspection: Inspection);
    Compare compare();
    PopArray pop_array(elements: Elements);
    LoadElement load_element();
    Discard discard(slots: u8);
    Duplicate duplicate(slots: u8, under: u8);
    Swap swap();
    Create create(index: u32);
    Construct construct(constructor: u32);
    PopReceiver pop_receiver(member: u32, access: MemberAccess);
    PopThis pop_this();
    Leave leave(kind: Type);
}

/// The assertion that an `invokespecial` may name its method's class. Checking it needs no frame.
pub struct SpecialCallAssertion {
    method: u32,
    offset: u16,
}

impl SpecialCallAssertion {
    /// Fails unless the assertion holds.
    pub fn discharge(&self, machine: &mut impl Machine) -> Checked {
        machine.assert_special(self.method, self.offset)
    }
}

/// The translated methods of one class. Its memory is reused for the next.
#[derive(Default)]
pub struct Translation {
    micros: Vec<Micro>,
    /// For each instruction, where its micro-instructions start; after a method's last, where they
    /// end.
    starts: Vec<u32>,
    assertions: Vec<SpecialCallAssertion>,
    /// By the method's number.
    methods: Vec<TranslatedMethod>,
}

/// Where one method lies in the arrays of the [`Translation`].
#[derive(Clone, Copy, Default)]
struct TranslatedMethod {
    first_start: u32,
    first_assertion: u32,
    end_of_assertions: u32,
}

/// The micro-instructions of one method.
#[derive(Clone, Copy)]
pub struct MicroCode<'t> {
    micros: &'t [Micro],
    /// By instruction. Those of later methods follow.
    starts: &'t [u32],
}

impl MicroCode<'_> {
    /// Gives a fault the offset of the instruction that the micro-instruction `failed` came from.
    #[cold]
    fn locate(&self, fault: Fault, code: &MethodCode, failed: usize) -> Fault {
        let starts = &self.starts[..code.instructions.len()];
        let index = starts.partition_point(|&start| start as usize <= failed) - 1;
        fault.at(code.instructions[index].offset)
    }
}

impl Translation {
    /// Starts on another class.
    pub fn reset(&mut self, program: &Program) {
        self.micros.clear();
        self.starts.clear();
        self.assertions.clear();
        self.methods.clear();
        self.methods.resize(program.methods.len(), TranslatedMethod::default());
    }

    /// Translates a method. Fails only if the class's translation grows too large.
    #[inline]
    pub fn add(&mut self, context: &Context, code: &MethodCode) -> Checked {
        self.check_room_for(context, code)?;
        let first_start = self.starts.len() as u32;
        let first_assertion = self.assertions.len() as u32;

        for (index, instruction) in code.instructions.iter().enumerate() {
            self.starts.push(self.micros.len() as u32);
            effect::apply(self, code.program, index, instruction)?;
            if instruction.ends_run() {
                self.micros.push(Micro::EndRun(index as u32));
            }
        }
        self.starts.push(self.micros.len() as u32);

        let end_of_assertions = self.assertions.len() as u32;
        self.methods[code.number] =
            TranslatedMethod { first_start, first_assertion, end_of_assertions };
        Ok(())
    }

    /// Only calls can make a translation much larger than the code, by their arguments.
    #[inline]
    fn check_room_for(&self, context: &Context, code: &MethodCode) -> Checked {
        let check =
            |added: usize| context.check_memory((self.micros.len() + added) * size_of::<Micro>());

        // This bound takes no pass over the code, and nearly always suffices.
        let most_of_one = MICROS_PER_INSTRUCTION + code.program.most_arguments;
        if check(code.instructions.len() * most_of_one).is_ok() {
            return Ok(());
        }

        let mut arguments = 0;
        for instruction in code.instructions {
            if matches!(instruction.opcode, INVOKEVIRTUAL..=INVOKEDYNAMIC) {
                arguments += usize::from(code.member(instruction.operand).signature.arguments);
            }
        }
        check(arguments)
    }

    /// The micro-instructions of a method that has been added.
    #[inline]
    pub fn code_of(&self, method: usize) -> MicroCode<'_> {
        let first_start = self.methods[method].first_start as usize;
        MicroCode { micros: &self.micros, starts: &self.starts[first_start..] }
    }

    /// The assertions of a method that has been added.
    #[inline]
    pub fn assertions_of(&self, method: usize) -> &[SpecialCallAssertion] {
        let method = self.methods[method];
        &self.assertions[method.first_assertion as usize..method.end_of_assertions as usize]
    }
}
