// Ordinary uses of synchronized, on which --check locks has nothing to say.
public class Synchronized {
    static final Object SHARED = new Object();
    Object lock = new Object();
    int count;

    synchronized int nested(Object other) {
        synchronized (this) {
            synchronized (other) {
                synchronized (SHARED) {
                    return count / other.hashCode();
                }
            }
        }
    }

    void jumpsOut(Object[] locks) {
        outer:
        for (Object each : locks) {
            while (true) {
                synchronized (count > 0 ? each : lock) {
                    each = null;
                    if (count++ == 1) continue outer;
                    if (count == 2) break;
                    if (count == 3) throw new IllegalStateException();
                }
            }
        }
    }

    long withHandlers(AutoCloseable resource) throws Exception {
        try {
            synchronized (Synchronized.class) {
                try (resource) {
                    lock.wait();
                } catch (InterruptedException interrupted) {
                    return 1;
                } finally {
                    synchronized (lock) {
                        count--;
                    }
                }
            }
        } catch (RuntimeException ignored) {
            synchronized (lock) {}
        }
        return 0;
    }
}
