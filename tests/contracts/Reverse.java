class Reverse {
    //@ requires a != null;
    //@ ensures (\forall int k; 0 <= k && k < a.length; a[k] == \old(a[a.length - 1 - k]));
    static void reverse(char[] a) {
        int i = 0;
        int j = a.length - 1;
        //@ loop_invariant 0 <= i && j == a.length - 1 - i && i <= a.length && j >= i - 1;
        //@ loop_invariant (\forall int k; i <= k && k <= j; a[k] == \old(a[k]));
        //@ loop_invariant (\forall int k; 0 <= k && k < i || j < k && k < a.length; a[k] == \old(a[a.length - 1 - k]));
        while (i < j) {
            char kept = a[i];
            a[i++] = a[j];
            a[j--] = kept;
        }
    }
}
// twin loop_invariant: a[j--] = kept ~> a[j--] = 0
