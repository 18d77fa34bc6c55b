//! The layout of a file whose header names its columns.

use super::columns::Named;
use super::roles::{self, Role, Roles};
use super::{Layout, sample};
use crate::BadTrace;
use crate::cell::Number;
use crate::error::quoted;
use crate::text::{Delimiter, Line, Record, Splitter};

/// Lines that one header may take, where its headings are wrapped.
const HEADER_LINES: usize = 8;

/// A record that may be the header.
struct Candidate {
    delimiter: Delimiter,
    record: Record,
    /// The index in the head of the line after it.
    body: usize,
    commented: bool,
    /// For each role, the columns that suit it best.
    choices: Vec<(Role, Vec<usize>)>,
}

pub(super) fn find(
    head: &[Line],
    splitters: &mut [Splitter],
    named: &[Named],
) -> Result<Layout, BadTrace> {
    let mut best: Option<(_, Candidate)> = None;
    for start in 0..head.len() {
        for splitter in splitters.iter_mut() {
            let Some(candidate) = Candidate::at(head, start, splitter, named) else { continue };
            // A title or a comment may have the right words, but the rows do not line up under it.
            let (found, fits) = (candidate.roles_found(), candidate.fits(head, splitter));
            if found == Role::NEEDED.len() && fits && !candidate.commented {
                let earlier = best.map(|(_, best)| best).filter(|best| candidate.repeats(best));
                return earlier.unwrap_or(candidate).layout(named);
            }
            let merit = (found, fits, candidate.delimiter != Delimiter::SPACES);
            if best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((merit, candidate));
            }
        }
    }
    match best {
        Some((_, candidate)) => candidate.layout(named),
        None => Err(no_header("")),
    }
}

impl Candidate {
    fn at(head: &[Line], start: usize, splitter: &mut Splitter, named: &[Named]) -> Option<Self> {
        let mut lines: Vec<Line> = head[start..].iter().take(HEADER_LINES).cloned().collect();
        let commented = lines[0].text.starts_with(['#', '%']);
        lines[0].text = lines[0].text.trim_start_matches(['#', '%']).into();
        let record = splitter.first_of(&lines).filter(|record| record.filled() > 1)?;
        Some(Self {
            delimiter: splitter.delimiter,
            body: start + record.line_count(),
            commented,
            choices: choices(&record, named),
            record,
        })
    }

    fn columns(&self, role: Role) -> &[usize] {
        self.choices.iter().find(|(of, _)| *of == role).map_or(&[], |(_, columns)| columns)
    }

    fn repeats(&self, earlier: &Self) -> bool {
        !earlier.commented && self.record.source == earlier.record.source
    }

    fn roles_found(&self) -> usize {
        Role::NEEDED.into_iter().filter(|&role| !self.columns(role).is_empty()).count()
    }

    /// Whether one of the next few lines is as wide, with a number where the amount should be.
    fn fits(&self, head: &[Line], splitter: &mut Splitter) -> bool {
        let below = &head[self.body..head.len().min(self.body + 5)];
        sample(below, splitter).iter().any(|row| {
            let amount = self.columns(Role::Amount).first().map(|&column| row.cell(column));
            row.filled() <= self.record.len()
                && row.len() >= self.record.filled()
                && amount.is_none_or(|cell| Number::money(cell).is_some())
        })
    }

    fn layout(self, named: &[Named]) -> Result<Layout, BadTrace> {
        let mut roles = Roles::default();
        for (role, columns) in &self.choices {
            let heading = named.iter().find(|(of, _)| of == role).and_then(|(_, h)| h.as_deref());
            match (&columns[..], heading) {
                ([], Some(heading)) => return Err(self.lacks(&quoted(heading), &[*role])),
                ([], None) => {}
                ([column], _) => roles.0.push((*role, *column)),
                ([first, second, ..], _) => return Err(self.torn(*role, [*first, *second])),
            }
        }
        let Some(layout) = Layout::new(self.delimiter, &roles, self.record.len()) else {
            if self.roles_found() == 0 {
                let start = quoted(self.record.source.trim_end());
                return Err(no_header(&format!(": line {} is {start}", self.record.line)));
            }
            let mut missing = Role::NEEDED.to_vec();
            missing.retain(|&role| roles.column(role).is_none());
            let nouns: Vec<_> = missing.iter().map(|role| role.noun()).collect();
            return Err(self.lacks(&format!("for the {}", nouns.join(" or the ")), &missing));
        };
        Ok(Layout { body: self.body, header: Some(self.record), ..layout })
    }

    fn lacks(&self, what: &str, roles: &[Role]) -> BadTrace {
        const SHOWN: usize = 20;
        let cells: Vec<_> = self.record.cells().take(SHOWN).map(quoted).collect();
        let more = if self.record.len() > SHOWN { " and more" } else { "" };
        let keys: Vec<_> = roles.iter().map(|role| format!("{}=NAME", role.key())).collect();
        refuse(format!(
            "There is no column {what} on line {}, which has {}{more}. Give the heading with \
             --columns {}.",
            self.record.line,
            cells.join(", "),
            keys.join(",")
        ))
    }

    fn torn(&self, role: Role, columns: [usize; 2]) -> BadTrace {
        let [first, second] = columns.map(|column| quoted(self.record.cell(column)));
        let way_out = if first == second {
            "Name the columns in order, as in --columns time,amount,-,from,to".into()
        } else {
            format!("Choose one, as in --columns {}={first}", role.key())
        };
        let (line, noun) = (self.record.line, role.noun());
        refuse(format!("Both {first} and {second} on line {line} could be the {noun}. {way_out}."))
    }
}

fn choices(header: &Record, named: &[Named]) -> Vec<(Role, Vec<usize>)> {
    let words: Vec<_> = header.cells().map(roles::words).collect();
    let mut free: Vec<usize> = (0..header.len()).collect();
    let mut choices = Vec::new();
    let mut choose = |role, fit: &dyn Fn(usize) -> u8| {
        let best = free.iter().map(|&column| fit(column)).max().unwrap_or(0).max(1);
        choices.push((role, free.extract_if(.., |column| fit(*column) == best).collect()));
    };
    for (role, heading) in named {
        let Some(heading) = heading else { continue };
        let wanted = roles::words(heading).concat();
        choose(*role, &|column| {
            u8::from(header.cell(column) == heading) + u8::from(words[column].concat() == wanted)
        });
    }
    // Whoever names a time or a date has said all that orders the rows.
    let is_time = |role| matches!(role, Role::Time | Role::Date);
    for role in Role::ALL {
        if !named.iter().any(|&(said, _)| said == role || is_time(said) && is_time(role)) {
            choose(role, &|column| role.fit(&words[column]));
        }
    }
    choices
}

fn no_header(instead: &str) -> BadTrace {
    refuse(format!(
        "No header names a sender, a receiver or an amount{instead}. Name the columns in order, as \
         in --columns time,amount,from,to, or by heading: --columns from=NAME,to=NAME,amount=NAME."
    ))
}

fn refuse(message: String) -> BadTrace {
    BadTrace::settled_by("columns", message)
}
