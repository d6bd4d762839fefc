class Stack {
    private /*@ non_null @*/ int[] items;
    private int size;
    //@ invariant 0 <= size && size <= items.length;

    //@ requires capacity >= 0;
    //@ ensures size == 0 && items.length == capacity;
    Stack(int capacity) {
        items = new int[capacity];
    }

    //@ ensures \result <==> size == items.length;
    /*@ pure @*/ boolean isFull() {
        return size == items.length;
    }

    //@ requires !isFull();
    //@ assignable size, items[size];
    //@ ensures size == \old(size) + 1 && items[size - 1] == item;
    void push(int item) {
        items[size++] = item;
    }

    //@ requires size > 0;
    //@ assignable size;
    //@ ensures size == \old(size) - 1 && \result == items[size];
    int pop() {
        return items[--size];
    }

    //@ ensures \result == first;
    static int lastOut(int first, int second) {
        Stack stack = new Stack(2);
        stack.push(first);
        stack.push(second);
        stack.pop();
        return stack.pop();
    }
}
// twin bounds: requires !isFull() ~> requires true
// twin requires: new Stack(2) ~> new Stack(1)
