//! Once the file has ended, settles its decimal mark and its order of day and month, and so gives
//! each row one amount and one place in time. A doubt is refused only where it changes the result.

mod order;
mod years;

use crate::cell::Side;
use crate::evidence::Evidence;
use crate::layout::Layout;
use crate::select::Payment;
use crate::skipped::Reason;
use crate::table::Table;
use crate::text::Delimiter;
use crate::{BadTrace, Options};

const SAY_DECIMAL: &str = "Say which mark is the decimal one: --decimal point or --decimal comma.";
const SAY_DATES: &str = "Say which comes first: --dates dmy or --dates mdy.";

/// Takes the table's rows, and returns those within `--amounts` in time order.
pub(crate) fn settle(
    table: &mut Table,
    layout: &Layout,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<Payment>, BadTrace> {
    let mut rows = std::mem::take(&mut table.rows);
    order::make_comparable(&mut rows, &mut table.skipped);

    let mark = decimal_mark(&table.amounts, layout, options)?;
    if let (None, Some(cell)) = (mark, &table.amounts.doubtful)
        && rows.iter().any(|row| row.amount[0] != row.amount[1])
    {
        let cause = format!("The mark in {cell} may start decimals or separate thousands.");
        return Err(BadTrace::settled_by("decimal", format!("{cause} {SAY_DECIMAL}")));
    }
    if mark == Some(Side::COMMA) || mark.is_some() && table.amounts.doubtful.is_some() {
        let name = if mark == Some(Side::COMMA) { "comma" } else { "point" };
        notes.push(format!("Amounts are read with a decimal {name}."));
    }
    notes.extend(table.currencies.mixed());
    let amount = |both| mark.unwrap_or(Side::POINT).of(both);
    rows.retain(|row| {
        let within = options.amounts.contains(&amount(row.amount));
        if !within {
            table.skipped.count(Reason::OutsideAmounts, row.line);
        }
        within
    });

    years::read_numbers(&mut rows, layout, options, &mut table.skipped)?;
    let dates = day_order(&table.dates, options)?;
    if let (Some(side), Some(_)) = (dates, &table.dates.doubtful) {
        notes.push(format!("Dates are read with the {} first.", side.of(["day", "month"])));
    }
    let numbers = table.numbers.shown().ok().flatten().or(mark);
    let numbers = numbers.or(plainly_points(&table.numbers, layout));
    let sorted = |guess| order::sorted(&rows, numbers.unwrap_or(guess), dates.unwrap_or(guess));
    let order = sorted(Side::BOTH[0]);
    if options.dates.is_none() {
        years::check_last(&rows, &order, dates.unwrap_or(Side::DAY_FIRST), &table.years)?;
    }
    let doubts = [
        (dates, &table.dates, "dates", "day and month", SAY_DATES),
        (numbers, &table.numbers, "decimal", "mark", SAY_DECIMAL),
    ];
    for (side, evidence, option, what, say) in doubts {
        if let (None, Some(cell)) = (side, &evidence.doubtful)
            && order != sorted(Side::BOTH[1])
        {
            let message = format!(
                "The {what} in {cell} can be read in two ways, which put the rows in different \
                 orders. {say}"
            );
            return Err(BadTrace::settled_by(option, message));
        }
    }
    let guessed = dates.is_none() && table.dates.doubtful.is_some();
    notes.extend(years::span(&rows, &order, dates.unwrap_or(Side::DAY_FIRST), guessed));
    let in_order = order.into_iter().map(|index| &rows[index as usize]);
    Ok(in_order
        .map(|row| Payment { line: row.line, parties: row.parties, amount: amount(row.amount) })
        .collect())
}

fn decimal_mark(
    amounts: &Evidence,
    layout: &Layout,
    options: &Options,
) -> Result<Option<Side>, BadTrace> {
    match (options.decimal, amounts.shown()) {
        (Some(said), _) => Ok(Some(said)),
        (None, Ok(shown)) => Ok(shown.or(plainly_points(amounts, layout))),
        (None, Err([point, comma])) => Err(BadTrace::settled_by(
            "decimal",
            format!(
                "The amount {point} needs a decimal point, but {comma} a decimal comma. \
                 {SAY_DECIMAL} Rows of the other kind are then skipped."
            ),
        )),
    }
}

/// Where `1.234` means a thousand, spreadsheets separate cells with semicolons or tabs.
fn plainly_points(column: &Evidence, layout: &Layout) -> Option<Side> {
    let plain = [Delimiter::COMMA, Delimiter::SPACES].contains(&layout.delimiter);
    (plain && column.doubts_only_points()).then_some(Side::POINT)
}

fn day_order(dates: &Evidence, options: &Options) -> Result<Option<Side>, BadTrace> {
    match (options.dates, dates.shown()) {
        (Some(said), _) => Ok(said.side()),
        // The countries that write 06.03.2017 put the day first.
        (None, Ok(shown)) => Ok(shown.or(dates.doubts_only_points().then_some(Side::DAY_FIRST))),
        (None, Err([day, month])) => Err(BadTrace::settled_by(
            "dates",
            format!(
                "The date {day} has the day first, but {month} the month. {SAY_DATES} Rows of the \
                 other kind are then skipped."
            ),
        )),
    }
}
