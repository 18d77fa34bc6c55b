//! `tacit simulate --trace`. The reader has tests of its own for the ways to save a file.

use std::fs;
use std::io::Write;
use std::process::{Output, Stdio};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::tacit;

const SALES: &str = "Seller;Amount;Buyer;Date
inn;2,50;bakery;14.03.2025
bakery;1.000,00;mill;13.03.2025
inn;0;mill;15.03.2025
inn;4;inn;15.03.2025
mill;9e9;inn;16.03.2025
";

/// Runs `tacit simulate` beside a `sales.csv`, which is on its standard input too.
fn simulate(file: &[u8], arguments: &str) -> (Output, TempDir) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("sales.csv");
    fs::write(&path, file).unwrap();
    let mut command = tacit();
    command.arg("simulate").args(arguments.split(' ')).current_dir(&folder);
    (command.stdin(Stdio::from(fs::File::open(path).unwrap())).output().unwrap(), folder)
}

fn figures(file: &[u8], arguments: &str) -> Value {
    let (output, _) = simulate(file, &format!("--json {arguments}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut figures: Value = serde_json::from_slice(&output.stdout).unwrap();
    figures["notes"].take();
    figures
}

fn refusal(file: &[u8], arguments: &str) -> String {
    let (output, folder) = simulate(file, arguments);
    assert!(!output.status.success() && output.stdout.is_empty(), "{arguments}");
    assert_eq!(fs::read(folder.path().join("sales.csv")).unwrap(), file);
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn every_row_is_replayed_or_counted_under_its_reason() {
    let json = figures(SALES.as_bytes(), "--trace sales.csv --amounts ..5000");
    let named = |names: [&str; 3]| json!(names.map(|name| &json[name]));
    assert_eq!(named(["rows_used", "validated", "undecided"]), json!([2, 2, 0]));
    assert_eq!(named(["nodes", "unit", "chains_held_max"]), json!([3, "0.1", 3]));
    let skipped = json!({"zero_amount": 1, "to_itself": 1, "outside_amounts": 1});
    assert_eq!(json["rows_skipped"], skipped);

    let arguments = "--trace sales.csv --amounts ..5000 --csv a.csv --svg a.svg";
    let (output, folder) = simulate(SALES.as_bytes(), arguments);
    let table = String::from_utf8(output.stdout).unwrap();
    let table = table.split_whitespace().collect::<Vec<_>>().join(" ");
    for words in ["Rows used 2", "Rows skipped 3", "1 first on line 5", "amounts 0.1"] {
        assert!(table.contains(words), "{words}: {table}");
    }
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    let starts = Vec::from_iter(read("a.csv").lines().map(|line| line[..4].to_owned()));
    assert_eq!(starts, ["rows", "0,0,", "1,1,", "2,2,"]);
    assert!(read("a.svg").contains("sales.csv, 3 parties"));
}

#[test]
fn a_gzip_without_a_header_on_standard_input_gives_the_same_figures() {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(b"2 2.5 bakery inn\n1 1000 mill bakery\n3 7 inn mill\n").unwrap();
    let piped =
        figures(&gzip.finish().unwrap(), "--trace - --columns time,amount,from,to --rows 2");
    let mut saved = figures(SALES.as_bytes(), "--trace sales.csv --amounts ..5000");
    saved["rows_skipped"] = json!({"past_rows": 1});
    assert_eq!(piped, saved);
}

#[test]
fn names_from_a_file_steer_neither_the_terminal_nor_the_chart() {
    let file = "from,to,amount,<b>\u{1b}[2J\n\"=1+1\u{1b}[2J\u{202e}\n<b>\",b,1\n";
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("<b>&.csv"), file).unwrap();
    let arguments = ["simulate", "--trace", "<b>&.csv", "--csv", "a.csv", "--svg", "a.svg"];
    let output = tacit().args(arguments).current_dir(&folder).output().unwrap();
    let table = String::from_utf8(output.stdout).unwrap();
    assert!(table.contains("held by =1+1 [2J <b>.") && !table.contains(['\u{1b}', '\u{202e}']));
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("a.svg").contains("&lt;b&gt;&amp;.csv") && !read("a.svg").contains("<b>"));
    assert!(!read("a.csv").contains('='));
}

#[test]
fn what_cannot_be_replayed_is_refused_with_its_cause_and_the_file_is_left_alone() {
    let cases = [
        (SALES, "--trace absent.csv", "cannot read absent.csv"),
        (SALES, "--trace sales.csv --csv ./sales.csv", "would be overwritten"),
        (SALES, "--trace sales.csv --nodes 8", "--nodes"),
        (SALES, "--parties 8", "--trace"),
        (SALES, "--trace sales.csv --amounts 5", "--amounts"),
        ("from;to;amount\na;b;1,234\nb;a;5\n", "--trace sales.csv", "--decimal"),
        ("1 2 3 4\n", "--trace sales.csv", "--columns"),
    ];
    for (file, arguments, cause) in cases {
        let refusal = refusal(file.as_bytes(), arguments);
        assert!(refusal.contains(cause), "{arguments}: {refusal}");
    }
}

#[test]
fn a_trace_past_the_stated_size_is_refused_with_an_option_that_fits() {
    let long = format!("from,to,amount\n{}", "a,b,1\n".repeat(250_001));
    assert!(refusal(long.as_bytes(), "--trace sales.csv").contains("--rows 250000"));

    let pairs = (0..2001).map(|pair| format!("a{pair},b{pair},1\n"));
    let wide = format!("from,to,amount\n{}", pairs.collect::<String>());
    assert!(refusal(wide.as_bytes(), "--trace sales.csv").contains("--parties 2000"));
    assert!(refusal(wide.as_bytes(), "--trace sales.csv --memory 8GiB").contains("--parties 4000"));
}

#[test]
fn a_replay_that_outgrows_its_memory_stops_and_names_the_rows_that_fit() {
    let file = format!("from,to,amount\n{}", "a,b,1\nb,a,1\n".repeat(500));
    let arguments = "--trace sales.csv --memory 600KB";
    let refusal = refusal(file.as_bytes(), arguments);
    let rows = refusal.split("--rows ").nth(1).unwrap().split(',').next().unwrap();
    assert!(rows.parse::<u32>().unwrap() > 100, "{refusal}");
    let fitting = figures(file.as_bytes(), &format!("{arguments} --rows {rows}"));
    assert_eq!(fitting["validated"].to_string(), rows);
}
