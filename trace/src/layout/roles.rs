//! What a column can be for, and the names that such a column usually has.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    From,
    To,
    Amount,
    Time,
    Date,
}

/// The column of each role that has one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Roles(pub Vec<(Role, usize)>);

impl Roles {
    /// How many columns there are up to the last that has a role.
    pub fn width(&self) -> usize {
        self.0.iter().map(|(_, column)| column + 1).max().unwrap_or(0)
    }

    pub fn column(&self, role: Role) -> Option<usize> {
        self.0.iter().find(|(taken, _)| *taken == role).map(|&(_, column)| column)
    }
}

/// Words that leave a party's column a party's: `from_address`, but not `from_bank`.
const OF_A_PARTY: &str = "address addr account acct acc id name wallet node user party customer \
                          no number iban key tx txn transaction payment transfer paid sent";
/// Words that make a column something else than the amount or the time of the payment.
const OF_SOMETHING_ELSE: &str = "fee fees gas balance tax vat currency type zone format";

impl Role {
    pub const ALL: [Self; 5] = [Self::From, Self::To, Self::Amount, Self::Time, Self::Date];
    pub const NEEDED: [Self; 3] = [Self::From, Self::To, Self::Amount];

    /// Its name in `--columns`.
    pub fn key(self) -> &'static str {
        ["from", "to", "amount", "time", "date"][self as usize]
    }

    pub fn noun(self) -> &'static str {
        ["sender", "receiver", "amount", "time", "date"][self as usize]
    }

    /// Its usual names, and those that count only where there is no usual one.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::From => [
                "from sender payer buyer",
                "source src origin orig originator debtor paidby sentby",
            ],
            Self::To => [
                "to receiver recipient payee seller",
                "target destination dest dst beneficiary creditor merchant receivedby",
            ],
            Self::Amount => ["amount value amt", "price total sum"],
            Self::Time => ["time timestamp datetime unixtime", "ts epoch when created step"],
            Self::Date => ["date", "day"],
        }
    }

    /// How well a heading of these `words` suits the role: 0 if not at all, and more is better.
    pub fn fit(self, words: &[String]) -> u8 {
        let has = |list: &str| words.iter().any(|word| is_in(list, word));
        let [usual, other] = self.names();
        let may_qualify = |names: &str| match self {
            Self::From | Self::To => words.iter().all(|w| is_in(names, w) || is_in(OF_A_PARTY, w)),
            Self::Amount => !has(OF_SOMETHING_ELSE) && !has("date time"),
            Self::Time => !has(OF_SOMETHING_ELSE) && (names == usual || !has("date by")),
            Self::Date => !has(OF_SOMETHING_ELSE) && !has("time birth") && names == usual,
        };
        // `FROMADDRESS` has nothing to split it by.
        let whole = words.concat();
        let run_together = |names: &str| {
            let mut rests = names.split(' ').filter_map(|name| whole.strip_prefix(name));
            matches!(self, Self::From | Self::To) && rests.any(|rest| is_in(OF_A_PARTY, rest))
        };
        for (names, best) in [(usual, 4), (other, 2)] {
            if is_in(names, &whole) {
                return best;
            }
            if has(names) && may_qualify(names) || run_together(names) {
                return best - 1;
            }
        }
        0
    }
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// A heading's words in lower case: `fromAddress`, `From address` and `FROM_ADDRESS` have the same.
pub(super) fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in heading.chars().take(200) {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        after_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
