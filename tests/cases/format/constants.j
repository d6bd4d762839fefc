; Constants are checked whether or not anything uses them (JVMS 4.4).
; versions: 52

;; an unused field reference whose class is a string
; expect: invalid format.constant-pool
.const #1 = Utf8 A | .const #2 = Field #1 f I

;; a field reference with a method descriptor
; expect: invalid format.descriptor
.const #1 = Field A f ()V

;; a method reference with a field descriptor
; expect: invalid format.descriptor
.const #1 = Method A m I

;; overlong UTF-8
; expect v47: valid
; expect v48: invalid format.utf8
.const #1 = Utf8 "\xc1\x81"

;; a zero byte in a string
; expect v45 v52: invalid format.utf8
.const #1 = Utf8 "a\x00"

;; four-byte UTF-8
; expect: invalid format.utf8
.const #1 = Utf8 "\xf0\x9f\x98\x80"

;; an encoded zero and a lone surrogate
; expect: valid
.const #1 = Utf8 "\u0000\ud800"

;; a method type
; expect v50: invalid format.constant-pool
; expect v51: valid
.const #1 = MethodType ()V

;; invokedynamic
; expect v50: invalid format.constant-pool
; expect v51: valid
.bootstrap MethodHandle invokeStatic Method A m ()V
.method static m()I | invokedynamic InvokeDynamic 0 run ()I | ireturn

;; a dynamic constant
; expect v54: invalid format.constant-pool
; expect v55: valid
.bootstrap MethodHandle invokeStatic Method A m ()V
.method static m()J | ldc2_w Dynamic 0 c J | lreturn

;; a call site with no BootstrapMethods
; expect: invalid format.attribute
.const #1 = InvokeDynamic 0 run ()V

;; a call site past the end of BootstrapMethods
; expect: invalid format.attribute
.const #1 = InvokeDynamic 1 run ()V | .bootstrap MethodHandle invokeStatic Method A m ()V

;; a bootstrap argument that cannot be loaded
; expect: invalid format.constant-pool
.bootstrap MethodHandle invokeStatic Method A m ()V NameAndType f I

;; a module constant in a class
; expect v52 v53: invalid format.constant-pool
.const #1 = Module m

;; an unused <init> that is not void
; expect java17: invalid format.descriptor
; expect java25: valid
.const #1 = NameAndType <init> ()I

;; a reference to an <init> that is not void
; expect: invalid format.descriptor
.const #1 = Method A <init> ()I

;; an interface reference to an <init> that is not void
; expect java17: invalid format.descriptor
; expect java25: valid
.const #1 = InterfaceMethod A <init> ()I

;; an unused <clinit> with arguments
; expect v50 v51: valid
; expect v51 java17: invalid format.descriptor
.const #1 = NameAndType <clinit> (I)V

;; a reference to <clinit>
; expect: invalid format.name
.const #1 = Method A <clinit> ()V

;; a constructor handle
; expect: valid
.const #1 = MethodHandle newInvokeSpecial Method A <init> ()V

;; a constructor handle to a method
; expect: invalid format.name
.const #1 = MethodHandle newInvokeSpecial Method A m ()V

;; a constructor handle into an interface
; expect: invalid format.constant-pool
.const #1 = MethodHandle newInvokeSpecial InterfaceMethod A <init> ()V

;; a virtual handle to <init>
; expect: invalid format.name
.const #1 = MethodHandle invokeVirtual Method A <init> ()V

;; a special handle to an interface's <init>
; expect: invalid format.name
.const #1 = MethodHandle invokeSpecial InterfaceMethod A <init> ()V

;; an interface handle to <init>
; expect: valid
.const #1 = MethodHandle invokeInterface InterfaceMethod A <init> ()V

;; an interface handle to <clinit>
; expect: valid
.const #1 = MethodHandle invokeInterface InterfaceMethod A <clinit> ()V

;; a static handle to an interface's <clinit>
; expect: valid
.const #1 = MethodHandle invokeStatic InterfaceMethod A <clinit> ()V

;; a static handle into an interface
; expect v51: invalid format.constant-pool
; expect v52: valid
.const #1 = MethodHandle invokeStatic InterfaceMethod A m ()V

;; a field handle to a method
; expect: invalid format.constant-pool
.const #1 = MethodHandle getField Method A m ()V

;; a handle of an unknown kind
; expect: invalid format.constant-pool
.const #1 = MethodHandle 10 Method A m ()V
