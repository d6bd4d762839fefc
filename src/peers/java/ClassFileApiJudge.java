package jarvet;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.lang.reflect.Array;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.List;
import java.util.function.Function;

/** ClassFile.verify of JDK 24 and later. Reflection lets any JDK compile the bridge. */
final class ClassFileApiJudge implements Bridge.Judge {
    private final Class<?> option = api("ClassFile$Option");
    private final Class<?> resolver = api("ClassHierarchyResolver");
    private final Method parsing = resolver.getMethod("ofResourceParsing", Function.class);
    private final Method cached = resolver.getMethod("cached");
    private final Method resolverOption = api("ClassFile$ClassHierarchyResolverOption").getMethod("of", resolver);
    private final Method context = api("ClassFile").getMethod("of", Array.newInstance(option, 0).getClass());
    private final Method verify = api("ClassFile").getMethod("verify", byte[].class);
    private final Method descriptor = Class.forName("java.lang.constant.ClassDesc").getMethod("descriptorString");

    ClassFileApiJudge() throws ReflectiveOperationException {}

    private static Class<?> api(String name) throws ClassNotFoundException {
        return Class.forName("java.lang.classfile." + name);
    }

    private InputStream open(Subject subject, Object classDesc) {
        try {
            String text = (String) descriptor.invoke(classDesc);
            byte[] file = subject.file(text.substring(1, text.length() - 1).replace('/', '.'));
            return file == null ? null : new ByteArrayInputStream(file);
        } catch (ReflectiveOperationException impossible) {
            throw new IllegalStateException(impossible);
        }
    }

    @Override
    public void judge(Subject subject, Answer answer) throws Throwable {
        Function<Object, InputStream> files = classDesc -> open(subject, classDesc);
        Object options = Array.newInstance(option, 1);
        Array.set(options, 0, resolverOption.invoke(null, cached.invoke(parsing.invoke(null, files))));
        try {
            List<?> errors = (List<?>) verify.invoke(context.invoke(null, options), (Object) subject.bytes);
            if (errors.isEmpty()) answer.accepted(Answer.WHOLE_CLASS);
            else answer.refused(Answer.WHOLE_CLASS, Answer.describe((Throwable) errors.get(0)));
        } catch (InvocationTargetException wrapper) {
            throw wrapper.getCause();
        }
    }
}
