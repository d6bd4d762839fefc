; Access flags (JVMS 4.1, 4.5, 4.6).
; versions: 52

;; an abstract final class
; expect: invalid format.flags
.class abstract final A

;; an interface with ACC_SUPER
; expect v48: valid
; expect v49: invalid format.flags
.interface super A

;; an interface without ACC_ABSTRACT
; expect v49: valid
; expect v50: invalid format.flags
.class interface A

;; an annotation that is no interface
; expect v48: valid
; expect v49: invalid format.flags
.class annotation A

;; ACC_MODULE on a class
; expect v52: valid
; expect v53: invalid format.flags NoClassDefFoundError
.class module A

;; a final volatile field
; expect: invalid format.flags
.field final volatile f I

;; a public private field
; expect: invalid format.flags
.field public private f I

;; an interface's instance field
; expect: invalid format.flags
.interface A | .field public final f I

;; <clinit> that is not static
; expect v50: valid
; expect v51: invalid format.flags
.method <clinit>()V | .limit locals 0 | return

;; <clinit> ignores its other flags
; expect: valid
.method public private static native abstract <clinit>()V | return

;; an interface method with a body
; expect v51: invalid format.flags
; expect v52: valid
.interface A | .method public m()V | return

;; a protected interface method
; expect v48: valid
; expect v49 v52: invalid format.flags
.interface A | .method public protected abstract m()V

;; an abstract strict method
; expect v48 v61: valid
; expect v49 v60: invalid format.flags
.method abstract strict m()V

;; an abstract synchronized method
; expect v48: valid
; expect v49: invalid format.flags
.method abstract synchronized m()V

;; a static constructor
; expect: invalid format.flags
.method static <init>()V | return

;; a constructor in an interface
; expect: invalid format.name
.interface A | .method public <init>()V | aconst_null | athrow
