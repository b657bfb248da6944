//! Directives as command-line flags.
//!
//! ```text
//! let matches = with_flags(command).get_matches_from(normalize(std::env::args_os()));
//! let config = Config::from_matches(&matches, file)?;
//! ```

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::directive::Directive;
use super::reader::INCLUDE;
use super::syntax::Shape;
use super::table::DIRECTIVES;
use super::{Config, ConfigError, foreign};

/// Adds a flag for every directive. Those that zipkv ignores or refuses stay out of `--help`.
pub(crate) fn with_flags(command: Command) -> Command {
    let include =
        flag(INCLUDE, false).value_name("PATH").help("Config files to read at this point");
    command
        .args(DIRECTIVES.iter().map(documented_flag))
        .arg(include)
        .args(foreign::names().map(|name| flag(name, foreign::is_list(name)).hide(true)))
}

/// Respells what redis-server takes and clap does not: flags in any letter case, and values with
/// a word that starts with a dash, as in `--bind 127.0.0.1 -::1`.
pub(crate) fn normalize(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut arguments = arguments.into_iter().peekable();
    let mut normalized = Vec::new();
    while let Some(argument) = arguments.next() {
        let Some((name, is_list, attached)) = parse_flag(&argument) else {
            normalized.push(argument);
            continue;
        };
        let mut values = Vec::from_iter(attached.map(OsStr::to_owned));
        let is_value = |next: &OsString| !next.as_bytes().starts_with(b"--");
        if is_list {
            values.extend(std::iter::from_fn(|| arguments.next_if(is_value)));
        } else if values.is_empty() {
            // A password may look like a flag. Elsewhere a flag means that the value was left out.
            values.extend(arguments.next_if(|next| name == "requirepass" || is_value(next)));
        }
        let mut flag = OsString::from(format!("--{name}"));
        if !values.is_empty() {
            flag.push("=");
            flag.push(values.join(OsStr::new(" ")));
        }
        normalized.push(flag);
    }
    normalized
}

/// For `--name` or `--name=value`: the directive, whether it takes a list, and the value.
fn parse_flag(argument: &OsStr) -> Option<(&'static str, bool, Option<&OsStr>)> {
    let mut parts = argument.as_bytes().strip_prefix(b"--")?.splitn(2, |&byte| byte == b'=');
    let typed = parts.next()?;
    let (name, is_list) =
        all_flags().find(|(name, _)| typed.eq_ignore_ascii_case(name.as_bytes()))?;
    Some((name, is_list, parts.next().map(OsStr::from_bytes)))
}

/// The name of every flag and alias, and whether it takes a list.
fn all_flags() -> impl Iterator<Item = (&'static str, bool)> {
    let own = DIRECTIVES.iter().flat_map(|row| row.names().map(|name| (name, row.is_list())));
    own.chain([(INCLUDE, false)]).chain(foreign::names().map(|name| (name, foreign::is_list(name))))
}

fn flag(name: &'static str, is_list: bool) -> Arg {
    let flag = Arg::new(name)
        .long(name)
        .action(ArgAction::Append)
        .value_parser(value_parser!(OsString))
        .help_heading("Directives");
    if is_list {
        flag.num_args(0..).default_missing_value("")
    } else {
        flag.allow_negative_numbers(true)
    }
}

fn documented_flag(directive: &Directive) -> Arg {
    let (Shape::Word(placeholder) | Shape::List(placeholder)) = directive.field.shape;
    let help = match directive.default_text().as_str() {
        "" => directive.summary.to_owned(),
        default => format!("{} [default: {default}]", directive.summary),
    };
    flag(directive.name, directive.is_list())
        .aliases(directive.aliases)
        .value_name(placeholder)
        .help(help)
}

impl Config {
    /// Reads `file`, then the flags that a command made by [`with_flags`] has matched.
    pub(crate) fn from_matches(
        matches: &ArgMatches,
        file: Option<&Path>,
    ) -> Result<Self, ConfigError> {
        let mut flags = Vec::new();
        for id in matches.ids().map(clap::Id::as_str) {
            if !all_flags().any(|(name, _)| name == id) {
                continue;
            }
            let mut positions = matches.indices_of(id).into_iter().flatten();
            for values in matches.get_raw_occurrences(id).into_iter().flatten() {
                let values: Vec<_> = values.map(OsStr::to_owned).collect();
                let position = positions.by_ref().take(values.len()).last();
                flags.push((position, (id.to_owned(), values)));
            }
        }
        // Order matters, because `--include` can set what another flag sets.
        flags.sort_by_key(|(position, _)| *position);
        let flags: Vec<_> = flags.into_iter().map(|(_, flag)| flag).collect();
        Self::from_command_line(file, &flags)
    }
}
