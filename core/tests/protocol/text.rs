use tacit_core::text::{AmountError, NameError, decode_text, parse_amount, parse_name};

#[test]
fn amounts_are_read_as_people_type_them() {
    let typed = [
        (" 10 ", 10),
        ("1,000", 1000),
        ("1 000", 1000),
        ("1\u{202f}000", 1000),
        ("1'000", 1000),
        ("1,234,567", 1_234_567),
        ("１０", 10),
        ("٢٥", 25),
        ("+7", 7),
        ("007", 7),
        ("10.00", 10),
        ("10,0", 10),
        ("1,000.00", 1000),
        ("18446744073709551615", u64::MAX),
    ];
    for (text, amount) in typed {
        assert_eq!(parse_amount(text), Ok(amount), "{text:?}");
    }
}

#[test]
fn a_bad_amount_is_refused_for_its_own_reason() {
    use AmountError::*;
    let typed = [
        ("", Empty),
        ("  ", Empty),
        ("0", Zero),
        ("0.0", Zero),
        ("-3", Negative),
        ("−3", Negative),
        ("10.5", Fraction),
        ("10,5", Fraction),
        (".5", Fraction),
        ("0,500", Fraction),
        ("1.000", Ambiguous),
        ("1.500", Ambiguous),
        ("18446744073709551616", TooLarge),
        ("ten", NotANumber),
        ("1e3", NotANumber),
        ("1 0", NotANumber),
        ("-", NotANumber),
        (".", NotANumber),
    ];
    for (text, error) in typed {
        assert_eq!(parse_amount(text), Err(error), "{text:?}");
    }
}

#[test]
fn names_keep_their_text_and_lose_what_would_steer_a_screen() {
    for name in ["<script>", "=1+1", "👩‍🔬 Zoë", "שלום עולם"] {
        assert_eq!(parse_name(name).as_deref(), Ok(name));
    }
    assert_eq!(parse_name(" a\u{1b}[2J\r\n\u{202e}b ").as_deref(), Ok("a [2J b"));
    assert_eq!(parse_name("\u{200b}\t"), Err(NameError::Empty));
    assert_eq!(parse_name(&"é".repeat(33)), Err(NameError::TooLong));
}

#[test]
fn files_are_read_in_the_encodings_that_editors_save() {
    for text in ["{\"é\": 1}", "\u{feff}{\"é\": 1}"] {
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for file in [text.as_bytes(), &little, &big] {
            assert_eq!(decode_text(file).as_deref(), Ok("{\"é\": 1}"));
        }
    }
    assert_eq!(decode_text(b"{\n\"caf\xe9\"").unwrap_err().line, 2);
}
