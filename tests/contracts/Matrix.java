class Matrix {
    //@ requires 0 < n;
    //@ ensures \result.length == n && \result[0].length == n && \result[n - 1][0] == (n == 1 ? 1 : 0);
    static int[][] corner(int n) {
        int[][] m = new int[n][n];
        m[0][0] = 1;
        return m;
    }

    //@ requires 0 <= n && n <= 100;
    //@ ensures \result == 4 * n;
    static int cells(int n) {
        int count = 0;
        //@ loop_invariant 0 <= i && i <= n && count == 4 * i;
        for (int i = 0; i < n; i++)
            //@ loop_invariant 0 <= j && j <= 4 && count == 4 * i + j;
            for (int j = 0; j < 4; j++) count++;
        return count;
    }
}
// twin loop_invariant: j < 4; ~> j < 3;
