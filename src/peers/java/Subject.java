package jarvet;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.UTFDataFormatException;

/**
 * A class to be verified, as a loader of its own that defines it and whatever it needs. Nothing is
 * initialised.
 *
 * <p>HotSpot names the loader's class in its messages, so renaming it changes users' findings.
 */
final class Subject extends ClassLoader {
    /** The class's name with dots, or an empty string if it has none that can be read. */
    final String name;
    final byte[] bytes;
    final boolean isModule;

    /** The first other class that was missing or faulty since the last result, with slashes. */
    String missingClass;
    /** The time spent on other classes since the last result. */
    long loadingNanos;

    private final int view;
    private final ClassSource source;
    /** How many calls of loadClass are under way. A class loads its supertypes within its own. */
    private int depth;

    private Subject(int view, boolean isModule, String name, byte[] bytes, ClassSource source) {
        // With a parent, the subject would see the bridge and the peer's jars.
        super(null);
        this.view = view;
        this.isModule = isModule;
        this.name = name;
        this.bytes = bytes;
        this.source = source;
    }

    /** Reads the next class of a batch. */
    static Subject read(DataInputStream in, ClassSource source) throws IOException {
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
        return new Subject(view, isModule, name, bytes, source);
    }

    Class<?> define() {
        return defineClass(null, bytes, 0, bytes.length);
    }

    void noteMissing(String other) {
        if (missingClass == null) {
            missingClass = other.replace('.', '/');
        }
    }

    /** Returns a class's file or null, for verifiers that read classes and do not load them. */
    byte[] findFile(String wanted) {
        if (wanted.equals(name)) {
            return bytes;
        }
        long started = System.nanoTime();
        byte[] file = source.fromView(view, wanted);
        if (file == null) {
            file = source.platformFile(wanted);
        }
        if (file == null) {
            noteMissing(wanted);
        }
        loadingNanos += System.nanoTime() - started;
        return file;
    }

    @Override
    protected Class<?> loadClass(String wanted, boolean resolve) throws ClassNotFoundException {
        long started = System.nanoTime();
        depth++;
        try {
            return findOrDefine(wanted);
        } catch (ClassNotFoundException | LinkageError | SecurityException failure) {
            noteMissing(wanted);
            throw failure;
        } finally {
            depth--;
            if (depth == 0) {
                loadingNanos += System.nanoTime() - started;
            }
        }
    }

    private Class<?> findOrDefine(String wanted) throws ClassNotFoundException {
        if (ClassSource.isReserved(wanted)) {
            return source.platformClass(wanted);
        }
        Class<?> loaded = findLoadedClass(wanted);
        if (loaded != null) {
            return loaded;
        }
        byte[] file = wanted.equals(name) ? bytes : source.fromView(view, wanted);
        if (file == null) {
            return source.platformClass(wanted);
        }
        return defineClass(null, file, 0, file.length);
    }
}
