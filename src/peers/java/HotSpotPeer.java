package jarvet;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;

/** Runs the JVM's own verifier, by defining and linking a class. */
final class HotSpotPeer implements PeerVerifier {
    /** Where HotSpot's message turns from the reason to dumps. */
    private static final String[] DUMPS = {
        "\n  Current Frame:", "\n  Stackmap Frame:", "\n  Bytecode:"
    };

    /** No field can have a semicolon in its name. */
    private static final String ABSENT_FIELD = "absent;";

    // One of these two gives access to a class that is not public. The other is null.
    private Method privateLookupIn;
    private Constructor<Lookup> lookupOfJava8;

    HotSpotPeer() throws ReflectiveOperationException {
        try {
            privateLookupIn =
                MethodHandles.class.getMethod("privateLookupIn", Class.class, Lookup.class);
        } catch (NoSuchMethodException beforeJava9) {
            lookupOfJava8 = Lookup.class.getDeclaredConstructor(Class.class);
            lookupOfJava8.setAccessible(true);
        }
    }

    @Override
    public void verify(Subject subject, Answer answer) throws Throwable {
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
            if (defined == null && refusal instanceof ClassCircularityError) {
                subject.missingClass = null;
            }
            // The subject has the name of a class of the JDK, and its supertypes mean that class.
            String message = Answer.describe(refusal);
            if (message.startsWith("LinkageError: loader constraint")) {
                throw refusal;
            }
            answer.refused(Answer.WHOLE_CLASS, withoutDumps(message));
        }
    }

    /** Resolving a field links its class, whether or not the field exists, and runs none of it. */
    private void link(Class<?> defined) throws Throwable {
        Lookup lookup = privateLookupIn == null
            ? lookupOfJava8.newInstance(defined)
            : (Lookup) privateLookupIn.invoke(null, defined, MethodHandles.lookup());
        try {
            lookup.findStaticGetter(defined, ABSENT_FIELD, int.class);
        } catch (NoSuchFieldException linked) {
            return;
        } catch (IllegalAccessException wrapper) {
            throw wrapper.getCause() == null ? wrapper : wrapper.getCause();
        }
    }

    private static String withoutDumps(String message) {
        String reason = message;
        for (String dump : DUMPS) {
            int start = reason.indexOf(dump);
            if (start >= 0) {
                reason = reason.substring(0, start);
            }
        }
        return reason.replace("\nException Details:", ".");
    }

    private static void readDescriptor(Subject subject, Answer answer) throws Throwable {
        // Java 8, for which the bridge is compiled, has no modules.
        Class<?> descriptor = Class.forName("java.lang.module.ModuleDescriptor");
        Method read = descriptor.getMethod("read", ByteBuffer.class);
        try {
            read.invoke(null, ByteBuffer.wrap(subject.bytes));
            answer.accepted(Answer.WHOLE_CLASS);
        } catch (InvocationTargetException wrapper) {
            // On a class path no JVM reads a descriptor, so one that is too new is no fault.
            String message = Answer.describe(wrapper.getCause());
            if (message.contains("Unsupported major.minor")) {
                throw wrapper.getCause();
            }
            answer.refused(Answer.WHOLE_CLASS, message);
        }
    }
}
