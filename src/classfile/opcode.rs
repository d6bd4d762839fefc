//! The instruction set (JVMS 6.5).

/// How the operands that follow an opcode are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperandFormat {
    None,
    /// A signed number of 8 bits.
    Byte,
    /// A signed number of 16 bits.
    Short,
    /// The pool index of a value, in one byte.
    NarrowConstant,
    /// The pool index of a value.
    Constant,
    /// A local variable.
    Local,
    /// A local variable and a signed step.
    Increment,
    /// A distance of 16 bits.
    Branch,
    /// A distance of 32 bits.
    WideBranch,
    TableSwitch,
    LookupSwitch,
    /// The pool index of a field.
    Field,
    /// The pool index of a method.
    Method,
    /// A pool index, a count of argument slots and a zero.
    InterfaceMethod,
    /// A pool index and two zeros.
    CallSite,
    /// The pool index of a class.
    Class,
    /// The element type of an array of primitives.
    ElementType,
    /// The pool index of an array type, and a number of dimensions.
    Dimensions,
    /// Another opcode, whose operands are then twice as long.
    Wide,
}

macro_rules! opcodes {
    ($($value:literal $name:ident $format:ident,)*) => {
        // Code that treats a run of opcodes alike names only its ends.
        $(#[allow(dead_code)] pub const $name: u8 = $value;)*
        const NAMES: [&str; COUNT] = [$(stringify!($name),)*];
        /// The format of each opcode's operands.
        pub const OPERANDS: [OperandFormat; COUNT] = [$(OperandFormat::$format,)*];
    };
}

/// The legal opcodes are those below this number.
pub const COUNT: usize = 202;

opcodes! {
    // Constants
    0 NOP None, 1 ACONST_NULL None, 2 ICONST_M1 None, 3 ICONST_0 None, 4 ICONST_1 None,
    5 ICONST_2 None, 6 ICONST_3 None, 7 ICONST_4 None, 8 ICONST_5 None, 9 LCONST_0 None,
    10 LCONST_1 None, 11 FCONST_0 None, 12 FCONST_1 None, 13 FCONST_2 None, 14 DCONST_0 None,
    15 DCONST_1 None, 16 BIPUSH Byte, 17 SIPUSH Short, 18 LDC NarrowConstant, 19 LDC_W Constant,
    20 LDC2_W Constant,

    // Loads
    21 ILOAD Local, 22 LLOAD Local, 23 FLOAD Local, 24 DLOAD Local, 25 ALOAD Local, 26 ILOAD_0 None,
    27 ILOAD_1 None, 28 ILOAD_2 None, 29 ILOAD_3 None, 30 LLOAD_0 None, 31 LLOAD_1 None,
    32 LLOAD_2 None, 33 LLOAD_3 None, 34 FLOAD_0 None, 35 FLOAD_1 None, 36 FLOAD_2 None,
    37 FLOAD_3 None, 38 DLOAD_0 None, 39 DLOAD_1 None, 40 DLOAD_2 None, 41 DLOAD_3 None,
    42 ALOAD_0 None, 43 ALOAD_1 None, 44 ALOAD_2 None, 45 ALOAD_3 None, 46 IALOAD None,
    47 LALOAD None, 48 FALOAD None, 49 DALOAD None, 50 AALOAD None, 51 BALOAD None, 52 CALOAD None,
    53 SALOAD None,

    // Stores
    54 ISTORE Local, 55 LSTORE Local, 56 FSTORE Local, 57 DSTORE Local, 58 ASTORE Local,
    59 ISTORE_0 None, 60 ISTORE_1 None, 61 ISTORE_2 None, 62 ISTORE_3 None, 63 LSTORE_0 None,
    64 LSTORE_1 None, 65 LSTORE_2 None, 66 LSTORE_3 None, 67 FSTORE_0 None, 68 FSTORE_1 None,
    69 FSTORE_2 None, 70 FSTORE_3 None, 71 DSTORE_0 None, 72 DSTORE_1 None, 73 DSTORE_2 None,
    74 DSTORE_3 None, 75 ASTORE_0 None, 76 ASTORE_1 None, 77 ASTORE_2 None, 78 ASTORE_3 None,
    79 IASTORE None, 80 LASTORE None, 81 FASTORE None, 82 DASTORE None, 83 AASTORE None,
    84 BASTORE None, 85 CASTORE None, 86 SASTORE None,

    // The stack
    87 POP None, 88 POP2 None, 89 DUP None, 90 DUP_X1 None, 91 DUP_X2 None, 92 DUP2 None,
    93 DUP2_X1 None, 94 DUP2_X2 None, 95 SWAP None,

    // Arithmetic
    96 IADD None, 97 LADD None, 98 FADD None, 99 DADD None, 100 ISUB None, 101 LSUB None,
    102 FSUB None, 103 DSUB None, 104 IMUL None, 105 LMUL None, 106 FMUL None, 107 DMUL None,
    108 IDIV None, 109 LDIV None, 110 FDIV None, 111 DDIV None, 112 IREM None, 113 LREM None,
    114 FREM None, 115 DREM None, 116 INEG None, 117 LNEG None, 118 FNEG None, 119 DNEG None,
    120 ISHL None, 121 LSHL None, 122 ISHR None, 123 LSHR None, 124 IUSHR None, 125 LUSHR None,
    126 IAND None, 127 LAND None, 128 IOR None, 129 LOR None, 130 IXOR None, 131 LXOR None,
    132 IINC Increment,

    // Conversions
    133 I2L None, 134 I2F None, 135 I2D None, 136 L2I None, 137 L2F None, 138 L2D None,
    139 F2I None, 140 F2L None, 141 F2D None, 142 D2I None, 143 D2L None, 144 D2F None,
    145 I2B None, 146 I2C None, 147 I2S None,

    // Comparisons
    148 LCMP None, 149 FCMPL None, 150 FCMPG None, 151 DCMPL None, 152 DCMPG None, 153 IFEQ Branch,
    154 IFNE Branch, 155 IFLT Branch, 156 IFGE Branch, 157 IFGT Branch, 158 IFLE Branch,
    159 IF_ICMPEQ Branch, 160 IF_ICMPNE Branch, 161 IF_ICMPLT Branch, 162 IF_ICMPGE Branch,
    163 IF_ICMPGT Branch, 164 IF_ICMPLE Branch, 165 IF_ACMPEQ Branch, 166 IF_ACMPNE Branch,

    // Control
    167 GOTO Branch, 168 JSR Branch, 169 RET Local, 170 TABLESWITCH TableSwitch,
    171 LOOKUPSWITCH LookupSwitch, 172 IRETURN None, 173 LRETURN None, 174 FRETURN None,
    175 DRETURN None, 176 ARETURN None, 177 RETURN None,

    // References
    178 GETSTATIC Field, 179 PUTSTATIC Field, 180 GETFIELD Field, 181 PUTFIELD Field,
    182 INVOKEVIRTUAL Method, 183 INVOKESPECIAL Method, 184 INVOKESTATIC Method,
    185 INVOKEINTERFACE InterfaceMethod, 186 INVOKEDYNAMIC CallSite, 187 NEW Class,
    188 NEWARRAY ElementType, 189 ANEWARRAY Class, 190 ARRAYLENGTH None, 191 ATHROW None,
    192 CHECKCAST Class, 193 INSTANCEOF Class, 194 MONITORENTER None, 195 MONITOREXIT None,

    // Extended
    196 WIDE Wide, 197 MULTIANEWARRAY Dimensions, 198 IFNULL Branch, 199 IFNONNULL Branch,
    200 GOTO_W WideBranch, 201 JSR_W WideBranch,
}

/// The format of a legal opcode's operands.
#[inline]
pub fn operand_format(opcode: u8) -> OperandFormat {
    OPERANDS[usize::from(opcode)]
}

/// An opcode's name in lower case, or its number if it is illegal.
pub fn mnemonic(opcode: u8) -> String {
    match NAMES.get(usize::from(opcode)) {
        Some(name) => name.to_ascii_lowercase(),
        None => format!("opcode {opcode}"),
    }
}

/// The opcode of this name, in upper or lower case.
pub fn by_mnemonic(mnemonic: &str) -> Option<u8> {
    let position = NAMES.iter().position(|name| name.eq_ignore_ascii_case(mnemonic))?;
    Some(position as u8)
}

/// Each load and store has a one-byte form, such as `iload_0`, for this many local variables.
const SHORT_FORMS: u8 = 4;

/// What a one-byte load or store stands for.
#[derive(Clone, Copy)]
pub struct ShortForm {
    /// The general opcode, such as `iload`.
    pub opcode: u8,
    pub local: u16,
}

/// Gives `iload` and 2 for `iload_2`, and likewise for the other one-byte loads and stores.
#[inline]
pub fn expand_short_form(opcode: u8) -> Option<ShortForm> {
    let expand = |first_general: u8, position: u8| ShortForm {
        opcode: first_general + position / SHORT_FORMS,
        local: u16::from(position % SHORT_FORMS),
    };
    match opcode {
        ILOAD_0..=ALOAD_3 => Some(expand(ILOAD, opcode - ILOAD_0)),
        ISTORE_0..=ASTORE_3 => Some(expand(ISTORE, opcode - ISTORE_0)),
        _ => None,
    }
}

/// Gives `iload_2` for `iload` and 2, and likewise wherever a load or store has a one-byte form.
pub fn short_form(opcode: u8, local: u16) -> Option<u8> {
    if local >= SHORT_FORMS.into() {
        return None;
    }
    match opcode {
        ILOAD..=ALOAD => Some(ILOAD_0 + SHORT_FORMS * (opcode - ILOAD) + local as u8),
        ISTORE..=ASTORE => Some(ISTORE_0 + SHORT_FORMS * (opcode - ISTORE) + local as u8),
        _ => None,
    }
}

/// A primitive type of which `newarray` can make an array.
#[derive(Clone, Copy)]
pub struct ElementType {
    /// The operand of `newarray` that stands for the type.
    pub operand: u8,
    /// The type's name in Java.
    pub name: &'static str,
    pub descriptor: u8,
}

/// The element types of `newarray`, in the order of their operands.
pub const ELEMENT_TYPES: [ElementType; 8] = [
    ElementType { operand: 4, name: "boolean", descriptor: b'Z' },
    ElementType { operand: 5, name: "char", descriptor: b'C' },
    ElementType { operand: 6, name: "float", descriptor: b'F' },
    ElementType { operand: 7, name: "double", descriptor: b'D' },
    ElementType { operand: 8, name: "byte", descriptor: b'B' },
    ElementType { operand: 9, name: "short", descriptor: b'S' },
    ElementType { operand: 10, name: "int", descriptor: b'I' },
    ElementType { operand: 11, name: "long", descriptor: b'J' },
];

/// The type that an operand of `newarray` stands for, if it is legal.
pub fn element_type(operand: u8) -> Option<ElementType> {
    let position = operand.checked_sub(ELEMENT_TYPES[0].operand)?;
    ELEMENT_TYPES.get(usize::from(position)).copied()
}
