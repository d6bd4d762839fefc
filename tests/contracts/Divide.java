class Divide {
    //@ ensures b != 0 && \result == a / b;
    //@ exsures (ArithmeticException e) b == 0;
    static int divide(int a, int b) {
        return a / b;
    }

    //@ ensures b == 0 ==> \result == -1;
    static int orDefault(int a, int b) {
        try {
            return divide(a, b);
        } catch (ArithmeticException e) {
            return -1;
        }
    }
}
// twin exsures: e) b == 0 ~> e) a == 0
// twin throw: catch (ArithmeticException ~> catch (IllegalStateException
// twin division: exsures (ArithmeticException ~> exsures (NullPointerException
