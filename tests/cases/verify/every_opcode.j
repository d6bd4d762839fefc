; A test checks that these methods reach every opcode. Each result is stored, or used, as its own type.

;; every opcode but invokedynamic
; expect v49: valid
.field f I
.method m(I)V
nop | iconst_m1 | iconst_1 | iconst_2 | iconst_3 | iconst_4 | iconst_5 | bipush 1 | sipush 1 | ldc 1 | ldc_w 1
istore 4 | istore 4 | istore 4 | istore 4 | istore 4 | istore 4 | istore 4 | istore 4 | istore 4 | istore 4
lconst_1 | ldc2_w 1L | lcmp | dconst_1 | ldc2_w 1.0 | dcmpl | iadd | dconst_0 | dup2 | dcmpg | iadd | istore 4
fconst_1 | fconst_2 | fcmpl | fconst_0 | dup | fcmpg | iadd | istore 4
aload_0 | getfield p/Case/f I | aload_0 | swap | putfield p/Case/f I | getstatic A/s J | putstatic A/s J
aload_0 | invokespecial java/lang/Object/toString()Ljava/lang/String; | checkcast java/lang/Runnable
invokeinterface java/lang/Runnable/run()V | aload_0 | invokevirtual p/Case/n()F | invokestatic A/m(F)V
new A | dup | invokespecial A/<init>()V | dup | monitorenter | dup | monitorexit | instanceof A | istore 4
iconst_0 | istore_0 | iload_0 | istore_1 | iload_1 | istore_2 | iload_2 | istore_3 | iload_3
istore 4 | iload 4 | istore 300
lconst_0 | lstore_0 | lload_0 | lstore_1 | lload_1 | lstore_2 | lload_2 | lstore_3 | lload_3
lstore 4 | lload 4 | lstore 300
fconst_0 | fstore_0 | fload_0 | fstore_1 | fload_1 | fstore_2 | fload_2 | fstore_3 | fload_3
fstore 4 | fload 4 | fstore 300
dconst_0 | dstore_0 | dload_0 | dstore_1 | dload_1 | dstore_2 | dload_2 | dstore_3 | dload_3
dstore 4 | dload 4 | dstore 300
aconst_null | astore_0 | aload_0 | astore_1 | aload_1 | astore_2 | aload_2 | astore_3 | aload_3
astore 4 | aload 4 | astore 300
iconst_0 | iconst_0 | iadd | iconst_0 | isub | iconst_0 | imul | iconst_0 | idiv
iconst_0 | irem | iconst_0 | iand | iconst_0 | ior | iconst_0 | ixor | ineg
iconst_0 | ishl | iconst_0 | ishr | iconst_0 | iushr | istore 4
lconst_0 | lconst_0 | ladd | lconst_0 | lsub | lconst_0 | lmul | lconst_0 | ldiv
lconst_0 | lrem | lconst_0 | land | lconst_0 | lor | lconst_0 | lxor | lneg
iconst_0 | lshl | iconst_0 | lshr | iconst_0 | lushr | lstore 4
fconst_0 | fconst_0 | fadd | fconst_0 | fsub | fconst_0 | fmul | fconst_0 | fdiv
fconst_0 | frem | fneg
fstore 4
dconst_0 | dconst_0 | dadd | dconst_0 | dsub | dconst_0 | dmul | dconst_0 | ddiv
dconst_0 | drem | dneg
dstore 4
iconst_0 | i2b | i2c | i2s | i2l | l2i | i2f | f2i | i2d | d2l | l2f | f2l | l2d | d2f | f2d | d2i | istore 4 | iinc 4 1
iconst_1 | newarray int | iconst_0 | dup2 | iaload | iastore
iconst_1 | newarray long | iconst_0 | dup2 | laload | lastore
iconst_1 | newarray float | iconst_0 | dup2 | faload | fastore
iconst_1 | newarray double | iconst_0 | dup2 | daload | dastore
iconst_1 | newarray byte | iconst_0 | dup2 | baload | bastore
iconst_1 | newarray char | iconst_0 | dup2 | caload | castore
iconst_1 | newarray short | iconst_0 | dup2 | saload | sastore
iconst_1 | anewarray A | iconst_0 | dup2 | aaload | aastore | iconst_1 | iconst_1 | multianewarray [[I 2 | arraylength
fconst_0 | dup_x1 | dup_x2 | dup2_x1 | dup2_x2 | pop2 | pop2 | pop2 | pop | pop
iconst_0 | ifeq end | iconst_0 | dup | if_icmpeq end
iconst_0 | ifne end | iconst_0 | dup | if_icmpne end
iconst_0 | iflt end | iconst_0 | dup | if_icmplt end
iconst_0 | ifge end | iconst_0 | dup | if_icmpge end
iconst_0 | ifgt end | iconst_0 | dup | if_icmpgt end
iconst_0 | ifle end | iconst_0 | dup | if_icmple end
aconst_null | dup | if_acmpeq end | aconst_null | dup | if_acmpne end
aconst_null | ifnull end | aconst_null | ifnonnull end | jsr s | jsr_w s | goto a | a: goto_w b
b: iconst_0 | tableswitch 0 c default : end | c: iconst_0 | lookupswitch 1 : d default : end
d: aconst_null | athrow | s: astore 5 | ret 5 | end: return

;; every opcode: invokedynamic
; expect v51: valid
.bootstrap MethodHandle invokeStatic Method A m ()V
.method static m()I | fconst_0 | invokedynamic InvokeDynamic 0 run (F)I | ireturn

;; every opcode: lreturn
; expect: valid
.method static m()J | lconst_0 | lreturn

;; every opcode: freturn
; expect: valid
.method static m()F | fconst_0 | freturn

;; every opcode: dreturn
; expect: valid
.method static m()D | dconst_0 | dreturn

;; every opcode: areturn
; expect: valid
.method static m()LA; | aconst_null | areturn
