use std::io::{self, Read};

use super::*;

#[test]
fn lines_are_numbered_as_an_editor_shows_them() {
    let file = "Title\n\nfrom,to,amount,memo\na,b,1,\"two\n\nlines\"\n  \n,,,\na,a,1,\n";
    for ending in ["\n", "\r\n", "\r"] {
        assert_eq!(skipped(&read(file.replace('\n', ending), "")), [("to_itself", 1, 9)]);
    }
}

#[test]
fn a_quoted_cell_may_be_padded_and_hold_delimiters_and_quotes() {
    let file = "from, to, amount\n \"Mill, \"\"Old\"\"\" ,\t\"B\" , \"1,000.5\"\n5\" Nails,B,1";
    assert_eq!(payments(&read(file, "")), "Mill, \"Old\">B 10005, 5\" Nails>B 10");
    assert_eq!(payments(&read("from \t to   amount\n  \"Old Mill\"\tB  5 ", "")), "Old Mill>B 5");
}

#[test]
fn the_nul_of_a_fixed_width_export_is_padding() {
    assert_eq!(payments(&read("from,to,amount\na\0,b,5\0", "")), "a>b 5");
}

#[test]
fn a_quote_that_swallows_rows_is_refused() {
    for rows in [
        "a,b,1,\"open\nb,c,2,x\n",
        "a,b,1,\"open\nb,c,2,\"x\"\n",
        "a,b,1,\"open\nb,c,2,shut\"\n",
        "\"a,b,1,x\nb\",c,2,x\n",
    ] {
        let file = format!("from,to,amount,memo\nc,d,3,x\n{rows}d,e,4,x\n");
        assert_refused(file.replace(',', "   "), "", None, &["quote", "line 3"]);
        assert_refused(file, "", None, &["quote", "line 3"]);
    }
}

#[test]
fn a_gzip_that_is_cut_off_anywhere_or_damaged_is_refused() {
    let mut packed = gzip(&MARKET[..600]);
    for length in 2..packed.len() {
        assert_refused(&packed[..length], "", None, &["gzip", "cut off"]);
    }
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_refused(packed, "", None, &["damaged"]);
}

#[test]
fn utf16_keeps_characters_of_two_units_wherever_they_fall_and_may_not_end_within_one() {
    let rows = "🍞🍞🍞,b,1\n".repeat(5_000);
    let file = utf16(&format!("\u{feff}from,to,amount\n{rows}"), u16::to_le_bytes);
    let trace = read(&file, "");
    assert_eq!((trace.parties.len(), trace.payments.len()), (2, 5_000));
    assert_refused(&file[..file.len() - 1], "", None, &["UTF-16", "cut off"]);
}

#[test]
fn windows_1252_may_first_show_at_the_end_of_a_long_file() {
    let start = format!("from,to,amount\n{}", "a,b,1\n".repeat(20_000));
    let trace = read([start.as_bytes(), b"Caf\xe9 \x8cuf,b,\x80 2"].concat(), "");
    assert!(payments(&trace).ends_with("Café Œuf>b 2"));
}

#[test]
fn files_that_were_joined_together_read_as_one() {
    let trace = read("\u{feff}from,to,amount\na,b,1\n".repeat(2), "");
    assert_eq!((units(&trace), skipped(&trace)), (vec![1, 1], vec![("repeated_header", 1, 3)]));
}

#[test]
fn other_kinds_of_file_are_named_with_the_way_out() {
    let tar = [&[0; 257][..], b"ustar"].concat();
    let files: [(&[u8], _, _); 12] = [
        (b"PK\x03\x04", ".xlsx", "CSV"),
        (b"\xd0\xcf\x11\xe0", ".xls", "CSV"),
        (b"PAR1\x15", "Parquet", "CSV"),
        (b"[\n  {\"from\": 1}]", "JSON", "CSV"),
        (b"{\"from\":1,\"to\":2,\"amount\":3}\n", "JSON", "CSV"),
        (b"<!DOCTYPE html>", "HTML", "raw data"),
        (b"BZh9", "bzip2", "Unpack"),
        (b"\xfd7zXZ", "xz", "Unpack"),
        (b"\x28\xb5\x2f\xfd", "zstd", "Unpack"),
        (&tar, "tar", "Unpack"),
        (&[1; 64], "not text", "CSV"),
        (b" \n\n", "empty", ""),
    ];
    for (file, kind, way_out) in files {
        assert_refused(file, "", None, &[kind, way_out]);
        assert_refused(gzip(file), "", None, &[kind, way_out]);
    }
    assert_refused("from,to,amount\n", "", None, &["no rows"]);
}

#[test]
fn a_row_may_be_long_but_not_endless() {
    let start = "from,to,amount,input\na,b,1,";
    assert_eq!(units(&read(format!("{start}{}", "f".repeat(300_000)), "")), [1]);
    let endless = start.as_bytes().chain(io::repeat(b'f'));
    let error = Trace::read(endless, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("8 MiB on line 2"), "{error}");
    assert_refused(format!("{start}{}", ",".repeat(16_384)), "", None, &["16384 cells on line 2"]);
}

#[test]
fn a_name_may_have_256_bytes() {
    let file = |bytes| format!("from,to,amount\n{},b,1", "a".repeat(bytes));
    assert!(try_read(file(256), "").is_ok());
    assert_refused(file(257), "", Some("columns"), &["a…\" on line 2", "256 bytes"]);
}

#[test]
fn names_stay_raw_but_what_a_message_quotes_cannot_steer_a_terminal() {
    let hostile = "\u{1b}[2J\u{202e}x";
    assert_eq!(read(format!("from,to,amount\n{hostile},b,1"), "").parties[0].name, hostile);
    assert_refused(format!("{hostile},to,amount\na,b,1"), "", Some("columns"), &["\"�[2J�x\""]);
}

/// Gives one byte at a time, and is interrupted before each.
struct Trickle<'a>(&'a [u8], bool);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            (&mut self.0).take(1).read(buffer)
        }
    }
}

#[test]
fn a_pipe_that_trickles_gives_the_same_trace() {
    let text = format!("{MARKET}2025-04-01,Mill,Mill,1\n").replace('\n', "\r\n");
    for file in [text.clone().into_bytes(), gzip(&text), utf16(&text, u16::to_be_bytes)] {
        assert_eq!(Trace::read(Trickle(&file, false), &Options::default()), Ok(read(&text, "")));
    }
}
