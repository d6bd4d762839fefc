.class public Broken
.method static m()I
    fconst_0
    ireturn
.end method
.end class
