use icu_normalizer::uts46::Uts46MapperBorrowed;
use icu_properties::CodePointSetData;
use icu_properties::props::{DefaultIgnorableCodePoint, Uppercase};
use tacit_core::text::{NameError, comparable, parse_name, readings_of_code};

#[test]
fn texts_that_read_alike_are_equal_and_others_are_not() {
    let kinds: [&[&str]; 10] = [
        &[
            "Ada",
            "ADA ",
            "Ada\u{ad}",
            "A\u{200d}da",
            "\u{3164}Ada\u{2800}",
            "Ａｄａ",
            "𝐀𝐝𝐚",
            "Ada\u{e0041}",
        ],
        &["Ada Li", "ada\u{a0}li", "Ada\u{3000}\u{2009}Li", "Ada\u{2800}Li"],
        &["AdaLi", "Ada\u{115f}Li"],
        &["Strauß", "STRAUSS", "STRAUẞ"],
        &["İpek", "ipek", "IPEK", "ıpek"],
        &["Zoë", "ZOE\u{308}", "Zoe\u{34f}\u{308}"],
        &["Zoe"],
        &["ΟΔΟΣ", "οδος", "οδοσ"],
        &["❤\u{fe0f}", "❤"],
        &["O’Neil–ﬁve", "o'neil-five"],
    ];
    let all = || (0..).zip(kinds).flat_map(|(kind, texts)| texts.iter().map(move |it| (kind, it)));
    for ((kind, one), (other_kind, other)) in all().flat_map(|one| all().map(move |it| (one, it))) {
        assert_eq!(comparable(one) == comparable(other), kind == other_kind, "{one:?} {other:?}");
    }
}

/// UTS 46 maps by `NFKC_Casefold`, and gives U+FFFD for what no domain name may hold.
#[test]
fn every_character_is_compared_as_unicodes_tables_say() {
    let ignorables = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    let mapper = Uts46MapperBorrowed::new();
    let planes =
        ('\0'..='\u{1ffff}').chain('\u{2f800}'..='\u{2faff}').chain('\u{e0000}'..='\u{e1000}');
    for c in planes {
        let (form, mapped) = (
            comparable(&format!("x{c}x")),
            String::from_iter(mapper.map_normalize([c].into_iter())),
        );
        assert_eq!(form == "xx", ignorables.contains(c), "{c:?}");
        // Rust's tables may be a version behind. Only domain names take a Chinese stop for a dot.
        let is_too_new = CodePointSetData::new::<Uppercase>().contains(c) && !c.is_uppercase();
        if !mapped.contains('\u{fffd}') && !"。｡".contains(c) && !is_too_new {
            assert_eq!(form, comparable(&format!("x{mapped}x")), "{c:?}");
        }
    }
}

#[test]
fn a_name_needs_something_visible_and_keeps_its_joiners() {
    for name in
        ["\u{ad}", "\u{3164}", "\u{2800}", "\u{115f}\u{1160}", "\u{200d} \u{fe0f}", "\u{e0041}"]
    {
        assert_eq!(parse_name(name), Err(NameError::Empty), "{name:?}");
    }
    for name in ["علی\u{200c}رضا", "👩\u{200d}🔬", "❤\u{fe0f}", "Ｓtrauß"] {
        assert_eq!(parse_name(name).as_deref(), Ok(name));
    }
    assert_eq!(parse_name("Ada \u{3164} Li\u{3164}").as_deref(), Ok("Ada Li"));
}

#[test]
fn a_join_code_is_found_under_what_a_link_adds_to_it_and_under_nothing_else() {
    let admits = |code, shown| readings_of_code(shown).contains(&comparable(code));
    for shown in
        ["Blue Otter!", "blue otter!).", "blue%20otter%21", "blue%2520otter!", "blue otter!&me"]
    {
        assert!(admits("blue otter!", shown), "{shown}");
    }
    assert!(admits("a&b%20", "A&B%20"));
    assert!(!admits("otter", "otter#2") && !admits("otter", "otter?no"));
    for (code, shown) in
        [("otter!", "otter"), ("otter", "otter2"), ("otter", "otter-2"), ("!!", "?")]
    {
        assert!(!admits(code, shown), "{shown}");
    }
}
