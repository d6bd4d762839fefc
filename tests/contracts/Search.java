class Search {
    /*@ requires a != null;
      @ assignable \nothing;
      @ ensures \result >= 0 ==> \result < a.length && a[\result] == key;
      @ ensures \result < 0 <==> !(\exists int k; 0 <= k < a.length; a[k] == key);
      @*/
    static int find(int[] a, int key) {
        //@ maintaining 0 <= i && i <= a.length;
        //@ maintaining (\forall int k; 0 <= k && k < i; a[k] != key);
        //@ decreasing a.length - i;
        for (int i = 0; i < a.length; i++) {
            if (a[i] == key) return i;
        }
        return -1;
    }
}
// twin loop_invariant: int i = 0 ~> int i = 1
// twin decreases: decreasing a.length - i ~> decreasing i
