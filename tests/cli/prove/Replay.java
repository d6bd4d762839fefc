import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Prints each line of a file on which the JVM contradicts jarvet.
 *
 * <p>A line is the name of a method of {@code Generated} that was proved, or such a name, a colon
 * and a counterexample.
 */
public class Replay {
    static final int TRIES_OF_A_PROVED_METHOD = 2000;
    static final int[] EDGES = {
        0, 1, -1, 2, 3, 31, 32, 127, -128, 65535, Integer.MAX_VALUE, Integer.MIN_VALUE
    };
    static final Random RANDOM = new Random(1);

    public static void main(String[] arguments) throws Exception {
        for (String line : Files.readAllLines(Path.of(arguments[0]))) {
            String[] parts = line.split("(: |, )[a-z] = ");
            Method check = Generated.class.getMethod("breaks_" + parts[0],
                int.class, int.class, long.class, int[].class, int[].class, byte[].class);

            boolean isProved = parts.length == 1;
            boolean agrees = isProved ? survivesRandomInputs(check) : failsOn(check, parts);
            if (!agrees) {
                System.out.println(line);
            }
        }
    }

    static boolean survivesRandomInputs(Method check) throws Exception {
        for (int round = 0; round < TRIES_OF_A_PROVED_METHOD; round++) {
            int[] a = anyArray();
            int x = anyInt();
            int y = anyInt();
            long z = (long) anyInt() << RANDOM.nextInt(33);
            // Every third call has an alias.
            int[] b = round % 3 == 0 ? a : anyArray();
            if (breaks(check, x, y, z, a, b, anyArray())) {
                return false;
            }
        }
        return true;
    }

    /** Runs a counterexample, whose values follow the method's name in {@code parts}. */
    static boolean failsOn(Method check, String[] parts) throws Exception {
        int x = Integer.parseInt(parts[1]);
        int y = Integer.parseInt(parts[2]);
        long z = Long.parseLong(parts[3]);
        int[] a = parseArray(parts[4]);
        int[] b = parts[5].equals("a") ? a : parseArray(parts[5]);
        return breaks(check, x, y, z, a, b, parseArray(parts[6]));
    }

    static boolean breaks(Method check, int x, int y, long z, int[] a, int[] b, int[] c)
            throws Exception {
        byte[] bytes = new byte[c.length];
        for (int i = 0; i < c.length; i++) {
            bytes[i] = (byte) c[i];
        }
        return (Boolean) check.invoke(null, x, y, z, a, b, bytes);
    }

    /** Reads {@code [1, 2]}, or {@code [1, 2, ... of 20]}, where the rest are zeros. */
    static int[] parseArray(String text) {
        String[] halves = text.replaceAll("[\\[\\] ]", "").split(",\\.\\.\\.of");
        int[] shown = Arrays.stream(halves[0].split(",")).mapToInt(Integer::parseInt).toArray();
        return halves.length == 1 ? shown : Arrays.copyOf(shown, Integer.parseInt(halves[1]));
    }

    static int anyInt() {
        if (RANDOM.nextBoolean()) {
            return EDGES[RANDOM.nextInt(EDGES.length)];
        }
        return RANDOM.nextInt() >> RANDOM.nextInt(32);
    }

    static int[] anyArray() {
        return IntStream.generate(Replay::anyInt).limit(2 + RANDOM.nextInt(3)).toArray();
    }
}
