class Gcd {
    //@ requires a > 0 && b >= 0;
    //@ ensures \result > 0;
    static int gcd(int a, int b) {
        return b == 0 ? a : gcd(b, a % b);
    }
}
// twin requires: gcd(b, a % b) ~> gcd(a % b, b)
