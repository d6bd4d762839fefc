class Abs {
    //@ requires x != Integer.MIN_VALUE;
    //@ ensures \result >= 0 && (\result == x || \result == -x);
    static int abs(int x) {
        return x < 0 ? -x : x;
    }
}
// twin ensures: x != Integer.MIN_VALUE ~> true
