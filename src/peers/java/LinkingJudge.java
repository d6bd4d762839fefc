package jarvet;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;

/** The JVM's own verifier: a class is defined and linked. */
final class LinkingJudge implements Bridge.Judge {
    /** Where HotSpot's message turns from the reason to dumps. */
    private static final String[] DUMPS = {"\n  Current Frame:", "\n  Stackmap Frame:", "\n  Bytecode:"};

    private Method privateLookupIn;
    private Constructor<Lookup> lookupOfJava8;

    LinkingJudge() throws ReflectiveOperationException {
        try {
            privateLookupIn = MethodHandles.class.getMethod("privateLookupIn", Class.class, Lookup.class);
        } catch (NoSuchMethodException beforeJava9) {
            lookupOfJava8 = Lookup.class.getDeclaredConstructor(Class.class);
            lookupOfJava8.setAccessible(true);
        }
    }

    @Override
    public void judge(Subject subject, Answer answer) throws Throwable {
        if (subject.isModule) {
            readDescriptor(subject, answer);
            return;
        }
        Class<?> defined = null;
        try {
            defined = subject.define();
            link(defined);
            answer.accepted(Answer.WHOLE_CLASS);
        } catch (LinkageError refusal) {
            // A cycle among its own supertypes surfaces while one of them is being loaded.
            if (defined == null && refusal instanceof ClassCircularityError) subject.lacking = null;
            String message = Answer.describe(refusal);
            // It has the name of a class of the JDK, whose supertypes mean the other.
            if (message.startsWith("LinkageError: loader constraint")) throw refusal;
            for (String dump : DUMPS) {
                int start = message.indexOf(dump);
                if (start >= 0) message = message.substring(0, start);
            }
            answer.refused(Answer.WHOLE_CLASS, message.replace("\nException Details:", "."));
        }
    }

    /** Resolving a field links its class and runs none of it. No field can have this name. */
    private void link(Class<?> defined) throws Throwable {
        Lookup lookup = privateLookupIn == null
            ? lookupOfJava8.newInstance(defined)
            : (Lookup) privateLookupIn.invoke(null, defined, MethodHandles.lookup());
        try {
            lookup.findStaticGetter(defined, "absent;", int.class);
        } catch (NoSuchFieldException linked) {
            return;
        } catch (IllegalAccessException wrapper) {
            throw wrapper.getCause() == null ? wrapper : wrapper.getCause();
        }
    }

    private static void readDescriptor(Subject subject, Answer answer) throws Throwable {
        Method read = Class.forName("java.lang.module.ModuleDescriptor").getMethod("read", ByteBuffer.class);
        try {
            read.invoke(null, ByteBuffer.wrap(subject.bytes));
            answer.accepted(Answer.WHOLE_CLASS);
        } catch (InvocationTargetException wrapper) {
            String message = Answer.describe(wrapper.getCause());
            // On a class path, no JVM reads a descriptor that is too new for it.
            if (message.contains("Unsupported major.minor")) throw wrapper.getCause();
            answer.refused(Answer.WHOLE_CLASS, message);
        }
    }
}
