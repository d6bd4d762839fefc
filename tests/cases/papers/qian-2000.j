; Qian, "Standard Fixpoint Iteration for Java Bytecode Verification". The paper numbers instructions and counts locals
; from 1; here they have offsets and count from 0. Its u is top, which is not shown, or for the address of a subroutine
; that has returned, the spentAddress of the 1998 types.
; versions: 49

;; figures 1, 2 and 12
; Instructions 0 to 8 are at 0, 3, 4, 5, 8, 9, 10, 13 and 14.
; expect: valid
; Figure 2, the result.
; frame qian 0: 0=c 1=int []
; frame qian 3: 0=c 1=int 2=spentAddress 3=spentAddress []
; frame qian 4: 0=c 1=int 2=spentAddress 3=spentAddress [c]
; frame qian 5: 0=c 1=c 2=spentAddress 3=spentAddress []
; frame qian 8: 0=c 1=c 2=spentAddress 3=spentAddress []
; frame qian 9: 0=c [returnAddress(9)] (9,{})
; frame qian 10: 0=c 2=returnAddress(9) [] (9,{2})
; frame qian 13: 0=c 2=returnAddress(9) [returnAddress(13)] (9,{2}) (13,{})
; frame qian 14: 0=c 2=returnAddress(9) 3=returnAddress(13) [] (9,{2}) (13,{3})
; Figure 12: steps 3 to 6, then 11 to 14. Local 1 rises inside the subroutines, yet neither return loses its type.
; visits qian 9: 0=c 1=int [returnAddress(9)] (9,{}) then 0=c [returnAddress(9)] (9,{})
; visits qian 10: 0=c 1=int 2=returnAddress(9) [] (9,{2}) then 0=c 2=returnAddress(9) [] (9,{2})
; visits qian 13: 0=c 1=int 2=returnAddress(9) [returnAddress(13)] (9,{2}) (13,{}) then 0=c 2=returnAddress(9) [returnAddress(13)] (9,{2}) (13,{})
; visits qian 14: 0=c 1=int 2=returnAddress(9) 3=returnAddress(13) [] (9,{2}) (13,{3}) then 0=c 2=returnAddress(9) 3=returnAddress(13) [] (9,{2}) (13,{3})
; visits qian 0: 0=c 1=int []
; visits qian 3: 0=c 1=int 2=spentAddress 3=spentAddress []
; visits qian 5: 0=c 1=c 2=spentAddress 3=spentAddress []
; visits qian 8: 0=c 1=c 2=spentAddress 3=spentAddress []
.class c | .method m(I)V
jsr outer | aload_0 | astore_1 | jsr outer | return
outer: astore_2 | jsr inner
inner: astore_3 | ret 2

;; figure 3, which has no legal typing
; expect: invalid verify.local-type
.class c | .method n(I)V
aload_0 | ifnull call | aload_0 | astore_1 | call: jsr s | return
s: astore_2 | aload_0 | ifnull done | iload_1 | istore_1 | done: ret 2
