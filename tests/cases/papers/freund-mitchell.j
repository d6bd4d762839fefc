; Freund and Mitchell, "A Formal Framework for the Java Bytecode Language and Verifier". The paper numbers instructions
; from 1 and writes stacks top first; here they have offsets, and the top is last. Top is not shown.
; versions: 49

;; figure 9
; Instructions 1 to 13 are at 0, 3, 4, 5, 6, 9, 12, 13, 14, 15, 18, 21 and 23.
; expect: valid
; frame 0: 0=A 1=int []
; frame 3: 0=A 1=int [uninitialized(0)]
; frame 4: 0=A 1=int 2=uninitialized(0) []
; frame 5: 0=A 1=int 2=uninitialized(0) [uninitialized(0)]
; frame 6: 0=A 1=int 2=uninitialized(0) [uninitialized(0), int]
; frame 9: 0=A 1=int 2=A []
; frame 12: 0=A 1=int [java/lang/Throwable]
; frame 13: 0=A 1=int []
; frame 14: 0=A 1=int [A]
; frame 15: 0=A 1=int [A, int]
; frame 18: 0=A 1=int []
; frame 21: 0=A 1=int []
; frame 23: 0=A 1=int [int]
.class A | .field num I | .method foo(I)I | .catch java/lang/Throwable from 0 to done using handler
new A | astore_2 | aload_2 | iload_1 | invokespecial A/<init>(I)V | done: goto end
handler: pop | aload_0 | iconst_2 | putfield A/num I | goto end
end: bipush 6 | ireturn

;; figure 16
; Instructions 1 to 11 are at 0, 3, 4, 5, 8, 11, 13, 14, 17, 19 and 20; locals 1 to 3 are 0 to 2.
; A dash is a polymorphic local, which the figure leaves blank. The call stacks come last.
; expect freund-mitchell kildall: valid
; expect jvm: invalid verify.subroutine-return
; expect qian: invalid verify.subroutine-structure
; frame freund-mitchell 0: []
; frame freund-mitchell 3: []
; frame freund-mitchell 4: [returnAddress(4)] 3
; frame freund-mitchell 5: 0=returnAddress(4) [] 3
; frame freund-mitchell 8: 0=returnAddress(4) [] 3
; frame freund-mitchell 11: 0=returnAddress(4) [] 3
; frame freund-mitchell 13: 0=- [returnAddress(13)] 8.3
; frame freund-mitchell 14: 0=- 1=returnAddress(13) [] 8.3
; frame freund-mitchell 17: 0=- 1=returnAddress(13) [] 8.3
; frame freund-mitchell 19: 0=- 1=- [returnAddress(19)] 11.3 17.8.3
; frame freund-mitchell 20: 0=- 1=- 2=returnAddress(19) [] 11.3 17.8.3
; Kildall keeps a frame for each of those call stacks, and names an address by its jsr.
; frame kildall 20: 0=returnAddress(0) 1=returnAddress(5) 2=returnAddress(14) [] or 0=returnAddress(0) 1=returnAddress(5) 2=returnAddress(8) []
.method static m()V
jsr first | return
first: astore_0 | jsr second | jsr third | ret 0
second: astore_1 | jsr third | ret 1
third: astore_2 | ret 2
