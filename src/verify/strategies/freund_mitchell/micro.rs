//! Translation into micro-instructions and separate assertions (section 7).

use std::ops::Range;

use crate::classfile::opcode::{INVOKEDYNAMIC, INVOKEVIRTUAL};
use crate::fault::Checked;
use crate::flow::program::{Instruction, MethodCode, Program};
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect::{self, Access, Elements, Inspection, Machine};
use crate::verify::semantics::interpreter::{Interpreter, Rules};

/// Declares `Micro` with a variant for each operation of the machine, and the two directions between them.
macro_rules! micro_instructions {
    ($($variant:ident $operation:ident($($operand:ident: $type:ty),*);)*) => {
        #[derive(Clone, Copy)]
        enum Micro {
            $($variant { $($operand: $type),* },)*
            /// After the instruction with this index the run ends.
            EndRun(u32),
        }

        impl Translated<'_> {
            /// As [`Interpreter::run`].
            #[inline(never)]
            pub fn execute<R: Rules>(&self, machine: &mut Interpreter<R>, range: Range<usize>) -> Checked<usize> {
                let end = self.starts[range.end] as usize;
                let mut micros = self.micros[self.starts[range.start] as usize..end].iter();
                while let Some(micro) = micros.next() {
                    let result = match *micro {
                        $(Micro::$variant { $($operand),* } => machine.$operation($($operand),*),)*
                        Micro::EndRun(index) => return Ok(index as usize),
                    };
                    if let Err(fault) = result {
                        let next = self.starts[..range.end].partition_point(|&start| (start as usize) < end - micros.len());
                        return Err(fault.at(machine.code.instructions[next - 1].offset));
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
                self.assertions.push(Assertion { method, offset });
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
    PopReceiver pop_receiver(member: u32, access: Access);
    PopThis pop_this();
    Leave leave(kind: Type);
}

/// That an `invokespecial` may name its method's class. No frame is needed to check it.
pub struct Assertion {
    method: u32,
    offset: u16,
}

impl Assertion {
    pub fn discharge(&self, machine: &mut impl Machine) -> Checked {
        machine.assert_special(self.method, self.offset)
    }
}

/// The methods of one class.
#[derive(Default)]
pub struct Translation {
    micros: Vec<Micro>,
    /// For each instruction, where its micro-instructions start; after a method's last, where they end.
    starts: Vec<u32>,
    assertions: Vec<Assertion>,
    /// For each method, where its part of `starts` begins, and its assertions.
    methods: Vec<(u32, Range<u32>)>,
}

#[derive(Clone, Copy)]
pub struct Translated<'t> {
    micros: &'t [Micro],
    starts: &'t [u32],
}

impl Translation {
    pub fn reset(&mut self, program: &Program) {
        self.micros.clear();
        self.starts.clear();
        self.assertions.clear();
        self.methods.clear();
        self.methods.resize(program.methods.len(), (0, 0..0));
    }

    #[inline]
    pub fn add(&mut self, context: &Context, code: &MethodCode) -> Checked {
        let (first_start, first_assertion) =
            (self.starts.len() as u32, self.assertions.len() as u32);
        // Only a call becomes more than a few micro-instructions.
        let most = code.instructions.len() * (4 + code.program.most_arguments);
        if context.check_memory((self.micros.len() + most) * size_of::<Micro>()).is_err() {
            let calls = code.instructions.iter().filter(|instruction| {
                (INVOKEVIRTUAL..=INVOKEDYNAMIC).contains(&instruction.opcode)
            });
            let arguments: usize =
                calls.map(|call| usize::from(code.member(call.operand).signature.arguments)).sum();
            context.check_memory((self.micros.len() + arguments) * size_of::<Micro>())?;
        }
        for (index, instruction) in code.instructions.iter().enumerate() {
            self.starts.push(self.micros.len() as u32);
            effect::apply(self, code.program, index, instruction)?;
            if instruction.marks & Instruction::ENDS_RUN != 0 {
                self.micros.push(Micro::EndRun(index as u32));
            }
        }
        self.starts.push(self.micros.len() as u32);
        self.methods[code.number] = (first_start, first_assertion..self.assertions.len() as u32);
        Ok(())
    }

    #[inline]
    pub fn of(&self, code: &MethodCode) -> (Translated<'_>, &[Assertion]) {
        let (first_start, assertions) = &self.methods[code.number];
        let translated =
            Translated { micros: &self.micros, starts: &self.starts[*first_start as usize..] };
        (translated, &self.assertions[assertions.start as usize..assertions.end as usize])
    }
}
