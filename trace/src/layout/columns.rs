//! The value of `--columns`.

use super::roles::{self, Role, Roles};
use crate::BadTrace;
use crate::error::quoted;

/// A role, and the heading of its column. Without a heading, the role is to have no column.
pub(crate) type Named = (Role, Option<String>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Columns {
    /// The roles that are not listed are found by their usual names.
    ByHeader(Vec<Named>),
    /// With how many columns were listed, also those to pass over.
    ByPosition(Roles, usize),
}

impl Columns {
    pub fn parse(text: &str) -> Result<Self, BadTrace> {
        if text.contains('=') { by_header(text) } else { by_position(text) }
    }
}

fn by_header(text: &str) -> Result<Columns, BadTrace> {
    let mut named: Vec<Named> = Vec::new();
    for item in text.split(',').filter(|item| !item.trim().is_empty()) {
        let Some((key, heading)) = item.split_once('=') else {
            return Err(refuse(&format!("mixes headings with the position {}", quoted(item))));
        };
        let role = role(key, named.iter().map(|(role, _)| *role))?;
        let heading = Some(heading.trim()).filter(|heading| !is_ignored(heading));
        if heading.is_none() && Role::NEEDED.contains(&role) {
            return Err(refuse(&format!("has no heading for {}", role.key())));
        }
        named.push((role, heading.map(String::from)));
    }
    Ok(Columns::ByHeader(named))
}

fn by_position(text: &str) -> Result<Columns, BadTrace> {
    let mut roles = Roles::default();
    for (column, key) in text.split(',').enumerate().filter(|(_, key)| !is_ignored(key.trim())) {
        let role = role(key, roles.0.iter().map(|(role, _)| *role))?;
        roles.0.push((role, column));
    }
    match Role::NEEDED.into_iter().find(|&role| roles.column(role).is_none()) {
        Some(role) => Err(refuse(&format!("has no place for {}", role.key()))),
        None => Ok(Columns::ByPosition(roles, text.split(',').count())),
    }
}

fn is_ignored(text: &str) -> bool {
    matches!(text, "" | "-" | "_")
}

fn role(key: &str, mut taken: impl Iterator<Item = Role>) -> Result<Role, BadTrace> {
    let words = roles::words(key);
    match Role::ALL.into_iter().find(|role| role.fit(&words) > 0) {
        Some(role) if taken.any(|taken| taken == role) => {
            Err(refuse(&format!("names {} twice", role.key())))
        }
        Some(role) => Ok(role),
        None => Err(refuse(&format!("does not know {}", quoted(key.trim())))),
    }
}

fn refuse(cause: &str) -> BadTrace {
    let message = format!(
        "--columns {cause}. It takes from, to, amount, and perhaps time and date: by position, as \
         in time,amount,-,from,to, or by heading, as in from=buyer,to=seller,amount=price."
    );
    BadTrace::settled_by("columns", message)
}
