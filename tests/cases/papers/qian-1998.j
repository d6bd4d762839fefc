; Qian, "A Formal Specification of Java Virtual Machine Instructions for Objects, Methods and Subroutines".
; The offsets are the paper's. Its unusable is top, which is not shown; invldsbr is spentAddress.
; versions: 49

;; figure 20
; expect: valid
; frame qian 0: 0=C 1=J1 2=J2 []
; frame qian 1: 0=C 1=J1 2=J2 [null]
; frame qian 3: 0=C 1=J1 2=J2 [null, J1]
; frame qian 6: 0=C 1=J1 2=J2 []
; frame qian 8: 0=C 1=J1 2=J2 [J1]
; frame qian 11: 0=C 1=J1 2=J2 []
; frame qian 13: 0=C 1=J1 2=J2 [{J1, J2}]
; frame qian 18: 0=C 1=J1 2=J2 []
.class C | .method m(LJ1;LJ2;)V
aconst_null | aload 1 | if_acmpeq second | aload 1 | goto call | second: aload 2 | call: invokeinterface J/run()V | return
.interface J
.interface J1 | .implements J
.interface J2 | .implements J

;; figure 21
; expect: valid
; frame qian 0: 0=C []
; frame qian 3: 0=C 2=spentAddress [spentAddress]
; frame qian 5: 0=C 2=spentAddress []
; frame qian 7: 0=C 2=spentAddress [C]
; frame qian 9: 0=C 1=C 2=spentAddress []
; frame qian 12: 0=C 1=C 2=spentAddress [spentAddress]
; frame qian 13: 0=C [returnAddress(13)] (13,{})
; frame qian 15: 0=C 2=returnAddress(13) [] (13,{2})
; frame qian 18: 0=C 2=returnAddress(13) [returnAddress(18)] (13,{2}) (18,{})
; Freund and Mitchell turn the leftover address into top, which astore does not take.
; expect freund-mitchell: invalid verify.operand-type
.class C | .method m()V
jsr outer | astore 2 | aload 0 | astore 1 | jsr outer | return
outer: astore 2 | jsr inner
inner: ret 2
