; Invalid: it returns an Integer as a String, as code does that was compiled against another version of a library.
.version 52
.class public super sample/Invalid
.source Invalid.java

.method public static label(I)Ljava/lang/String;
    .limit stack 1
    .limit locals 1
    .line 3
    iload_0
    invokestatic java/lang/Integer/valueOf(I)Ljava/lang/Integer;
    areturn
.end method
