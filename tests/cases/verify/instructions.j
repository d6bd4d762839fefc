; Operands, the stack, locals and control flow.

;; an unknown opcode
; expect: invalid verify.bad-instruction
.method static m()V | .bytes x"cb" | return

;; breakpoint
; expect: invalid verify.bad-instruction
.method static m()V | .bytes x"ca" | return

;; the last instruction is cut off
; expect: invalid verify.bad-instruction
.method static m()V | return | .bytes x"1100"

;; wide before an instruction with no local
; expect: invalid verify.bad-instruction
.method static m()V | .bytes x"c4 00 0000" | return

;; ldc of a long
; expect: invalid verify.bad-operand
.method static m()V | ldc 1L | return

;; ldc2_w of an int
; expect: invalid verify.bad-operand
.method static m()V | ldc2_w Integer 1 | return

;; ldc of a class
; expect v48: invalid verify.bad-operand
; expect v49: valid
.method static m()Ljava/lang/Class; | ldc Class A | areturn

;; invokestatic of an interface's method
; expect v49 v51: invalid verify.bad-operand
; expect v52: valid
.method static m()V | invokestatic InterfaceMethod A m ()V | return

;; invokeinterface with a wrong count
; expect: invalid verify.bad-operand
.method static m()V | aconst_null | lconst_0 | invokeinterface A/m(J)V 2 | return

;; invokevirtual of <init>
; expect: invalid verify.bad-operand
.method static m()V | new A | invokevirtual A/<init>()V | return

;; new of an array
; expect: invalid verify.bad-operand
.method static m()V | new [I | return

;; multianewarray of too many dimensions
; expect: invalid verify.bad-operand
.method static m()V | iconst_0 | iconst_0 | multianewarray [I 2 | return

;; lookupswitch with descending keys
; expect: invalid verify.bad-operand
.method static m()V | iconst_0 | lookupswitch 2 : end 1 : end default : end | .stack same | end: return

;; switch padding that is not zero
; expect v49 v50: invalid verify.bad-operand
; expect v51: valid
.method static m()V | iconst_0 | .bytes x"ab 0101 0000000b 00000000" | .stack same | return

;; a jump into an instruction
; expect: invalid verify.bad-target
.method static m()V | goto 1

;; a jump to the end of the code
; expect: invalid verify.bad-target
.method static m()V | goto 3

;; a long in the last local
; expect: invalid verify.local-index
.method static m()V | .limit locals 1 | lconst_0 | lstore_0 | return

;; the last of 65,535 locals
; expect: valid
; frame 5: 65534=int []
.method static m()I | iconst_0 | istore 65534 | iload 65534 | ireturn

;; no return
; expect: invalid verify.falls-off-end
.method static m()V | nop

;; pop of nothing
; expect: invalid verify.stack-underflow
.method static m()V | pop | return

;; half a long too many
; expect: invalid verify.stack-overflow
.method static m()V | .limit stack 1 | lconst_0 | return

;; iadd of a float
; expect: invalid verify.operand-type
.method static m()V | fconst_0 | iconst_0 | iadd | return

;; two ints are no long
; expect: invalid verify.operand-type
.method static m()V | iconst_0 | iconst_0 | lneg | return

;; athrow of a string
; expect: invalid verify.operand-type
.method static m()V | ldc "a" | athrow

;; a local that was never set
; expect: invalid verify.local-type
.method static m()V | iload_0 | return

;; iinc of a float
; expect: invalid verify.local-type
.method static m(F)V | iinc 0 1 | return

;; a long whose second half was overwritten
; expect: invalid verify.local-type
.method static m(J)V | iconst_0 | istore_1 | lload_0 | return

;; the halves of two longs
; expect: invalid verify.local-type
.method static m(J)V | lconst_0 | lstore_1 | lconst_0 | lstore_0 | lload_1 | return

;; pop of half a long
; expect: invalid verify.split-value
.method static m()V | lconst_0 | pop | return

;; dup_x1 into a long
; expect: invalid verify.split-value
.method static m()V | lconst_0 | iconst_0 | dup_x1 | return

;; dup2_x2 keeps the order
; expect: valid
; frame 4: [int, float, long, int, float]
.method static m()V | lconst_0 | iconst_0 | fconst_0 | dup2_x2 | return

;; ireturn from a void method
; expect: invalid verify.return-type
.method static m()V | iconst_0 | ireturn

;; areturn of another class
; expect: invalid verify.return-type
.method static m()Ljava/lang/Number; | ldc "a" | areturn

;; paths with stacks of different heights
; expect: invalid verify.stack-merge
; expect jvm v52: invalid verify.frame-mismatch
.method static m(I)V | iload_0 | ifeq end | iconst_0 | .stack same | end: return

;; paths with an int and a float in one stack slot, never used
; expect: valid
; expect kildall: invalid verify.stack-merge
; expect jvm v49: invalid verify.stack-merge
.method static m(I)V | iconst_0 | iload_0 | ifeq end | i2f | .stack stack_1 Top | end: return

;; and popped
; expect jvm kildall: invalid verify.stack-merge
; expect freund-mitchell qian: valid
; expect jvm v52: invalid verify.operand-type
.method static m(I)V | iconst_0 | iload_0 | ifeq end | i2f | .stack stack_1 Top | end: pop | return

;; ill-typed dead code
; expect: valid
; expect jvm v52: invalid verify.stack-underflow
.method static m()V | return | .stack same | pop | return

;; dead code that runs off the end
; expect: valid
; expect jvm v52: invalid verify.falls-off-end
.method static m()V | return | .stack same | nop

;; dead code with a local past max_locals
; expect: invalid verify.local-index
.method static m()V | .limit locals 0 | return | .stack same | iload_0 | return

;; dead code without a frame
; expect: valid
; expect jvm v52: invalid verify.frame-missing
.method static m()V | return | return

;; a handler for a class that is no Throwable
; expect: invalid verify.catch-type
.method static m()V | .catch java/lang/String from 0 to h using h | return
.stack stack_1 Object java/lang/String | h: return

;; no room for the exception
; expect: invalid verify.stack-overflow
; expect jvm v52: invalid format.stack-map
.method static m()V | .limit stack 0 | .catch all from 0 to h using h | return
.stack stack_1 Object java/lang/Throwable | h: return

;; a handler does not see the store that ends its range
; expect: valid
.method static m(I)I | .catch all from 0 to end using h | fconst_0 | fstore_0 | end: iconst_0 | ireturn
.stack stack_1 Object java/lang/Throwable | h: iload_0 | ireturn

;; a handler sees a store inside its range
; expect: invalid verify.local-type
; expect jvm v52: invalid verify.frame-mismatch
.method static m(I)I | .catch all from 0 to h using h | fconst_0 | fstore_0 | iconst_0 | ireturn
.stack stack_1 Object java/lang/Throwable | h: iload_0 | ireturn

;; an opcode of HotSpot's own, three bytes long, with a handler's bound inside it
; expect: invalid verify.bad-instruction
; expect jvm v52: invalid format.exception-table
.method static m()V | .catch all from 0 to 2 using 3 | .bytes x"cb 0000" | return

;; one of its own switches, likewise
; expect: invalid verify.bad-instruction
; expect jvm v52: invalid format.exception-table
.method static m()V | .catch all from 0 to 4 using 12 | .bytes x"e4 000000 00000000 00000000" | return

;; a handler that starts inside an instruction, with no room for its exception
; expect v49: invalid format.exception-table
; expect jvm v49: invalid verify.stack-overflow
.method static m()V | .limit stack 0 | .catch all from 1 to end using end | goto end | end: return
