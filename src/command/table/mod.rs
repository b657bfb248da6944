//! The command table. Dispatch, `COMMAND` and the manual's list of commands all come from it.

mod missing;
mod name;
pub(super) mod row;
pub(super) mod syntax;
#[cfg(test)]
mod tests;

use std::ops::Deref;
use std::sync::LazyLock;

use self::name::{Name, Spelling};
use self::row::Row;
use super::error::LONGEST_ECHO;
use super::{
    Args, Context, Error, Result, admin, client, connection, hash, keys, list, pubsub, set,
    sorted_set, string, transaction,
};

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

static TABLE: LazyLock<Table> = LazyLock::new(Table::new);

/// A row in its place in the table.
pub(super) struct Command {
    row: &'static Row,
    pub(super) group: &'static str,
    /// Its position in [`all`].
    pub(super) index: usize,
    has_subcommands: bool,
    /// Blank for a subcommand.
    spellings: Name,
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
            let mut name = Name::default();
            if !row.name.contains('|') {
                name = Name::new(row.name).expect("a command's name has at most 16 bytes");
                let mut slot = slot_of(name.hash());
                while table.slots[slot].is_some() {
                    slot = (slot + 1) % SLOTS;
                }
                table.slots[slot] = Some(index as u16);
            }
            table.commands.push(Command { row, group, index, has_subcommands, spellings: name });
        }
        table
    }
}

#[inline]
fn slot_of(hash: u64) -> usize {
    (hash >> (u64::BITS - SLOTS.ilog2())) as usize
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
#[inline(always)]
pub(super) fn find(name: &[u8]) -> Option<&'static Command> {
    let (table, spelling) = (&*TABLE, Spelling::of(name)?);
    let mut slot = slot_of(spelling.hash());
    loop {
        let command = &table.commands[usize::from(table.slots[slot]?)];
        if command.spellings.is_spelled(spelling) {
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
#[inline(always)]
pub(super) fn resolve(args: Args) -> Result<&'static Command> {
    let command = find(args[0]).ok_or_else(|| unknown_command(args))?;
    match args.get(1) {
        Some(name) if command.has_subcommands => resolve_subcommand(command, name),
        _ => Ok(command),
    }
}

#[inline(never)]
fn resolve_subcommand(command: &Command, name: &[u8]) -> Result<&'static Command> {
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
