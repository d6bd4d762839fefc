; What `--check links` must find, and what a JVM must throw. See tests/cli/checks/fixtures.rs for the notation.

.version 52
.class public lib/Base
.field public number I
.field public static shared I
.field public final fixed I
.field private static hidden I
.field protected static guarded I
.method public <init>()V
    aload_0
    invokespecial java/lang/Object/<init>()V
    return
.end method
.method public instance()V
    return
.end method
.method public static plain()V
    return
.end method
.method static neighbourly()V
    return
.end method
.method protected inherited()V
    return
.end method

.class public lib/Derived
.super lib/Base
.implements lib/Constants
.method public <init>(I)V
    aload_0
    invokespecial lib/Base/<init>()V
    return
.end method

.interface public lib/Constants
.field public static final LIMIT I = 5

.class lib/Internal
.method public static plain()V
    return
.end method

.class lib/InternalException
.super java/lang/RuntimeException

.class public lib/Facade
.super lib/Internal

.class public lib/Orphan ; expect
.super gone/Parent

.version 52
.interface public lib/Service
.method public abstract serve()V
.end method
.method public static create()V
    return
.end method

.version 52
.interface public lib/Left
.method public serve()V
    return
.end method

.version 52
.interface public lib/Right
.method public serve()V
    return
.end method

.version 52
.interface public lib/Refined
.implements lib/Left
.method public serve()V
    return
.end method

.version 52
.interface public lib/Withdrawn
.implements lib/Left
.method public abstract serve()V
.end method

.class public abstract lib/Template
.method public <init>()V
    aload_0
    invokespecial java/lang/Object/<init>()V
    return
.end method
.method public abstract step()V
.end method

.class public abstract lib/Closed
.method public <init>()V
    aload_0
    invokespecial java/lang/Object/<init>()V
    return
.end method
.method abstract step()V
.end method
.method public go()V
    aload_0
    invokevirtual lib/Closed/step()V
    return
.end method

.version 52
.class public app/Uses
.bootstrap MethodHandle invokeStatic Method java/lang/invoke/LambdaMetafactory metafactory (Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite; MethodType ()V MethodHandle invokeStatic Method lib/Base removed ()V MethodType ()V
.bootstrap MethodHandle invokeStatic Method java/lang/invoke/LambdaMetafactory metafactory (Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite; MethodType ()V MethodHandle invokeStatic Method lib/Base plain ()V MethodType ()V
.const #900 = Method lib/Base neverUsed ()V
.method public static missingMethod()V ; expect link.missing-method error, throws NoSuchMethodError
    invokestatic lib/Base/removed()V
    invokestatic lib/Base/removed()V
    return
.end method
.method public static otherReturnType()V ; expect link.missing-method error, throws NoSuchMethodError
    invokestatic lib/Base/plain()I
    return
.end method
.method public static missingInPlatform()V ; expect link.missing-method error, throws NoSuchMethodError
    ldc "s"
    invokevirtual java/lang/String/shout()V
    return
.end method
.method public static inheritedConstructor()V ; expect link.missing-method error, throws NoSuchMethodError
    new lib/Derived
    invokespecial lib/Derived/<init>()V
    return
.end method
.method public static staticOfSuperinterface()V ; expect link.missing-method error, throws NoSuchMethodError
    invokestatic app/Complete/create()V
    return
.end method
.method public static inheritedMembers()V ; expect
    invokestatic lib/Derived/plain()V
    getstatic lib/Derived/LIMIT I
    invokestatic lib/Facade/plain()V
    return
.end method
.method public static missingField()V ; expect link.missing-field error, throws NoSuchFieldError
    getstatic lib/Base/shared J
    return
.end method
.method public static instanceAsStatic()V ; expect link.static-mismatch error, throws IncompatibleClassChangeError
    invokestatic lib/Base/instance()V
    return
.end method
.method public static staticAsInstance()V ; expect link.static-mismatch error, throws IncompatibleClassChangeError
    aconst_null
    getfield lib/Base/shared I
    return
.end method
.method public static interfaceAsClass()V ; expect link.class-kind error, throws IncompatibleClassChangeError
    aconst_null
    invokevirtual lib/Service/serve()V
    return
.end method
.method public static classAsInterface()V ; expect link.class-kind error, throws IncompatibleClassChangeError
    aconst_null
    invokeinterface lib/Base/instance()V
    return
.end method
.method public static staticThroughMethodref()V ; expect link.class-kind error, throws IncompatibleClassChangeError
    invokestatic lib/Service/create()V
    return
.end method
.method public static staticOfInterface()V ; expect
    invokestatic InterfaceMethod lib/Service create ()V
    return
.end method
.method public static objectMethodOfInterface()V ; expect
    ldc "s"
    invokeinterface java/lang/Comparable/hashCode()I
    return
.end method
.method public static cloneOfInterface()V ; expect link.missing-method error, throws NoSuchMethodError
    ldc "s"
    invokeinterface java/lang/Comparable/clone()Ljava/lang/Object;
    return
.end method
.method public static cloneOfArray()V ; expect
    iconst_0
    anewarray lib/Base
    invokevirtual Method "[Llib/Base;" clone ()Ljava/lang/Object;
    return
.end method
.method public static privateField()V ; expect link.inaccessible-member error, throws IllegalAccessError
    getstatic lib/Base/hidden I
    return
.end method
.method public static privateInPlatform()V ; expect link.inaccessible-member error, throws IllegalAccessError
    new java/lang/Math
    invokespecial java/lang/Math/<init>()V
    return
.end method
.method public static packagePrivate()V ; expect link.inaccessible-member error, throws IllegalAccessError
    invokestatic lib/Base/neighbourly()V
    return
.end method
.method public static protectedFromOutside()V ; expect link.inaccessible-member error, throws IllegalAccessError
    getstatic lib/Base/guarded I
    return
.end method
.method public static internalClass()V ; expect link.inaccessible-class error, throws IllegalAccessError
    invokestatic lib/Internal/plain()V
    return
.end method
.method public static internalElement()V ; expect link.inaccessible-class error, throws IllegalAccessError
    ldc Class "[[Llib/Internal;"
    return
.end method
.method public static internalInMethodType()V ; expect link.inaccessible-class error, throws IllegalAccessError
    ldc MethodType (Llib/Internal;)V
    return
.end method
.method public static internalCatchType()V ; expect link.inaccessible-class error, throws IllegalAccessError
a:  aconst_null
    athrow
.stack stack_1 Object java/lang/Object
b:  return
.catch lib/InternalException from a to b using b
.end method
.method public static notExported()V ; expect link.not-exported warning, throws IllegalAccessError
    invokestatic jdk/internal/misc/VM/isBooted()Z
    return
.end method
.method public static finalOfOtherClass()V ; expect link.final-field error, throws IllegalAccessError
    aconst_null
    iconst_0
    putfield lib/Base/fixed I
    return
.end method
.method public static abstractClass()V ; expect link.abstract-class error, throws InstantiationError
    new lib/Template
    return
.end method
.method public static absentClass()V ; expect throws NoClassDefFoundError
    invokestatic gone/Tool/use()V
    return
.end method
.method public static perhapsInherited()V ; expect throws NoClassDefFoundError
    invokestatic lib/Orphan/anything()V
    return
.end method
.method public static neverReached()V ; expect
    return
.stack same
    invokestatic lib/Base/removed()V
    return
.end method
.method public static guarded()V ; expect link.missing-method note
a:  invokestatic lib/Base/removed()V
    return
.stack stack_1 Object java/lang/Object
b:  return
.catch java/lang/NoSuchMethodError from a to b using b
.end method
.method public static guardedByThrowable()V ; expect link.missing-method note
a:  invokestatic lib/Base/removed()V
    return
.stack stack_1 Object java/lang/Object
b:  return
.catch java/lang/Throwable from a to b using b
.end method
.method public static guardedAgainstOthers()V ; expect link.missing-method error, throws NoSuchMethodError
a:  invokestatic lib/Base/removed()V
    return
.stack stack_1 Object java/lang/Object
b:  return
.stack stack_1 Object java/lang/Throwable
c:  athrow
.catch java/lang/NoSuchFieldError from a to b using b
.catch java/lang/Exception from a to b using b
.catch java/lang/Throwable from a to b using c
.end method
.method public static handleOfMissing()V ; expect link.missing-field error, throws NoSuchFieldError
    ldc MethodHandle getStatic Field lib/Base removed I
    return
.end method
.method public static handleSetsFinal()V ; expect link.final-field error, throws IllegalAccessError
    ldc MethodHandle putField Field lib/Base fixed I
    return
.end method
.method public static referenceToMissing()V ; expect link.missing-method error, throws NoSuchMethodError
    invokedynamic InvokeDynamic 0 run ()Ljava/lang/Runnable;
    return
.end method
.method public static referenceToPresent()V ; expect
    invokedynamic InvokeDynamic 1 run ()Ljava/lang/Runnable;
    return
.end method
.method public static signaturePolymorphic()V ; expect
    ldc MethodHandle invokeStatic Method lib/Base plain ()V
    invokevirtual java/lang/invoke/MethodHandle/invokeExact()V
    ldc Class "[I"
    invokestatic java/lang/invoke/MethodHandles/arrayElementVarHandle(Ljava/lang/Class;)Ljava/lang/invoke/VarHandle;
    iconst_1
    newarray int
    iconst_0
    iconst_0
    iconst_1
    invokevirtual java/lang/invoke/VarHandle/compareAndSet([IIII)Z
    return
.end method
.method public static merelyVariadic()V ; expect link.missing-method error, throws NoSuchMethodError
    aconst_null
    invokevirtual java/lang/invoke/MethodHandle/invokeWithArguments()V
    return
.end method

.class public app/Subclass
.super lib/Base
.method public <init>()V
    aload_0
    invokespecial lib/Base/<init>()V
    return
.end method
.method public static protectedMembers()V ; expect
    getstatic lib/Derived/guarded I
    new app/Subclass
    dup
    invokespecial app/Subclass/<init>()V
    invokevirtual lib/Base/inherited()V
    return
.end method
.method public static protectedThroughSibling()V ; expect link.inaccessible-member error, throws IllegalAccessError
    aconst_null
    invokevirtual lib/Derived/inherited()V
    return
.end method

.version 52
.class public app/OldFinal
.field static final once I
.method public static setLate()V ; expect
    iconst_1
    putstatic app/OldFinal/once I
    return
.end method

.version 53
.class public app/NewFinal
.field static final once I
.method static <clinit>()V
    iconst_1
    putstatic app/NewFinal/once I
    return
.end method
.method public static setLate()V ; expect link.final-field error, throws IllegalAccessError
    iconst_1
    putstatic app/NewFinal/once I
    return
.end method

.class javax/xml/XMLConstants$Leftover
.method run()V ; expect link.missing-method note
    invokestatic javax/xml/XMLConstants/access$000()V
    return
.end method

; Nests

.version 55
.class public nest/Host
.nestmembers nest/Member nest/Sibling nest/TooOld
.field private static secret I

.version 55
.class public nest/Sibling
.nesthost nest/Host
.field private static secret I

.version 55
.class public nest/Member
.nesthost nest/Host
.method public static run()V ; expect
    getstatic nest/Host/secret I
    getstatic nest/Sibling/secret I
    return
.end method

.version 55
.class public nest/Pretender
.nesthost nest/Host
.method public static run()V ; expect link.inaccessible-member error, throws IllegalAccessError
    getstatic nest/Host/secret I
    return
.end method

.version 54
.class public nest/TooOld
.nesthost nest/Host
.method public static run()V ; expect link.inaccessible-member error, throws IllegalAccessError
    getstatic nest/Host/secret I
    return
.end method

; What a class inherits

.class public app/Complete
.super lib/Template
.implements lib/Service
.implements lib/Left
.implements lib/Refined
.method public <init>()V
    aload_0
    invokespecial lib/Template/<init>()V
    return
.end method
.method public step()V ; expect link.abstract-method error
    aload_0
    invokespecial lib/Template/step()V
    return
.end method
.method static make()Lapp/Complete;
    new app/Complete
    dup
    invokespecial app/Complete/<init>()V
    areturn
.end method
.method public static mostSpecificDefault()V ; expect
    invokestatic app/Complete/make()Lapp/Complete;
    invokevirtual app/Complete/serve()V
    return
.end method
.method public static superIsAbstract()V ; expect throws AbstractMethodError
    invokestatic app/Complete/make()Lapp/Complete;
    invokevirtual app/Complete/step()V
    return
.end method

.class public abstract app/Bridged
.super lib/Template
.method public bridge synthetic bridge()V ; expect link.abstract-method note
    aload_0
    invokespecial lib/Template/step()V
    return
.end method

.class public app/LacksStep ; expect link.abstract-method error
.super lib/Template
.method private step()V
    return
.end method
.method public static run()V ; expect throws AbstractMethodError
    ldc Class app/LacksStep
    invokestatic app/Tools/allocate(Ljava/lang/Class;)Ljava/lang/Object;
    checkcast lib/Template
    invokevirtual lib/Template/step()V
    return
.end method

.class public app/CannotOverride ; expect link.abstract-method error
.super lib/Closed
.method public step()V
    return
.end method
.method public static run()V ; expect throws AbstractMethodError
    ldc Class app/CannotOverride
    invokestatic app/Tools/allocate(Ljava/lang/Class;)Ljava/lang/Object;
    checkcast lib/Closed
    invokevirtual lib/Closed/go()V
    return
.end method

.class public abstract app/Halfway
.implements java/lang/Runnable

.class public app/LacksRun ; expect link.abstract-method error
.super app/Halfway
.method public static call()V ; expect throws AbstractMethodError
    ldc Class app/LacksRun
    invokestatic app/Tools/allocate(Ljava/lang/Class;)Ljava/lang/Object;
    invokeinterface java/lang/Runnable/run()V
    return
.end method

.class public app/SameGap ; expect
.super app/LacksRun

.class public app/GapFilled ; expect
.super app/Halfway
.method public run()V
    return
.end method

.class public app/DefaultWithdrawn ; expect link.abstract-method error
.implements lib/Withdrawn
.method public static run()V ; expect throws AbstractMethodError
    ldc Class app/DefaultWithdrawn
    invokestatic app/Tools/serve(Ljava/lang/Class;)V
    return
.end method

.class public app/TwoDefaults ; expect link.conflicting-defaults error
.implements lib/Left
.implements lib/Right
.method public static run()V ; expect throws IncompatibleClassChangeError or AbstractMethodError
    ldc Class app/TwoDefaults
    invokestatic app/Tools/serve(Ljava/lang/Class;)V
    return
.end method

.class public app/NotPublic ; expect link.inaccessible-member error
.implements lib/Left
.method serve()V
    return
.end method
.method public static run()V ; expect throws IllegalAccessError
    ldc Class app/NotPublic
    invokestatic app/Tools/serve(Ljava/lang/Class;)V
    return
.end method

.class public app/PerhapsComplete ; expect
.super gone/Parent
.implements lib/Service

.class public app/Tools
.method static allocate(Ljava/lang/Class;)Ljava/lang/Object;
    ldc Class sun/misc/Unsafe
    ldc "theUnsafe"
    invokevirtual java/lang/Class/getDeclaredField(Ljava/lang/String;)Ljava/lang/reflect/Field;
    dup
    iconst_1
    invokevirtual java/lang/reflect/Field/setAccessible(Z)V
    aconst_null
    invokevirtual java/lang/reflect/Field/get(Ljava/lang/Object;)Ljava/lang/Object;
    checkcast sun/misc/Unsafe
    aload_0
    invokevirtual sun/misc/Unsafe/allocateInstance(Ljava/lang/Class;)Ljava/lang/Object;
    areturn
.end method
.method static serve(Ljava/lang/Class;)V
    aload_0
    invokestatic app/Tools/allocate(Ljava/lang/Class;)Ljava/lang/Object;
    invokeinterface lib/Left/serve()V
    return
.end method
