// Runs the fixtures of tests/cli/checks on this JVM. Each argument is class.method; a line says what it threw.
import java.lang.reflect.InvocationTargetException;

public class Run {
    public static void main(String[] cases) throws Exception {
        for (String name : cases) {
            int dot = name.lastIndexOf('.');
            String thrown = "nothing";
            try {
                Class.forName(name.substring(0, dot).replace('/', '.')).getMethod(name.substring(dot + 1)).invoke(null);
            } catch (InvocationTargetException failure) {
                thrown = failure.getCause().getClass().getSimpleName();
            }
            System.out.println("case " + name + " " + thrown);
        }
    }
}
