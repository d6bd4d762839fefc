package jarvet;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;

/**
 * Reads batches of classes from jarvet, and has one verifier judge them.
 *
 * <p>src/peers/protocol.rs describes the messages. Java 8 is enough to run it.
 */
public final class Bridge {
    private static final int INPUT_BUFFER_BYTES = 1 << 16;
    private static final int WATCHDOG_INTERVAL_MILLIS = 1000;
    private static final long NO_DEADLINE = Long.MAX_VALUE;

    /** A class's loader, with all that it defined, goes only in a collection of the whole heap. */
    private static final int CLASSES_BETWEEN_COLLECTIONS = 2000;

    /** When the watchdog ends this JVM. */
    private static volatile long deadline = NO_DEADLINE;

    private final PeerVerifier verifier;
    private final DataInputStream in;
    private final DataOutputStream out;
    private final long timeoutMillis;
    private long answered;

    private Bridge(PeerVerifier verifier, DataOutputStream out, long timeoutMillis) {
        FileInputStream stdin = new FileInputStream(FileDescriptor.in);
        this.in = new DataInputStream(new BufferedInputStream(stdin, INPUT_BUFFER_BYTES));
        this.out = out;
        this.verifier = verifier;
        this.timeoutMillis = timeoutMillis;
    }

    /** Takes the verifier's name, and the milliseconds after which jarvet gives a class up. */
    public static void main(String[] arguments) throws IOException {
        FileOutputStream stdout = new FileOutputStream(FileDescriptor.out);
        DataOutputStream out = new DataOutputStream(new BufferedOutputStream(stdout));
        // Whatever a verifier prints must not get into the protocol.
        System.setOut(System.err);

        PeerVerifier verifier;
        try {
            verifier = verifierNamed(arguments[0]);
        } catch (ReflectiveOperationException | LinkageError absent) {
            out.writeByte('E');
            out.writeUTF(Answer.describe(absent));
            out.flush();
            return;
        }

        greet(out);
        startWatchdog();
        try {
            new Bridge(verifier, out, Long.parseLong(arguments[1])).serve();
        } catch (EOFException done) {
            Runtime.getRuntime().halt(0);
        }
    }

    private static PeerVerifier verifierNamed(String name) throws ReflectiveOperationException {
        switch (name) {
            case "hotspot":
                return new HotSpotPeer();
            case "classfile-api":
                return new ClassFileApiPeer();
            case "asm":
                return new AsmPeer();
            case "bcel":
                return new BcelPeer();
            default:
                throw new IllegalArgumentException("there is no peer " + name);
        }
    }

    private static void greet(DataOutputStream out) throws IOException {
        // Java 8 calls itself 1.8.
        String release = System.getProperty("java.specification.version").replaceFirst("^1\\.", "");
        String build = System.getProperty("java.vendor")
            + " " + System.getProperty("java.vm.name")
            + " " + System.getProperty("java.runtime.version");

        out.writeByte('H');
        out.writeShort(Integer.parseInt(release));
        out.writeUTF(build);
        out.writeUTF(System.getProperty("java.home"));
        out.flush();
    }

    /** jarvet ends a JVM that hangs. The watchdog is for when jarvet itself has been killed. */
    private static void startWatchdog() {
        Thread watchdog = new Thread(Bridge::haltAtDeadline);
        watchdog.setDaemon(true);
        watchdog.start();
    }

    private static void haltAtDeadline() {
        try {
            while (System.currentTimeMillis() < deadline) {
                Thread.sleep(WATCHDOG_INTERVAL_MILLIS);
            }
        } catch (InterruptedException unexpected) {
            return;
        }
        Runtime.getRuntime().halt(1);
    }

    /** Serves until the input ends. */
    private void serve() throws IOException {
        ClassSource source = new ClassSource(in, out);
        while (true) {
            // The whole batch is read first, since other classes come down the same stream.
            Subject[] batch = new Subject[in.readInt()];
            for (int i = 0; i < batch.length; i++) {
                batch[i] = Subject.read(in, source);
            }

            for (int i = 0; i < batch.length; i++) {
                answer(batch[i]);
                // This lets the collector unload what the subject has defined.
                batch[i] = null;
                answered++;
                if (answered % CLASSES_BETWEEN_COLLECTIONS == 0) {
                    System.gc();
                }
            }
        }
    }

    private void answer(Subject subject) throws IOException {
        // The deadline is later than jarvet's own, so that jarvet can tell a hang from a death.
        deadline = System.currentTimeMillis() + 2 * timeoutMillis;
        Answer answer = new Answer(subject);
        try {
            verifier.verify(subject, answer);
        } catch (Throwable failure) {
            answer.failed(Answer.WHOLE_CLASS, failure);
        }
        answer.write(out);
        out.flush();
        deadline = NO_DEADLINE;
    }
}
