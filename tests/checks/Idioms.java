// A comment lists the checks of its line that are still needed. `--check checks` must call all others needless.
public class Idioms {
    static void forEach(int[] a) {
        int sum = 0;
        for (int each : a) sum += each; // null
    }

    static void backwards(int[] a) {
        for (int i = a.length - 1; i >= 0; i--) // null
            a[i] = a[a.length - 1 - i];
    }

    static void copy(int[] a) {
        int[] b = new int[a.length]; // null
        for (int i = 0; i < a.length; i++) b[i] = a[i];
        for (int i = 1; i < b.length; i++) a[i - 1] += b[i];
    }

    static void square(int n) {
        int[] row = new int[n];
        for (int i = 0; i < n; i++) for (int j = 0; j <= i; j++) row[j] = row[i];
    }

    static void table(byte[] bytes, int hash) {
        int[] counts = new int[256];
        for (byte each : bytes) counts[each & 0xFF]++; // null
        counts[bytes[(hash & 0x7FFFFFFF) % bytes.length] & 1] = 0;
        counts[hash % 256] = 0; // bounds
    }

    static void overflows(int[] a, int i) {
        for (int j = 0; j < a.length; j += 2) // null
            a[j] = 0; // bounds
        if (i >= 0 && i + 1 < a.length)
            a[i] = 0; // bounds
        for (int j = 0; j <= a.length; j++)
            a[j] = 0; // bounds
    }

    static void replaced(int[] a, int[] b) {
        for (int i = 0; i < a.length; i++) { // null
            a = b;
            a[i] = 0; // null bounds
        }
    }

    static void afterFailure(int[] a, byte declaredByte) {
        try {
            a[3] = 0; // null bounds
            a[2] = 0;
        } catch (RuntimeException failure) {
            failure.getCause();
            a[1] = 0; // null bounds
        }
        if (declaredByte >= 0) (new int[128])[declaredByte] = 0; // bounds
    }

    static void casts(Object object, Runnable declared, Thread thread) {
        if (object instanceof String) ((String) object).length();
        object = declared;
        declared = (Runnable) object; // cast
        object = thread;
        declared = (Runnable) object;
    }

    static void stores(Object[] objects, String[] strings) {
        Object[] fresh = {"s", objects};
        objects[0] = "s"; // null bounds store
        objects[0] = null;
        strings[0] = "s"; // null bounds
    }
}
