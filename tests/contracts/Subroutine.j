; try { return 100 / divisor; } finally { open--; }, as compilers wrote it before Java 6.
.class Subroutine
.field open I
.method run(I)I
    .contract ensures open == \old(open) && \result == 100 / divisor
    .contract exsures (ArithmeticException e) open == \old(open) && divisor == 0
start:
    aload_0
    dup
    getfield Subroutine/open I
    iconst_1
    iadd
    putfield Subroutine/open I
try:
    bipush 100
    iload_1
    .codecontract assert \cntr == 2 && \st(\cntr) == divisor && st(cntr - 1) == 100
    idiv
    istore_2
end:
    jsr cleanup
    iload_2
    ireturn
handler:
    astore_2
    jsr cleanup ; on the way out
    aload_2
    athrow
cleanup:
    astore_3
    aload_0
    dup
    getfield Subroutine/open I
    iconst_1
    isub
    putfield Subroutine/open I
    ret 3
last:
    .catch all from try to end using handler
    .var 1 is divisor I from start to last
.end method
; twin exsures: jsr cleanup ; on ~> nop ; on
; twin assert: - 1) == 100 ~> - 1) == 99
