//! `tacit export-lab`. That the exported lab runs is a browser test.

use std::fs;
use std::path::Path;
use std::process::Output;

use tempfile::TempDir;

use crate::support::tacit;

fn export(dir: &Path) -> Output {
    tacit().arg("export-lab").arg(dir).output().unwrap()
}

#[test]
fn the_export_holds_the_lab_alone_and_can_be_repeated() {
    let folder = TempDir::new().unwrap();
    let dir = folder.path().join("course/week 3");
    assert!(export(&dir).status.success());
    fs::write(dir.join("notes.txt"), "mine").unwrap();
    assert!(export(&dir).status.success());

    assert!(fs::read_to_string(dir.join("index.html")).unwrap().contains("Tacit lab"));
    assert_eq!(fs::read_to_string(dir.join("notes.txt")).unwrap(), "mine");
    let assets = dir.join("assets").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let modules: Vec<_> = assets.filter(|path| path.extension().unwrap() == "wasm").collect();
    assert_eq!(modules.len(), 1, "{modules:?}");
    assert!(fs::read(&modules[0]).unwrap().starts_with(b"\0asm"));
}

#[test]
fn someone_elses_page_is_not_overwritten() {
    let folder = TempDir::new().unwrap();
    let index = folder.path().join("index.html");
    fs::write(&index, "<h1>My course</h1>").unwrap();

    let output = export(folder.path());
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("is some other page"));
    assert_eq!(fs::read_to_string(index).unwrap(), "<h1>My course</h1>");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
