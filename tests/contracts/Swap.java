class Swap {
    //@ requires a != null && 0 <= i && i < a.length && 0 <= j && j < a.length;
    //@ modifies a[i], a[j];
    //@ ensures a[i] == \old(a[j]) && a[j] == \old(a[i]);
    static void swap(Object[] a, int i, int j) {
        Object kept = a[i];
        a[i] = a[j];
        a[j] = kept;
    }

    //@ requires a != null && a.length > 2;
    //@ ensures a[0] == \old(a[1]) && a[2] == \old(a[2]);
    static void swapFirst(Object[] a) {
        swap(a, 0, 1);
    }
}
// twin ensures: a[j] = kept ~> a[j] = a[i]
// twin modifies: modifies a[i], a[j] ~> modifies a[i]
// twin requires: swap(a, 0, 1) ~> swap(a, 0, 3)
