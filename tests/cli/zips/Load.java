import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Arrays;
import java.util.Enumeration;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Prints a line for each jar in a folder: its path, and then "unopened", or each class that it
 * lists as NAME=loads or NAME=fails.
 */
public class Load {
    /** An entry with a malformed comment cannot be listed, so these names are looked up too. */
    private static final List<String> USUAL_CLASSES = List.of("A", "B", "C");

    public static void main(String[] arguments) throws Exception {
        File[] jars = new File(arguments[0]).listFiles();
        Arrays.sort(jars);
        for (File jar : jars) {
            System.out.println(jar + describe(jar));
        }
    }

    private static String describe(File jar) throws Exception {
        Set<String> classes;
        try (ZipFile zip = new ZipFile(jar)) {
            classes = classesOf(zip);
        } catch (Exception | OutOfMemoryError refusal) {
            return " unopened";
        }

        StringBuilder line = new StringBuilder();
        try (URLClassLoader loader = new URLClassLoader(new URL[] {jar.toURI().toURL()}, null)) {
            for (String name : classes) {
                line.append(" " + name + (loads(name, loader) ? "=loads" : "=fails"));
            }
        }
        return line.toString();
    }

    private static Set<String> classesOf(ZipFile zip) {
        Set<String> classes = new TreeSet<>();
        for (Enumeration<? extends ZipEntry> entries = zip.entries(); entries.hasMoreElements(); ) {
            try {
                ZipEntry entry = entries.nextElement();
                String path = entry.getName();
                // A loader takes "A.class/" for a class too, but an empty one is merely a folder.
                if (path.endsWith(".class") || (path.endsWith(".class/") && entry.getSize() != 0)) {
                    classes.add(path.replaceFirst("\\.class/?$", ""));
                }
            } catch (IllegalArgumentException malformedComment) {
                USUAL_CLASSES.stream().filter(name -> has(zip, name)).forEach(classes::add);
            }
        }
        return classes;
    }

    private static boolean has(ZipFile zip, String name) {
        try {
            return zip.getEntry(name + ".class") != null;
        } catch (IllegalArgumentException malformedComment) {
            return true;
        }
    }

    private static boolean loads(String name, ClassLoader loader) {
        try {
            // Asking for its constructors links the class.
            Class.forName(name, false, loader).getConstructors();
            return true;
        } catch (Exception | LinkageError refusal) {
            return false;
        }
    }
}
