class Tickets {
    static final int LIMIT = 1000;
    static int issued;
    //@ static invariant 0 <= issued && issued <= LIMIT;

    //@ assignable issued;
    //@ ensures \result == \old(issued);
    static int next() {
        int ticket = issued;
        if (issued < LIMIT) issued++;
        return ticket;
    }
}
// twin invariant: issued < LIMIT) ~> issued <= LIMIT)
// twin invariant: 0 <= issued ~> 1 <= issued
