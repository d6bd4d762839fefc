class Bystander {
    static class Cell {
        int value;
        //@ invariant value >= 0;
    }

    Cell cell;

    //@ requires cell != null;
    void reset() {
        cell.value = 0;
    }
}
// twin invariant: cell.value = 0 ~> cell.value = -1
