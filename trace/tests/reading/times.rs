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
