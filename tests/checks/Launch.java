import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Arrays;

/** Runs the main class of each program in a loader of its own, and prints what it throws. */
public class Launch {
    /** The arguments come in pairs: a folder of jars, and a main class. */
    public static void main(String[] arguments) throws Exception {
        for (int i = 0; i < arguments.length; i += 2) {
            File[] jars = new File(arguments[i]).listFiles();
            Arrays.sort(jars);
            URL[] urls = new URL[jars.length];
            for (int j = 0; j < jars.length; j++) {
                urls[j] = jars[j].toURI().toURL();
            }
            ClassLoader loader = new URLClassLoader(urls, ClassLoader.getPlatformClassLoader());
            Thread.currentThread().setContextClassLoader(loader);
            System.out.println(arguments[i] + " " + outcome(loader, arguments[i + 1]));
        }
    }

    private static String outcome(ClassLoader loader, String main) {
        try {
            loader.loadClass(main).getMethod("main", String[].class).invoke(null, (Object) new String[0]);
            return "runs";
        } catch (InvocationTargetException thrown) {
            return thrown.getCause().getClass().getSimpleName();
        } catch (Throwable thrown) {
            return thrown.getClass().getSimpleName();
        }
    }
}
