class Counter {
    int count;
    //@ invariant count >= 0;

    //@ requires 0 <= n && n <= 1000;
    //@ assignable count;
    //@ ensures count == n;
    void countTo(int n) {
        count = 0;
        //@ loop_invariant 0 <= count && count <= n;
        //@ loop_modifies count;
        //@ decreases n - count;
        while (count < n) {
            count++;
        }
    }

    // This one is false, because the sum can wrap.
    //@ ensures \result > x;
    static int next(int x) {
        return x + 1;
    }
}
