class Handlers {
    static class Refused extends Exception {
        Refused() {
            super("refused");
        }
    }

    //@ assignable \nothing;
    //@ ensures \result == (a == null ? -1 : i < 0 || i >= a.length ? -2 : a[i]);
    //@ signals_only Refused;
    //@ signals (Refused) a[i] == 0;
    static int get(int[] a, int i) throws Refused {
        try {
            if (a[i] == 0) throw new Refused();
            return a[i];
        } catch (NullPointerException e) {
            return -1;
        } catch (RuntimeException e) {
            return -2;
        }
    }
}
// twin ensures: catch (NullPointerException ~> catch (ArithmeticException
