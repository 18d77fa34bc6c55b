use tacit_core::crypto::Keypair;
use tacit_core::network::{Charter, Limits};

use super::*;

fn description() -> Description {
    let key = |label| Keypair::from_label(label).key();
    let (registrar, participants) = (key("registrar"), vec![key("participant")]);
    let charter =
        Charter { registrar, participants, opening_balance: 9, limits: Limits::default() };
    Description { network: Arc::new(Network::new(charter).unwrap()), relays: vec!["a".into()] }
}

/// A closed database whose first node has stored `bytes`, and the path of its file.
async fn stored(folder: &Path, bytes: &[u8]) -> PathBuf {
    let mut database = Database::lock(folder).unwrap();
    database.open(&description()).unwrap().log(0).append(bytes.to_vec()).await.unwrap();
    database.path().to_owned()
}

fn refusal(folder: &Path) -> String {
    let database = Database::lock(folder).unwrap();
    let before = fs::read(database.path()).unwrap();
    let error = database.read().err().expect("a refusal");
    assert!(fs::read(database.path()).unwrap() == before, "the file was touched");
    format!("{error:#}")
}

#[tokio::test]
async fn nodes_that_share_a_database_each_get_their_own_bytes_back_in_order() {
    let folder = tempfile::tempdir().unwrap();
    stored(folder.path(), b"a").await;
    let mut database = Database::lock(folder.path()).unwrap();
    let writer = database.open(&description()).unwrap();
    let logs = [writer.log(0), writer.log(1)];
    let (first, second) = tokio::join!(logs[1].append(b"x".into()), logs[0].append(b"b".into()));
    first.and(second).unwrap();
    assert_eq!(logs[1].read().await.unwrap(), b"x");
    drop(database);

    let (found, store) = Database::lock(folder.path()).unwrap().read().unwrap().unwrap();
    assert_eq!((found.network, store), (description().network, b"ab".to_vec()));
    assert!(logs[0].append(b"c".into()).await.is_err());
}

#[tokio::test]
async fn a_store_that_was_never_closed_has_every_acknowledged_write() {
    let (folder, crashed) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let mut database = Database::lock(folder.path()).unwrap();
    database.open(&description()).unwrap().log(0).append(b"signed".into()).await.unwrap();
    fs::copy(database.path(), crashed.path().join(FILE_NAME)).unwrap();
    assert_eq!(Database::lock(crashed.path()).unwrap().read().unwrap().unwrap().1, b"signed");
}

#[tokio::test]
async fn after_a_crash_no_flipped_bit_drops_the_last_write() {
    let (folder, crashed) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    stored(folder.path(), b"first, ").await;
    let mut database = Database::lock(folder.path()).unwrap();
    database.open(&description()).unwrap().log(0).append(b"signed".into()).await.unwrap();
    let good = fs::read(database.path()).unwrap();
    let last = (0..good.len()).filter(|at| good[*at..].starts_with(b"signed"));
    // The header's flags, each of its two commits, the last write, and the start of every page.
    let others = [80, 208].into_iter().chain(last).chain((4098..good.len()).step_by(4096));
    let (mut opened, mut refused) = (0, 0);
    for (at, bit) in (0..4).map(|bit| (FLAGS_AT, bit)).chain(others.map(|at| (at, 0))) {
        let mut file = good.clone();
        file[at] ^= 1 << bit;
        fs::write(crashed.path().join(FILE_NAME), file).unwrap();
        let mut database = Database::lock(crashed.path()).unwrap();
        if let Ok(found) = database.read() {
            let log = database.open(&description()).unwrap().log(0);
            for store in [found.unwrap().1, log.read().await.unwrap()] {
                assert_eq!(store, b"first, signed", "bit {bit} of byte {at}");
            }
            opened += 1;
        } else {
            drop(database);
            assert!(refusal(crashed.path()).contains("damaged"));
            refused += 1;
        }
    }
    assert!(opened > 0 && refused > 0);
}

#[tokio::test]
async fn a_foreign_truncated_or_altered_file_is_refused_and_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = stored(folder.path(), b"a payment").await;
    let good = fs::read(&path).unwrap();
    let mut altered = good.clone();
    for at in (0..good.len()).filter(|at| good[*at..].starts_with(b"a payment")) {
        altered[at] ^= 1;
    }
    for (file, expected) in [
        (&b"my holiday"[..], "not a Tacit node store"),
        (&[], "damaged or truncated"),
        (&good[..100], "damaged or truncated"),
        (&good[..good.len() / 2], "damaged or truncated"),
        (&altered, "damaged or truncated"),
    ] {
        fs::write(&path, file).unwrap();
        let refusal = refusal(folder.path());
        assert!(refusal.contains(expected) && refusal.contains(FILE_NAME), "{refusal}");
    }
    fs::remove_file(&path).unwrap();
    drop(redb::Database::create(&path).unwrap());
    assert!(refusal(folder.path()).contains("not a Tacit node store"));
}

#[tokio::test]
async fn a_store_of_a_newer_format_is_refused_and_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let database = redb::Database::open(stored(folder.path(), b"a").await).unwrap();
    let transaction = database.begin_write().unwrap();
    transaction.open_table(ABOUT).unwrap().insert("version", "2").unwrap();
    transaction.commit().unwrap();
    drop(database);
    assert!(refusal(folder.path()).contains("format version 2, which needs a newer Tacit"));
}

#[cfg(unix)]
#[tokio::test]
async fn only_its_owner_can_read_a_store() {
    use std::os::unix::fs::PermissionsExt;
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("node");
    for path in [stored(&folder, b"a secret").await, folder] {
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0);
    }
}
