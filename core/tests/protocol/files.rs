//! Files as editors, mail and chat leave them: understood, or refused with the cause.

use tacit_core::crypto::Digest;
use tacit_core::encoding::FileFormat;
use tacit_core::ledger::Ledger;
use tacit_core::network::Network;

const LEDGER: &str = include_str!("../../../examples/ledgers/double-spend.json");
const NETWORK: &str = include_str!("../../../tests/fixtures/v1/proof/network.json");

fn with_quotes(json: &str, opening: &str, closing: &str) -> String {
    let quotes = [opening, closing].into_iter().cycle();
    let mut text: String =
        json.split('"').zip(quotes).flat_map(|(text, quote)| [text, quote]).collect();
    text.truncate(text.len() - opening.len());
    text
}

fn passed_on(json: &str) -> Vec<String> {
    vec![
        with_quotes(json, "“", "”"),
        with_quotes(json, "„", "“"),
        with_quotes(json, "”", "\""),
        with_quotes(json, "\"", "”"),
        json.replace("  ", "\u{a0}\u{200b}"),
        json.replace("\": ", "\"："),
        json.replace('\n', " // it's \"so\", {\r"),
        format!("# Week 3\n/* {{ */{json}\u{1a}"),
        json.replace('}', ", /* more? */ }").replace(']', ",]"),
        format!("```json\n{json}```\n"),
        format!("Here it is:\r\n\r\n```\r\n{json}```\r\nIs it {{right}}?"),
        format!("> {}", json.replace('\n', "\n> ")),
    ]
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn json_means_the_same_after_a_word_processor_mail_or_chat() {
    let ids = |file: &[u8]| {
        Ledger::read(file).map(|it| Vec::from_iter(it.payments().iter().map(|payment| payment.id)))
    };
    let (payments, network) =
        (ids(LEDGER.as_bytes()).unwrap(), Network::from_file(NETWORK.as_bytes()).unwrap());
    for file in passed_on(LEDGER) {
        assert_eq!(ids(file.as_bytes()).as_ref(), Ok(&payments), "{file}");
    }
    for file in passed_on(NETWORK) {
        assert_eq!(Network::from_file(&utf16(&file)).as_ref(), Ok(&network), "{file}");
    }
}

#[test]
fn text_in_quotes_is_never_mended() {
    let about = "“Spend”, it says: // twice, ] # ```\u{a0}\"";
    let file = format!(
        r#"{{"about": {}, "opening_balance": 1, "payments": {{}}, "chains": {{}},}}"#,
        serde_json::json!(about)
    );
    assert_eq!(Ledger::read(file.as_bytes()).unwrap().about(), Some(about));
}

#[test]
fn a_mistake_in_json_is_named_in_plain_words_at_its_own_place() {
    for (file, message) in [
        (
            "```\n// é\n{ “about”: \"é\" \"x\"",
            "line 3, column 16: a comma or a } is missing before \"x\"",
        ),
        ("{\r about: 1}", "line 2, column 2: expected a name in double quotes, but found about"),
        ("{'about': 1}", "line 1, column 2: 'about' needs double quotes"),
        ("{\"about\" 1}", "a colon is missing before 1"),
        ("{\"about\": none}", "but found none"),
        ("{\"about\": \"one\ntwo\"}", "line 1: text in quotes must end on its line"),
        ("{\"about\": \"C:\\Users\"}", "a backslash in text must be doubled"),
        ("{\"opening_balance\": 007}", "no zero in front"),
        ("{\n\"about\": \"x\",", "line 2: the file ends too soon"),
        ("{\"about\": 5}", "found the number `5`, expected text in double quotes"),
        (
            "{\"chains\": {\"ann\": \"t1\"}}",
            "chain \"ann\": found the text \"t1\", expected a list in [ ]",
        ),
        ("{\"payments\": {\"t1\": {from: 1}}}", "column 22: expected a name in double quotes"),
        ("{\"chains\": {\"ann\": [\"t", "line 1: the file ends too soon"),
        ("[]", "found a list, expected an object"),
        ("// nothing", "the file is empty"),
    ] {
        let error = Ledger::read(file.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{file}: {error}");
    }
    let error = Network::from_file(NETWORK.replace(": 1,", ": \"1\",").as_bytes()).unwrap_err();
    assert!(
        error.to_string().contains("line 2, column 22: found the text \"1\", expected a whole"),
        "{error}"
    );
}

#[test]
fn a_party_that_only_looks_like_one_in_chains_is_refused() {
    for name in ["ａｎｎ", "an\u{ad}n"] {
        let file = LEDGER.replacen("\"from\": \"ann\"", &format!("\"from\": \"{name}\""), 1);
        assert!(
            Ledger::read(file.as_bytes()).unwrap_err().to_string().contains("a slip for \"ann\"")
        );
    }
}

const BACKUP: FileFormat = FileFormat { name: "backup", version: 1 };

#[test]
fn every_reader_names_a_file_of_another_kind() {
    let tar = [&b"backup"[..], &[0; 251], b"ustar"].concat();
    for (file, kind) in [
        (&b"PK\x03\x04\x14\0\xff"[..], "zip archive"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (&tar, "unpack it"),
        (b"{\\rtf1\\ansi \\{", "rich text"),
        (b"\xd0\xcf\x11\xe0\xa1", "word processor"),
        (b"\xef\xbb\xbf\n<!DOCTYPE html>", "web page"),
        (b"%PDF-1.7", "PDF"),
        (b"dGFjaXQgYmFja3VwCgEA", "base64"),
        (b"MIME-Version: 1.0\r\n", "save the attachment"),
        (b"L\0\0\0\x01\x14\x02\0", "shortcut"),
        (b"", "empty"),
    ] {
        let errors = [
            Ledger::read(file).unwrap_err().to_string(),
            Network::from_file(file).unwrap_err().to_string(),
            BACKUP.open(&Digest::default(), file).unwrap_err().to_string(),
        ];
        assert!(errors.iter().all(|error| error.contains(kind)), "{kind}: {errors:?}");
    }
    let backup = BACKUP.seal(&Digest::default(), b"");
    assert!(Ledger::read(&backup).unwrap_err().to_string().contains("proof, backup or secret"));
}

#[test]
fn a_sealed_file_that_was_taken_for_text_says_so() {
    let network = Digest([0xee; 32]);
    let file = BACKUP.seal(&network, b"one\ntwo");
    let each = |change: fn(u8) -> Vec<u8>| Vec::from_iter(file.iter().copied().flat_map(change));
    let lossy = String::from_utf8_lossy(&file);
    for changed in [
        each(|byte| if byte == b'\n' { b"\r\n".into() } else { vec![byte] }),
        each(|byte| vec![if byte == 0 { b' ' } else { byte }]),
        each(|byte| char::from(byte).to_string().into()),
        lossy.as_bytes().into(),
        format!("\u{feff}{lossy}").into(),
        utf16(&lossy),
    ] {
        let error = BACKUP.open(&network, &changed).unwrap_err().to_string();
        assert!(error.contains("took it for text"), "{changed:?}: {error}");
    }
    let cut = BACKUP.open(&network, &file[..file.len() - 1]).unwrap_err().to_string();
    assert!(cut.ends_with("damaged or truncated: its checksum does not match"), "{cut}");
}
