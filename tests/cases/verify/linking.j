; After verification HotSpot analyses each method with a jsr again. There a ret returns to dead callers too, if a
; handler or another jsr comes before them.
; versions: 49 50

;; a ret returns into ill-typed code after a dead handler's jsr
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to s using dead | jsr s | return | dead: jsr s | pop | return | s: astore_0 | ret 0

;; but not into code that nothing leads to
; expect: valid
.method static m()V | jsr s | return | jsr s | pop | return | s: astore_0 | ret 0

;; a ret returns into a dead subroutine, which then has no return address
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to h using h | jsr s | return | s: astore_0 | ret 0
dead: astore_1 | again: jsr s | ret 1 | h: pop | goto again

;; a ret returns into dead code that runs off the end
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to end using dead | jsr s | return | s: astore_0 | ret 0 | dead: jsr s | end: nop

;; the dead code may use one slot more than max_stack
; expect: valid
.method static m()V | .limit stack 1 | .catch all from dead to s using dead | jsr s | return
dead: jsr s | lconst_0 | return | s: astore_0 | ret 0

;; but not two
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .limit stack 1 | .catch all from dead to s using dead | jsr s | return
dead: jsr s | lconst_0 | iconst_0 | return | s: astore_0 | ret 0

;; a subroutine shared by two others loses their return addresses
; expect: valid
; expect jvm: invalid verify.subroutine-return
; expect qian: invalid verify.subroutine-structure
.method static m()V | jsr a | jsr b | return
a: astore_0 | jsr s | ret 0 | b: astore_1 | jsr s | ret 1 | s: astore_2 | ret 2

;; an instruction of the dead code throws to an unfit handler
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to a using dead | .catch all from a to s using h | jsr s | return
dead: jsr s | a: ldc 1 | return | s: astore_0 | ret 0 | h: ineg | return

;; an instruction that cannot throw does not
; expect: valid
.method static m()V | .catch all from dead to a using dead | .catch all from a to s using h | jsr s | return
dead: jsr s | a: iconst_1 | return | s: astore_0 | ret 0 | h: ineg | return

;; a return throws while a monitor is held
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to c using dead | .catch all from a to s using h | jsr s | return
dead: jsr s | c: aconst_null | monitorenter | a: return | s: astore_0 | ret 0 | h: ineg | return

;; a monitorexit throws where none is held
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to a using dead | .catch all from a to b using h | jsr s | return
dead: jsr s | aconst_null | a: monitorexit | b: return | s: astore_0 | ret 0 | h: ineg | return

;; but not where one is
; expect: valid
.method static m()V | .catch all from dead to c using dead | .catch all from a to s using h | jsr s | return
dead: jsr s | c: aconst_null | dup | monitorenter | a: monitorexit | return | s: astore_0 | ret 0 | h: ineg | return

;; a monitor on an unset local is not counted
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to c using dead | .catch all from a to s using h | jsr s | return
dead: jsr s | c: aload_1 | dup | monitorenter | a: monitorexit | return | s: astore_0 | ret 0 | h: ineg | return

;; a monitorexit of another object may throw
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .catch all from dead to c using dead | .catch all from a to b using h | jsr s | return
dead: jsr s | c: aconst_null | monitorenter | aconst_null | a: monitorexit | b: return | s: astore_0 | ret 0 | h: ineg | return

;; one local can be split where a subroutine mixes a reference with a number
; expect: valid
.method static m()V | .limit locals 65535 | iconst_0 | istore_1 | jsr s
aconst_null | astore_1 | jsr s | aload_1 | pop | return | s: astore_0 | ret 0

;; but there is no room to split two
; expect: valid
; expect jvm: invalid verify.subroutine-structure LinkageError
.method static m()V | .limit locals 65535 | lconst_0 | lstore_1 | jsr s
aconst_null | astore_1 | aconst_null | astore_2 | jsr s | aload_1 | aload_2 | pop2 | return | s: astore_0 | ret 0

;; a dead branch may end a method that has a jsr
; expect: valid
.method static m()V | jsr s | s: return | dead: ifnull dead
