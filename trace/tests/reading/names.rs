use super::*;

#[test]
fn a_number_is_one_party_whether_or_not_it_was_written_as_a_float() {
    let trace = read("from,to,amount\n558,0.0,1\n0,558.0,2\n558,558.00,3\n1e+05,100000,4", "");
    assert_eq!(payments(&trace), "558>0.0 1, 0.0>558 2");
    assert_eq!(skipped(&trace), [("to_itself", 2, 4)]);
    for pair in ["1.1,1.10", "007,7", "12e3,12000", "v1,v1.0", "1.5e+00,1", "1e+90,1e+91"] {
        assert_eq!(read(format!("from,to,amount\n{pair},1"), "").parties.len(), 2, "{pair}");
    }
}

#[test]
fn an_accent_is_the_same_whether_or_not_it_is_a_character_of_its_own() {
    let trace = read("from,to,amount\nCafé,b,1\nb,Cafe\u{301},2\nCafé,Cafe\u{301},3", "");
    assert_eq!(payments(&trace), "Café>b 1, b>Café 2");
    assert_eq!(skipped(&trace), [("to_itself", 1, 4)]);
}

#[test]
fn names_that_differ_in_width_or_in_what_shows_nothing_are_noted() {
    for other in ["Ｍｉｌｌ Ｃｏ", "Mi\u{ad}ll Co", "Mill\u{a0}Co"] {
        assert_noted(&read(format!("from,to,amount\nMill Co,b,1\n{other},b,2"), ""), "look alike");
    }
}
