package jarvet;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.util.HashMap;
import java.util.Map;

/** The classes that a subject refers to: those that jarvet resolves, and this JVM's own. Names have dots. */
final class Supply {
    private static final int KEPT_BYTES = 32 << 20;
    private static final ClassLoader PLATFORM = ClassLoader.getSystemClassLoader().getParent();

    private final DataInputStream in;
    private final DataOutputStream out;
    private final Map<String, byte[]> files = new HashMap<>();
    private final Map<String, Class<?>> platformClasses = new HashMap<>();
    private long keptBytes;

    Supply(DataInputStream in, DataOutputStream out) {
        this.in = in;
        this.out = out;
    }

    /** Null unless the view finds the class outside the platform. */
    byte[] fromView(int view, String name) {
        if (name.startsWith("java.")) return null;
        String key = view + ":" + name;
        return files.containsKey(key) ? files.get(key) : keep(key, ask(name));
    }

    private byte[] ask(String name) {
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

    private byte[] keep(String key, byte[] bytes) {
        keptBytes += 100 + 2 * key.length() + (bytes == null ? 0 : bytes.length);
        if (keptBytes > KEPT_BYTES) {
            files.clear();
            keptBytes = 0;
        }
        files.put(key, bytes);
        return bytes;
    }

    /** Null if the platform has no such class. */
    byte[] platformFile(String name) {
        String key = ":" + name;
        if (files.containsKey(key)) return files.get(key);
        try (InputStream file = openInPlatform(name.replace('.', '/') + ".class")) {
            if (file == null) return keep(key, null);
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            byte[] piece = new byte[8192];
            for (int length; (length = file.read(piece)) > 0; ) bytes.write(piece, 0, length);
            return keep(key, bytes.toByteArray());
        } catch (IOException | IllegalArgumentException unreadable) {
            return null;
        }
    }

    /** Some of the JDK's modules belong to the loader that also has the bridge, which no subject may see. */
    private static InputStream openInPlatform(String path) throws IOException {
        URL found = ClassLoader.getSystemResource(path);
        if (found == null) return null;
        return found.getProtocol().equals("jrt") ? found.openStream() : PLATFORM.getResourceAsStream(path);
    }

    Class<?> platformClass(String name) throws ClassNotFoundException {
        Class<?> found = platformClasses.get(name);
        if (found == null) {
            // A class loader keeps a lock for every name that it is asked for, so ask only for those that exist.
            if (platformFile(name) == null) throw new ClassNotFoundException(name);
            found = Class.forName(name, false, PLATFORM);
            platformClasses.put(name, found);
        }
        return found;
    }
}
