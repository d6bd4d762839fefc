; Attributes of classes, fields and methods (JVMS 4.7).
; versions: 52

;; annotations are not read
; expect: valid
.attribute RuntimeVisibleAnnotations x"ffff01"

;; annotations twice
; expect v48: valid
; expect v49: invalid format.attribute
.attribute RuntimeVisibleAnnotations x"0000" | .attribute RuntimeVisibleAnnotations x"0000"

;; invisible annotations twice
; expect: invalid format.attribute
.attribute RuntimeInvisibleAnnotations x"0000" | .attribute RuntimeInvisibleAnnotations x"0000"

;; an instance field's ConstantValue is not read
; expect: valid
.field f I = "text"

;; a static field's ConstantValue of another type
; expect: invalid format.constant-pool
.field static f I = "text"

;; a ConstantValue for an Object
; expect: invalid format.attribute
.field static f Ljava/lang/Object; = "text"

;; SourceFile twice
; expect: invalid format.attribute
.source A.java | .source B.java

;; Deprecated with contents
; expect: invalid format.attribute
.attribute Deprecated x"00"

;; a Signature of the wrong length
; expect v48: valid
; expect v49: invalid format.attribute
.attribute Signature x"00"

;; a Signature is not parsed
; expect: valid
.signature "<<<"

;; a NestHost of the wrong length
; expect v54: valid
; expect v55: invalid format.attribute
.attribute NestHost x"00"

;; both NestHost and NestMembers
; expect v55: invalid format.attribute
.nesthost A | .nestmembers B

;; a Record that is cut off
; expect v59: valid
; expect v60: invalid format.truncated
.attribute Record x"0001"

;; PermittedSubclasses that lists none
; expect v60 v61: valid
.attribute PermittedSubclasses x"0000"

;; PermittedSubclasses on a final class
; expect v60: valid
; expect v61: invalid format.attribute
.class final A | .permits B

;; MethodParameters of the wrong length
; expect v45 v52: invalid format.attribute
.method native m()V | .attribute MethodParameters x"01"

;; MethodParameters twice
; expect: invalid format.attribute
.method native m()V | .attribute MethodParameters x"00" | .attribute MethodParameters x"00"

;; Exceptions twice
; expect: invalid format.attribute
.method native m()V | .attribute Exceptions x"0000" | .attribute Exceptions x"0000"

;; an EnclosingMethod with no class
; expect v48: valid
; expect v49: invalid format.constant-pool
.enclosing #0 #0

;; an inner class that is its own outer class
; expect v48 v52: invalid format.attribute
.inner A A a static

;; an inner class of an array
; expect: invalid format.supertypes
.inner A [I a static

;; an array as an inner class
; expect: valid
.inner [I A a static

;; an inner class with illegal flags
; expect: invalid format.flags
.inner A B a abstract final

;; an inner interface without ACC_ABSTRACT
; expect v49: valid
; expect v50: invalid format.flags
.inner A B a interface

;; an inner class with ACC_MODULE
; expect v52: valid
; expect v53: invalid format.flags NoClassDefFoundError
.inner A B a module

;; an inner class listed twice
; expect v48: valid
; expect v49: invalid format.attribute
.inner A B a static | .inner A B a static

;; an inner class listed twice with other flags
; expect: valid
.inner A B a static | .inner A B a public

;; a repeated row after a class that is listed in two ways
; expect: valid
.inner A B a static | .inner A B a public | .inner C B c static | .inner C B c static

;; inner classes that enclose each other
; expect: valid
.inner A B a static | .inner B A b static

;; a repeated row after inner classes that enclose each other
; expect: valid
.inner A B a static | .inner B A b static | .inner C D c static | .inner C D c static

;; a repeated row before inner classes that enclose each other
; expect: invalid format.attribute
.inner C D c static | .inner C D c static | .inner A B a static | .inner B A b static

;; InnerClasses that is longer than its rows
; expect v48: valid
; expect v49: invalid format.attribute
.attribute InnerClasses x"0000 00"
