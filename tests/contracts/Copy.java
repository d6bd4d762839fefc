class Copy {
    //@ requires a != null;
    //@ assignable \nothing;
    //@ ensures \fresh(\result) && \result.length == a.length;
    //@ ensures (\forall int k; 0 <= k && k < a.length; \result[k] == a[k]);
    static int[] copy(int[] a) {
        int[] b = new int[a.length];
        int i = 0;
        //@ loop_invariant 0 <= i && i <= a.length && (\forall int k; 0 <= k && k < i; b[k] == a[k]);
        while (i < a.length) {
            b[i] = a[i];
            i++;
        }
        return b;
    }
}
// twin array_size: new int[a.length] ~> new int[a.length - 1]
// twin ensures: return b ~> return a
