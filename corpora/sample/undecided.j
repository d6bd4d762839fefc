; Undecided: valid if optional/Money, which is not in the jar, extends Number.
.version 52
.class public super sample/Undecided
.source Undecided.java

.method public static amount(Loptional/Money;)Ljava/lang/Number;
    .limit stack 1
    .limit locals 1
    .line 3
    aload_0
    areturn
.end method
