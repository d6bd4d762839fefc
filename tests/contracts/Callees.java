class Callees {
    int kept;

    static int twice(int x) {
        return 2 * x;
    }

    //@ ensures kept == 1 && \result == x;
    int call(int x) {
        twice(x);
        kept = 1;
        return x;
    }
}
// twin ensures: return x; ~> twice(x); return x;
// twin throw: 2 * x ~> 2 / x
// twin throw: twice(x); ~> System.exit(x);
