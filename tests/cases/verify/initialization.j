; Objects between new and <init>, and this before super().
.class public Base | .field public inherited I

;; an object used before its constructor
; expect: invalid verify.uninitialized
.method static m()V | new Base | getfield Base/inherited I | return

;; the constructor initialises every alias
; expect: valid
.method static m()LBase; | new Base | dup | astore_0 | invokespecial Base/<init>()V | aload_0 | areturn

;; but no other object of its class
; expect: invalid verify.uninitialized
.method static m()V | new Base | new Base | invokespecial Base/<init>()V | checkcast Base | return

;; a constructor called twice
; expect: invalid verify.wrong-constructor
.method static m()V | new Base | dup | invokespecial Base/<init>()V | invokespecial Base/<init>()V | return

;; the constructor of another class
; expect: invalid verify.wrong-constructor
.method static m()V | new Base | invokespecial java/lang/Object/<init>()V | return

;; super() skips a class
; expect: invalid verify.wrong-constructor
.super Base | .method <init>()V | aload_0 | invokespecial java/lang/Object/<init>()V | return

;; a constructor returns without super()
; expect: invalid verify.constructor-incomplete
.method <init>()V | aconst_null | astore_0 | return

;; a constructor throws without super()
; expect: valid
.method <init>()V | aconst_null | athrow

;; super() on one path, then return
; expect v49: invalid verify.constructor-incomplete
; expect kildall: invalid verify.initialization-merge
.super Base | .method <init>(I)V | iload_1 | ifeq end | aload_0 | invokespecial Base/<init>()V | end: return

;; super() on one path, then throw
; expect v49: valid
; expect kildall: invalid verify.initialization-merge
.super Base | .method <init>(I)V | iload_1 | ifeq end | aload_0 | invokespecial Base/<init>()V | end: aconst_null | athrow

;; its own field set before super()
; expect: valid
.field own I | .method <init>()V | aload_0 | iconst_0 | putfield p/Case/own I | aconst_null | athrow

;; its own field read before super()
; expect: invalid verify.uninitialized
.field own I | .method <init>()V | aload_0 | getfield p/Case/own I | aconst_null | athrow

;; an inherited field set before super()
; expect: invalid verify.uninitialized
.super Base | .method <init>()V | aload_0 | iconst_0 | putfield p/Case/inherited I | aconst_null | athrow

;; if_acmp of two aliases
; expect: invalid verify.uninitialized
; expect kildall: valid
; expect jvm v52: valid
.method static m()V | new Base | dup | if_acmpeq end | .stack same | end: return

;; if_acmp with null
; expect: invalid verify.uninitialized
; expect jvm v52: valid
.method static m()V | new Base | aconst_null | if_acmpeq end | .stack same | end: return

;; ifnull
; expect: valid
; expect qian: invalid verify.uninitialized
.method static m()V | new Base | ifnull end | .stack same | end: return

;; monitorenter
; expect: valid
; expect jvm v49: invalid verify.uninitialized
.method static m()V | new Base | monitorenter | return

;; a frame that has uninitializedThis only on its stack
; expect: valid
; expect jvm v52: invalid verify.frame-mismatch
.super Base | .method <init>()V | aload_0 | .stack full stack UninitializedThis | invokespecial Base/<init>()V | return

;; a handler retries the constructor
; expect: invalid verify.local-type
; expect jvm v52: invalid verify.frame-mismatch
.method static m()V | .catch all from a to b using h | new Base | astore_0 | aload_0 | a: invokespecial Base/<init>()V
b: return
.stack full locals Uninitialized 0 stack Object java/lang/Throwable | h: aload_0 | invokespecial Base/<init>()V | return

;; a handler around super() throws
; expect: valid
; expect jvm v52: invalid verify.frame-mismatch
.super Base | .method <init>()V | .catch all from 0 to b using h | aload_0 | invokespecial Base/<init>()V | b: return
.stack stack_1 Object java/lang/Throwable | h: athrow

;; with top for this in its frame
; expect v52: valid
; expect jvm: invalid verify.frame-mismatch
.super Base | .method <init>()V | .catch all from 0 to b using h | aload_0 | invokespecial Base/<init>()V | b: return
.stack full locals Top stack Object java/lang/Throwable | h: athrow

;; with a second uninitializedThis in its frame
; expect v52: valid
; expect jvm: invalid verify.frame-mismatch
.super Base | .method <init>()V | .catch all from a to b using h | aload_0 | dup | astore_1
a: invokespecial Base/<init>()V | b: return
.stack full locals Top UninitializedThis stack Object java/lang/Throwable | h: athrow

;; a handler around super() returns
; expect: invalid verify.constructor-incomplete
; expect jvm v52: invalid verify.frame-mismatch
.super Base | .method <init>()V | .catch all from 0 to b using h | aload_0 | invokespecial Base/<init>()V | b: return
.stack full locals Top stack Object java/lang/Throwable | h: return

;; a backward branch with an uninitialised object
; expect: valid
.method static m(I)V | new Base | .stack stack_1 Uninitialized 0 | a: iload_0 | ifeq a | invokespecial Base/<init>()V | return

;; a backward branch with uninitializedThis
; expect: valid
.super Base | .method <init>(I)V | .stack same | a: iload_1 | ifeq a | aload_0 | invokespecial Base/<init>()V | return

;; new with its own type on the stack, which only a frame can claim
; expect: valid
.method static m()V | return | .stack stack_1 Uninitialized a | a: new Base | invokespecial Base/<init>()V | checkcast Base | return

;; new with its own type in a local
; expect: valid
.method static m()LBase; | aconst_null | areturn
.stack append Uninitialized a | a: new Base | invokespecial Base/<init>()V | aload_0 | areturn

;; a loop leaves an uninitialised object behind
; expect v49: valid
; frame 0: []
.method static m()V | a: new Base | astore_0 | goto a

;; this stored in its own field before super(), where the old verifier is unsound
; expect: invalid verify.uninitialized
; expect jvm v49: valid
.field own Lp/Case; | .method <init>()V | aload_0 | dup | putfield p/Case/own Lp/Case; | aconst_null | athrow
