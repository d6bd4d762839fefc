; Klein and Nipkow, "Verified Bytecode Verifiers". The paper writes stacks top first; here the top is last.

;; figure 6
; Instructions 5 to 9 are at 5, 8, 9, 10 and 13.
; expect: valid
; frame 5: 0=B []
; frame 8: 0=B [uninitialized(5)]
; frame 9: 0=B [uninitialized(5), uninitialized(5)]
; frame 10: 0=B [uninitialized(5), uninitialized(5), B]
; frame 13: 0=B [A]
.method static m(LB;)LA; | nop | nop | nop | nop | nop
new A | dup | aload_0 | invokespecial A/<init>(LB;)V | areturn
