import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;

/** Each argument is CLASS=PATH. Prints whether the path loads the class, or what is thrown. */
public class Loads {
    public static void main(String[] questions) throws Exception {
        for (String question : questions) {
            String[] parts = question.split("=", 2);
            var urls = new ArrayList<URL>();
            for (String element : parts[1].split(":")) {
                // The launcher does the same to the elements of its class path.
                urls.add(new File(element).getCanonicalFile().toURI().toURL());
            }
            try (var loader = new URLClassLoader(urls.toArray(URL[]::new), null)) {
                Class.forName(parts[0], true, loader);
                System.out.println("loads");
            } catch (ClassNotFoundException | LinkageError refusal) {
                System.out.println(refusal.getClass().getSimpleName());
            }
        }
    }
}
