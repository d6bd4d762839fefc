package jarvet;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.regex.Pattern;

/** The results for one class. Each is timed from the one before. */
final class Answer {
    /** Stands in place of a method's number. */
    static final int WHOLE_CLASS = -1;

    private static final char VALID = 'V';
    private static final char INVALID = 'I';
    private static final char UNDECIDED = 'U';
    private static final char FAILED = 'F';

    /** Some verifiers put a whole method into a message. */
    private static final int LONGEST_MESSAGE = 600;
    /** Matches identity hashes, which differ from run to run. */
    private static final Pattern ADDRESS = Pattern.compile(" ?@(0x)?[0-9a-f]{6,16}\\b");

    private final Subject subject;
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private final DataOutputStream results = new DataOutputStream(bytes);
    private int count;
    private long started = System.nanoTime();

    Answer(Subject subject) {
        this.subject = subject;
    }

    static String describe(Throwable thrown) {
        return thrown.getClass().getSimpleName() + ": " + thrown.getMessage();
    }

    void accepted(int method) {
        // The verifier has done without whatever it could not load.
        subject.missingClass = null;
        add(method, VALID, "");
    }

    void refused(int method, String message) {
        add(method, INVALID, message);
    }

    /** Records that the verifier itself broke down, or does not take such a class. */
    void failed(int method, Throwable failure) {
        add(method, FAILED, describe(failure));
    }

    void write(DataOutputStream out) throws IOException {
        out.writeByte('A');
        out.writeInt(count);
        bytes.writeTo(out);
    }

    private void add(int method, char verdict, String message) {
        long nanos = System.nanoTime() - started - subject.loadingNanos;
        try {
            results.writeInt(method);
            results.writeLong(Math.max(nanos, 0));
            if (subject.missingClass == null) {
                results.writeByte(verdict);
                results.writeUTF(withoutAddresses(onOneLine(message)));
            } else {
                // A refusal that follows a missing class is not the subject's fault.
                results.writeByte(UNDECIDED);
                results.writeUTF(subject.missingClass);
            }
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        count++;

        subject.missingClass = null;
        subject.loadingNanos = 0;
        started = System.nanoTime();
    }

    /** Returns the start of a message, with one space for each run of white space. */
    private static String onOneLine(String message) {
        StringBuilder line = new StringBuilder();
        boolean isAfterBlank = true;
        for (int i = 0; i < message.length() && line.length() < LONGEST_MESSAGE; i++) {
            char next = message.charAt(i);
            boolean isBlank = Character.isWhitespace(next);
            if (!isBlank) {
                line.append(next);
            } else if (!isAfterBlank) {
                line.append(' ');
            }
            isAfterBlank = isBlank;
        }
        return line.toString().trim();
    }

    private static String withoutAddresses(String message) {
        // Only loaders and modules are shown with their identity hashes.
        if (!message.contains("loader") && !message.contains("module")) {
            return message;
        }
        return ADDRESS.matcher(message).replaceAll("");
    }
}
