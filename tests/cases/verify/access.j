; Protected members (JVMS 4.10.1.8) and invokespecial (JVMS 4.9.2).
.class public q/Base | .field protected f I | .method protected native m()V
.method protected <init>()V | aconst_null | athrow
.class public q/Sibling | .super q/Base
.class public p/Neighbour | .super q/Base | .field protected g I
.interface public Far
.interface public Near | .implements Far

;; a protected field of an object of the superclass
; expect: invalid verify.protected-access
.super q/Base | .method static m(Lq/Base;)I | aload_0 | getfield q/Base/f I | ireturn

;; of an object of this class, or of null
; expect: valid
.super q/Base | .method n()V | aload_0 | getfield q/Base/f I | aconst_null | getfield q/Base/f I | return

;; named through a class that is no superclass
; expect: valid
.super q/Base | .method static m(Lq/Sibling;)I | aload_0 | getfield q/Sibling/f I | ireturn

;; declared in this package
; expect: valid
.super p/Neighbour | .method static m(Lp/Neighbour;)I | aload_0 | getfield p/Neighbour/g I | ireturn

;; inherited by a class of this package
; expect: invalid verify.protected-access
.super p/Neighbour | .method static m(Lp/Neighbour;)V | aload_0 | invokevirtual p/Neighbour/m()V | return

;; a protected constructor after new
; expect: invalid verify.protected-access
.super q/Base | .method static n()V | new q/Base | invokespecial q/Base/<init>()V | return

;; a protected constructor as super()
; expect: valid
.super q/Base | .method <init>()V | aload_0 | invokespecial q/Base/<init>()V | return

;; clone of an array
; expect: valid
.method static m([I)V | aload_0 | invokevirtual java/lang/Object/clone()Ljava/lang/Object; | return

;; finalize of an array
; expect: invalid verify.protected-access
.method static m([I)V | aload_0 | invokevirtual java/lang/Object/finalize()V | return

;; clone of an Object inside an interface
; expect: invalid verify.protected-access
; expect kildall: valid
; expect jvm v49: valid
.interface A | .method static <clinit>()V | getstatic A/f Ljava/lang/Object;
invokevirtual java/lang/Object/clone()Ljava/lang/Object; | return

;; a member of a missing superclass may be protected
; expect: undecided q/Absent
.super q/Absent | .method static m(Lq/Absent;)I | aload_0 | getfield q/Absent/f I | ireturn

;; invokespecial of a class further up
; expect: valid
.super q/Sibling | .method n()V | aload_0 | invokespecial q/Base/m()V | return

;; invokespecial of an unrelated class
; expect: invalid verify.invokespecial
.method m()V | aload_0 | invokespecial q/Base/m()V | return

;; invokespecial on an object of the superclass
; expect: invalid verify.operand-type
.super q/Base | .method m(Lq/Base;)V | aload_1 | invokespecial q/Base/m()V | return

;; invokespecial of a direct superinterface
; expect v52: valid
.implements Near | .method m()V | aload_0 | invokespecial InterfaceMethod Near m ()V | return

;; invokespecial of an indirect superinterface
; expect v52: invalid verify.invokespecial
.implements Near | .method m()V | aload_0 | invokespecial InterfaceMethod Far m ()V | return

;; invokespecial of an unrelated interface through a Methodref
; expect: invalid verify.invokespecial
; expect jvm v52 java17: valid
.method m()V | aload_0 | invokespecial Method Far m ()V | return

;; invokespecial of a class further up through an InterfaceMethodref
; expect v52: valid
; expect jvm java17: invalid verify.invokespecial
.super q/Sibling | .method n()V | aload_0 | invokespecial InterfaceMethod q/Base m ()V | return

;; invokespecial of an unrelated class in dead code
; expect v49: valid
; expect jvm freund-mitchell: invalid verify.invokespecial
.method m()V | return | invokespecial q/Base/m()V

;; invokespecial of Object inside an interface
; expect: valid
; expect jvm v49: invalid verify.invokespecial
.interface A | .method static <clinit>()V | aconst_null | invokespecial java/lang/Object/hashCode()I | return
