; Freund and Mitchell's figure 17, compiled as in their figure 18. Each comment is what `explain` must say there.

.class public Figure17
.method f([I)V
    aload_1         ; [] 1=(Array int)
    arraylength     ; [(Array int)_1] 1=(Array int) null check: needed
    istore_3        ; [(Range l(1) l(1))] 1=(Array+ int)
    iconst_0        ; [] 1=(Array+ int) 3=(Range l(1) l(1))
    istore_2        ; [(Range 0 0)] 1=(Array+ int) 3=(Range l(1) l(1))
    goto test       ; [] 1=(Array+ int) 2=(Range 0 0) 3=(Range l(1) l(1))
body:
    aload_1         ; [] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1))
    iload_2         ; [(Array+ int)_1] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1))
    iconst_3        ; [(Array+ int)_1, (Range 0 l(1)-1)_2] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1))
    iastore         ; [(Array+ int)_1, (Range 0 l(1)-1)_2, (Range 3 3)] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1)) null check: needless bounds check: needless
    iload_2         ; [] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1))
    iconst_1        ; [(Range 0 l(1)-1)_2] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1))
    iadd            ; [(Range 0 l(1)-1)_2, (Range 1 1)] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1))
    istore_2        ; [(Range 1 l(1))] 1=(Array+ int) 2=(Range 0 l(1)-1) 3=(Range l(1) l(1))
test:
    iload_2         ; [] 1=(Array+ int) 2=(Range 0 l(1)) 3=(Range l(1) l(1))
    iload_3         ; [(Range 0 l(1))_2] 1=(Array+ int) 2=(Range 0 l(1)) 3=(Range l(1) l(1))
    if_icmplt body  ; [(Range 0 l(1))_2, (Range l(1) l(1))_3] 1=(Array+ int) 2=(Range 0 l(1)) 3=(Range l(1) l(1))
    return          ; [] 1=(Array+ int) 2=(Range l(1) l(1)) 3=(Range l(1) l(1))
.end method
