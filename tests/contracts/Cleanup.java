class Cleanup {
    int open;

    //@ ensures open == \old(open);
    //@ signals (RuntimeException e) open == \old(open) && divisor == 0;
    int run(int divisor) {
        open++;
        try {
            synchronized (this) {
                return 100 / divisor;
            }
        } finally {
            //@ assert open == \old(open) + 1;
            open--;
        }
    }
}
// twin exsures: open--; ~> if (divisor != 0) open--;
// twin assert: \old(open) + 1 ~> \old(open) + (divisor == 0 ? 0 : 1)
