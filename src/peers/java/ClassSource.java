package jarvet;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.util.HashMap;
import java.util.Map;

/**
 * Finds and caches the classes that subjects refer to: those that jarvet resolves, and this JVM's
 * own. Names have dots.
 */
final class ClassSource {
    /** Past this size the cache of files starts again, so that it fits the heap in any scan. */
    private static final int KEPT_BYTES = 32 << 20;
    /** What an entry of the cache takes apart from its key and its file, roughly. */
    private static final int ENTRY_BYTES = 100;
    private static final int READ_BUFFER_BYTES = 8192;

    private static final ClassLoader PLATFORM = ClassLoader.getSystemClassLoader().getParent();

    private final DataInputStream in;
    private final DataOutputStream out;
    /** The files by "view:name", or by ":name" for the platform. A missing class has null. */
    private final Map<String, byte[]> files = new HashMap<>();
    private final Map<String, Class<?>> platformClasses = new HashMap<>();
    private long keptBytes;

    ClassSource(DataInputStream in, DataOutputStream out) {
        this.in = in;
        this.out = out;
    }

    /** Whether only the platform may define a class of this name. */
    static boolean isReserved(String name) {
        return name.startsWith("java.");
    }

    /** Returns a class's file, or null unless the view finds the class outside the platform. */
    byte[] fromView(int view, String name) {
        if (isReserved(name)) {
            return null;
        }
        String key = view + ":" + name;
        if (!files.containsKey(key)) {
            keep(key, askJarvet(name));
        }
        return files.get(key);
    }

    /** Returns a class's file, or null if the platform has no such class. */
    byte[] platformFile(String name) {
        String key = ":" + name;
        if (!files.containsKey(key)) {
            try (InputStream file = openInPlatform(name.replace('.', '/') + ".class")) {
                keep(key, file == null ? null : readAll(file));
            } catch (IOException | IllegalArgumentException unreadable) {
                return null;
            }
        }
        return files.get(key);
    }

    Class<?> platformClass(String name) throws ClassNotFoundException {
        Class<?> found = platformClasses.get(name);
        if (found != null) {
            return found;
        }
        // A class loader keeps a lock for every name that it is asked for, even a missing one.
        if (platformFile(name) == null) {
            throw new ClassNotFoundException(name);
        }
        found = Class.forName(name, false, PLATFORM);
        platformClasses.put(name, found);
        return found;
    }

    private byte[] askJarvet(String name) {
        try {
            out.writeByte('N');
            out.writeUTF(name.replace('.', '/'));
            out.flush();

            byte[] bytes = new byte[in.readInt()];
            in.readFully(bytes);
            return bytes.length == 0 ? null : bytes;
        } catch (IOException jarvetIsGone) {
            Runtime.getRuntime().halt(1);
            return null;
        }
    }

    private void keep(String key, byte[] file) {
        int fileBytes = file == null ? 0 : file.length;
        keptBytes += ENTRY_BYTES + Character.BYTES * key.length() + fileBytes;
        if (keptBytes > KEPT_BYTES) {
            files.clear();
            keptBytes = 0;
        }
        files.put(key, file);
    }

    private static InputStream openInPlatform(String path) throws IOException {
        // Some of the JDK's modules belong to the system loader, but so does the bridge, which no
        // subject may see. The protocol of the URL tells them apart.
        URL found = ClassLoader.getSystemResource(path);
        if (found == null) {
            return null;
        }
        boolean isInJdkImage = found.getProtocol().equals("jrt");
        return isInJdkImage ? found.openStream() : PLATFORM.getResourceAsStream(path);
    }

    private static byte[] readAll(InputStream stream) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        byte[] buffer = new byte[READ_BUFFER_BYTES];
        int length = stream.read(buffer);
        while (length > 0) {
            bytes.write(buffer, 0, length);
            length = stream.read(buffer);
        }
        return bytes.toByteArray();
    }
}
