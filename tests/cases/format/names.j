; Names and descriptors (JVMS 4.2, 4.3). Before version 49 a name is a Java identifier.
; versions: 48 49

;; a dash in a field's name
; expect v48: invalid format.name
; expect v49: valid
.field a-b I

;; a digit first
; expect v48: invalid format.name
; expect v49: valid
.field "1a" I

;; letters, currency signs and connectors beyond ASCII
; expect: valid
.field "é€‿" I | .field "𝔘" I | .field "a\u0301\u200d٣" I

;; a combining mark first
; expect v48: invalid format.name
; expect v49: valid
.field "\u0301a" I

;; a symbol beyond ASCII
; expect v48: invalid format.name
; expect v49: valid
.field "a×" I

;; an ASCII control character, though Java ignores it in identifiers
; expect v48: invalid format.name
; expect v49: valid
.field "a\u0001" I

;; an encoded zero
; expect: valid
.field "a\u0000" I

;; a lone surrogate
; expect v48: invalid format.name
; expect v49: valid
.field "a\ud800" I

;; an empty name
; expect: invalid format.name
.field "" I

;; a slash in a field's name
; expect: invalid format.name
.field a/b I

;; angle brackets in a field's name
; expect v48: invalid format.name
; expect v49: valid
.field <init> I

;; angle brackets in a method's name
; expect: invalid format.name
.method native <m>()V

;; a dot in a class's name
; expect: invalid format.name
.const #1 = Class a.B

;; a slash first
; expect v48: valid
; expect v49: invalid format.name
.const #1 = Class /A

;; two slashes
; expect: invalid format.name
.const #1 = Class a//B

;; a slash last
; expect: invalid format.name
; expect v48 java17: valid
.const #1 = Class a/

;; a slash last in a descriptor
; expect v48: valid
; expect v49: invalid format.descriptor
.field f La/;

;; a digit after a slash
; expect: valid
.const #1 = Class a/1

;; package-info
; expect v48: invalid format.name
; expect v49: valid
.interface p/package-info

;; a class written as a descriptor
; expect: invalid format.name
.const #1 = Class LA;

;; a descriptor with no class name
; expect: invalid format.descriptor
.field f L;

;; a void field
; expect: invalid format.descriptor
.field f V

;; an array of void
; expect: invalid format.name
.const #1 = Class [V

;; text after the result
; expect: invalid format.descriptor
.method native m()VV

;; a constructor with a result
; expect: invalid format.descriptor
.method <init>()I | aconst_null | athrow

;; <clinit> with arguments
; expect v50: valid
; expect v51: invalid format.descriptor
.method static <clinit>(I)V | return

;; 255 argument slots
; expect: valid
.method static native m(JJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJI)V

;; 255 argument slots and this
; expect: invalid format.descriptor
.method native m(JJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJI)V

;; 255 dimensions
; expect: valid
.field f [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[I

;; 256 dimensions
; expect: invalid format.descriptor
.field f [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[I

;; anewarray makes the 256th dimension
; expect v49 v52: invalid verify.bad-operand
.method static m()V | iconst_0 | anewarray [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[I | return
