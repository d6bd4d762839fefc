class Links {
    Links next;
    int value;

    //@ assignable next;
    //@ ensures \fresh(next) && next.value == value && next.next == \old(next) && this.value == \old(this.value);
    void insertAfter(int value) {
        Links node = new Links();
        node.value = value;
        node.next = next;
        next = node;
    }

    //@ ensures \result == null || \result.value == wanted;
    /*@ pure @*/ Links find(int wanted) {
        Links node = this;
        while (node != null && node.value != wanted) {
            node = node.next;
        }
        return node;
    }
}
// twin modifies: node.value = value ~> this.value = value
// twin null: node != null && ~>
