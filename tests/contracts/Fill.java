class Fill {
    //@ requires a != null && 0 <= from && from <= to && to <= a.length;
    //@ assignable a[from .. to - 1];
    //@ ensures (\forall int k; from <= k && k < to; a[k] == value);
    static void fill(long[] a, int from, int to, long value) {
        //@ loop_invariant from <= i && i <= to && (\forall int k; from <= k && k < i; a[k] == value);
        //@ loop_modifies a[from .. to - 1];
        for (int i = from; i < to; i++) {
            a[i] = value;
        }
    }
}
// twin modifies: assignable a[from .. to - 1] ~> assignable a[from .. to - 2]
// twin loop_modifies: loop_modifies a[from .. to - 1] ~> loop_modifies \nothing
