//! Pushing, popping and moving at the ends of lists, with and without waiting.

use smallvec::SmallVec;

use crate::command::context::Mode;
use crate::command::datum::Datum;
use crate::command::engine::Timeout;
use crate::command::multi_pop::MultiPop;
use crate::command::table::row::*;
use crate::command::{Args, Context, Error, Result, parse};
use crate::keyspace::WrongType;
use crate::protocol::Reply;
use crate::value::End::{self, Back, Front};
use crate::value::{Element, Kind, ListMut};

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    row("lpush", -3, GROW | FAST, ONE_KEY, |c, a| push(c, a, Front),
        "key element...", "Adds elements at the head of a list."),
    row("rpush", -3, GROW | FAST, ONE_KEY, |c, a| push(c, a, Back),
        "key element...", "Adds elements at the tail of a list."),
    row("lpushx", -3, GROW | FAST, ONE_KEY, |c, a| push_existing(c, a, Front),
        "key element...", "Adds elements at the head of a list that exists."),
    row("rpushx", -3, GROW | FAST, ONE_KEY, |c, a| push_existing(c, a, Back),
        "key element...", "Adds elements at the tail of a list that exists."),
    row("lpop", -2, WRITE | FAST, ONE_KEY, |c, a| pop(c, a, Front),
        "key [count]", "Takes elements from the head of a list."),
    row("rpop", -2, WRITE | FAST, ONE_KEY, |c, a| pop(c, a, Back),
        "key [count]", "Takes elements from the tail of a list."),
    row("lmpop", -4, WRITE, Keys::Counted(1), |c, a| POPS.many(c, a),
        "numkeys key... <LEFT|RIGHT> [COUNT count]", "Takes elements from the first list that has any."),
    row("lmove", 5, GROW, TWO_KEYS, |c, a| transfer(c, a, ends(a)?),
        "source destination <LEFT|RIGHT> <LEFT|RIGHT>", "Moves an element from one list to another."),
    row("rpoplpush", 3, GROW, TWO_KEYS, |c, a| transfer(c, a, (Back, Front)),
        "source destination", "Moves an element from the tail of one list to the head of another."),
    row("blpop", -3, WRITE | NO_SCRIPT | BLOCKING, WAITED_KEYS, |c, a| POPS.wait_for_one(c, a, Front),
        "key... timeout", "LPOP from the first list that has elements, waiting for one."),
    row("brpop", -3, WRITE | NO_SCRIPT | BLOCKING, WAITED_KEYS, |c, a| POPS.wait_for_one(c, a, Back),
        "key... timeout", "RPOP from the first list that has elements, waiting for one."),
    row("blmpop", -5, WRITE | BLOCKING, Keys::Counted(2), |c, a| POPS.wait_for_many(c, a),
        "timeout numkeys key... <LEFT|RIGHT> [COUNT count]", "LMPOP, waiting for an element."),
    row("blmove", 6, GROW | NO_SCRIPT | BLOCKING, TWO_KEYS, |c, a| blocking_transfer(c, a, ends(a)?),
        "source destination <LEFT|RIGHT> <LEFT|RIGHT> timeout", "LMOVE, waiting for an element."),
    row("brpoplpush", 4, GROW | NO_SCRIPT | BLOCKING, TWO_KEYS, |c, a| blocking_transfer(c, a, (Back, Front)),
        "source destination timeout", "RPOPLPUSH, waiting for an element."),
];

const END_WORDS: [&str; 2] = ["LEFT", "RIGHT"];
const POPS: MultiPop = MultiPop { kind: Kind::List, end_words: END_WORDS, pop: pop_named };
const POP_COMMANDS: [&[u8]; 2] = [b"LPOP", b"RPOP"];

fn push_all(list: &mut ListMut, end: End, elements: Args) -> usize {
    elements.iter().for_each(|element| list.push(end, element));
    list.view().len()
}

fn push(context: &mut Context, args: Args, end: End) -> Result {
    context
        .reply
        .count(context.keys.edit_or_create(args[1], |list| push_all(list, end, &args[2..]))?);
    Ok(())
}

fn push_existing(context: &mut Context, args: Args, end: End) -> Result {
    let len = context.keys.edit(args[1], |list| push_all(list, end, &args[2..]))?;
    context.reply.count(len.unwrap_or(0));
    Ok(())
}

/// Replies with an array of `count` elements or, without a count, with one element.
#[inline]
fn pop_into(reply: &mut Reply, list: &mut ListMut, end: End, count: Option<usize>) {
    if let Some(count) = count {
        reply.array(count.min(list.view().len()));
    }
    list.pop(end, count.unwrap_or(1), |element| element.write(reply));
}

fn pop(context: &mut Context, args: Args, end: End) -> Result {
    let count = match args[2..] {
        [] => None,
        [count] => Some(parse::count(count)?),
        _ => return Err(Error::arity(args[0])),
    };
    match (context.keys.edit(args[1], |list| pop_into(context.reply, list, end, count))?, count) {
        (Some(()), _) => {}
        (None, None) => context.reply.null(),
        (None, Some(_)) => context.reply.null_array(),
    }
    Ok(())
}

fn pop_named(context: &mut Context, key: &[u8], end: End, count: Option<usize>) -> Result {
    context.reply.array(2);
    context.reply.bulk(key);
    context.keys.edit(key, |list| pop_into(context.reply, list, end, count))?;
    let count = Element::Int(count.unwrap_or(1) as i64).text();
    context.record(&[POP_COMMANDS[end as usize], key, &count]);
    Ok(())
}

fn ends(args: Args) -> Result<(End, End)> {
    Ok((parse::end(args[3], END_WORDS)?, parse::end(args[4], END_WORDS)?))
}

fn transfer(context: &mut Context, args: Args, (from, to): (End, End)) -> Result {
    let (source, destination) = (args[1], args[2]);
    let is_refused =
        context.keys.peek(destination).is_some_and(|entry| entry.value().kind() != Kind::List);
    let mut moved = SmallVec::<[u8; 128]>::new();
    let popped = context.keys.edit(source, |list: &mut ListMut| {
        if is_refused {
            return Err(WrongType);
        }
        list.pop(from, 1, |element| moved.extend_from_slice(&element.text()));
        // Within one edit, a list of one element keeps its key and its deadline.
        if source == destination {
            list.push(to, &moved);
        }
        Ok(())
    })?;
    if popped.transpose()?.is_none() {
        context.reply.null();
        return Ok(());
    }
    if source != destination {
        context.keys.edit_or_create(destination, |list: &mut ListMut| list.push(to, &moved))?;
    }
    let [from, to] = [from, to].map(|end| END_WORDS[end as usize].as_bytes());
    context.record(&[b"LMOVE", source, destination, from, to]);
    context.reply.bulk(moved);
    Ok(())
}

fn blocking_transfer(context: &mut Context, args: Args, ends: (End, End)) -> Result {
    let timeout = Timeout::parse(args[args.len() - 1])?;
    if context.mode == Mode::Direct && context.keys.peek(args[1]).is_none() {
        context.wait(args, &args[1..2], Kind::List, timeout);
        return Ok(());
    }
    transfer(context, args, ends)
}
