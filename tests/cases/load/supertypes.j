; What the JVM checks of a class's supertypes when it loads the class (JVMS 5.3.5).
; versions: 52

;; extends an interface
; expect: invalid load.supertype-kind IncompatibleClassChangeError
.super java/lang/Runnable

;; implements a class
; expect: invalid load.supertype-kind IncompatibleClassChangeError
.implements java/lang/Number

;; extends a final class
; expect: invalid load.final-class IncompatibleClassChangeError
; expect java11: invalid load.final-class VerifyError
.super java/lang/String

;; overrides a final method of the platform
; expect: invalid load.final-method IncompatibleClassChangeError
; expect java11: invalid load.final-method VerifyError
.method public native notify()V

;; an interface declares a final method of Object
; expect: invalid load.final-method IncompatibleClassChangeError
.interface A | .method public abstract notify()V

;; private and static methods override nothing
; expect: valid
.method private native notify()V | .method public static native notifyAll()V

;; overrides a final method two classes up
; expect: invalid load.final-method IncompatibleClassChangeError
.super q/A | .method native m()V
.class public q/A | .super q/B
.class public q/B | .method protected final native m()V

;; a static final method two classes up is not overridden
; expect: valid
.super q/A | .method native m()V
.class public q/A | .super q/B
.class public q/B | .method protected static final native m()V

;; nor is a public one of the superclass
; expect: valid
.super p/A | .method public native m()V
.class public p/A | .method public static final native m()V

;; a private method in between does not hide a final one
; expect: invalid load.final-method IncompatibleClassChangeError
.super q/A | .method public native m()V
.class public q/A | .super q/B | .method private native m()V
.class public q/B | .method public final native m()V

;; a final method of another package is out of reach
; expect: valid
.super q/A | .method native m()V
.class public q/A | .method final native m()V

;; a final method of the same package is not
; expect: invalid load.final-method IncompatibleClassChangeError
.super p/A | .method native m()V
.class public p/A | .method final native m()V

;; a superclass that is not public, in another package
; expect: invalid load.inaccessible-supertype IllegalAccessError
.super q/A
.class q/A

;; an interface that is not public, in another package
; expect: invalid load.inaccessible-supertype IllegalAccessError
.implements q/A
.interface q/A

;; a superclass that is not public, in the same package
; expect: valid
.super p/A
.class p/A

;; the same package name under the platform's loader
; expect: invalid load.inaccessible-supertype IllegalAccessError
.class javax/swing/Case | .super javax/swing/ArrayTable

;; a package that the JDK does not export
; expect: invalid load.not-exported IllegalAccessError
.implements sun/nio/ch/DirectBuffer

;; a package of jdk.unsupported
; expect: valid
.implements sun/misc/SignalHandler

;; a sealed class permits it
; expect: valid
.super q/A
.class public q/A | .version 61 | .permits p/Case

;; a sealed class permits another
; expect: invalid load.sealed IncompatibleClassChangeError
.super p/A
.class public p/A | .version 61 | .permits p/B

;; a sealed interface permits none
; expect: invalid load.sealed IncompatibleClassChangeError
.implements p/A
.interface public p/A | .version 61 | .attribute PermittedSubclasses x"0000"

;; PermittedSubclasses means nothing before version 61
; expect: valid
.super p/A
.class public p/A | .version 60 | .permits p/B

;; a permitted class that is not public, in another package
; expect: invalid load.sealed IncompatibleClassChangeError
.class p/Case | .super q/A
.class public q/A | .version 61 | .permits p/Case

;; a sealed interface of the platform
; expect: invalid load.sealed IncompatibleClassChangeError
.implements java/lang/constant/ConstantDesc

;; extends itself
; expect: invalid load.circular ClassCircularityError
.super p/Case

;; extends its subclass
; expect: invalid load.circular ClassCircularityError
.super p/A
.class p/A | .super p/Case

;; interfaces that extend each other
; expect: invalid load.circular ClassCircularityError
.interface A | .implements B
.interface B | .implements A

;; a cycle of superclasses further up
; expect: invalid load.circular ClassCircularityError
.super p/A
.class p/A | .super p/B
.class p/B | .super p/A

;; a cycle of interfaces further up
; expect: invalid load.circular ClassCircularityError
.implements p/A
.interface p/A | .implements p/B
.interface p/B | .implements p/A

;; a class in java.*
; expect: valid load.prohibited-package
.class java/lang/Case

;; a missing superclass and interface
; expect: undecided p/Absent p/Gone
.super p/Absent | .implements p/Gone

;; a missing class further up may have a final method
; expect: undecided p/Absent
.super p/A | .method native m()V
.class p/A | .super p/Absent

;; a fault that no missing class can mend
; expect: invalid load.final-class IncompatibleClassChangeError
.super java/lang/String | .implements p/Absent
