package jarvet;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.UTFDataFormatException;

/** A class to be judged, as a loader of its own that defines it and whatever it needs. Nothing is initialised. */
final class Subject extends ClassLoader {
    final String name;
    final byte[] bytes;
    final boolean isModule;
    private final int view;
    private final Supply supply;

    /** The first other class that was missing or faulty. A refusal that follows is not the subject's fault. */
    String lacking;
    /** Time spent on other classes. */
    long loadingNanos;
    private int depth;

    private Subject(int view, boolean isModule, String name, byte[] bytes, Supply supply) {
        super(null);
        this.view = view;
        this.isModule = isModule;
        this.name = name;
        this.bytes = bytes;
        this.supply = supply;
    }

    static Subject read(DataInputStream in, Supply supply) throws IOException {
        int view = in.readInt();
        boolean isModule = in.readBoolean();
        String name;
        try {
            name = in.readUTF().replace('/', '.');
        } catch (UTFDataFormatException malformed) {
            name = "";
        }
        byte[] bytes = new byte[in.readInt()];
        in.readFully(bytes);
        return new Subject(view, isModule, name, bytes, supply);
    }

    Class<?> define() {
        return defineClass(null, bytes, 0, bytes.length);
    }

    void noteLacking(String other) {
        if (lacking == null) lacking = other.replace('.', '/');
    }

    /** For verifiers that read classes instead of loading them. Null if there is none. */
    byte[] file(String wanted) {
        if (wanted.equals(name)) return bytes;
        long started = System.nanoTime();
        byte[] file = supply.fromView(view, wanted);
        if (file == null) file = supply.platformFile(wanted);
        if (file == null) noteLacking(wanted);
        loadingNanos += System.nanoTime() - started;
        return file;
    }

    @Override
    protected Class<?> loadClass(String wanted, boolean resolve) throws ClassNotFoundException {
        long started = System.nanoTime();
        depth++;
        try {
            Class<?> loaded = wanted.startsWith("java.") ? null : findLoadedClass(wanted);
            if (loaded != null) return loaded;
            byte[] file = wanted.equals(name) && !name.startsWith("java.") ? bytes : supply.fromView(view, wanted);
            return file == null ? supply.platformClass(wanted) : defineClass(null, file, 0, file.length);
        } catch (ClassNotFoundException | LinkageError | SecurityException failure) {
            noteLacking(wanted);
            throw failure;
        } finally {
            if (--depth == 0) loadingNanos += System.nanoTime() - started;
        }
    }
}
