class Sum {
    //@ requires 0 <= n && n <= 1000;
    //@ ensures \result == 3 * n;
    static int triple(int n) {
        int sum = 0;
        //@ ghost int rounds = 0;
        //@ loop_modifies n, sum;
        //@ loop_invariant 0 <= n && n <= \old(n) && sum == 3 * rounds && rounds == \old(n) - n;
        //@ decreases n;
        while (n > 0) {
            n--;
            sum += 3;
            //@ set rounds++;
        }
        //@ assert rounds == \old(n);
        return sum;
    }
}
// twin loop_modifies: loop_modifies n, sum ~> loop_modifies n
// twin ensures: \result == 3 * n ~> \result == 0
