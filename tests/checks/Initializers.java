// A comment gives what `--check initializers` must say of each site on its line: may, already or none.
// A JVM must run initialisers only from lines with a `may`.
public class Initializers extends Root {
    static int own;

    public static void main(String[] arguments) {
        own = Root.root; // already already
        Plain.call(); // none
        Child.inherited = 1; // may
        Parent.inherited = 2; // already
        new Child(); // may
        if (arguments.length > 0) OnOneBranch.call(); // may
        OnOneBranch.call(); // may
        for (int i = 0; i < 2; i++) OnOneBranch.call(); // already
        try {
            if (arguments.length == 0) throw null;
            InTry.call(); // may
        } catch (NullPointerException expected) {
            InTry.call(); // may
        }
        InTry.call(); // already
        new Lower(); // may
        Upper.call(); // already
        new WithoutDefault(); // none
        new WithDefault(); // may
        own = Marker.VALUE; // may already
    }
}

class Root {
    static int root;

    static int trace() {
        for (StackTraceElement frame : new Throwable().getStackTrace()) {
            if (frame.getMethodName().equals("main")) System.out.println(frame.getLineNumber());
        }
        return 0;
    }
}

class Plain { static void call() {} }
class Parent { static int inherited = Root.trace(); }
class Child extends Parent { static { Root.trace(); } }
class OnOneBranch { static { Root.trace(); } static void call() {} }
class InTry { static { Root.trace(); } static void call() {} }
class Upper { static { Root.trace(); } static void call() {} }
class Lower extends Upper {}
interface Marker { int VALUE = Root.trace(); }
class WithoutDefault implements Marker {}
interface Mixin { int VALUE = Root.trace(); default void method() {} }
class WithDefault implements Mixin {}
