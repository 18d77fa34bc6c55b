use super::*;

#[test]
fn columns_are_found_by_their_usual_names_however_those_are_spelled() {
    for header in [
        "from,to,amount,time",
        " SENDER , Receiver , VALUE , Date ",
        "from_address,to_address,value,block_timestamp",
        "fromAddress,toAddress,valueEth,timeStamp",
        "FROMADDRESS,TOADDRESS,AMT,DATETIME",
        "Payer name,Payee-ID,Amount (EUR),Value date",
        "buyer,seller,price,created_at",
        "source,target,total,ts",
        "nameOrig,nameDest,amount,step",
        "origin,destination,sum,Time",
        "src,recipient,\"Amount\n(EUR)\",time",
        "# from,to,amount,time",
    ] {
        let trace = read(format!("{header}\na,b,5,2\nb,c,7,1"), "");
        assert_eq!(payments(&trace), "b>c 7, a>b 5", "{header}");
    }
}

#[test]
fn a_usual_name_wins_over_columns_that_only_resemble_it() {
    let header = "from_bank,source,from,to_address,gas_price,fee_amount,price,amount_usd,amount";
    let trace = read(format!("{header}\nx,y,a,b,1,2,3,4,5"), "");
    assert_eq!(payments(&trace), "a>b 5");
    assert_noted(&trace, "The sender is \"from\", the receiver \"to_address\"");
}

#[test]
fn two_equally_good_columns_are_refused_until_one_is_chosen() {
    let file = "from,to,Amount (EUR),Amount (USD)\na,b,5,6";
    assert_refused(file, "", Some("columns"), &["line 1", "--columns amount=\"Amount (EUR)\""]);
    for typed in ["--columns amount=amount (usd)", "--columns amount=\"Amount (USD)\""] {
        assert_eq!(payments(&read(file, typed)), "a>b 6");
    }
    assert_refused("from,to,value,value\na,b,5,6", "", Some("columns"), &["in order"]);
}

#[test]
fn naming_some_columns_by_heading_leaves_the_rest_to_their_usual_names() {
    assert_eq!(payments(&read("Kunde,to,value\na,b,5", "--columns from=kunde")), "a>b 5");
    let swapped = read("buyer,seller,price\na,b,5", "--columns from=seller, to=buyer");
    assert_eq!(payments(&swapped), "b>a 5");
}

#[test]
fn a_missing_column_is_refused_with_the_headings_that_there_are() {
    let file = "Sales\nKunde,to,value\na,b,5";
    assert_refused(file, "", Some("columns"), &["sender on line 2", "\"Kunde\"", "from=NAME"]);
    assert_refused(file, "--columns from=client", Some("columns"), &["\"client\" on line 2"]);
}

#[test]
fn a_file_without_a_header_is_refused_until_its_columns_are_named_in_order() {
    let file = "20 7 x 557 558\n10 5 y 558 40\n";
    assert_refused(file, "", Some("columns"), &["No header", "--columns time,amount,from,to"]);
    for ignored in ["-", "_", ""] {
        let trace = read(file, &format!("--columns time,amount,{ignored},from,to"));
        assert_eq!(payments(&trace), "558>40 5, 557>558 7");
    }
    assert_refused(file, "--columns -,-,-,-,from,to,amount", Some("columns"), &["7 columns"]);
}

#[test]
fn columns_named_in_order_cope_with_a_title_a_header_and_further_columns() {
    for top in ["", "von,an,Betrag,Text\n", "Sales,,,\n# notes\nvon,an,Betrag,Text\n", "0,1,2,3\n"]
    {
        let trace = read(format!("{top}a,b,5,\"x\ny\"\nb,c,7,z"), "--columns from,to,amount");
        assert_eq!((&*payments(&trace), skipped(&trace)), ("a>b 5, b>c 7", vec![]), "{top}");
    }
}

#[test]
fn a_faulty_first_row_is_counted_rather_than_taken_for_a_header() {
    let trace = read("1,oops,a,b\n2,5,a,b", "--columns time,amount,from,to");
    assert_eq!(skipped(&trace), [("unreadable_amount", 1, 1)]);
}

#[test]
fn titles_and_comments_above_the_header_are_passed_over_and_noted() {
    let top = "sep=;\nfrom to amount\n\"Unclosed title\n# from;to;amount\n% note\n\n;;\n";
    let trace = read(format!("{top}from;to;amount\na;b;5"), "");
    assert_eq!((&*payments(&trace), skipped(&trace)), ("a>b 5", vec![]));
    assert_noted(&trace, "6 lines above the header");
}

#[test]
fn the_header_is_looked_for_in_the_first_200_lines_and_the_first_mebibyte() {
    let below = |titles| format!("{}from,to,amount\na,b,5", "title\n".repeat(titles));
    assert!(try_read(below(199), "").is_ok());
    assert_refused(below(200), "", Some("columns"), &["No header"]);
    let long_title = format!("{}{}", "x".repeat(1 << 20), below(2));
    assert_refused(long_title, "", Some("columns"), &["No header"]);
}

#[test]
fn faulty_rows_above_a_repeated_header_are_counted() {
    let file = format!("from,to,amount\n{}from,to,amount\na,b,5", "a,b,\n".repeat(9));
    assert_eq!(skipped(&read(file, "")), [("repeated_header", 1, 11), ("no_amount", 9, 2)]);
}

#[test]
fn a_bad_option_says_what_is_allowed_and_changes_nothing() {
    for (name, text, allowed) in [
        ("columns", "from,to", "no place for amount"),
        ("columns", "from,to,amount,from", "from twice"),
        ("columns", "from,to,colour", "\"colour\""),
        ("columns", "from=a,to", "mixes"),
        ("columns", "from=", "no heading"),
        ("amounts", "5", "MIN..MAX"),
        ("amounts", "1...5", "MIN..MAX"),
        ("amounts", "1,000..", "MIN..MAX"),
        ("amounts", "9..1", "smaller amount first"),
        ("parties", "1", "from 2 up"),
        ("rows", "0", "from 1 up"),
        ("decimal", "dot", "point or comma"),
        ("dates", "ydm", "dmy, mdy or ymd"),
        ("colour", "red", "columns, amounts, parties, rows, decimal and dates"),
    ] {
        let mut options = Options::default();
        let error = options.set(name, text).unwrap_err();
        assert!(error.to_string().contains(allowed), "{error}");
        assert_eq!(error.option(), Some(name).filter(|&name| name != "colour"));
        assert_eq!(options, Options::default());
    }
}

#[test]
fn faulty_rows_above_the_first_good_one_are_counted_unless_they_look_like_headings() {
    for (top, rows, line) in [
        ("x,y,#VALUE!\n", 1, 1),
        ("x,y,5k\nx,y,$5k\nx,y,USD 5k\n", 3, 1),
        ("a,b,oops\n", 1, 1),
        ("8,9,oops\n", 1, 1),
        ("von,an,Betrag\nx,y,oops\nx,y,5k\n", 2, 2),
    ] {
        let trace = read(format!("{top}b,c,1\nc,a,2"), "--columns from,to,amount");
        assert_eq!(skipped(&trace), [("unreadable_amount", rows, line)], "{top}");
    }
}

#[test]
fn the_line_that_is_taken_as_the_header_is_noted_and_never_replayed() {
    for header in ["COL1,COL2,COL3", "ID1,ID2,VAL1", "V1,V2,V3", "von,an,Betrag", "0,1,2"] {
        let trace = read(format!("Sales\n{header}\na,b,1\nb,c,2"), "--columns from,to,amount");
        assert_eq!((&*payments(&trace), skipped(&trace)), ("a>b 1, b>c 2", vec![]));
        assert_noted(&trace, &format!("Line 2 is taken as the header: \"{header}\""));
    }
    for file in ["a,b,USD1\nc,d,EUR2", "a,b,USD 1\nc,d,2"] {
        assert_eq!(units(&read(file, "--columns from,to,amount")), [1, 2]);
    }
}

#[test]
fn cells_past_the_columns_named_in_order_are_noted() {
    let file = "a,b,12,50\nb,c,3,75";
    assert_noted(&read(file, "--columns from,to,amount"), "not read, such as \"50\" on line 1");
    assert!(!read(file, "--columns from,to,amount,-").notes.concat().contains("not read"));
}

#[test]
fn a_header_may_lack_a_heading_for_the_row_names_of_r() {
    for file in [
        "\"from\" \"to\" \"amount\"\n\"4\" \"a\" \"b\" 5\n\"2\" \"b\" \"c\" 7",
        "from\tto\tamount\n1\ta\tb\t5\n2\tb\tc\t7",
        "time from to amount\n1 2025-03-03 18:24:00 b c 7\n2 2025-03-03 08:24:00 a b 5",
    ] {
        let trace = read(file, "");
        assert_eq!(payments(&trace), "a>b 5, b>c 7");
        assert_noted(&trace, "row names");
    }
}

#[test]
fn rows_that_are_all_wider_than_the_header_are_refused_with_columns_that_work() {
    let file = "from to amount\nx a b 5\ny b c 7";
    let typed = "--columns -,from,to,amount";
    assert_refused(file, "", Some("columns"), &["line 1 has 3 cells", "line 2 has 4", typed]);
    assert_eq!(payments(&read(file, typed)), "a>b 5, b>c 7");
    let file = "from,to,amount\n1,2,12,50\n2,3,3,75";
    assert_refused(file, "", Some("columns"), &["--columns from,to,amount,-"]);
}

#[test]
fn paid_by_and_the_like_name_the_parties() {
    for header in ["Paid by,Paid to", "sent_by,received_by"] {
        assert_eq!(payments(&read(format!("{header},Amount\na,b,5"), "")), "a>b 5");
    }
}
