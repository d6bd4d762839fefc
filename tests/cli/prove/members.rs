//! Which field or method a proof takes an instruction to mean. It must be the one that the JVM
//! uses.

use super::setup::{compiled, prove, prove_assembly};
use crate::support::{Sandbox, jar};

/// An interface whose default method has a contract, and a name that `ArrayList` has too.
const SEVEN: &str = r"
    .interface public abstract Seven
    .method public size()I
        .contract ensures \result == 7
        bipush 7
        ireturn
    .end method";

/// A method that is proved if a call of `Bag.size` has the contract of `Seven.size`.
const CALLER: &str = r"
    .class Caller
    .method static sizeOf(LBag;)I
        .contract requires \reg(0) != null
        .contract ensures \result == 7
        aload_0
        invokevirtual Bag/size()I
        ireturn
    .end method";

/// What is left of the caller if nothing is known of the method that it calls.
const CALLER_REFUTED: [&str; 2] =
    ["sizeOf(LBag;)I ensures refuted", "sizeOf(LBag;)I throw refuted"];

/// Joins classes into one text, in a version that has default methods.
fn assembly(classes: &[&str]) -> String {
    classes.iter().map(|class| format!(".version 52 0\n{class}\n")).collect()
}

fn bag_extending(superclass: &str) -> String {
    format!(".class Bag\n.super {superclass}\n.implements Seven")
}

#[test]
fn a_method_of_a_platform_superclass_wins_over_a_default_method() {
    let source = r"
        interface Seven {
            //@ ensures \result == 7;
            default int size() { return 7; }
        }
        class Bag extends java.util.ArrayList<String> implements Seven {}
        class Caller {
            //@ requires bag != null;
            //@ ensures \result == 7;
            static int sizeOf(Bag bag) { return bag.size(); }
        }";
    let sandbox = compiled(&[("Caller.java", source)]);
    let run = prove(&sandbox, "classes --source src");

    // The class does not keep its interface's contract either, for callers that name the interface.
    assert_eq!(run.unproved[0], "size()I method unsupported");
    assert_eq!(run.unproved[1..], CALLER_REFUTED);
    assert!(run.output.stdout.contains("Bag.size has no contract"), "{}", run.output.stdout);
}

#[test]
fn a_default_method_on_the_class_path_loses_to_the_platform_too() {
    let sandbox = Sandbox::new();
    // `Stack` itself only inherits `size`.
    sandbox.write("lib.jar", jar(&assembly(&[SEVEN, &bag_extending("java/util/Stack")])));
    sandbox.write("app.jar", jar(&assembly(&[CALLER])));
    assert_eq!(prove(&sandbox, "app.jar --classpath lib.jar").unproved, CALLER_REFUTED);
}

#[test]
fn a_default_method_counts_where_the_platform_superclass_has_no_such_method() {
    let run = prove_assembly(&assembly(&[SEVEN, &bag_extending("java/util/Random"), CALLER]));
    assert_eq!(run.unproved, [""; 0]);
}

#[test]
fn a_missing_superclass_may_hide_a_default_method() {
    let run = prove_assembly(&assembly(&[SEVEN, &bag_extending("Missing"), CALLER]));
    assert_eq!(run.unproved[0], "size()I method unsupported");
    assert_eq!(run.unproved[1..], CALLER_REFUTED);
}

#[test]
fn a_missing_interface_hides_no_default_method() {
    let bag = ".class Bag\n.implements Missing\n.implements Seven";
    assert_eq!(prove_assembly(&assembly(&[SEVEN, bag, CALLER])).unproved, [""; 0]);
}

#[test]
fn a_platform_method_that_does_not_run_hides_no_contract() {
    let source = r"
        import java.util.*;
        interface Sized {
            //@ ensures \result >= 0;
            int size();
        }
        interface Quiet extends Iterator<String> {
            //@ assignable \nothing;
            default void remove() {}
        }
        interface Group extends Collection<String>, Sized {}
        abstract class Bag extends AbstractCollection<String> implements Sized {}
        abstract class Cursor implements Iterator<String>, Quiet {}
        class Caller {
            //@ requires group != null && bag != null && cursor != null;
            //@ ensures \result >= 0;
            static int larger(Group group, Bag bag, Cursor cursor) {
                cursor.remove();
                return Math.max(group.size(), bag.size());
            }
        }";
    let sandbox = compiled(&[("Caller.java", source)]);
    assert_eq!(prove(&sandbox, "classes --source src").unproved, [""; 0]);
}

#[test]
fn a_call_shows_the_invariant_of_an_interface_that_overrides_a_nearer_one() {
    let source = r"
        class Counter { static int count; }
        interface Source { int get(); }
        interface Counting extends Source {
            //@ static invariant Counter.count >= 0;
            //@ ensures \result >= 0;
            default int get() { return Counter.count; }
        }
        interface Between extends Counting {}
        interface Both extends Between, Source {}
        class Caller {
            //@ requires both != null;
            //@ ensures \result >= 0;
            static int get(Both both) { Counter.count = -1; return both.get(); }
        }";
    let sandbox = compiled(&[("Caller.java", source)]);
    let unproved = prove(&sandbox, "classes --source src").unproved;
    assert!(unproved.contains(&"get(LBoth;)I invariant refuted".to_owned()), "{unproved:?}");
}

#[test]
fn the_most_specific_default_method_is_held_to_the_contract() {
    let any_size =
        ".interface public abstract Sized\n.method public size()I\nbipush 7\nireturn\n.end method";
    let eight = ".interface public abstract Eight\n.implements Sized
        .method public size()I\nbipush 8\nireturn\n.end method";
    let abstract_seven = r".interface public abstract Seven
        .method public abstract size()I
            .contract ensures \result == 7
        .end method";
    let bag = ".class Bag\n.implements Sized\n.implements Eight\n.implements Seven";

    let run = prove_assembly(&assembly(&[any_size, eight, abstract_seven, bag]));
    assert_eq!(run.unproved, ["size()I ensures refuted"]);
}

#[test]
fn a_field_of_a_platform_interface_wins_over_one_of_a_superclass() {
    let classes_with = |interface: &str| {
        format!(
            r".class Base
            .field static STREAM_VERSION S
            .class Derived
            .super Base
            .implements {interface}
            .method static version()S
                .contract requires `Base`.STREAM_VERSION == 7
                .contract ensures \result == 7
                getstatic Derived/STREAM_VERSION S
                ireturn
            .end method"
        )
    };

    let with_same_field = prove_assembly(&classes_with("java/io/ObjectStreamConstants"));
    assert_eq!(with_same_field.unproved, ["version()S ensures refuted"]);
    let without_fields = prove_assembly(&classes_with("java/io/Serializable"));
    assert_eq!(without_fields.unproved, [""; 0]);
}

#[test]
fn a_missing_interface_may_hide_a_static_field_but_no_instance_field() {
    let run = prove_assembly(
        r".class Base
        .field static shared I
        .field own I
        .class Derived
        .super Base
        .implements Missing
        .method readShared()I
            .contract ensures \result == `Base`.shared
            getstatic Derived/shared I
            ireturn
        .end method
        .method readOwn()I
            .contract ensures \result == this.own
            aload_0
            getfield Derived/own I
            ireturn
        .end method",
    );
    assert_eq!(run.unproved, ["readShared()I ensures refuted"]);
}
