/** Figure 2 of "Bytecode Verification and its Applications", with a precondition against ArrayStoreException. */
public class ListArray {
    private Object[] list;

    //@requires list != null;
    //@requires obj2 == null || \typeof(obj2) <: \elemtype(\typeof(list));
    //@ensures \result ==(\exists int i;
    //@ 0 <= i && i < list.length &&
    //@ \old(list[i]) == obj1 && list[i] == obj2);
    public boolean replace(Object obj1, Object obj2) {
        int i = 0;
        //@loop_modifies i, list[*];
        //@loop_invariant i <= list.length && i >=0
        //@ && (\forall int k; 0 <= k && k < i ==>
        //@ list[k] != obj1);
        for (i = 0; i < list.length; i++) {
            if (list[i] == obj1) {
                list[i] = obj2;
                return true;
            }
        }
        return false;
    }
}
// twin array_store: obj2 == null || ~> true ||
// twin loop_invariant: k < i ==> ~> k <= i ==>
// twin bounds: i = 0; i < list.length ~> i = 0; i <= list.length
// twin ensures: list[i] == obj2); ~> list[i] == obj1);
