//! Tells a header from a faulty row, where the headings may be in any language.

use super::Layout;
use super::roles::{Role, words};
use crate::cell::{Number, Time, is_missing};
use crate::text::Record;

impl Layout {
    /// Whether `row` has words where `rows` have numbers, and none of their parties.
    pub(super) fn is_headings(&self, row: &Record, rows: &[Record]) -> bool {
        // pandas heads the columns that have no names with their numbers.
        if row.cells().enumerate().all(|(column, cell)| cell == column.to_string()) {
            return row.source.contains(',');
        }
        let amount = row.cell(self.amount);
        let parties = [self.from, self.to].map(|column| row.cell(column));
        let is_word = |cell: &str| {
            !cell
                .split(|c: char| !c.is_alphanumeric())
                .any(|word| word.starts_with(char::is_numeric))
        };
        let others =
            || rows.iter().filter(|it| self.has_amount(it) && it.cell(self.amount) != amount);
        let is_party = |cell: &&str| {
            Number::plain(cell).is_some()
                || others()
                    .any(|other| [self.from, self.to].iter().any(|&at| other.cell(at) == *cell))
        };
        let is_heading = if self.has_amount(row) {
            // `COL3` reads as money, but is none unless other amounts are written like `USD3`.
            is_word(amount)
                && others().map(|other| is_word(other.cell(self.amount))).max() == Some(false)
        } else {
            let is_error = amount.starts_with('#') || is_missing(amount);
            let is_named = Role::Amount.fit(&words(amount)) > 0 && !amount.ends_with('!');
            is_named || is_word(amount) && !is_error
        };
        let has_time = self.time.is_some_and(|column| Time::parse(row.cell(column)).is_some());
        is_heading && !has_time && !parties.iter().any(is_party)
    }
}
