class Average {
    //@ requires 0 <= low && low <= high;
    //@ ensures low <= \result && \result <= high;
    static int middle(int low, int high) {
        return (int) (((long) low + high) / 2);
    }

    //@ ensures \result == (a < b ? -1 : a == b ? 0 : 1);
    static int compare(long a, long b) {
        return a < b ? -1 : a > b ? 1 : 0;
    }
}
// twin ensures: (long) low + high ~> low + high
// twin ensures: return a < b ~> return a - b < 0
