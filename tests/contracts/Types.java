import java.util.ArrayList;
import java.util.List;

class Types {
    //@ ensures \result <==> o != null && \typeof(o) <: \type(List);
    static boolean isList(Object o) {
        return o instanceof List;
    }

    //@ requires o == null || \typeof(o) == \type(ArrayList);
    static List<?> asList(Object o) {
        return (List<?>) o;
    }

    //@ ensures \elemtype(\typeof(\result)) == \type(String) && \result[0] == s && \result[1] == null;
    static Object[] pair(String s) {
        Object[] pair = new String[2];
        pair[0] = s;
        return pair;
    }
}
// twin ensures: o != null && \typeof ~> \typeof
// twin array_store: pair(String s) ~> pair(Object s)
// twin cast: \type(ArrayList) ~> \type(String)
