use super::*;

/// A file whose nth row pays n.
fn column(cells: &[&str]) -> String {
    let rows: String = cells.iter().zip(1..).map(|(cell, n)| format!("{cell};a;b;{n}\n")).collect();
    format!("time;from;to;amount\n{rows}")
}

fn order(cells: &[&str], typed: &str) -> Vec<u64> {
    units(&read(column(cells), typed))
}

/// Ties keep the order of the file, so a cell stays between two others only if it equals them.
#[track_caller]
fn assert_all_mean(iso: &str, cells: &str) {
    for cell in cells.split('|') {
        assert_eq!(order(&[iso, cell, iso], ""), [1, 2, 3], "{cell}");
    }
}

#[test]
fn a_time_may_be_written_in_any_usual_way() {
    assert_all_mean(
        "2017-03-16T16:38:00Z",
        "1489682280|1489682280000|1489682280000000|1489682280000000000|1489682280.0|1.48968228e9|\
         2017-03-16 16:38:00 UTC|2017-03-16T18:08:00.000+01:30|2017-03-16 11:38:00-05|\
         20170316T163800Z|2017/3/16 16:38|16.03.2017 16:38|16.3.17, 16.38|3/16/2017 4:38 PM|\
         3/16/17 4:38\u{202f}p.m.|16 Mar 2017 16:38|16-MAR-17 16:38|March 16th, 2017 at 4:38pm|\
         Thu, 16 Mar 2017 17:38:00 +0100|Thu, 16 Mar 2017 11:38:00 EST|Thu Mar 16 16:38:00 2017|\
         Thu Mar 16 2017 17:38:00 GMT+0100 (Central European Time)|2017-03-16 17:38 CET|\
         16:38 16-03-2017|2017-03-16_16-38-00",
    );
    assert_all_mean("2017-03-06", "6 Mar 2017|March 6, 2017|06.03.2017|2017-03-06 12:00 AM");
    assert_all_mean("2017-03-06 12:00", "2017-03-06 12 PM");
    assert_all_mean("2017-03-06 04:38:27.25", "1488775107.25|1488775107,25|1488775107250");
}

#[test]
fn a_year_of_two_digits_is_from_1969_to_2068() {
    assert_eq!(order(&["31.12.68", "01.01.00", "01.01.69"], ""), [3, 2, 1]);
}

#[test]
fn numbers_are_ordered_as_numbers_and_ties_as_in_the_file() {
    assert_eq!(order(&["10", "9", "10", "-1", "9.5", "9"], ""), [4, 2, 6, 5, 1, 3]);
    assert_eq!(order(&["100000000000", "99999999999"], ""), [2, 1]);
    assert_eq!(order(&["1489682281", "1489682280500"], ""), [2, 1]);
    assert_eq!(order(&["1,200", "999", "1,000,000"], ""), [2, 1, 3]);
    assert_eq!(order(&["1:00 PM", "9:30"], ""), [2, 1]);
    assert_refused(column(&["1,200", "999"]), "", Some("decimal"), &["line 2"]);
}

#[test]
fn a_time_that_does_not_exist_or_compare_with_the_others_is_skipped() {
    for cell in ["2017-02-30", "13/13/2017", "2017-03-06 25:00", "soon", "17", "04:38", "6 Mär 17"]
    {
        let trace = read(column(&["2017-03-06", cell, "2017-03-07"]), "");
        assert_eq!(skipped(&trace), [("unreadable_time", 1, 3)], "{cell}");
    }
}

#[test]
fn one_date_anywhere_in_the_column_settles_day_and_month() {
    assert_eq!(order(&["1/2/2017", "2/1/2017", "13/2/2017"], ""), [2, 1, 3]);
    assert_eq!(order(&["1/2/2017", "2/1/2017", "2/13/2017"], ""), [1, 2, 3]);
}

#[test]
fn a_doubt_about_day_and_month_is_refused_only_if_it_changes_the_order() {
    assert_eq!(order(&["3/7/2017", "3/6/2017"], ""), [2, 1]);
    let cells = ["1/2/2017", "2/1/2017"];
    assert_refused(column(&cells), "", Some("dates"), &["\"1/2/2017\" on line 2", "--dates dmy"]);
    assert_eq!(order(&cells, "--dates dmy"), [2, 1]);
    assert_eq!(order(&cells, "--dates mdy"), [1, 2]);
}

#[test]
fn dates_with_points_have_the_day_first_unless_told_otherwise() {
    let cells = ["01.02.2017", "02.01.2017"];
    assert_eq!(order(&cells, ""), [2, 1]);
    assert_noted(&read(column(&cells), ""), "day first");
    assert_eq!(order(&cells, "--dates mdy"), [1, 2]);
}

#[test]
fn a_column_with_both_orders_is_refused_with_a_line_of_each() {
    let file = column(&["13/2/2017", "2/13/2017"]);
    assert_refused(&file, "", Some("dates"), &["line 2", "line 3"]);
    assert_eq!(skipped(&read(&file, "--dates dmy")), [("unreadable_time", 1, 3)]);
}

#[test]
fn a_date_column_combines_with_the_time_of_day() {
    let rows = "2017-03-07,01:00,a,b,3\n20170306,2:00 PM,a,b,2\n2017-03-06,9:00,a,b,1";
    assert_eq!(units(&read(format!("Date,Time,from,to,amount\n{rows}"), "")), [1, 2, 3]);
    assert_eq!(units(&read(rows, "--columns date,time,from,to,amount")), [1, 2, 3]);
}

#[test]
fn beside_a_date_a_timestamp_is_used_alone_and_a_duration_is_left_out() {
    let file = "date,time,from,to,amount\n2017-03-06,1488775108,a,b,2\n2017-03-06,1488775107,a,b,1";
    assert_eq!(units(&read(file, "")), [1, 2]);
    let trace = read("date,wait_time,from,to,amount\n2017-03-07,1,a,b,2\n2017-03-06,9,a,b,1", "");
    assert_eq!(units(&trace), [1, 2]);
    assert_noted(&trace, "Left out \"wait_time\"");
}

#[test]
fn without_a_time_column_the_order_is_the_files() {
    assert_noted(&read("from,to,amount\na,b,1", ""), "no time column");
    assert_eq!(order(&["2", "1"], "--columns time=-"), [1, 2]);
    assert_refused(column(&["soon"]), "", Some("columns"), &["unreadable time", "time=-"]);
}

#[test]
fn a_year_that_may_come_first_is_refused_if_that_changes_the_order() {
    for mark in ["-", "/", "."] {
        let cells = ["25-03-30", "25-03-31", "25-04-01"].map(|cell| cell.replace('-', mark));
        let file = column(&cells.each_ref().map(String::as_str));
        assert_refused(&file, "", Some("dates"), &["30\" on line 2", "--dates ymd"]);
        assert_eq!(units(&read(&file, "--dates ymd")), [1, 2, 3]);
        assert_eq!(units(&read(&file, "--dates dmy")), [3, 1, 2]);
    }
    assert_refused(column(&["99-12-31", "01-01-01"]), "", Some("dates"), &["--dates ymd"]);
    assert_eq!(order(&["01-01-01", "99-12-31", "2000-01-01"], "--dates ymd"), [2, 3, 1]);
}

#[test]
fn numbers_that_may_be_dates_are_refused_if_that_changes_the_order() {
    for (cells, typed) in [
        (["30032025", "31032025", "01042025"], "--dates dmy"),
        (["30032025", "31032025", "1042025"], "--dates dmy"),
        (["12302024", "12312024", "01012025"], "--dates mdy"),
        (["300325", "310325", "010425"], "--dates dmy"),
    ] {
        let file = column(&cells).replace("time", "date");
        assert_refused(&file, "", Some("dates"), &["line 2", typed]);
        assert_eq!(units(&read(&file, typed)), [1, 2, 3]);
        assert_eq!(units(&read(&file, "--dates ymd")), [3, 1, 2]);
    }
    assert_eq!(order(&["01042025 08:00", "31032025 09:00"], ""), [2, 1]);
}

#[test]
fn ordinary_dates_and_numbers_are_not_doubted() {
    for cells in [
        ["4/1/17", "3/6/17", "3/30/17"],
        ["01.04.17", "06.03.17", "30.03.17"],
        ["01/04/17", "06/03/17", "30/03/17"],
        ["01-APR-17", "06-MAR-17", "30-MAR-17"],
        ["04-01-17", "03-06-17", "03-30-17"],
        ["20250401", "20250330", "20250331"],
        ["1489682282", "1489682280", "1489682281"],
        ["18012021", "18012019", "18012020"],
        ["110170", "110160", "110165"],
    ] {
        assert_eq!(order(&cells, ""), [2, 3, 1], "{cells:?}");
    }
}

#[test]
fn the_span_of_the_dates_is_noted() {
    for cells in [["1.4.25", "30.3.25"], ["20250401", "20250330"], ["1743465600", "1743292800"]] {
        assert_noted(&read(column(&cells), ""), "from 2025-03-30 to 2025-04-01.");
    }
    assert_noted(&read(column(&["3/6/17", "3/7/17"]), ""), "2017-07-03, if the day comes first");
    assert!(!read(column(&["1", "2"]), "").notes.concat().contains("dates"));
}

#[test]
fn a_column_of_dates_wins_over_a_duration_whatever_their_headings() {
    for rows in [
        "a,b,1,2025-01-01,9\na,b,2,2025-01-02,3",
        "a,b,1,2025-01-01 08:00,00:09\na,b,2,2025-01-01 09:00,00:03",
    ] {
        let file = format!("from,to,amount,created_at,processing_time\n{rows}");
        assert_eq!(units(&read(&file, "")), [1, 2]);
        assert_noted(&read(&file, ""), "Left out \"processing_time\"");
        assert_eq!(units(&read(&file, "--columns time=processing_time")), [2, 1]);
    }
}

#[test]
fn a_time_of_day_right_after_the_date_needs_no_name() {
    for [late, early] in [["18:24", "08:25"], ["6:24 PM", "8:25 AM"]] {
        let rows = format!("1 2 2 2025-03-03 {late}\n2 3 1 2025-03-03 {early}");
        assert_eq!(units(&read(&rows, "--columns from,to,amount,time")), [1, 2]);
        assert_eq!(units(&read(&rows, "--columns from,to,amount,time,-")), [2, 1]);
        let file =
            format!("date from to amount\n2025-03-03 {late} a b 2\n2025-03-03 {early} b c 1");
        assert_eq!(payments(&read(file, "")), "b>c 1, a>b 2");
    }
}

#[test]
fn a_time_that_spaces_split_is_one_of_the_columns_named_in_order() {
    for [late, early] in [["18:24", "08:25"], ["6:24 PM", "8:25 AM"]] {
        let rows = format!("2025-03-03 {late} 1 2 6\n2025-03-03 {early} 2 3 5");
        let trace = read(rows, "--columns time,from,to,amount");
        assert_eq!(payments(&trace), "2>3 5, 1>2 6");
        assert!(!trace.notes.concat().contains("not read"));
    }
}
