; Assignability of classes, interfaces and arrays, and what a missing class leaves undecided.
.interface public I
.interface public J
.class public Base
.class public Left | .super Base | .implements I | .implements J
.class public Right | .super Base | .implements I | .implements J
.class public Orphan | .super Absent

;; an Object returned as an interface
; expect jvm kildall: valid
; expect freund-mitchell qian: invalid verify.interface-type
.method static m(Ljava/lang/Object;)LI; | aload_0 | areturn

;; an interface returned as a class
; expect: invalid verify.return-type
.method static m(LI;)LBase; | aload_0 | areturn

;; an int array as an interface
; expect: invalid verify.interface-type
; expect jvm v49: valid
.method static m([I)LI; | aload_0 | areturn

;; a string array as an interface
; expect: invalid verify.interface-type
.method static m([Ljava/lang/String;)LI; | aload_0 | areturn

;; arrays are Cloneable and Serializable
; expect: valid
.method static m([I)Ljava/lang/Cloneable; | aload_0 | areturn
.method static m([[LBase;)[Ljava/io/Serializable; | aload_0 | areturn

;; arrays are covariant
; expect: valid
.method static m([[LLeft;)[[LBase; | aload_0 | areturn

;; an int array is no Object array
; expect: invalid verify.return-type
.method static m([I)[Ljava/lang/Object; | aload_0 | areturn

;; a byte array is no boolean array
; expect: invalid verify.return-type
.method static m([B)[Z | aload_0 | areturn

;; baload takes both
; expect: valid
.method static m([B[Z)V | aload_0 | iconst_0 | baload | aload_1 | iconst_0 | baload | return

;; but a merge of the two is an array only as a set
; expect v49: invalid verify.operand-type
; expect qian: valid
.method static m([B[ZI)V | aload_0 | iload_2 | ifeq a | pop | aload_1 | a: iconst_0 | baload | return

;; aastore ignores the element's class
; expect: valid
.method static m([LLeft;)V | aload_0 | iconst_0 | ldc "a" | aastore | return

;; an element of null is null
; expect: valid
.method static m()LLeft; | aconst_null | iconst_0 | aaload | areturn

;; each strategy's merge of two classes
; expect v49: valid
; frame jvm kildall 7: 0=Left 1=Right 2=int [Base]
; frame freund-mitchell 7: 0=Left 1=Right 2=int [(Base & I & J)]
; frame qian 7: 0=Left 1=Right 2=int [{Left, Right}]
.method static m(LLeft;LRight;I)LJ; | aload_0 | iload_2 | ifeq a | pop | aload_1 | a: areturn

;; a merge used as one of its sides
; expect v49: invalid verify.return-type
.method static m(LLeft;LRight;I)LLeft; | aload_0 | iload_2 | ifeq a | pop | aload_1 | a: areturn

;; an element of merged arrays
; expect v49: valid
.method static m([LLeft;[LRight;I)LBase; | aload_0 | iload_2 | ifeq a | pop | aload_1 | a: iconst_0 | aaload | areturn

;; equal names, null and Object need no class
; expect: valid
.method static same(LAbsent;)LAbsent; | aload_0 | areturn
.method static none()LAbsent; | aconst_null | areturn
.method static any(LAbsent;)Ljava/lang/Object; | aload_0 | areturn

;; a missing class as a class
; expect: undecided Absent
.method static m(LAbsent;)LBase; | aload_0 | areturn

;; a missing class as an interface
; expect jvm kildall: valid
; expect freund-mitchell qian: undecided Absent
.method static m(LAbsent;)LI; | aload_0 | areturn

;; a missing class as another: the JVM loads the target first
; expect jvm kildall: undecided Gone
; expect freund-mitchell qian: undecided Absent
.method static m(LAbsent;)LGone; | aload_0 | areturn

;; a class as a missing one, which may be an interface, though not one that it implements
; expect jvm kildall: undecided Absent
; expect freund-mitchell qian: invalid verify.interface-type
.method static m(LBase;)LAbsent; | aload_0 | areturn

;; a class as its missing superclass
; expect: valid
.method static m(LOrphan;)LAbsent; | aload_0 | areturn

;; every argument's assumption is recorded, whichever the JVM loads first
; expect: undecided Absent Gone
.method static m(LAbsent;LGone;)V | aload_0 | aload_1 | invokestatic A/m(LBase;LBase;)V | return

;; an array as a missing class
; expect: invalid verify.return-type
.method static m([LBase;)LAbsent; | aload_0 | areturn

;; a merge of missing classes that nothing uses
; expect v49: valid
.method static m(LAbsent;LGone;I)V | aload_0 | iload_2 | ifeq a | pop | aload_1 | a: return

;; a merge of missing classes that is used
; expect v49: undecided Absent Gone
.method static m(LAbsent;LGone;I)LBase; | aload_0 | iload_2 | ifeq a | pop | aload_1 | a: areturn

;; a merge with a missing class whose other side does not fit
; expect v49: invalid verify.return-type
.method static m(LAbsent;LRight;I)LLeft; | aload_0 | iload_2 | ifeq a | pop | aload_1 | a: areturn

;; a missing catch type
; expect: undecided Absent
.method static m()V | .catch Absent from 0 to h using h | return | .stack stack_1 Object Absent | h: return

;; a fault after an assumption
; expect: invalid verify.stack-underflow
.method static m(LAbsent;)V | aload_0 | putstatic A/f LBase; | pop | return
