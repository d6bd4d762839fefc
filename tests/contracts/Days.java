class Days {
    //@ requires 1 <= month && month <= 12;
    //@ {| requires month == 2; ensures \result == 28;
    //@ also requires month != 2; ensures \result == 30 + (month + month / 8) % 2; |}
    static int days(int month) {
        switch (month) {
            case 2:
                return 28;
            case 4: case 6: case 9: case 11:
                return 30;
            default:
                return 31;
        }
    }
}
// twin ensures: case 9: ~> case 8:
