//! The same payments, saved in many ways.

use fastrand::Rng;

use super::*;

const NAMES: [&str; 6] = ["Café", "Old Mill", "Farm, Ltd", "The \"Forge\"", "A;B", "557"];

pub struct Payment {
    day: u32,
    hour: u32,
    parties: [&'static str; 2],
    cents: u64,
}

/// The first shows the decimal mark and the order of day and month. The others may be ambiguous.
pub fn invent(rng: &mut Rng) -> Vec<Payment> {
    let first = Payment { day: 25, hour: 0, parties: [NAMES[0], NAMES[1]], cents: 1_050 };
    let others = (0..rng.usize(1..20)).map(|_| Payment {
        day: rng.u32(1..15),
        hour: rng.u32(0..24),
        parties: [pick(rng, NAMES), pick(rng, NAMES)],
        cents: rng.u64(1..5_000) * pick(rng, [1, 100, 100_000]),
    });
    let mut payments: Vec<_> = others.chain([first]).collect();
    rng.shuffle(&mut payments);
    payments
}

fn pick<T: Copy, const N: usize>(rng: &mut Rng, choices: [T; N]) -> T {
    choices[rng.usize(..N)]
}

fn time(&Payment { day, hour, .. }: &Payment, style: u8) -> String {
    let unix = 1_488_326_400 + (day - 1) * 86_400 + hour * 3_600;
    let half = if hour < 12 { "AM" } else { "PM" };
    match style {
        0 => format!("{unix}"),
        1 => format!("{unix}000"),
        2 => format!("2017-03-{day:02}T{hour:02}:00:00+01:00"),
        3 => format!("{day:02}.03.2017 {hour:02}:00"),
        4 => format!("3/{day}/17 {}:00 {half}", (hour + 11) % 12 + 1),
        _ => format!("March {day}, 2017 {hour}:00"),
    }
}

fn amount(cents: u64, (mark, thousands, currency): (&str, &str, &str)) -> String {
    let mut whole = (cents / 100).to_string();
    for at in (1..whole.len()).rev().skip(2).step_by(3) {
        whole.insert_str(at, thousands);
    }
    match cents % 100 {
        0 => format!("{whole}{currency}"),
        fraction => format!("{whole}{mark}{fraction:02}{currency}"),
    }
}

/// The payments as text in some style, and the options that it needs.
pub fn write(payments: &[Payment], rng: &mut Rng) -> (String, String) {
    let delimiter = pick(rng, [",", ";", "\t", "|", " ", "   ", ", ", " ; "]);
    let (quote_all, time_style) = (rng.bool(), rng.u8(..6));
    let (mark, thousands) =
        pick(rng, [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u{a0}")]);
    let amount_style = (mark, thousands, pick(rng, ["", " EUR"]));
    let mut order = [0, 1, 2, 3];
    rng.shuffle(&mut order);
    let row = |cells: [&str; 4]| {
        let mark = delimiter.trim_matches(' ').chars().next().unwrap_or(' ');
        let quote = |cell: &str| match quote_all || cell.contains([mark, '"']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.to_string(),
        };
        order.map(|column| quote(cells[column])).join(delimiter)
    };

    let keys = ["time", "from", "to", "amount"];
    let by_position = rng.bool();
    let mut lines = Vec::new();
    lines
        .extend(pick(rng, [None, Some("Payments of March"), Some("# exported")]).map(String::from));
    if !by_position || rng.bool() {
        lines.push(row(pick(rng, [keys, ["Date", "Payer", "to_address", "Amount (EUR)"]])));
    }
    for payment in payments {
        let [from, to] = payment.parties;
        lines.push(row([
            &time(payment, time_style),
            from,
            to,
            &amount(payment.cents, amount_style),
        ]));
        lines.extend((rng.u8(..10) == 0).then(String::new));
    }
    let columns = format!("--columns {}", order.map(|column| keys[column]).join(","));
    (lines.join(pick(rng, ["\n", "\r\n", "\r"])), if by_position { columns } else { String::new() })
}

pub fn encode(text: &str, rng: &mut Rng) -> Vec<u8> {
    let marked = format!("{}{text}", pick(rng, ["", "\u{feff}"]));
    let bytes = match rng.u8(..4) {
        0 => marked.into_bytes(),
        1 => utf16(&marked, u16::to_le_bytes),
        2 => utf16(&marked, u16::to_be_bytes),
        _ => text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    };
    let (first, second) = bytes.split_at(rng.usize(..bytes.len()));
    if rng.u8(..3) == 0 { [gzip(first), gzip(second)].concat() } else { bytes }
}

#[test]
fn the_same_payments_give_the_same_trace_however_they_were_saved() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let payments = invent(rng);
        let mut expected = None;
        for _ in 0..5 {
            let (text, typed) = write(&payments, rng);
            let context = format!("seed {seed} {typed}\n{}", text.replace('\r', "\n"));
            let trace = try_read(encode(&text, rng), &typed).expect(&context);
            let usable = payments.iter().filter(|p| p.parties[0] != p.parties[1]);
            assert_eq!(trace.payments.len(), usable.count(), "{context}");
            let result = (trace.parties, trace.payments, trace.unit);
            assert_eq!(expected.get_or_insert_with(|| result.clone()), &result, "{context}");
        }
    }
}

#[test]
fn a_table_from_a_chat_or_a_full_width_keyboard_loses_no_row() {
    let plain = read("from,to,amount\na,b,17.47\nb,c,2", "");
    assert_eq!(read("```csv\nfrom,to,amount\na,b,１７．４７\nb,c,2\n```\n", ""), plain);
    assert_refused("{\\rtf1\\ansi from,to,amount\\par}", "", None, &["rich text"]);
}
