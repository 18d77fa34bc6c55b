use std::fs;

use tempfile::TempDir;

use super::*;

fn read(folder: &TempDir, so_far: Progress) -> Option<Vec<Vec<u8>>> {
    Tail::read(folder.path(), so_far).unwrap()
}

fn written(records: &[&str]) -> (TempDir, Tail) {
    let folder = TempDir::new().unwrap();
    let mut tail = Tail::create(folder.path(), (1, 0)).unwrap();
    assert!(records.iter().all(|record| tail.append(record.as_bytes()).unwrap()));
    (folder, tail)
}

#[test]
fn a_fold_makes_the_old_records_void() {
    let (folder, mut tail) = written(&["one", "two"]);
    assert_eq!(read(&folder, (1, 0)).unwrap(), [b"one", b"two"]);
    assert_eq!(read(&folder, (3, 0)), Some(Vec::new()));

    tail.restart((3, 0));
    assert!(tail.append(b"one").unwrap());
    assert_eq!(read(&folder, (3, 0)).unwrap(), [b"one"]);
}

#[test]
fn damage_to_either_copy_loses_nothing() {
    let (folder, tail) = written(&["one", "two"]);
    let path = folder.path().join(Tail::FILE);
    let good = fs::read(&path).unwrap();
    for at in (0..tail.used + 4).flat_map(|at| [at, PAGE + at]) {
        let mut file = good.clone();
        file[at] ^= 0x81;
        fs::write(&path, file).unwrap();
        assert_eq!(read(&folder, (1, 0)).unwrap(), [b"one", b"two"], "byte {at}");
    }
    fs::write(&path, &good[..ROOM]).unwrap();
    assert_eq!(read(&folder, (1, 0)), None);
}

#[test]
fn it_never_grows_and_holds_all_that_it_took() {
    let (folder, mut tail) = written(&[]);
    assert!(!tail.append(&[7; LARGEST + 1]).unwrap());
    let mut taken = 0;
    for size in [LARGEST, 4000, 200, 0] {
        taken += (0..).take_while(|_| tail.append(&vec![7; size]).unwrap()).count();
    }
    assert!(tail.used > ROOM - 20);
    assert_eq!(read(&folder, (1, 0)).unwrap().len(), taken);
    assert_eq!(fs::metadata(folder.path().join(Tail::FILE)).unwrap().len(), 2 * ROOM as u64);
}
