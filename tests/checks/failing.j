; The checks that `--check checks` must call certain to fail. See tests/cli/checks/fixtures.rs for the notation.

.class public app/Failing
.field static text Ljava/lang/String;
.field static count I

.method public static testedForNull()V ; expect check.null warning, throws NullPointerException
    getstatic app/Failing/text Ljava/lang/String;
    astore_0
    aload_0
    ifnonnull a
    aload_0
    invokevirtual java/lang/String/length()I
    pop
a:  return
.end method

.method public static nullButSkipped()V ; expect
    aconst_null
    astore_0
    aload_0
    ifnull a
    aload_0
    athrow
a:  return
.end method

.method public static onPurpose()V ; expect throws NullPointerException
    aconst_null
    athrow
.end method

.method public static atItsLength()V ; expect check.bounds warning, throws ArrayIndexOutOfBoundsException
    getstatic app/Failing/count I
    newarray int
    astore_0
    aload_0
    aload_0
    arraylength
    iaload
    return
.end method

.method public static negative()V ; expect check.bounds warning, throws ArrayIndexOutOfBoundsException
    iconst_2
    newarray long
    iconst_m1
    lconst_0
    lastore
    return
.end method

.method public static wrapsIntoRange()V ; expect
    iconst_1
    newarray int
    ldc -2147483648
    dup
    iadd
    iaload
    return
.end method

.method public static unrelatedClass()V ; expect check.cast warning, throws ClassCastException
    ldc "s"
    checkcast java/lang/Number
    return
.end method

.method public static mayBeNull()V ; expect
    getstatic app/Failing/text Ljava/lang/String;
    checkcast java/lang/Number
    return
.end method

.method public static wrongElement()V ; expect check.array-store warning, throws ArrayStoreException
    iconst_1
    anewarray java/lang/Number
    iconst_0
    ldc "s"
    aastore
    return
.end method
