//! What holds for the options of every subcommand.
//!
//! A variable that is empty is unset, and so is one that conflicts with an option that was typed.
//! A path may come with the quotes and the `~` that a shell would have taken off.

use std::any::TypeId;
use std::env;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::error::{ContextKind, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, Parser};

use crate::terminal::remark;

/// If this one were unset by a slip in a script, the relay would let everyone in.
const NEVER_EMPTY: &str = "TACIT_JOIN_CODE";

/// What Rust says of a number that it cannot read, and what that means.
const OF_NUMBERS: [(&str, &str); 5] = [
    ("invalid digit found in string", "write a whole number in digits alone, such as 1000"),
    ("number too large to fit in target type", "it is too large"),
    ("number too small to fit in target type", "it is too small"),
    ("cannot parse integer from empty string", "it needs a number"),
    ("invalid float literal", "write a number in digits, such as 1000 or 0.5"),
];

/// Like [`Parser::parse`], it ends the process after wrong usage or `--help`.
pub fn parse<Cli: Parser>() -> Cli {
    let given = prepare(Cli::command(), None, &mut Vec::new()).ignore_errors(true);
    let mut inherited = Vec::new();
    let command = prepare(Cli::command(), given.try_get_matches().ok().as_ref(), &mut inherited);
    let cli = command.try_get_matches().and_then(|matches| Cli::from_arg_matches(&matches));
    cli.unwrap_or_else(|error| {
        let said = error.to_string();
        match OF_NUMBERS.iter().find(|(theirs, _)| error.use_stderr() && said.contains(theirs)) {
            Some((theirs, ours)) => remark(said.replace(theirs, ours).trim_end()),
            None => drop(error.print()),
        }
        let blamed =
            error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
        // A missing option is blamed in place of the one that needs it.
        let is_missing = error.kind() == ErrorKind::MissingRequiredArgument;
        for (option, variable) in inherited.iter().filter(|_| error.use_stderr()) {
            if is_missing || blamed.split(' ').next() == Some(option) {
                remark(format_args!("note: {option} is set by the variable {variable}"));
            }
        }
        std::process::exit(error.exit_code())
    })
}

/// `given` is a first reading of the same arguments. Adds the options that come from a variable to
/// `inherited`, each with its variable.
fn prepare(
    command: Command,
    given: Option<&ArgMatches>,
    inherited: &mut Vec<(String, String)>,
) -> Command {
    let is_typed = |arg: &Arg| {
        let given = given.filter(|given| given.ids().any(|id| id == arg.get_id()));
        given.and_then(|it| it.value_source(arg.get_id().as_str()))
            == Some(ValueSource::CommandLine)
    };
    let mut overruled = Vec::new();
    for one in command.get_arguments() {
        for other in command.get_arg_conflicts_with(one) {
            overruled.extend(is_typed(one).then(|| other.get_id().clone()));
            overruled.extend(is_typed(other).then(|| one.get_id().clone()));
        }
    }
    let subcommand = given.and_then(ArgMatches::subcommand);
    // Without a subcommand's name, the top command's own options count. With one, they do not.
    let applies = given.is_some() && (subcommand.is_none() || command.get_name() != "tacit");
    let command = command.mut_args(|mut arg| {
        if arg.get_value_parser().type_id() == TypeId::of::<PathBuf>() {
            arg = arg.value_parser(PathBufValueParser::new().map(as_meant));
        }
        let Some((variable, value)) = arg.get_env().and_then(|it| Some((it, env::var_os(it)?)))
        else {
            return arg;
        };
        let is_empty = value.as_encoded_bytes().trim_ascii().is_empty() && variable != NEVER_EMPTY;
        if is_empty || overruled.contains(arg.get_id()) {
            return arg.env(None);
        }
        if let Some(long) = arg.get_long().filter(|_| applies && !is_typed(&arg)) {
            inherited.push((format!("--{long}"), variable.to_string_lossy().into_owned()));
        }
        arg
    });
    command.mut_subcommands(|command| {
        let given = subcommand.filter(|(name, _)| *name == command.get_name());
        prepare(command, given.map(|(_, given)| given), inherited)
    })
}

/// Windows' "Copy as path" adds quotes, and no shell expands the `~` of `--data=~/class`. A path
/// that exists is taken as it is.
fn as_meant(path: PathBuf) -> PathBuf {
    let Some(typed) = path.to_str().filter(|_| !path.exists()) else { return path };
    let typed = typed.trim_start_matches('\u{202a}');
    let unquoted = typed.strip_prefix(['"', '“']).and_then(|it| it.strip_suffix(['"', '”']));
    let path = PathBuf::from(unquoted.unwrap_or(typed));
    match (path.strip_prefix("~"), env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path,
    }
}
