//! The command table. Dispatch, `COMMAND` and the manual's list of commands all come from it.

mod missing;
pub(super) mod row;
pub(super) mod syntax;
#[cfg(test)]
mod tests;

use std::ops::Deref;
use std::sync::LazyLock;

use self::row::Row;
use super::error::LONGEST_ECHO;
use super::{
    Args, Context, Error, Result, admin, client, connection, hash, keys, list, pubsub, set,
    sorted_set, string, transaction,
};
use crate::short;

/// Each group, under Redis's name for it, with the rows of its files.
const GROUPS: &[(&str, &[&[Row]])] = &[
    ("string", string::ROWS),
    ("list", list::ROWS),
    ("hash", &[hash::ROWS]),
    ("set", &[set::ROWS]),
    ("sorted-set", sorted_set::ROWS),
    ("generic", keys::ROWS),
    ("transactions", &[transaction::ROWS]),
    ("pubsub", &[pubsub::ROWS]),
    ("connection", &[connection::ROWS, client::ROWS]),
    ("server", admin::ROWS),
];

const SLOTS: usize = 1024;
const LONGEST_NAME: usize = 32;

static TABLE: LazyLock<Table> = LazyLock::new(Table::new);

/// A row in its place in the table.
pub(super) struct Command {
    row: &'static Row,
    pub(super) group: &'static str,
    /// Its position in [`all`].
    pub(super) index: usize,
    has_subcommands: bool,
    /// The name as most clients send it.
    upper_case: Vec<u8>,
}

struct Table {
    commands: Vec<Command>,
    /// Open addressing by [`slot_of`]. Subcommands are not in it.
    slots: [Option<u16>; SLOTS],
}

impl Table {
    fn new() -> Self {
        let rows = || {
            let files = GROUPS
                .iter()
                .flat_map(|&(group, files)| files.iter().map(move |rows| (group, rows)));
            files.flat_map(|(group, rows)| rows.iter().map(move |row| (group, row)))
        };
        let mut table = Self { commands: Vec::new(), slots: [None; SLOTS] };
        for (index, (group, row)) in rows().enumerate() {
            let has_subcommands = rows().any(|(_, other)| subcommand_name(row, other).is_some());
            table.commands.push(Command {
                row,
                group,
                index,
                has_subcommands,
                upper_case: row.name.to_uppercase().into(),
            });
            if !row.name.contains('|') {
                let mut slot = slot_of(row.name.as_bytes());
                while table.slots[slot].is_some() {
                    slot = (slot + 1) % SLOTS;
                }
                table.slots[slot] = Some(index as u16);
            }
        }
        table
    }
}

#[inline]
fn slot_of(name: &[u8]) -> usize {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let letters = name.iter().fold(0, |letters, &byte| (letters << 5) | u64::from(byte % 32));
    (letters.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - SLOTS.ilog2())) as usize
}

fn subcommand_name(parent: &Row, row: &Row) -> Option<&'static str> {
    row.name.strip_prefix(parent.name)?.strip_prefix('|')
}

/// Every command and subcommand.
pub(super) fn all() -> &'static [Command] {
    &TABLE.commands
}

/// The name, group and arguments of every command and subcommand.
#[cfg(any(test, fuzzing))]
pub(crate) fn syntaxes() -> impl Iterator<Item = (&'static str, &'static str, Vec<syntax::Argument>)>
{
    all().iter().map(|command| (command.name, command.group, syntax::parse(command.syntax)))
}

/// The command of this name, in any letter case.
#[inline]
pub(super) fn find(name: &[u8]) -> Option<&'static Command> {
    let table = &*TABLE;
    let mut slot = (name.len() <= LONGEST_NAME).then(|| slot_of(name))?;
    loop {
        let command = &table.commands[usize::from(table.slots[slot]?)];
        if short::equal(name, &command.upper_case)
            || name.eq_ignore_ascii_case(command.name.as_bytes())
        {
            return Some(command);
        }
        slot = (slot + 1) % SLOTS;
    }
}

/// Whether this is a command of Redis that zipkv knowingly lacks.
pub(super) fn is_missing(name: &[u8]) -> bool {
    missing::feature_of(name).is_some()
}

/// The command or subcommand that a request asks for.
#[inline]
pub(super) fn resolve(args: Args) -> Result<&'static Command> {
    let command = find(args[0]).ok_or_else(|| unknown_command(args))?;
    let Some(name) = args.get(1).filter(|_| command.has_subcommands) else { return Ok(command) };
    let mut subcommands = command.subcommands();
    let found = subcommands.find(|(_, own)| name.eq_ignore_ascii_case(own.as_bytes()));
    found.map(|(subcommand, _)| subcommand).ok_or_else(|| {
        let advice = format!("'. Try {} HELP.", command.name.to_uppercase());
        Error::echoing("ERR unknown subcommand '", name, &advice)
    })
}

/// Starts with Redis's text, which clients match on, even for what zipkv knowingly lacks.
#[cold]
fn unknown_command(args: Args) -> Error {
    let mut text = Error::echoing("ERR unknown command '", args[0], "'").text().to_vec();
    if let Some(feature) = missing::feature_of(args[0]) {
        text.extend(format!(": zipkv does not support {feature}").bytes());
        return text.into();
    }
    text.extend(b", with args beginning with: ");
    let end = text.len() + LONGEST_ECHO;
    for argument in &args[1..] {
        let Some(room @ 1..) = end.checked_sub(text.len()) else { break };
        text.extend([b"'", &argument[..argument.len().min(room)], b"' "].concat());
    }
    text.into()
}

impl Command {
    /// Each subcommand, with its own part of its name.
    pub(super) fn subcommands(&self) -> impl Iterator<Item = (&'static Self, &'static str)> {
        all().iter().filter_map(|other| Some((other, subcommand_name(self.row, other.row)?)))
    }

    pub(super) fn is_subcommand(&self) -> bool {
        self.name.contains('|')
    }
}

impl Deref for Command {
    type Target = Row;

    #[inline]
    fn deref(&self) -> &Row {
        self.row
    }
}

fn help(context: &mut Context, args: Args) -> Result {
    let command = find(args[0]).expect("a subcommand has a parent");
    let name = command.name.to_uppercase();
    let mut lines = vec![format!("{name} <subcommand> [<argument> ...]. The subcommands are:")];
    for (subcommand, _) in command.subcommands() {
        lines.push(subcommand.usage()[name.len() + 1..].to_owned());
        lines.push(format!("    {}", subcommand.summary));
    }
    context.reply.lines(&lines);
    Ok(())
}
