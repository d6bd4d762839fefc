public class Account {
    private /*@ spec_public @*/ int balance;
    //@ public invariant balance >= 0;

    //@ requires opening >= 0;
    //@ assignable \nothing;
    //@ ensures balance == opening;
    public Account(int opening) {
        balance = opening;
    }

    //@ ensures \result == balance;
    public /*@ pure @*/ int getBalance() {
        return balance;
    }

    //@ requires 0 <= amount && amount <= Integer.MAX_VALUE - getBalance();
    //@ assignable balance;
    //@ ensures balance == \old(balance) + amount;
    public void deposit(int amount) {
        balance += amount;
    }

    /*@ public normal_behavior
      @   requires 0 <= amount && amount <= balance;
      @   assignable balance;
      @   ensures balance == \old(balance) - amount;
      @ also public exceptional_behavior
      @   requires amount > balance;
      @   assignable \nothing;
      @   signals (IllegalStateException e) amount > balance;
      @*/
    public void withdraw(int amount) {
        if (amount > balance) throw new IllegalStateException("short by " + (amount - balance));
        balance -= amount;
    }

    //@ requires to != this && 0 <= amount && amount <= balance && to.balance < 1000 && amount < 1000;
    //@ assignable balance, to.balance;
    //@ ensures balance == \old(balance) - amount && to.balance == \old(to.balance) + amount;
    public void transfer(/*@ non_null @*/ Account to, int amount) {
        withdraw(amount);
        to.deposit(amount);
    }

    //@ ensures \result == 7;
    static int client() {
        Account one = new Account(10);
        Account other = new Account(0);
        one.transfer(other, 3);
        return one.getBalance();
    }
}
// twin invariant:  && amount <= Integer.MAX_VALUE - getBalance() ~>
// twin invariant: opening >= 0 ~> opening >= -1
// twin throw: if (amount > balance) ~> if (amount >= balance)
