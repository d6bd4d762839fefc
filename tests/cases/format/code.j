; The Code attribute and its tables (JVMS 4.7.3, 4.7.12 to 4.7.14).

;; a method without code
; expect: invalid format.code
.method m()V

;; a native method with code
; expect: invalid format.code
.method native m()V | return

;; empty code
; expect: invalid format.code
.method m()V | .limit stack 0

;; arguments past max_locals
; expect: invalid format.code
.method m(J)V | .limit locals 2 | return

;; an empty handler range
; expect: invalid format.exception-table
.method m()V | .catch all from 0 to 0 using 1 | return | athrow

;; a handler past the code
; expect: invalid format.exception-table
.method m()V | .catch all from 0 to 1 using 1 | return

;; a range that ends inside an instruction
; expect: invalid format.exception-table
.method m()V | .catch all from 0 to 1 using h | sipush 1 | return
.stack stack_1 Object java/lang/Throwable | h: athrow

;; a line past the code
; expect: invalid format.debug-table
.method m()V | .line 1 at 1 | return

;; a variable that starts inside an instruction
; expect: valid
; expect jvm v52: invalid format.debug-table
.method m()V | .var 0 is a I from 1 to 3 | sipush 1 | return

;; a long variable in the last slot
; expect: invalid format.debug-table
.method m()V | .limit locals 1 | .var 0 is a J from 0 to 1 | return

;; a variable listed twice
; expect v48: valid
; expect v49: invalid format.debug-table
.method m()V | .var 0 is a I from 0 to 1 | .var 0 is a F from 0 to 1 | return

;; a generic variable that matches no plain one
; expect: invalid format.debug-table
.method m()V | .var 0 is a I from 0 to 1 | .vartype 0 is b TT; from 0 to 1 | return

;; a generic variable with no plain table
; expect: valid
.method m()V | .vartype 0 is b TT; from 0 to 1 | return

;; StackMapTable twice
; expect v49: valid
; expect v50: invalid format.stack-map
.method m()V | return | .attribute StackMapTable x"0000" | .attribute StackMapTable x"0000"

;; a StackMapTable of no bytes
; expect: valid
.method m()V | return | .attribute StackMapTable x""
