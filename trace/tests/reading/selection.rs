use super::*;

#[test]
fn every_row_is_used_or_counted_under_a_reason_that_the_manual_lists() {
    let rows = [
        ("comment", "# a note"),
        ("repeated_header", "TIME,FROM,TO,AMOUNT"),
        ("too_few_cells", "1,a,b"),
        ("too_many_cells", "1,a,b,1,000"),
        ("no_sender", "1,,b,1"),
        ("no_receiver", "1,a,NULL,1"),
        ("no_amount", "1,a,b,NaN"),
        ("unreadable_amount", "1,a,b,lots"),
        ("zero_amount", "1,a,b,-0.00"),
        ("negative_amount", "1,a,b,-1"),
        ("to_itself", "1,0xAB,0xab,1"),
        ("no_time", "NA,a,b,1"),
        ("unreadable_time", "soon,a,b,1"),
        ("outside_amounts", "1,a,b,10"),
        ("outside_parties", "1,a,c,1"),
        ("past_rows", "3,b,a,1"),
    ];
    let faulty = rows.map(|(_, row)| row).join("\n");
    let file = format!("time,from,to,amount\n2,a,b,9\n{faulty}");
    let trace = read(file, "--amounts ..9 --parties 2 --rows 1");
    assert_eq!(payments(&trace), "a>b 9");
    let expected: Vec<_> = rows.iter().zip(3..).map(|((key, _), line)| (*key, 1, line)).collect();
    assert_eq!(skipped(&trace), expected);
    for (key, _) in rows {
        assert!(include_str!("../../../docs/traces.md").contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn rows_may_omit_their_last_cells_but_a_lone_short_row_is_skipped() {
    assert_eq!(units(&read("from,to,amount,memo\na,b,1\na,b,2,x\na,b,3", "")), [1, 2, 3]);
    let trace = read("from,to,amount,fee\na,b,5,1\na,6,1\na,b,7,1,,", "");
    assert_eq!((units(&trace), skipped(&trace)), (vec![5, 7], vec![("too_few_cells", 1, 3)]));
}

#[test]
fn a_file_without_a_usable_row_is_refused_with_the_counts() {
    let file = "from,to,amount\na,a,1\nb,b,1\na,b,0";
    assert_refused(
        file,
        "",
        Some("columns"),
        &["itself (2 rows, first on line 2)", "zero (1 row,"],
    );
    assert_refused("from,to,amount\na,b,1", "--amounts 2..", Some("amounts"), &["--amounts"]);
}

#[test]
fn the_range_of_amounts_is_exact_and_includes_its_ends() {
    let barely_over = format!("0.3{}1", "0".repeat(50));
    let file = format!("from,to,amount\na,b,0.09\na,b,0.10\na,b,3e-1\na,b,{barely_over}");
    assert_eq!(units(&read(file, "--amounts 0.1..0.3")), [1, 3]);
}

#[test]
fn the_busiest_are_counted_after_amounts_and_ties_go_to_the_earliest() {
    let file = "time,from,to,amount\n2,a,b,1\n1,c,d,2\n3,a,b,99";
    assert_eq!(payments(&read(file, "--parties 2")), "a>b 1, a>b 99");
    assert_eq!(payments(&read(file, "--parties 2 --amounts ..9")), "c>d 2");
}

#[test]
fn rows_keeps_the_earliest_and_only_those_decide_the_parties_and_the_unit() {
    let trace = read("time,from,to,amount\n2,a,b,0.01\n1,c,a,5", "--rows 1");
    assert_eq!((&*payments(&trace), trace.parties.len(), &*trace.unit), ("c>a 5", 2, "1"));
}

#[test]
fn each_party_opens_with_the_least_balance_that_it_needs() {
    let trace = read("from,to,amount\na,b,5\nb,a,7\na,c,6\nb,c,1\na,b,3", "");
    let openings: Vec<_> = trace.parties.iter().map(|p| (&*p.name, p.opening)).collect();
    assert_eq!(openings, [("a", 7), ("b", 3), ("c", 0)]);
}

#[test]
fn case_tells_names_apart_but_not_hexadecimal_addresses() {
    let trace = read("from,to,amount\n0xAb,Mill,1\nmill,0xaB,2", "");
    assert_eq!(payments(&trace), "0xAb>Mill 1, mill>0xAb 2");
    assert_noted(&trace, "\"Mill\" and \"mill\" look alike");
}

#[test]
fn every_option_that_a_refusal_for_size_names_makes_the_trace_fit() {
    let sizes = [(599, 24), (600, 23), (20, 10), (1, 2), (50, 3)];
    for (typed, (most_payments, most_parties)) in
        ["", "--amounts 1.. --rows 600", "--parties 24"].iter().flat_map(|t| sizes.map(|s| (t, s)))
    {
        let within = |typed: &str| {
            Trace::read(MARKET.as_bytes(), &options(typed).at_most(most_payments, most_parties))
        };
        let error = within(typed).unwrap_err();
        let message = error.to_string();
        assert!(message.contains(&format!("with --{} ", error.option().unwrap())), "{message}");
        for advice in message.split(" with ").skip(1) {
            let advice = advice.split([',', '.']).next().unwrap();
            let trace = within(&format!("{typed} {advice}")).unwrap();
            assert!(trace.payments.len() <= most_payments && trace.parties.len() <= most_parties);
        }
    }
    assert!(Trace::read(MARKET.as_bytes(), &Options::default().at_most(600, 24)).is_ok());
}

#[test]
fn money_circulates_in_the_example() {
    let trace = read(MARKET, "");
    assert_eq!((trace.payments.len(), trace.parties.len(), &*trace.unit), (600, 24, "0.01"));
    let openings: u64 = trace.parties.iter().map(|party| party.opening).sum();
    assert!(10 * openings < units(&trace).iter().sum());
}
