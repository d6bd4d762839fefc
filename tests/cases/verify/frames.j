; Declared frames, and the fail-over to inference at version 50. Only strategy jvm reads frames.
; versions: 49 50 51

;; no frame at a jump's target
; expect: valid
; expect jvm v51: invalid verify.frame-missing
.method static m(I)V | iload_0 | ifeq end | end: return

;; a frame with a wrong local
; expect: valid
; expect jvm v51: invalid verify.frame-mismatch
.method static m(I)V | goto end | .stack full locals Float | end: return

;; a frame that forgets a local
; expect: valid
; expect jvm v51: invalid verify.local-type
.method static m(I)I | goto end | .stack chop 1 | end: iload_0 | ireturn

;; more locals than max_locals
; expect: valid
; expect jvm v51: invalid format.stack-map
.method static m()V | .limit locals 1 | .stack append Top Top | return

;; a higher stack than max_stack
; expect: valid
; expect jvm v51: invalid format.stack-map
.method static m()V | .limit stack 0 | .stack stack_1 Integer | return

;; a chop of more locals than there are
; expect: valid
; expect jvm v51: invalid format.stack-map
.method static m(I)V | .stack chop 2 | return

;; a chop takes a long whole
; expect: valid
.method static m(IJ)I | goto end | .stack chop 1 | end: iload_0 | ireturn

;; a frame inside an instruction
; expect: valid
; expect jvm v51: invalid format.stack-map VerifyError
.method static m()V | sipush 1 | return | .attribute StackMapTable x"0001 01"

;; a frame past the code
; expect: valid
; expect jvm v51: invalid format.stack-map VerifyError
.method static m()V | return | .attribute StackMapTable x"0001 05"

;; an uninitialised type that names no new
; expect: valid
; expect jvm v51: invalid format.stack-map
.method static m()V | a: return | .stack stack_1 Uninitialized a | athrow

;; a reserved frame type bars the fail-over
; expect: valid
; expect jvm v50 v51: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0001 80 0000"

;; a table that is cut off bars it
; expect: valid
; expect jvm v50 v51: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0002 00"

;; a class index that names no class bars it
; expect: valid
; expect jvm v50 v51: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0001 40 07 0000"

;; an unknown verification type bars it
; expect: valid
; expect jvm v50 v51: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0001 40 09"

;; so does one that follows an uninitialised type that names no new
; expect: valid
; expect jvm v50 v51: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0001 fd 0000 08 0007 09"

;; bytes after the frames bar it
; expect: valid
; expect jvm v50 v51: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0001 00 00"

;; bytes after no frames bar it, where they are noticed
; expect: valid
; expect jvm v50 v51 java17: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0000 00"

;; an earlier method fails over before the undecodable table is read
; The methods share a name, because HotSpot's order of different names varies.
; expect: valid
; expect jvm v51: invalid verify.frame-missing
.method static m()V | goto end | end: return
.method static m(I)V | return | .attribute StackMapTable x"0001 80 0000"

;; an undecodable table is read before a later method could fail over
; expect: valid
; expect jvm v50 v51: invalid format.stack-map
.method static m()V | return | .attribute StackMapTable x"0001 80 0000"
.method static m(I)V | goto end | end: return

;; a method that only the frame checker accepts
; expect: valid
; expect jvm v49: invalid verify.uninitialized
.method static checked()V | new java/lang/Object | monitorenter | return

;; the fail-over checks that method again
; expect: valid
; expect jvm v49 v50: invalid verify.uninitialized
; expect jvm v51: invalid verify.frame-missing
.method static checked()V | new java/lang/Object | monitorenter | return
.method static inferred()V | goto end | end: return

;; a frame that needs a missing class, where inference does not
; expect: valid
; expect jvm v50 v51: undecided Absent
.method static m(Ljava/lang/String;)V | goto end | .stack full locals Object Absent | end: return

;; the fail-over would come whatever a missing class is
; expect: valid
; expect jvm v51: invalid verify.frame-missing
.method static m(Ljava/lang/String;)V | goto a | .stack full locals Object Absent | a: goto b | b: return

;; when both refuse, the old verifier picks the error
; expect: valid
; expect jvm v49 v50: invalid format.exception-table
; expect jvm v51: invalid verify.frame-missing
.method static m()V | .catch all from 1 to 2 using 0 | return | return

;; top on a frame's stack
; expect: valid
.method static m()V | iconst_0 | .stack stack_1 Top | return

;; pop of top
; expect: valid
; expect jvm v51: invalid verify.operand-type
.method static m()V | iconst_0 | .stack stack_1 Top | pop | return

;; dup of top
; expect: valid
; expect jvm v51: invalid verify.operand-type
.method static m()V | iconst_0 | .stack stack_1 Top | dup | return

;; pop2 of an int over top
; expect: valid
; expect jvm v51: invalid verify.operand-type
.method static m()V | iconst_0 | .stack stack_1 Top | iconst_0 | pop2 | return

;; a long declared as two tops
; expect: valid
.method static m()V | lconst_0 | .stack full stack Top Top | return

;; an int and a long cannot stand for a long and an int
; expect: valid
; expect jvm v51: invalid verify.frame-mismatch
.method static m()V | iconst_0 | lconst_0 | .stack full stack Long Integer | return

;; a long whose second half was overwritten
; expect: valid
; expect jvm v51: invalid verify.frame-mismatch
.method static m(J)V | iconst_0 | istore_1 | .stack same | return
