; What `--check locks` must find, and what a JVM must throw. See tests/cli/checks/fixtures.rs for the notation.
; HotSpot must also log a mismatch for exactly the methods that have lock.not-compiled.

.class public app/Locks
.field static flag Z
.field static lock Ljava/lang/Object;
.method static <clinit>()V
    ldc "lock"
    putstatic app/Locks/lock Ljava/lang/Object;
    return
.end method
.method static fail()V
    aconst_null
    athrow
.end method

.method public static throughAliases()V ; expect
    ldc "a"
    astore_0
    aload_0
    checkcast java/lang/String
    astore_1
    aload_0
    monitorenter
    aconst_null
    astore_0
    aload_1
    monitorexit
    return
.end method

.method public static aliasAcrossAJoin()V ; expect lock.not-compiled note
    getstatic app/Locks/lock Ljava/lang/Object;
    invokevirtual java/lang/Object/toString()Ljava/lang/String;
    dup
    astore_0
    astore_1
    getstatic app/Locks/flag Z
    ifeq a
    nop
a:  aload_0
    monitorenter
    aload_1
    monitorexit
    return
.end method

.method public static overwritten()V ; expect lock.unheld warning, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    astore_0
    aload_0
    monitorenter
    ldc "b"
    astore_0
    aload_0
    monitorexit
    return
.end method

.method public static neverReleased()V ; expect lock.unreleased error, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    monitorenter
    return
.end method

.method public static neverTaken()V ; expect lock.unheld error, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    monitorexit
    return
.end method

.method public static releasedOnce()V ; expect lock.unreleased error, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    dup
    dup
    monitorenter
    monitorenter
    monitorexit
    return
.end method

.method public static reentered()V ; expect lock.not-compiled note
    ldc "a"
    dup
    dup2
    monitorenter
    monitorenter
    monitorexit
    monitorexit
    return
.end method

.method public static noHandler()V ; expect lock.unreleased-on-exception warning, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    dup
    monitorenter
    invokestatic app/Locks/fail()V
    monitorexit
    return
.end method

.method public static narrowHandler()V ; expect lock.unreleased-on-exception warning, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    dup
    astore_0
    monitorenter
a:  invokestatic app/Locks/fail()V
    aconst_null
b:  aload_0
    monitorexit
    return
.catch java/io/IOException from a to b using b
.end method

.method public static throwableHandler()V ; expect lock.not-compiled note
    ldc "a"
    dup
    astore_0
    monitorenter
a:  invokestatic app/Locks/fail()V
    aconst_null
b:  aload_0
    monitorexit
    return
.catch java/lang/Throwable from a to b using b
.end method

.method public static handlerForgets()V ; expect lock.unreleased-on-exception warning, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    dup
    astore_0
    monitorenter
a:  invokestatic app/Locks/fail()V
    aload_0
    monitorexit
    return
b:  athrow
.catch all from a to b using b
.end method

.method public static onOneBranch()V ; expect lock.mismatch warning, lock.not-compiled note, throws IllegalMonitorStateException
    getstatic app/Locks/flag Z
    ifne a
    ldc "a"
    monitorenter
a:  return
.end method

.method public static anotherOnEachBranch()V ; expect lock.mismatch warning, lock.not-compiled note, throws IllegalMonitorStateException
    ldc "a"
    astore_0
    getstatic app/Locks/flag Z
    ifeq a
    aload_0
    monitorenter
    goto b
a:  ldc "b"
    monitorenter
b:  aload_0
    monitorexit
    return
.end method

.method public static eitherOrder()V ; expect lock.not-compiled note
    ldc "a"
    astore_0
    ldc "b"
    astore_1
    aload_0
    aload_1
    getstatic app/Locks/flag Z
    ifeq a
    swap
    monitorenter
    monitorenter
    goto b
a:  monitorenter
    monitorenter
b:  aload_0
    monitorexit
    aload_1
    monitorexit
    return
.end method

.method public static readAgain()V ; expect lock.not-compiled note
    getstatic app/Locks/lock Ljava/lang/Object;
    monitorenter
    getstatic app/Locks/lock Ljava/lang/Object;
    monitorexit
    return
.end method

; As javac wrote it before Java 1.4.
.method public static releasedInSubroutine()V ; expect throws NullPointerException
    ldc "a"
    astore_0
    aload_0
    monitorenter
a:  invokestatic app/Locks/fail()V
    jsr c
    return
b:  astore_1
    jsr c
    aload_1
    athrow
c:  astore_2
    aload_0
    monitorexit
    ret 2
.catch all from a to b using b
.end method

.method public static subroutineWithAndWithout()V ; expect lock.not-compiled note
    ldc "a"
    astore_0
    jsr a
    aload_0
    monitorenter
    jsr a
    aload_0
    monitorexit
    return
a:  astore_1
    ret 1
.end method
