package running;

import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Runs the trial of each package that a file lists, and prints those that break a contract.
 *
 * <p>The trial is the method {@code run} of the package's class {@code Trial}.
 */
public class Trials {
    private static boolean isBroken;

    public static void check(boolean holds) {
        isBroken |= !holds;
    }

    public static void main(String[] arguments) throws Exception {
        for (String name : Files.readAllLines(Path.of(arguments[0]))) {
            isBroken = false;
            var run = Class.forName("running." + name + ".Trial").getDeclaredMethod("run");
            run.setAccessible(true);
            run.invoke(null);
            if (isBroken) {
                System.out.println(name);
            }
        }
    }
}
