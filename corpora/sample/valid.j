; Valid under every strategy.
.version 52
.class public super sample/Valid
.source Valid.java

.method public static larger(II)I
    .limit stack 2
    .limit locals 2
    .line 3
    iload_0
    iload_1
    if_icmplt second
    iload_0
    ireturn
    .stack same
second:
    iload_1
    ireturn
.end method
