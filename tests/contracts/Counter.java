class Counter {
    int count;
    //@ ghost int calls = 1;
    //@ constraint count >= \old(count);
    //@ invariant count <= 100;

    //@ ensures calls == 1;
    Counter() {}

    //@ modifies count, calls;
    //@ ensures calls == \old(calls) + (\old(count) < 100 ? 1 : 0);
    void tick() {
        if (count < 100) {
            count++;
            //@ set calls = calls + 1;
        }
    }
}
// twin constraint: count++ ~> count -= count > 0 ? 1 : 0
// twin ensures: calls + 1; ~> calls + 2;
// twin modifies: modifies count, calls ~> modifies count
