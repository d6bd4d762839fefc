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

/** Puts batches of classes before one verifier. bridge.rs describes the protocol. Java 8 is enough to run it. */
public final class Bridge {
    /** A class's loader, and all that it defined, goes only when the collector looks at the whole heap. */
    private static final int CLASSES_BETWEEN_COLLECTIONS = 2000;

    private static volatile long deadline = Long.MAX_VALUE;

    interface Judge {
        void judge(Subject subject, Answer answer) throws Throwable;
    }

    /** Takes the verifier's name, and the milliseconds after which jarvet gives a class up. */
    public static void main(String[] arguments) throws IOException {
        DataInputStream in = new DataInputStream(new BufferedInputStream(new FileInputStream(FileDescriptor.in), 1 << 16));
        DataOutputStream out = new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));
        System.setOut(System.err);
        Judge judge;
        try {
            judge = judgeNamed(arguments[0]);
        } catch (ReflectiveOperationException | LinkageError absent) {
            out.writeByte('E');
            out.writeUTF(Answer.describe(absent));
            out.flush();
            return;
        }
        greet(out);
        startWatchdog();
        try {
            serve(judge, in, out, Long.parseLong(arguments[1]));
        } catch (EOFException done) {
            Runtime.getRuntime().halt(0);
        }
    }

    private static Judge judgeNamed(String name) throws ReflectiveOperationException {
        switch (name) {
            case "hotspot": return new LinkingJudge();
            case "classfile-api": return new ClassFileApiJudge();
            case "asm": return new AsmJudge();
            default: return new BcelJudge();
        }
    }

    private static void greet(DataOutputStream out) throws IOException {
        out.writeByte('H');
        out.writeShort(Integer.parseInt(System.getProperty("java.specification.version").replaceFirst("^1\\.", "")));
        out.writeUTF(System.getProperty("java.vendor") + " " + System.getProperty("java.vm.name") + " "
            + System.getProperty("java.runtime.version"));
        out.writeUTF(System.getProperty("java.home"));
        out.flush();
    }

    /** jarvet ends a worker that hangs. This is for when jarvet itself has been killed. */
    private static void startWatchdog() {
        Thread watchdog = new Thread(() -> {
            try {
                while (System.currentTimeMillis() < deadline) Thread.sleep(1000);
            } catch (InterruptedException unexpected) {
                return;
            }
            Runtime.getRuntime().halt(1);
        });
        watchdog.setDaemon(true);
        watchdog.start();
    }

    private static void serve(Judge judge, DataInputStream in, DataOutputStream out, long patience) throws IOException {
        Supply supply = new Supply(in, out);
        for (long served = 0; ; ) {
            Subject[] batch = new Subject[in.readInt()];
            for (int i = 0; i < batch.length; i++) batch[i] = Subject.read(in, supply);
            for (int i = 0; i < batch.length; i++) {
                deadline = System.currentTimeMillis() + 2 * patience;
                Answer answer = new Answer(batch[i]);
                try {
                    judge.judge(batch[i], answer);
                } catch (Throwable failure) {
                    answer.failed(Answer.WHOLE_CLASS, failure);
                }
                answer.write(out);
                out.flush();
                deadline = Long.MAX_VALUE;
                batch[i] = null;
                if (++served % CLASSES_BETWEEN_COLLECTIONS == 0) System.gc();
            }
        }
    }
}
