import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Collections;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;

/**
 * Prints a line for each SecurityException that the jars in a folder cause, with the code that
 * jarvet has for it.
 */
public class Verify {
    public static void main(String[] arguments) throws Exception {
        for (File file : new File(arguments[0]).listFiles()) {
            try (JarFile jar = new JarFile(file)) {
                verify(file, jar).forEach(problem -> System.out.println(file + " " + problem));
            }
        }
    }

    private static Set<String> verify(File file, JarFile jar) throws Exception {
        try {
            // Opening any entry verifies the signature files.
            jar.getInputStream(jar.entries().nextElement()).close();
        } catch (SecurityException refusal) {
            return Set.of("signature.invalid");
        }

        Set<String> problems = new TreeSet<>();
        try (URLClassLoader loader = new URLClassLoader(new URL[] {file.toURI().toURL()}, null)) {
            for (JarEntry entry : Collections.list(jar.entries())) {
                if (!reads(jar, entry)) {
                    problems.add("signature.changed-entry " + entry.getName());
                } else if (clashes(entry.getName(), loader)) {
                    problems.add("signature.mixed-package");
                }
            }
        }
        return problems;
    }

    private static boolean reads(JarFile jar, JarEntry entry) throws IOException {
        try {
            jar.getInputStream(entry).readAllBytes();
            return true;
        } catch (SecurityException refusal) {
            return false;
        }
    }

    private static boolean clashes(String path, ClassLoader loader) {
        if (!path.endsWith(".class")) {
            return false;
        }
        String name = path.replaceFirst("^META-INF/versions/\\d+/", "").replace(".class", "");
        try {
            loader.loadClass(name.replace('/', '.'));
            return false;
        } catch (SecurityException refusal) {
            // A class may also fail for the digest of its version for this release.
            return !refusal.getMessage().contains("digest");
        } catch (ClassNotFoundException | LinkageError otherFault) {
            return false;
        }
    }
}
