; Every directive and operand form. The tests put every opcode at the marked line.
.bytecode 55.0
.source Sample.java
.class public super 0x0100 a/Sample
.super a/Base
.implements a/I
.implements "a/odd name"
.signature "<T:La/I;>La/Base;"
.permits A B
.nesthost a/Host
.nestmembers a/Sample$1
.enclosing a/Host m ()V
.enclosing a/Host #0
.inner a/Sample$1 #0 #0 static final
.bootstrap MethodHandle invokeStatic Method X m ()V 1 2L 3.0 4f "five" Class Six
.bootstrap MethodHandle 77 InterfaceMethod X n ()V
.attribute Custom x"00 ff"
.trailing x"01"

.field public static f I = 5
.field "static" J = 5
.field volatile text Ljava/lang/String; = "tab\t é 𝔘 \u0000 \ud800 \u202e \xc1\x81 \xff \"\\;"
    .deprecated
    .synthetic
    .constantvalue 1.5
    .attribute Custom x""
.end field

.method public abstract none : ()V
    .throws java/io/IOException
    .attribute Custom x"02"
.end method

.method static operands(IJ)V
    .limit stack 2
    .limit locals 3
    .catch java/lang/Error from start to end using start
    .catch all from 1 to 9999 using end
    .var 0 is name I from start to end
    .vartype 0 is name TT; from start to end
start: .line 7
    iload 300
    iinc 1 1000
    wide iload 1
    .stack same
    ldc 5
    .stack same_extended
    ldc 1.5f
    .stack stack_1 Object a/B
    ldc "s" ; a comment
    .stack stack_1_extended Uninitialized start
    ldc2_w 5L
    .stack chop 2
    ldc2_w 1.5
    .stack append Top Integer Float
    ldc Class X
    .stack full locals Long Double stack Null
    ldc MethodType ()V
    .stack full
        locals UninitializedThis
        stack Object [I
    .end stack
    ldc MethodHandle invokeStatic Method X m ()V
    ldc Dynamic 0 name I
    ldc Float 0x7fc00001
    ldc2_w Double 0xfff0000000000001
    ldc -Infinityf
    ldc2_w NaN
    ldc2_w -0.0
    ldc2_w Integer 5
    getfield a/B/f I
    getfield Field a/B f I
    invokevirtual a/B/m(I)V
    invokestatic InterfaceMethod a/I m ()V
    invokeinterface a/I/m(J)V 9
    .line 8
    goto -4
    .attribute Custom x"03"
end:
.end method

.method opcodes : ()V
    .code stack 2 locals 3
start:
        ; every opcode
        .stack same
        .bytes x"ff00"
        .line 2 at 1
        .line 1 at start
        .place StackMapTable
        .place LocalVariableTable
        .place LineNumberTable
    .end code
    .throws A B
.end method
.end class
