//! Finding, deleting, renaming and copying keys.

use crate::command::datum::Datum;
use crate::command::parse::{self, Options};
use crate::command::scan::{self, Filter};
use crate::command::table::row::*;
use crate::command::{Args, Context, Error, Result};
use crate::keyspace::{Entry, Keyspace};
use crate::value::Element;

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    row("del", -2, WRITE, ALL_KEYS, |c, a| count(c, a, Keyspace::delete),
        "key...", "Deletes keys. Large values are freed in the background."),
    row("unlink", -2, WRITE | FAST, ALL_KEYS, |c, a| count(c, a, Keyspace::delete),
        "key...", "The same as DEL."),
    row("exists", -2, READ | FAST, ALL_KEYS, |c, a| count(c, a, |keys, key| keys.examine(key).is_some()),
        "key...", "Counts the keys that exist."),
    row("touch", -2, READ | FAST, ALL_KEYS, |c, a| count(c, a, |keys, key| keys.get(key).is_some()),
        "key...", "Marks keys as used, and counts them."),
    row("type", 2, READ | FAST, ONE_KEY, type_of,
        "key", "Returns the type of a key."),
    row("keys", 2, READ, NO_KEYS, keys,
        "pattern", "Returns all keys that match a pattern."),
    row("scan", -2, READ, NO_KEYS, scan,
        "cursor [MATCH pattern] [COUNT count] [TYPE type]", "Goes through the keys in steps."),
    row("randomkey", 1, READ, NO_KEYS, randomkey,
        "", "Returns a random key."),
    row("rename", 3, WRITE, TWO_KEYS, rename,
        "key newkey", "Renames a key, replacing any that has the new name."),
    row("renamenx", 3, WRITE | FAST, TWO_KEYS, renamenx,
        "key newkey", "Renames a key if the new name is free."),
    row("move", 3, WRITE | FAST, ONE_KEY, move_key,
        "key db", "Moves a key to another database."),
    row("copy", -3, GROW, TWO_KEYS, copy,
        "source destination [DB destination-db] [REPLACE]", "Copies a key."),
];

const SAME_OBJECT: Error = Error::new("ERR source and destination objects are the same");

fn count(context: &mut Context, args: Args, test: impl Fn(&mut Keyspace, &[u8]) -> bool) -> Result {
    let mut count = 0;
    context.keys.for_each_key(&args[1..], |keys, key| count += usize::from(test(keys, key)));
    context.reply.count(count);
    Ok(())
}

fn type_of(context: &mut Context, args: Args) -> Result {
    context
        .reply
        .status(context.keys.examine(args[1]).map_or("none", |entry| entry.value().kind().name()));
    Ok(())
}

fn keys(context: &mut Context, args: Args) -> Result {
    let pattern = parse::pattern(args[1])?;
    let names = context.keys.entries().map(Entry::key).filter(|key| scan::matches(pattern, key));
    context.reply.bulks(&names.collect::<Vec<_>>());
    Ok(())
}

fn scan(context: &mut Context, args: Args) -> Result {
    let (cursor, filter) = (scan::cursor(args[1])?, Filter::parse(&args[2..], true)?);
    let mut names = Vec::new();
    let cursor = context.keys.scan(cursor, filter.count, |entry| {
        let has_type =
            filter.type_name.is_none_or(|name| parse::is(name, entry.value().kind().name()));
        if has_type && filter.passes(entry.key()) {
            names.push(entry.key());
        }
    });
    context.reply.array(2);
    context.reply.bulk_int(cursor);
    context.reply.bulks(&names);
    Ok(())
}

fn randomkey(context: &mut Context, _: Args) -> Result {
    context.keys.random().map(|entry| Element::Bytes(entry.key())).write(context.reply);
    Ok(())
}

/// Moves a key, if it exists, to this name in this database.
fn relocate(keys: &mut Keyspace, key: &[u8], database: usize, name: &[u8]) -> bool {
    let Some(entry) = keys.take(key) else { return false };
    let deadline = entry.deadline();
    keys.in_database(database, |keys| keys.put(name, entry.into_value(), deadline));
    true
}

fn rename(context: &mut Context, args: Args) -> Result {
    context.keys.peek(args[1]).ok_or(Error::NO_SUCH_KEY)?;
    if args[1] != args[2] {
        relocate(context.keys, args[1], context.keys.selected(), args[2]);
    }
    context.reply.ok();
    Ok(())
}

fn renamenx(context: &mut Context, args: Args) -> Result {
    context.keys.peek(args[1]).ok_or(Error::NO_SUCH_KEY)?;
    let is_free = context.keys.peek(args[2]).is_none();
    context
        .reply
        .flag(is_free && relocate(context.keys, args[1], context.keys.selected(), args[2]));
    Ok(())
}

fn move_key(context: &mut Context, args: Args) -> Result {
    let (key, database) = (args[1], context.database(args[2])?);
    if database == context.keys.selected() {
        return Err(SAME_OBJECT);
    }
    let is_free = context.keys.in_database(database, |keys| keys.peek(key).is_none());
    context.reply.flag(is_free && relocate(context.keys, key, database, key));
    Ok(())
}

fn copy(context: &mut Context, args: Args) -> Result {
    let (source, destination, mut options) = (args[1], args[2], Options(&args[3..]));
    let (mut database, mut replaces) = (context.keys.selected(), false);
    while let Some(keyword) = options.keyword() {
        match keyword.get() {
            b"DB" => database = context.database(options.value()?)?,
            b"REPLACE" => replaces = true,
            _ => return Err(Error::SYNTAX),
        }
    }
    if source == destination && database == context.keys.selected() {
        return Err(SAME_OBJECT);
    }
    let is_allowed =
        replaces || context.keys.in_database(database, |keys| keys.peek(destination).is_none());
    let size = context.keys.peek(source).filter(|_| is_allowed).map(Entry::memory_usage);
    size.map_or(Ok(()), |size| context.afford(size))?;
    let original = context.keys.get(source).filter(|_| is_allowed);
    let copy = original.map(|entry| (entry.value().clone(), entry.deadline()));
    context.reply.flag(copy.is_some());
    if let Some((value, deadline)) = copy {
        context.keys.in_database(database, |keys| keys.put(destination, value, deadline));
    }
    Ok(())
}
