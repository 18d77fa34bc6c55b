use std::sync::Arc;

use tacit_core::crypto::Keypair;
use tacit_core::network::{Charter, Limits, Network};
use tacit_relay::tail::{Tail, Watermark};

use super::files::{ABOUT, FLAGS_AT};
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

/// Makes `to` what a crash would leave of the folder `from`.
fn crash(from: &Path, to: &Path) {
    for name in [FILE_NAME, Tail::FILE, Watermark::FILE] {
        fs::copy(from.join(name), to.join(name)).unwrap();
    }
}

/// What a crash leaves of a new store, once `write` is acknowledged.
async fn crashed_after(write: &[u8]) -> tempfile::TempDir {
    let (folder, crashed) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let mut database = Database::lock(folder.path()).unwrap();
    database.open(&description()).unwrap().log(0).append(write.into()).await.unwrap();
    crash(folder.path(), crashed.path());
    crashed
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
    let crashed = crashed_after(b"signed").await;
    assert_eq!(Database::lock(crashed.path()).unwrap().read().unwrap().unwrap().1, b"signed");
}

#[tokio::test]
async fn a_crash_at_any_fill_of_the_tail_loses_nothing_and_a_closed_store_is_one_file() {
    let (folder, crashed) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let mut database = Database::lock(folder.path()).unwrap();
    let (log, mut all) = (database.open(&description()).unwrap().log(0), Vec::new());
    for (step, size) in (0..16).zip([40_000, 1, 50_000, 60_000, 70_000, 60_000].repeat(3)) {
        log.append(vec![step; size]).await.unwrap();
        all.extend(vec![step; size]);
        crash(folder.path(), crashed.path());
        let mut recovered = Database::lock(crashed.path()).unwrap();
        assert!(recovered.read().unwrap().unwrap().1 == all, "step {step}");
        assert!(recovered.open(&description()).unwrap().log(0).read().await.unwrap() == all);
    }
    drop(database);
    assert!(!folder.path().join(Tail::FILE).exists());
    assert!(Database::lock(folder.path()).unwrap().read().unwrap().unwrap().1 == all);
}

#[tokio::test]
async fn after_a_crash_a_damaged_tail_is_mended_or_refused() {
    let crashed = crashed_after(b"signed").await;
    let tail = crashed.path().join(Tail::FILE);
    let flip = || {
        let mut file = fs::read(&tail).unwrap();
        let at = file.windows(6).position(|it| it == b"signed").unwrap();
        file[at] ^= 1;
        fs::write(&tail, file).unwrap();
    };
    flip();
    assert_eq!(Database::lock(crashed.path()).unwrap().read().unwrap().unwrap().1, b"signed");
    flip();
    assert!(refusal(crashed.path()).contains("damaged or truncated: it lacks the last write"));
    fs::remove_file(&tail).unwrap();
    assert!(refusal(crashed.path()).contains("the file tail beside it is missing"));
}

#[tokio::test]
async fn after_a_crash_no_flipped_bit_drops_the_last_write() {
    // The first is in the tail, and the second is too large for it.
    no_flipped_bit_drops(b"signed").await;
    no_flipped_bit_drops(&[b"signed", &[0; 70_000][..]].concat()).await;
}

async fn no_flipped_bit_drops(write: &[u8]) {
    let (folder, crashed) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    stored(folder.path(), b"first, ").await;
    let mut database = Database::lock(folder.path()).unwrap();
    database.open(&description()).unwrap().log(0).append(write.into()).await.unwrap();
    let good = fs::read(database.path()).unwrap();
    let last = (0..good.len()).filter(|at| good[*at..].starts_with(b"signed"));
    // The header's flags, each of its two commits, the last write, and the start of every page.
    let others = [80, 208].into_iter().chain(last).chain((4098..good.len()).step_by(4096));
    let (mut opened, mut refused) = (0, 0);
    for (at, bit) in (0..4).map(|bit| (FLAGS_AT, bit)).chain(others.map(|at| (at, 0))) {
        let mut file = good.clone();
        file[at] ^= 1 << bit;
        crash(folder.path(), crashed.path());
        fs::write(crashed.path().join(FILE_NAME), file).unwrap();
        let mut database = Database::lock(crashed.path()).unwrap();
        if let Ok(found) = database.read() {
            let log = database.open(&description()).unwrap().log(0);
            for store in [found.unwrap().1, log.read().await.unwrap()] {
                assert!(store == [b"first, ", write].concat(), "bit {bit} of byte {at}");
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
    transaction.open_table(ABOUT).unwrap().insert("version", "3").unwrap();
    transaction.commit().unwrap();
    drop(database);
    assert!(refusal(folder.path()).contains("format version 3, which needs a newer Tacit"));
}

#[cfg(unix)]
#[tokio::test]
async fn only_its_owner_can_read_a_store() {
    use std::os::unix::fs::PermissionsExt;
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("node");
    let path = stored(&folder, b"a secret").await;
    let mut database = Database::lock(&folder).unwrap();
    let log = database.open(&description()).unwrap().log(0);
    assert!(!folder.join(Tail::FILE).exists(), "reading needs none");
    log.append(b"another".into()).await.unwrap();
    for path in [path, folder.join(Tail::FILE), folder] {
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0);
    }
}
