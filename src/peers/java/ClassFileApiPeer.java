package jarvet;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.lang.reflect.Array;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.List;
import java.util.function.Function;

/**
 * Runs ClassFile.verify of JDK 24 and later. Reflection lets any JDK compile the bridge. Without
 * it, the call would be:
 *
 * <pre>
 * resolver = ClassHierarchyResolver.ofResourceParsing(files).cached();
 * ClassFile.of(ClassHierarchyResolverOption.of(resolver)).verify(bytes);
 * </pre>
 */
final class ClassFileApiPeer implements PeerVerifier {
    private final Class<?> optionType;
    private final Method ofResourceParsing;
    private final Method cached;
    private final Method resolverOptionOf;
    private final Method classFileOf;
    private final Method verify;
    private final Method descriptorString;

    ClassFileApiPeer() throws ReflectiveOperationException {
        optionType = apiType("ClassFile$Option");
        Class<?> resolver = apiType("ClassHierarchyResolver");
        Class<?> resolverOption = apiType("ClassFile$ClassHierarchyResolverOption");
        Class<?> classFile = apiType("ClassFile");
        Class<?> classDesc = Class.forName("java.lang.constant.ClassDesc");

        ofResourceParsing = resolver.getMethod("ofResourceParsing", Function.class);
        cached = resolver.getMethod("cached");
        resolverOptionOf = resolverOption.getMethod("of", resolver);
        classFileOf = classFile.getMethod("of", Array.newInstance(optionType, 0).getClass());
        verify = classFile.getMethod("verify", byte[].class);
        descriptorString = classDesc.getMethod("descriptorString");
    }

    private static Class<?> apiType(String name) throws ClassNotFoundException {
        return Class.forName("java.lang.classfile." + name);
    }

    @Override
    public void verify(Subject subject, Answer answer) throws Throwable {
        Function<Object, InputStream> files = classDesc -> open(subject, classDesc);
        Object resolver = cached.invoke(ofResourceParsing.invoke(null, files));
        Object options = Array.newInstance(optionType, 1);
        Array.set(options, 0, resolverOptionOf.invoke(null, resolver));

        List<?> errors;
        try {
            Object classFile = classFileOf.invoke(null, options);
            errors = (List<?>) verify.invoke(classFile, (Object) subject.bytes);
        } catch (InvocationTargetException wrapper) {
            throw wrapper.getCause();
        }

        if (errors.isEmpty()) {
            answer.accepted(Answer.WHOLE_CLASS);
        } else {
            answer.refused(Answer.WHOLE_CLASS, Answer.describe((Throwable) errors.get(0)));
        }
    }

    /** Returns the file of a class that the subject sees, or null if there is none. */
    private InputStream open(Subject subject, Object classDesc) {
        String descriptor;
        try {
            descriptor = (String) descriptorString.invoke(classDesc);
        } catch (ReflectiveOperationException impossible) {
            throw new IllegalStateException(impossible);
        }
        // The name stands between an L and a semicolon.
        String name = descriptor.substring(1, descriptor.length() - 1).replace('/', '.');
        byte[] file = subject.findFile(name);
        return file == null ? null : new ByteArrayInputStream(file);
    }
}
