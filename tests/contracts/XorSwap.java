class XorSwap {
    int value;

    //@ requires p != null && q != null && p != q;
    //@ ensures p.value == \old(q.value) && q.value == \old(p.value);
    static void swap(XorSwap p, XorSwap q) {
        p.value ^= q.value;
        q.value ^= p.value;
        p.value ^= q.value;
    }
}
// twin ensures:  && p != q ~>
