// Says what this JVM does when it defines and links each class in a file. No class is initialised,
// so none of its code runs. src/verify/tests/support/jvms.rs compiles this for Java 11 and runs it.
//
// The file is a list of cases. A case is a 4-byte count and that many classes, of which the last is
// judged and sees the others. A class is its name and its bytes, each after a 4-byte length.
//
// For each case it prints a line: "ok", "missing" or the simple name of the error, then a tab and
// the error's message.
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.module.ModuleDescriptor;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

public class Judge {
    /** Sees the platform and the classes of one case. */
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
            if (bytes == null) {
                throw new ClassNotFoundException(name);
            }
            return define(name, bytes);
        }
    }

    public static void main(String[] arguments) throws IOException {
        ByteBuffer input = ByteBuffer.wrap(Files.readAllBytes(Path.of(arguments[0])));
        while (input.hasRemaining()) {
            CaseLoader loader = new CaseLoader();
            String lastName = null;
            int count = input.getInt();
            for (int i = 0; i < count; i++) {
                lastName = new String(readBytes(input), StandardCharsets.UTF_8);
                loader.classes.put(lastName, readBytes(input));
            }
            System.out.println(judge(lastName, loader));
        }
    }

    static byte[] readBytes(ByteBuffer input) {
        byte[] bytes = new byte[input.getInt()];
        input.get(bytes);
        return bytes;
    }

    static String judge(String name, CaseLoader loader) {
        byte[] bytes = loader.classes.get(name);
        try {
            if (name.equals("module-info")) {
                ModuleDescriptor.read(new ByteArrayInputStream(bytes));
            } else {
                // No name is given, since a mutant may declare another than its parent's.
                link(loader.define(null, bytes));
            }
            return "ok\t";
        } catch (Throwable thrown) {
            return describe(thrown);
        }
    }

    /** Resolving a member links its class first, whether or not the member exists. */
    static void link(Class<?> defined) throws Throwable {
        try {
            MethodHandles.privateLookupIn(defined, MethodHandles.lookup())
                .findStaticGetter(defined, "absent", int.class);
        } catch (NoSuchFieldException linked) {
            return;
        } catch (IllegalAccessException wrapper) {
            throw wrapper.getCause() == null ? wrapper : wrapper.getCause();
        }
    }

    static String describe(Throwable thrown) {
        String message = String.valueOf(thrown.getMessage()).lines().findFirst().orElse("");
        // A mutant that has changed its name is missing under the old one.
        boolean isMissing = thrown.getCause() instanceof ClassNotFoundException
            || message.contains("(wrong name: ");
        String word = isMissing ? "missing" : thrown.getClass().getSimpleName();
        return word + "\t" + message.replaceAll("[^ -~]", "?");
    }
}
