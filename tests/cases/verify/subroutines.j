; jsr and ret, where the strategies differ most.
; versions: 49

;; a plain subroutine
; expect v49 v50: valid
; expect v51: invalid verify.subroutine-version
.method static m()V | jsr s | return | s: astore_0 | ret 0

;; aload of a return address
; expect: invalid verify.local-type
.method static m()V | jsr s | return | s: astore_0 | aload_0 | return

;; ret of an int
; expect: invalid verify.subroutine-return
.method static m(I)V | ret 0

;; an untouched local keeps each caller's type
; expect: valid
.method static m(I)F | jsr s | iload_0 | i2f | fstore_0 | jsr s | fload_0 | freturn | s: astore_1 | ret 1

;; a write is seen by the caller
; expect: invalid verify.local-type
.method static m(I)I | jsr s | iload_0 | ireturn | s: astore_1 | fconst_0 | fstore_0 | ret 1

;; a write splits the caller's long
; expect: invalid verify.local-type
.method static m(J)J | jsr s | lload_0 | lreturn | s: astore_1 | ret 1

;; reading a local counts as touching it, except for Qian
; expect jvm freund-mitchell: invalid verify.return-type
; expect kildall qian: valid
.method static m(Ljava/lang/Number;)Ljava/lang/String; | jsr s | ldc "a" | astore_0 | jsr s | aload_0 | areturn
s: astore_1 | aload_0 | pop | ret 1

;; a local assigned on only some paths of a finally
; expect: invalid verify.local-type
; expect kildall: valid
.method static m(Z)I | iload_0 | ifeq other | jsr s | iconst_0 | ireturn
other: iconst_1 | istore_1 | jsr s | iload_1 | ireturn
s: astore_2 | iload_0 | ifeq done | iconst_2 | istore_1 | done: ret 2

;; a local assigned on every path of a finally
; expect: valid
.method static m()I | jsr s | iload_0 | ireturn | s: astore_1 | iconst_2 | istore_0 | ret 1

;; a break out of a finally, to code that also follows it
; expect: invalid verify.subroutine-structure
; expect jvm kildall: valid
.method static m(Z)V | jsr s | end: return | s: astore_1 | iload_0 | ifeq end | ret 1

;; a labelled break through a finally, with a local that one path assigns
; expect: invalid verify.local-type
; expect kildall: valid
; expect freund-mitchell qian: invalid verify.subroutine-structure
.method static m(Z)I | iload_0 | ifeq other | jsr s | iconst_0 | ireturn
other: iconst_1 | istore_1 | jsr s | use: iload_1 | ireturn
s: astore_2 | iconst_2 | istore_3 | iload_0 | ifeq keep | iconst_2 | istore_1 | goto use | keep: iload_0 | ifeq done
iconst_3 | istore_1 | done: ret 2

;; callers with stacks of different heights
; expect: invalid verify.stack-merge
; expect kildall: valid
.method static m()V | jsr s | iconst_0 | jsr s | return | s: astore_0 | ret 0

;; recursion
; expect: invalid verify.subroutine-recursion
; expect kildall: valid
.method static m()V | jsr s | return | s: astore_0 | jsr s | return

;; left by goto, then called again
; expect: invalid verify.subroutine-recursion
; expect kildall: valid
.method static m()V | jsr s | return | again: jsr s | return | s: astore_0 | goto again

;; left by an exception, then called again
; expect: invalid verify.subroutine-recursion
; expect kildall: valid
.method static m()V | .catch all from s to h using h | jsr s | return | s: astore_0 | ret 0 | h: pop | jsr s | return

;; left by an exception that the caller's code may throw too
; expect: valid
.method static m()V | .catch all from 0 to h using h | jsr s | return | s: astore_0 | ret 0 | h: pop | jsr s | return

;; left by goto into a loop, whose join forgets the subroutine
; expect jvm kildall: valid
; expect freund-mitchell qian: invalid verify.subroutine-structure
.method static m()V | nop | again: jsr s | return | s: astore_0 | goto again

;; an inner subroutine called at one depth
; expect: valid
.method static m()V | jsr outer | return | outer: astore_0 | jsr inner | jsr inner | ret 0 | inner: astore_1 | ret 1

;; an inner subroutine called at two depths
; expect jvm: invalid verify.subroutine-return
; expect qian: invalid verify.subroutine-structure
; expect kildall freund-mitchell: valid
.method static m()V | jsr inner | jsr outer | return | outer: astore_0 | jsr inner | ret 0 | inner: astore_1 | ret 1

;; ret skips a level
; expect: valid
.method static m()V | jsr outer | return | outer: astore_0 | jsr inner | return | inner: astore_1 | ret 0

;; and leaves dead code behind (Qian 2000, figure 13)
; expect: valid
; frame 8: unreached
.method static m()V | jsr outer | return | outer: astore_0 | jsr inner | astore_2 | return | inner: ret 0

;; two rets for one subroutine
; expect: valid
; expect jvm: invalid verify.subroutine-return
.method static m(I)V | jsr s | return | s: astore_1 | iload_0 | ifeq other | ret 1 | other: ret 1

;; one ret for two subroutines
; expect jvm: invalid verify.subroutine-return
; expect kildall: valid
; expect freund-mitchell qian: invalid verify.subroutine-structure
.method static m()V | jsr s | jsr t | return | s: astore_0 | goto done | t: astore_0 | done: ret 0

;; a return address used twice
; expect: invalid verify.subroutine-return
; expect kildall: valid
.method static m()V | jsr s | ret 0 | s: astore_0 | ret 0

;; a subroutine that never returns
; expect: valid
.method static m()V | jsr s | s: pop | return

;; a dead jsr ends the method, and its subroutine returns
; expect: valid
; expect jvm: invalid verify.falls-off-end
.method static m()V | jsr s | return | s: astore_0 | ret 0 | jsr s

;; a live jsr ends the method, and its subroutine returns
; expect: invalid verify.falls-off-end
.method static m()V | goto call | s: astore_0 | ret 0 | call: jsr s

;; a live jsr ends the method, and its subroutine never returns
; expect v49 v50: valid
; expect jvm java17: invalid verify.falls-off-end LinkageError
.method static m()V | goto call | s: return | call: jsr s

;; the same with jsr_w
; expect: valid
; expect jvm java17: invalid verify.falls-off-end LinkageError
.method static m()V | goto call | s: return | call: jsr_w s

;; a dead jsr ends the method, and its subroutine never returns
; expect: valid
; expect jvm java17: invalid verify.falls-off-end LinkageError
.method static m()V | return | s: return | jsr s

;; a dead jsr ends the method, and a live one calls its subroutine
; expect: valid
; expect jvm java17: invalid verify.falls-off-end LinkageError
.method static m()V | jsr s | return | s: return | jsr s

;; a dead conditional jump ends a method that has a subroutine
; expect: valid
; expect jvm java11: invalid verify.falls-off-end LinkageError
.method static m()V | jsr s | s: return | ifeq s

;; an uninitialised object on the stack across jsr
; expect: valid
; expect jvm: invalid verify.wrong-constructor
.method static m()V | new A | jsr s | invokespecial A/<init>()V | return | s: astore_0 | ret 0

;; one made inside and used after
; expect: valid
; expect jvm: invalid verify.local-type
.method static m()V | jsr s | aload_1 | invokespecial A/<init>()V | return | s: astore_0 | new A | astore_1 | ret 0

;; one in an untouched local
; expect: valid
; expect freund-mitchell: invalid verify.subroutine-uninitialized
.method static m()V | new A | astore_1 | jsr s | aload_1 | invokespecial A/<init>()V | return | s: astore_0 | ret 0

;; two objects of one new, the flaw that Freund and Mitchell found
; expect jvm: invalid verify.local-type
; expect kildall: invalid verify.local-type
; expect freund-mitchell: invalid verify.subroutine-uninitialized
; expect qian: invalid verify.local-type
.method static m()LA; | jsr s | aload_1 | astore_2 | jsr s | aload_1 | invokespecial A/<init>()V | aload_2 | areturn
s: astore_0 | new A | astore_1 | ret 0

;; super() inside a subroutine
; expect: valid
.method <init>()V | jsr s | return | s: astore_1 | aload_0 | invokespecial java/lang/Object/<init>()V | ret 1
