; Disputed: the JVM and kildall leave interfaces to run time, while freund-mitchell and qian want a proof.
.version 52
.class public super sample/Disputed
.source Disputed.java

.method public static task(Ljava/lang/Object;)Ljava/lang/Runnable;
    .limit stack 1
    .limit locals 1
    .line 3
    aload_0
    areturn
.end method
