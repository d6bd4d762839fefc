class Narrow {
    byte small;

    //@ requires flags != null && flags.length > 0;
    //@ ensures small == (byte) x && flags[0] == small < 0 && \result == (x & 0xffff) >> 8;
    int store(int x, boolean[] flags) {
        small = (byte) x;
        flags[0] = (x & 128) != 0;
        return (char) x / 256;
    }

    //@ ensures \result == x && -128 <= small;
    int shift(int x) {
        return x << 32;
    }
}
// twin ensures: (char) x ~> (short) x
// twin ensures: x << 32 ~> (int) ((long) x << 32)
