use std::path::Path;

use serde_json::{Map, Value, json};

use super::Ledger;
use crate::validation::Outcome::{self, Falsified, Undecided, Validated};
use crate::validation::RuleResult;

/// A ledger with balances of 100, from lines such as `t1 ann bob 1 genesis,t0 30 70 forged` and
/// `ann t1 | t2`, where `|` is a checkpoint.
fn written(payments: &[&str], chains: &[&str]) -> Value {
    let payment = |line: &&str| {
        let words: Vec<&str> = line.split(' ').collect();
        let number = |at: usize| words[at].parse::<u64>().unwrap();
        let sources: Vec<&str> = words[4].split(',').filter(|source| *source != "-").collect();
        let payment = json!({"from": words[1], "to": words[2], "serial": number(3),
            "sources": sources, "value": number(5), "change": number(6), "forged": words.len() > 7});
        (words[0].to_owned(), payment)
    };
    let chain = |line: &&str| {
        let mut words = line.split(' ').map(|word| if word == "|" { "checkpoint" } else { word });
        (words.next().unwrap().to_owned(), words.collect())
    };
    json!({"opening_balance": 100,
        "payments": payments.iter().map(payment).collect::<Map<_, _>>(),
        "chains": chains.iter().map(chain).collect::<Map<_, _>>()})
}

fn read(file: &Value) -> Ledger {
    Ledger::read(file.to_string().as_bytes()).unwrap()
}

/// Each payment's verdict, and the rule at which it stops; 0 if it passes all.
fn rulings(payments: &[&str], chains: &[&str]) -> Vec<(Outcome, u8)> {
    let ledger = read(&written(payments, chains));
    let mut observer = ledger.observer().unwrap();
    let rule = |named: &super::NamedPayment| {
        let explanation = observer.explain(&named.id, &ledger).unwrap();
        let stop = explanation.rules.iter().find(|rule| rule.result != RuleResult::Passed);
        (explanation.verdict, stop.map_or(0, |rule| rule.number))
    };
    ledger.payments().iter().map(rule).collect()
}

const GOOD: (Outcome, u8) = (Validated, 0);
const T1: &str = "t1 ann bob 1 genesis 30 70";

#[test]
fn every_example_gets_its_expected_verdicts() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/ledgers");
    let files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 15);
    for path in files {
        let ledger = Ledger::read(&std::fs::read(&path).unwrap()).unwrap();
        let rulings = ledger.judge().unwrap();
        assert_eq!(rulings.len(), ledger.payments().len());
        for ruling in rulings {
            let place = format!("{}: {}: {}", path.display(), ruling.payment.name, ruling.reason);
            assert_eq!(Some(ruling.verdict), ruling.payment.expected, "{place}");
        }
    }
}

#[test]
fn a_payment_to_oneself_of_nothing_or_from_nothing_is_falsified_unseen() {
    for payment in
        ["t1 ann ann 1 genesis 30 70", "t1 ann bob 1 genesis 0 100", "t1 ann bob 1 - 1 0"]
    {
        assert_eq!(rulings(&[payment], &["ann t1 |", "bob t1 |"]), [(Falsified, 1)], "{payment}");
        assert_eq!(rulings(&[payment], &[]), [(Falsified, 1)], "{payment}");
    }
}

#[test]
fn a_forged_twin_is_falsified_and_leaves_the_real_payment_alone() {
    let twins = [T1, "t2 ann bob 1 genesis 30 70 forged"];
    assert_eq!(rulings(&twins, &["ann t1 |", "bob t2 t1 |"]), [GOOD, (Falsified, 1)]);
}

#[test]
fn a_forgery_that_its_supposed_sender_recorded_burns_its_coins() {
    let twins = [T1, "t2 ann bob 1 genesis 30 70 forged"];
    assert_eq!(rulings(&twins, &["ann t2 t1 |", "bob t1 |"]), [(Falsified, 2), (Falsified, 1)]);
}

#[test]
fn serials_must_rise_but_may_start_at_zero_and_skip() {
    let chains = ["ann t1 t2 |", "bob t1 t2 |"];
    let with = |first: u64, second: u64| {
        let t1 = format!("t1 ann bob {first} genesis 30 70");
        rulings(&[&t1, &format!("t2 ann bob {second} t1 70 0")], &chains)
    };
    assert_eq!(with(0, u64::MAX), [GOOD, GOOD]);
    assert_eq!(with(5, 5), [GOOD, (Falsified, 2)]);
    assert_eq!(with(5, 4), [GOOD, (Falsified, 2)]);
}

#[test]
fn a_payment_that_nobody_or_only_a_stranger_recorded_is_undecided() {
    assert_eq!(rulings(&[T1], &[]), [(Undecided, 3)]);
    assert_eq!(rulings(&[T1], &["cat t1 |"]), [(Undecided, 3)]);
    assert_eq!(rulings(&[T1], &["ann t1 |", "cat t1 |"]), [(Undecided, 6)]);
    assert_eq!(rulings(&[T1], &["ann t1 |", "bob | t1"]), [(Undecided, 6)]);
}

#[test]
fn an_unconfirmed_spend_blocks_nothing() {
    let rivals = [T1, "t2 ann cat 2 genesis 30 70"];
    assert_eq!(rulings(&rivals, &["ann t1 t2", "cat t2 |"]), [(Undecided, 3), (Undecided, 3)]);
}

#[test]
fn leading_and_repeated_checkpoints_change_nothing() {
    let payments = [T1, "t2 bob cat 1 t1#1,genesis 130 0"];
    let chains = ["ann | | t1 | | |", "bob | t1 | | t2 |", "cat t2 | |"];
    assert_eq!(rulings(&payments, &chains), [GOOD, GOOD]);
}

#[test]
fn a_senders_second_copy_is_void_and_no_coin() {
    let payments = [T1, "t2 ann bob 2 t1#2 70 0", "t3 ann bob 3 t1 70 0"];
    let chains = ["ann t1 | t1 t2 t3 |", "bob t1 t2 t3 |"];
    assert_eq!(rulings(&payments, &chains), [GOOD, (Falsified, 4), GOOD]);
}

#[test]
fn a_payment_cannot_fund_itself_or_leave_money_over() {
    let chains = ["ann t1 |", "bob t1 |"];
    assert_eq!(rulings(&["t1 ann bob 1 t1,genesis 100 5"], &chains), [(Falsified, 4)]);
    assert_eq!(rulings(&["t1 ann bob 1 genesis 30 69"], &chains), [(Falsified, 4)]);
}

#[test]
fn a_falsified_source_outweighs_an_undecided_one() {
    let payments = [T1, "t2 cat bob 1 genesis 500 0", "t3 bob dan 1 t1,t2 530 0"];
    let chains = ["ann t1", "cat t2 |", "bob t1 t2 t3 |", "dan t3 |"];
    assert_eq!(rulings(&payments, &chains), [(Undecided, 3), (Falsified, 4), (Falsified, 5)]);
}

#[test]
fn sums_past_64_bits_are_exact() {
    let max = u64::MAX;
    let (t1, t2) =
        (format!("t1 ann bob 1 genesis {max} 0"), format!("t2 bob cat 1 t1,genesis {max} {max}"));
    let mut file = written(&[&t1, &t2], &["ann t1 |", "bob t1 t2 |", "cat t2 |"]);
    file["opening_balance"] = max.into();
    assert!(read(&file).judge().unwrap().iter().all(|ruling| ruling.verdict == Validated));
}

#[test]
fn a_ledger_past_every_usual_limit_is_judged_on_a_small_stack() {
    // Ann pays 1 again and again from her change, and Bob spends all those coins at once.
    let depth = 3000;
    let names: Vec<String> = (0..depth).map(|n| format!("t{n}")).collect();
    let source = |n: usize| n.checked_sub(1).map_or("genesis", |before| &names[before]);
    let mut payments: Vec<String> =
        (0..depth).map(|n| format!("t{n} ann bob {n} {} 1 {}", source(n), depth - n - 1)).collect();
    payments.push(format!("all bob cat 1 {} {depth} 0", names.join(",")));
    let chains = [format!("ann {} |", names.join(" ")), format!("bob {} all |", names.join(" "))];
    let payments: Vec<&str> = payments.iter().map(String::as_str).collect();
    let mut file = written(&payments, &[&chains[0], &chains[1], "cat all |"]);
    file["opening_balance"] = depth.into();

    let ledger = read(&file);
    let judge = move || ledger.judge().unwrap().iter().filter(|r| r.verdict == Validated).count();
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(judge).unwrap();
    assert_eq!(thread.join().unwrap(), depth + 1);
}

#[test]
fn a_short_file_cannot_ask_for_gigabytes() {
    let payment = format!("t1 ann bob 1 {} 1 0", vec!["genesis"; 10_000].join(","));
    let file = written(&[&payment], &[&format!("ann {}|", "t1 ".repeat(10_000))]);
    let error = Ledger::read(file.to_string().as_bytes()).unwrap_err();
    assert!(error.to_string().contains("over 512 MiB"), "{error}");
}

const SAMPLE: &str = r#"{
  "opening_balance": 100,
  "payments": {
    "t1": {"from": "zoë", "to": "bob", "serial": 1, "sources": ["genesis"], "value": 30, "change": 70},
    "t2": {"from": "bob", "to": "zoë", "serial": 2, "sources": ["t1"], "value": 29, "change": 1}
  },
  "chains": {"zoë": ["t1", "checkpoint"], "bob": ["t1", "t2", "checkpoint"]},
  "expect": {"t1": "validated"}
}"#;

#[test]
fn a_file_reads_alike_however_an_editor_saved_it() {
    let text = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for file in [text.as_bytes(), &little, &big, &little[2..]] {
        let ledger = Ledger::read(file).unwrap();
        let verdicts: Vec<_> = ledger.judge().unwrap().iter().map(|r| r.verdict).collect();
        assert_eq!(verdicts, [Validated, Undecided]);
        assert_eq!(ledger.parties()[0].name, "zoë");
    }
}

#[test]
fn every_mistake_is_named_with_its_place() {
    let t2 =
        r#""from": "bob", "to": "zoë", "serial": 2, "sources": ["t1"], "value": 29, "change": 1"#;
    let twin = r#""from": "zoë", "to": "bob", "serial": 1, "sources": ["genesis"], "value": 30, "change": 70"#;
    let mistakes = [
        ("30", "-30", r#"line 4, column 88: payment "t1": found a negative number"#),
        ("30", "18446744073709551616", r#"too large a number, expected "value" to be a whole"#),
        ("70", "69.5", r#"with a point or an exponent, expected "change""#),
        ("100", "\"100\"", r#"line 2, column 26: found the text "100", expected "opening_"#),
        ("\"value\": 30", "\"amount\": 30", r#"payment "t1": unknown field `amount`"#),
        ("\"value\": 30,", "", r#"payment "t1": missing field `value`"#),
        ("\"value\": 30", "\"value\": 3, \"value\": 30", r#""t1": duplicate field `value`"#),
        ("\"expect\"", "\"expected\"", "line 8, column 12: unknown field `expected`"),
        ("\"t2\": {", "\"t1\": {", r#"line 5, column 8: payment "t1": this name appears twice"#),
        ("\"bob\": [", "\"zoë\": [", r#"chain "zoë": this name appears twice"#),
        ("\"t2\": {", "\"genesis\": {", r#"payment "genesis": this name is reserved"#),
        ("\"t2\": {", "\"checkpoint\": {", r#"payment "checkpoint": this name is reserved"#),
        ("\"t2\": {", "\"t1#2\": {", r#"payment "t1#2": a name that ends in # and a number"#),
        ("\"to\": \"bob\"", "\"to\": \" \"", r#"payment "t1": a node needs a name"#),
        ("\"to\": \"bob\"", "\"to\": \"Bob \"", r#""t1": "Bob " is not in chains; is it a slip"#),
        ("[\"t1\"]", "[\"t9\"]", r#"payment "t2": source "t9" is neither a payment nor"#),
        ("[\"t1\"]", "[\"genesis#2\"]", r#"source "genesis#2" is neither"#),
        ("[\"t1\"]", "[\"t1#2\"]", r#"source "t1#2" does not exist"#),
        ("[\"t1\"]", "[\"t1#0\"]", r#"source "t1#0" does not exist"#),
        ("[\"genesis\"]", "[\"t2\"]", r#""t2" is not in the chain of its sender "zoë""#),
        ("\"t2\", \"check", "\"t3\", \"check", r#"chain "bob", entry 2: "t3" is neither"#),
        ("\"t2\", \"check", "\"t1#2\", \"check", r#"to record a second copy, repeat "t1""#),
        (t2, twin, r#"payment "t2": it is identical to "t1""#),
        ("\"validated\"", "\"valid\"", r#"expect "t1": "valid" is not validated, falsified or"#),
        ("{\"t1\": \"val", "{\"t7\": \"val", r#"expect "t7": no payment has this name"#),
        ("\"validated\"}", "\"validated\"}}", "line 9, column 1: } comes after the closing }"),
        ("[\"t1\"]", r#"["\u001b[2J\n"]"#, r#"source " [2J " is neither"#),
        (SAMPLE, " \n", "the file is empty"),
    ];
    for (right, wrong, message) in mistakes {
        let file = SAMPLE.replacen(right, wrong, 1);
        let error = Ledger::read(file.as_bytes()).err().map(|error| error.to_string());
        assert!(error.as_ref().is_some_and(|error| error.contains(message)), "{wrong}: {error:?}");
    }
}
