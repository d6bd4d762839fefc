// Calls each method of the class Generated with many arguments, and prints what happened at each of its lines.
import java.lang.reflect.*;
import java.util.*;

public class Probe {
    static final Set<String> events = new TreeSet<>();
    static final Random random = new Random(1);
    static int fuel;

    public static void passed(int line) {
        events.add(line + " passed");
    }

    public static void failed(Throwable thrown) {
        events.add(thrown.getStackTrace()[0].getLineNumber() + " " + thrown.getClass().getSimpleName());
    }

    public static boolean more() {
        return fuel-- > 0;
    }

    /** The verifier lets any object pass for an interface. */
    public static Object anything() {
        return pick(null, "s", 1, new Object(), new int[1], new String[2], new Object[1], new StringBuilder());
    }

    static Object pick(Object... values) {
        return values[random.nextInt(values.length)];
    }

    static Object number() {
        return (int) pick(0, 0, 0, 2, Integer.MAX_VALUE, Integer.MIN_VALUE) + random.nextInt(5) - 2;
    }

    static Object array(Class<?> element) {
        return random.nextInt(8) == 0 ? null : Array.newInstance(element, random.nextInt(5));
    }

    public static void main(String[] arguments) throws Exception {
        Method[] methods = Class.forName("Generated").getDeclaredMethods();
        Arrays.sort(methods, Comparator.comparing(Method::getName));
        for (Method method : methods) {
            for (int round = 0; round < 100; round++) {
                fuel = 12;
                try {
                    method.invoke(null, number(), number(), number(), array(int.class), array(int.class),
                        array(String.class), array((Class<?>) pick(Object.class, Number.class)), anything(), anything());
                } catch (InvocationTargetException failure) {
                    failed(failure.getCause());
                }
            }
        }
        events.forEach(System.out::println);
    }
}
