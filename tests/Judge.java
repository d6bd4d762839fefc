// Prints a line for each class in a file: what this JVM says when it defines and links the class.
// No class is initialised, so none of its code runs. src/verify/tests/real_jvm.rs writes the file.
import java.io.*;
import java.lang.invoke.MethodHandles;
import java.lang.module.ModuleDescriptor;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.util.*;

public class Judge {
    static final class CaseLoader extends ClassLoader {
        final Map<String, byte[]> classes = new HashMap<>();

        CaseLoader() {
            super(getPlatformClassLoader());
        }

        Class<?> define(String name, byte[] bytes) {
            return defineClass(name, bytes, 0, bytes.length);
        }

        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            byte[] bytes = classes.get(name.replace('.', '/'));
            if (bytes == null) throw new ClassNotFoundException(name);
            return define(name, bytes);
        }
    }

    /** Resolving a member links its class first, whether or not the member exists. */
    static void link(Class<?> subject) throws Throwable {
        try {
            MethodHandles.privateLookupIn(subject, MethodHandles.lookup()).findStaticGetter(subject, "absent", int.class);
        } catch (NoSuchFieldException linked) {
            return;
        } catch (IllegalAccessException refused) {
            throw refused.getCause() == null ? refused : refused.getCause();
        }
    }

    static String judge(String name, CaseLoader loader) {
        byte[] bytes = loader.classes.get(name);
        try {
            if (name.equals("module-info")) ModuleDescriptor.read(new ByteArrayInputStream(bytes));
            else link(loader.define(null, bytes));
            return "ok\t";
        } catch (Throwable thrown) {
            String message = String.valueOf(thrown.getMessage()).lines().findFirst().orElse("");
            // A mutant that has changed its name is missing under the old one.
            boolean missing = thrown.getCause() instanceof ClassNotFoundException || message.contains("(wrong name: ");
            return (missing ? "missing" : thrown.getClass().getSimpleName()) + "\t" + message.replaceAll("[^ -~]", "?");
        }
    }

    static byte[] counted(ByteBuffer input) {
        byte[] bytes = new byte[input.getInt()];
        input.get(bytes);
        return bytes;
    }

    public static void main(String[] arguments) throws IOException {
        ByteBuffer input = ByteBuffer.wrap(Files.readAllBytes(Path.of(arguments[0])));
        while (input.hasRemaining()) {
            // The class to judge comes after those that it sees.
            CaseLoader loader = new CaseLoader();
            String name = null;
            for (int count = input.getInt(); count > 0; count--) {
                name = new String(counted(input), StandardCharsets.UTF_8);
                loader.classes.put(name, counted(input));
            }
            System.out.println(judge(name, loader));
        }
    }
}
