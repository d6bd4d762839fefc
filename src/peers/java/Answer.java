package jarvet;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.regex.Pattern;

/** The rulings on one subject, each timed from the one before. */
final class Answer {
    static final int WHOLE_CLASS = -1;
    private static final int LONGEST_MESSAGE = 600;
    /** Identity hashes, which differ from run to run. */
    private static final Pattern ADDRESS = Pattern.compile(" ?@(0x)?[0-9a-f]{6,16}\\b");

    private final Subject subject;
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private final DataOutputStream rulings = new DataOutputStream(bytes);
    private int count;
    private long clock = System.nanoTime();

    Answer(Subject subject) {
        this.subject = subject;
    }

    static String describe(Throwable thrown) {
        return thrown.getClass().getSimpleName() + ": " + thrown.getMessage();
    }

    void accepted(int method) {
        subject.lacking = null;
        add(method, 'V', "");
    }

    void refused(int method, String message) {
        add(method, 'I', message);
    }

    /** The verifier itself broke down, or does not take such a class. */
    void failed(int method, Throwable failure) {
        add(method, 'F', describe(failure));
    }

    private void add(int method, char verdict, String message) {
        long nanos = System.nanoTime() - clock - subject.loadingNanos;
        try {
            rulings.writeInt(method);
            rulings.writeLong(Math.max(nanos, 0));
            rulings.writeByte(subject.lacking == null ? verdict : 'U');
            rulings.writeUTF(subject.lacking == null ? oneLine(message) : subject.lacking);
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        count++;
        subject.lacking = null;
        subject.loadingNanos = 0;
        clock = System.nanoTime();
    }

    private static String oneLine(String message) {
        StringBuilder line = new StringBuilder();
        boolean afterBlank = true;
        for (int i = 0; i < message.length() && line.length() < LONGEST_MESSAGE; i++) {
            boolean blank = Character.isWhitespace(message.charAt(i));
            if (!blank || !afterBlank) line.append(blank ? ' ' : message.charAt(i));
            afterBlank = blank;
        }
        String text = line.toString().trim();
        return text.contains("loader") || text.contains("module") ? ADDRESS.matcher(text).replaceAll("") : text;
    }

    void write(DataOutputStream out) throws IOException {
        out.writeByte('A');
        out.writeInt(count);
        bytes.writeTo(out);
    }
}
