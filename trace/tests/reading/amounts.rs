use super::*;

fn column(cells: &[&str]) -> String {
    let rows: String = cells.iter().map(|cell| format!("a;b;{cell}\n")).collect();
    format!("from;to;amount\n{rows}")
}

#[track_caller]
fn assert_scaled(cells: &[&str], expected: &[u64], unit: &str, rounded: u64) {
    let trace = read(column(cells), "");
    assert_eq!((&units(&trace)[..], &*trace.unit, trace.rounded), (expected, unit, rounded));
}

#[test]
fn an_amount_may_have_a_currency_separators_and_an_exponent() {
    let spellings = "1234.56|1234,56|1,234.56|1.234,56|1 234,56|1\u{a0}234,56|1\u{202f}234.56|\
        1'234.56|1’234.56|$1,234.56|1.234,56 €|EUR 1234.56|1234.56 USD|US$ 1234.56|Fr. 1'234.56|\
        1234,56 kr|+1234.56|1.23456e3|1,23456E+03|123456e-2|001234.5600";
    for cell in spellings.split('|') {
        assert_scaled(&[cell], &[123_456], "0.01", 0);
    }
    assert_scaled(
        &["12,34,567", ".5", "$.5", "12.-", "3."],
        &[12_345_670, 5, 5, 120, 30],
        "0.1",
        0,
    );
}

#[test]
fn what_only_resembles_an_amount_is_skipped_rather_than_guessed() {
    let cells = ["5k", "1.5M", "12%", "1,23,4", "1.2.3", "0x10", "inf", "1e9999", "1 2", "about 5"];
    for cell in cells {
        let trace = read(column(&["1", cell]), "");
        assert_eq!(skipped(&trace), [("unreadable_amount", 1, 3)], "{cell}");
    }
}

#[test]
fn a_minus_on_either_side_and_an_accountants_brackets_are_negative() {
    let trace = read(column(&["1", "-5", "−5", "5-", "(5.00)", "-$5", "$-5"]), "");
    assert_eq!(skipped(&trace), [("negative_amount", 6, 3)]);
}

#[test]
fn the_unit_is_the_largest_power_of_ten_that_makes_every_amount_whole() {
    assert_scaled(&["12.50", "3"], &[125, 30], "0.1", 0);
    assert_scaled(&["12", "3.0"], &[12, 3], "1", 0);
    assert_scaled(&["1200", "300"], &[12, 3], "100", 0);
    assert_scaled(&["4.6e+17", "1000000000000000"], &[460, 1], "1e15", 0);
    assert_scaled(&["7.7e-07"], &[77], "1e-8", 0);
    assert_scaled(&[&format!("3{}", "0".repeat(77))], &[3], "1e77", 0);
}

#[test]
fn amounts_are_rounded_only_when_their_sum_would_pass_what_javascript_holds() {
    assert_scaled(&["9007199254740986", "5"], &[9_007_199_254_740_986, 5], "1", 0);
    assert_scaled(&["9007199254740977", "15"], &[900_719_925_474_098, 2], "10", 2);
    let just_under_a_half = format!("1000000000000000.4{}", "9".repeat(60));
    assert_scaled(&[&just_under_a_half], &[1_000_000_000_000_000], "1", 1);
    assert_scaled(&["18446744073709551617"], &[1_844_674_407_370_955], "10000", 1);
}

#[test]
fn junk_that_flattens_the_other_amounts_is_pointed_out_and_can_be_dropped() {
    let file = column(&["7e22", "12.5", "3"]);
    let trace = read(&file, "");
    assert_eq!((units(&trace), trace.rounded), (vec![7_000_000_000_000_000, 1, 1], 2));
    assert_noted(&trace, "--amounts");
    assert_eq!(units(&read(&file, "--amounts ..100000")), [125, 30]);
}

#[test]
fn one_cell_anywhere_in_the_column_settles_the_decimal_mark() {
    assert_scaled(&["1,234", "5", "0,5"], &[1_234, 5_000, 500], "0.001", 0);
    assert_scaled(&["1,234", "5", "0.5"], &[12_340, 50, 5], "0.1", 0);
    assert_scaled(&["1.234", "1.000.000"], &[1_234, 1_000_000], "1", 0);
    assert_scaled(&["1.234", "1084.845"], &[1_234, 1_084_845], "0.001", 0);
    assert_scaled(&["1,234", "-0,5"], &[1_234], "0.001", 0);
}

#[test]
fn a_column_that_never_shows_its_decimal_mark_is_refused_until_it_is_named() {
    let file = column(&["5", "1,234"]);
    assert_refused(&file, "", Some("decimal"), &["\"1,234\" on line 3", "--decimal comma"]);
    assert_eq!(units(&read(&file, "--decimal point")), [5, 1_234]);
    assert_eq!(units(&read(&file, "--decimal comma")), [5_000, 1_234]);
    assert_refused(column(&["5", "1.234"]), "", Some("decimal"), &["line 3"]);
}

#[test]
fn a_doubt_in_a_row_that_is_skipped_anyway_is_no_reason_to_refuse() {
    assert_eq!(units(&read("from;to;amount\na;a;1,234\na;b;5", "")), [5]);
}

#[test]
fn between_commas_or_spaces_a_point_is_a_decimal_point() {
    for file in ["from,to,amount\na,b,1.234\na,b,5", "from to amount\na b 1.234\na b 5"] {
        assert_eq!(units(&read(file, "")), [1_234, 5_000]);
    }
}

#[test]
fn a_column_with_both_decimal_marks_is_refused_with_a_line_of_each() {
    let file = column(&["1.5", "2,5"]);
    assert_refused(&file, "", Some("decimal"), &["\"1.5\" on line 2", "\"2,5\" on line 3"]);
    assert_eq!(skipped(&read(&file, "--decimal comma")), [("unreadable_amount", 1, 2)]);
}

#[test]
fn a_column_of_several_currencies_is_noted() {
    for other in ["1000 wei", "1.5 MIO", "$2", "2"] {
        let trace = read(column(&["1 ETH", other]), "");
        assert_noted(&trace, &format!("\"1 ETH\" on line 2 and \"{other}\" on line 3"));
    }
    for cells in [["1 ETH", "eth 2.5"], ["1e3", "+2"]] {
        assert!(!read(column(&cells), "").notes.concat().contains("currenc"));
    }
}
