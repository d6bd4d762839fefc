//! Translation into micro-instructions and separate assertions (section 7).

use crate::fault::Checked;
use crate::verify::context::Context;
use crate::verify::effect::{self, Access, Elements, Inspection, Machine};
use crate::verify::program::{MethodCode, Program};
use crate::verify::types::Type;

/// Declares `Micro` with a variant for each operation of the machine, and the two directions between them.
macro_rules! micro_instructions {
    ($($variant:ident $operation:ident($($operand:ident: $type:ty),*);)*) => {
        #[derive(Clone, Copy)]
        pub enum Micro { $($variant { $($operand: $type),* },)* }

        impl Micro {
            #[inline(always)]
            pub fn execute(self, machine: &mut impl Machine) -> Checked {
                match self { $(Self::$variant { $($operand),* } => machine.$operation($($operand),*),)* }
            }
        }

        impl Machine for Translation {
            const DENSE_LOCALS: bool = true;

            $(#[inline(always)]
            fn $operation(&mut self, $($operand: $type),*) -> Checked {
                self.micros.push(Micro::$variant { $($operand),* });
                Ok(())
            })*

            fn assert_special(&mut self, method: u32) -> Checked {
                self.assertions.push(Assertion { method, offset: self.offset });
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
        machine.assert_special(self.method).map_err(|fault| fault.at(self.offset))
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
    methods: Vec<(u32, std::ops::Range<u32>)>,
    /// Of the instruction being translated.
    offset: u16,
}

#[derive(Clone, Copy)]
pub struct Translated<'t> {
    micros: &'t [Micro],
    starts: &'t [u32],
}

impl<'t> Translated<'t> {
    #[inline(always)]
    pub fn instruction(self, index: usize) -> &'t [Micro] {
        &self.micros[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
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
        let (first_start, first_assertion) = (self.starts.len() as u32, self.assertions.len() as u32);
        for (index, &instruction) in code.instructions.iter().enumerate() {
            context.check_memory(size_of_val(&self.micros[..]))?;
            self.starts.push(self.micros.len() as u32);
            self.offset = instruction.offset;
            effect::apply(self, code, index, instruction)?;
        }
        self.starts.push(self.micros.len() as u32);
        self.methods[code.number] = (first_start, first_assertion..self.assertions.len() as u32);
        Ok(())
    }

    #[inline]
    pub fn of(&self, code: &MethodCode) -> (Translated<'_>, &[Assertion]) {
        let (first_start, assertions) = &self.methods[code.number];
        let translated = Translated { micros: &self.micros, starts: &self.starts[*first_start as usize..] };
        (translated, &self.assertions[assertions.start as usize..assertions.end as usize])
    }
}
