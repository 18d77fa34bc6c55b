//! Tiny crates that show what each check catches, and what it lets pass.

use crate::imports::{self, Imports};
use crate::{circles, uses_of_teaching};

fn sample(files: &[(&str, &str)]) -> Imports {
    let src = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = src.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    imports::of_crate(&src.path().join("lib.rs"))
}

/// The circles when `a` uses `b`, and `b` holds `text`.
fn circles_with(text: &str) -> Vec<String> {
    circles(&sample(&[
        ("lib.rs", "mod a; mod b; pub use a::A as Renamed;"),
        ("a.rs", "use crate::b::B; pub struct A;"),
        ("b.rs", &format!("pub struct B; {text}")),
    ]))
}

#[test]
fn a_circle_is_named_however_the_path_is_written() {
    for (text, path) in [
        ("use crate::a::A;", "crate::a::A"),
        ("use super::{a::{A as Other}};", "super::a::A"),
        ("use crate::Renamed;", "crate::Renamed"),
        ("use crate::a::{self}; fn f(_: Vec<a::A>) {}", "a::A"),
        ("use crate::a::*; fn f(_: A) {}", "A"),
        ("pub use crate::a::A; fn f(_: A) {}", "A"),
        ("fn f() { super::a::A::new(); }", "super::a::A::new"),
        ("fn f() { vec![(1, crate::a::A); 2]; }", "crate::a::A"),
        ("mod inline { use super::super::a::A; }", "super::super::a::A"),
    ] {
        let circle = format!("a circle: a uses b (crate::b::B); b uses a ({path})");
        assert_eq!(circles_with(text), [circle], "{text}");
    }
}

#[test]
fn re_exports_and_test_code_make_no_circle() {
    for text in [
        "pub use crate::a::A;",
        "#[cfg(test)] mod tests { use crate::a::A; }",
        "impl B { #[cfg(test)] fn f(_: crate::a::A) {} }",
        "use elsewhere::a::A;",
    ] {
        assert_eq!(circles_with(text), [""; 0], "{text}");
    }
}

#[test]
fn a_parent_and_its_child_can_make_a_circle() {
    let imports = sample(&[
        ("lib.rs", "mod run; pub use run::run; const LIMIT: u8 = 1; fn f() { run(); }"),
        ("run.rs", "pub fn run() -> u8 { super::LIMIT }"),
    ]);
    let circle = "a circle: run uses the root (super::LIMIT); the root uses run (run)";
    assert_eq!(circles(&imports), [circle]);
}

#[test]
fn siblings_can_make_a_circle_through_their_children() {
    let imports = sample(&[
        ("lib.rs", "mod a; mod b; mod c;"),
        ("a.rs", "mod inner; pub use inner::Inner; use crate::b::B;"),
        ("a/inner.rs", "pub struct Inner;"),
        ("b.rs", "pub struct B(crate::c::C);"),
        ("c.rs", "pub struct C(crate::a::Inner);"),
    ]);
    let circle = "a circle: a uses b (crate::b::B); b uses c (crate::c::C); \
                  c uses a/inner (crate::a::Inner)";
    assert_eq!(circles(&imports), [circle]);
}

#[test]
fn teaching_is_found_behind_a_path_that_is_kept_for_it() {
    let imports = sample(&[
        ("lib.rs", "mod teaching; mod wire; pub use teaching::class;"),
        ("teaching.rs", "pub mod class; use class::Plan;"),
        ("teaching/class.rs", "pub struct Plan(crate::wire::Frame);"),
        ("wire.rs", "use crate::class::Plan; pub struct Frame;"),
    ]);
    assert_eq!(uses_of_teaching(&imports), ["wire uses teaching/class (crate::class::Plan)"]);
}
