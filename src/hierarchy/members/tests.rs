//! Each question is put to a [`CachedLookup`] and to a lookup that has only the required methods.

use std::sync::Arc;

use super::*;
use crate::archive::{Archive, Extractor};
use crate::asm::assemble;
use crate::classfile::{access, member_key};
use crate::hierarchy::{
    ClassPath, ClassSummary, Hierarchy, Library, MemberSummary, Platform, View,
};
use crate::limits::Limits;

/// Names classes by their text, and caches nothing.
struct PlainLookup(Arc<View>);

impl PlainLookup {
    fn summary(&self, class: &str) -> Known<Arc<ClassSummary>> {
        let name = class.as_bytes();
        if let Some(summary) = self.0.platform.find_whole(name) {
            return Ok(summary);
        }
        let loaded = self.0.load_class(name, &Limits::default(), &mut Extractor::default());
        loaded.map(|loaded| loaded.summary).ok_or(Unknown)
    }
}

fn string(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

impl ClassLookup for PlainLookup {
    type Name = String;

    fn text<'a>(&'a self, class: &'a String) -> &'a [u8] {
        class.as_bytes()
    }

    fn is_interface(&mut self, class: &String) -> bool {
        self.summary(class).is_ok_and(|summary| summary.flags & access::INTERFACE != 0)
    }

    fn superclass(&mut self, class: &String) -> Known<Option<String>> {
        Ok(self.summary(class)?.superclass().map(string))
    }

    fn push_interfaces(&mut self, class: &String, names: &mut Vec<String>) {
        if let Ok(summary) = self.summary(class) {
            names.extend(summary.interfaces().map(string));
        }
    }

    fn declared_member(&mut self, class: &String, key: u64) -> Known<Option<MemberSummary>> {
        Ok(self.summary(class)?.member(key))
    }

    fn share_loader(&mut self, one: &String, other: &String) -> bool {
        one.starts_with("java/") == other.starts_with("java/")
    }
}

/// Each names the member as its name, a space and its descriptor.
#[derive(Clone, Copy)]
enum Question<'q> {
    Field(&'q str),
    Call(&'q str),
    /// What runs when the method that this other class declares is called.
    Select(&'q str, &'q str),
    /// Whether the method that this other class declares is overridden.
    Overrides(&'q str, &'q str),
}

use Question::{Call, Field, Overrides, Select};

fn name_and_key(member: &str) -> (&[u8], u64) {
    let (name, descriptor) = member.split_once(' ').unwrap();
    (name.as_bytes(), member_key(name.as_bytes(), descriptor.as_bytes()))
}

fn ask<L: ClassLookup>(
    classes: &mut L,
    intern: fn(&mut L, &str) -> L::Name,
    class: &str,
    question: Question,
) -> Known<String> {
    let class = intern(classes, class);
    let found = match question {
        Field(member) => {
            resolve_field(classes, &class, name_and_key(member).1, &mut FieldSearch::default())?
        }
        Call(member) => {
            let (name, key) = name_and_key(member);
            resolve_call(classes, &class, name, key)?
        }
        Select(declarer, member) => {
            let declarer = intern(classes, declarer);
            let resolved = classes.declaration(&declarer, name_and_key(member).1)?.unwrap();
            let selection = select_method(classes, &class, &resolved)?;
            return Ok(describe(classes, selection));
        }
        Overrides(declarer, member) => {
            let declarer = intern(classes, declarer);
            let answer = overrides_directly(classes, &class, &declarer, name_and_key(member).1)?;
            return Ok(answer.to_string());
        }
    };
    Ok(found.map_or("nothing".to_owned(), |found| string(classes.text(&found.class))))
}

fn describe<L: ClassLookup>(classes: &L, selection: MethodSelection<L::Name>) -> String {
    let text = |class: &L::Name| string(classes.text(class));
    match selection {
        MethodSelection::InClass(found) => text(&found.class),
        MethodSelection::Default(found) => format!("default {}", text(&found.class)),
        MethodSelection::Abstract(found) => format!("abstract {}", text(&found.class)),
        MethodSelection::Conflict { one, other } => format!("{} or {}", text(&one), text(&other)),
        MethodSelection::Nothing => "nothing".to_owned(),
    }
}

/// Some classes in a folder, behind the built-in platform.
struct Classes {
    view: Arc<View>,
    _folder: tempfile::TempDir,
}

impl Classes {
    /// Takes assembly with `|` between lines. Methods get no code, since nothing here reads any.
    fn new(classes: &[&str]) -> Self {
        let mut source = String::new();
        for line in classes.iter().flat_map(|class| class.split(" | ")) {
            source += &format!("{line}\n");
            if line.starts_with(".method") {
                source += ".end method\n";
            }
        }

        let folder = tempfile::tempdir().unwrap();
        let mut files = Vec::new();
        for class in assemble(&source).unwrap() {
            let file = folder.path().join(format!("{}.class", class.name));
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(&file, &class.bytes).unwrap();
            files.push(file);
        }

        let library = Library::new(Archive::folder(folder.path(), files));
        let view = View {
            before_platform: None,
            platform: Platform::built_in(17),
            paths: vec![ClassPath::new(vec![library])],
            release: 17,
            exports: Vec::new(),
        };
        Self { view: Arc::new(view), _folder: folder }
    }

    #[track_caller]
    fn ask(&self, class: &str, question: Question) -> String {
        let mut plain = PlainLookup(self.view.clone());
        let plain_answer = ask(&mut plain, |_, name| name.to_owned(), class, question);

        let mut cached = CachedLookup {
            cache: &mut MemberCache::default(),
            hierarchy: &mut Hierarchy::new(self.view.clone(), Limits::default()),
            work: &mut 0,
            part_of_platform: false,
        };
        let intern =
            |cached: &mut CachedLookup, name: &str| cached.hierarchy.intern(name.as_bytes());
        assert_eq!(ask(&mut cached, intern, class, question), plain_answer);
        plain_answer.unwrap_or_else(|Unknown| "unknown".to_owned())
    }
}

#[test]
fn a_field_is_sought_in_interfaces_in_order_and_then_in_the_superclass() {
    let classes = Classes::new(&[
        ".interface I | .field public static final f I",
        ".interface J | .field public static final f I | .field public static final g I",
        ".class A | .field f I | .field g I | .field h I",
        ".class B | .super A | .implements I | .implements J",
    ]);
    assert_eq!(classes.ask("A", Field("f I")), "A");
    assert_eq!(classes.ask("B", Field("f I")), "I");
    assert_eq!(classes.ask("B", Field("g I")), "J");
    assert_eq!(classes.ask("B", Field("h I")), "A");
    assert_eq!(classes.ask("B", Field("h J")), "nothing");
}

#[test]
fn a_platform_superclass_wins_over_a_default_method() {
    let classes = Classes::new(&[
        ".interface Seven | .method public size()I",
        ".class Bag | .super java/util/ArrayList | .implements Seven",
    ]);
    assert_eq!(classes.ask("Bag", Call("size ()I")), "java/util/ArrayList");
    assert_eq!(classes.ask("Bag", Select("Seven", "size ()I")), "java/util/ArrayList");
}

#[test]
fn some_methods_are_not_inherited() {
    let classes = Classes::new(&[
        ".interface I | .method public static s()V | .method private p()V",
        ".class A | .implements I",
    ]);
    assert_eq!(classes.ask("I", Call("s ()V")), "I");
    assert_eq!(classes.ask("A", Call("s ()V")), "nothing");
    assert_eq!(classes.ask("A", Call("p ()V")), "nothing");
    assert_eq!(classes.ask("A", Call("<init> ()V")), "nothing");
    assert_eq!(classes.ask("I", Call("hashCode ()I")), "java/lang/Object");
    assert_eq!(classes.ask("I", Call("finalize ()V")), "nothing");
    assert_eq!(classes.ask("A", Call("finalize ()V")), "java/lang/Object");
}

#[test]
fn only_a_signature_polymorphic_method_takes_any_descriptor() {
    let classes = Classes::new(&[".class A"]);
    let handle = "java/lang/invoke/MethodHandle";
    assert_eq!(classes.ask(handle, Call("invokeExact (I)J")), handle);
    assert_eq!(classes.ask(handle, Call("invokeWithArguments (I)J")), "nothing");
}

#[test]
fn the_most_specific_interface_method_is_selected() {
    let classes = Classes::new(&[
        ".interface Top | .method public m()V",
        ".interface Left | .implements Top | .method public m()V",
        ".interface Right | .implements Top | .method public m()V",
        ".interface Again | .implements Top | .method public abstract m()V",
        ".class One | .implements Top | .implements Left",
        ".class Both | .implements Left | .implements Right",
        ".class Neither | .implements Top | .implements Again",
        ".class Mixed | .implements Again | .implements Right",
    ]);
    let question = Select("Top", "m ()V");
    assert_eq!(classes.ask("One", question), "default Left");
    assert_eq!(classes.ask("Both", question), "Left or Right");
    assert_eq!(classes.ask("Neither", question), "abstract Again");
    assert_eq!(classes.ask("Mixed", question), "default Right");
}

#[test]
fn a_package_private_method_is_overridden_from_its_package_or_through_a_public_one() {
    let classes = Classes::new(&[
        ".class p/A | .method m()V | .method private hidden()V",
        ".class q/Outside | .super p/A | .method public m()V",
        ".class p/Back | .super q/Outside | .method m()V",
        ".class p/Opens | .super p/A | .method public m()V | .method public hidden()V",
        ".class q/Through | .super p/Opens | .method public m()V",
    ]);
    let question = Select("p/A", "m ()V");
    assert_eq!(classes.ask("q/Outside", question), "p/A");
    assert_eq!(classes.ask("p/Back", question), "p/Back");
    assert_eq!(classes.ask("q/Through", question), "q/Through");
    assert_eq!(classes.ask("p/Opens", Select("p/A", "hidden ()V")), "p/A");

    assert_eq!(classes.ask("p/Opens", Overrides("p/A", "m ()V")), "true");
    assert_eq!(classes.ask("q/Outside", Overrides("p/A", "m ()V")), "false");
    assert_eq!(classes.ask("p/Opens", Overrides("p/A", "hidden ()V")), "false");
}

#[test]
fn a_missing_class_matters_only_if_the_search_comes_to_it() {
    let classes = Classes::new(&[
        ".interface I | .method public m()V",
        ".class A | .super Gone | .implements I | .method own()V | .field own I",
        ".class B | .implements Gone | .implements I",
    ]);
    assert_eq!(classes.ask("A", Call("own ()V")), "A");
    assert_eq!(classes.ask("A", Field("own I")), "A");
    assert_eq!(classes.ask("A", Call("m ()V")), "unknown");
    assert_eq!(classes.ask("A", Field("other I")), "unknown");
    assert_eq!(classes.ask("B", Call("m ()V")), "I");
    assert_eq!(classes.ask("B", Call("other ()V")), "unknown");
    assert_eq!(classes.ask("B", Select("I", "m ()V")), "unknown");
}

#[test]
fn searches_end_on_a_cycle() {
    let classes = Classes::new(&[
        ".class A | .super B",
        ".class B | .super C",
        ".class C | .super B",
        ".interface I | .implements I",
    ]);
    assert_eq!(classes.ask("A", Call("m ()V")), "unknown");
    assert_eq!(classes.ask("A", Field("f I")), "nothing");
    assert_eq!(classes.ask("I", Call("m ()V")), "nothing");
}
