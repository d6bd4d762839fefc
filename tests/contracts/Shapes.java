class Shapes {
    interface Shape {
        //@ ensures \result >= 3;
        /*@ pure @*/ int corners();
    }

    static class Square implements Shape {
        //@ also
        //@ ensures \result == 4;
        public int corners() {
            return 4;
        }
    }

    static class Triangle implements Shape {
        public int corners() {
            return 3;
        }
    }

    static class Five {
        public int corners() {
            return 5;
        }
    }

    static class Pentagon extends Five implements Shape {}

    //@ requires shape != null;
    //@ ensures \result > 0 && (shape instanceof Square ==> \result == 4);
    static int corners(Shape shape) {
        return shape instanceof Square ? ((Square) shape).corners() : shape.corners();
    }
}
// twin ensures: return 3 ~> return 2
// twin ensures: return 5 ~> return 1
// twin cast: shape instanceof Square ? ~> shape != null ?
