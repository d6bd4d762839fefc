class Positives {
    //@ requires a != null;
    //@ ensures 0 <= \result && \result <= a.length;
    static int count(int[] a) {
        int count = 0;
        //@ loop_invariant 0 <= count && count <= \count && \count <= a.length;
        for (int each : a) {
            if (each > 0) count++;
        }
        return count;
    }
}
// twin loop_invariant: count++ ~> count += each
