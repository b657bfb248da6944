//! The set commands.

use std::ops::ControlFlow;

use super::datum::Datum;
use super::parse::{self, Options};
use super::table::row::*;
use super::{Args, Context, Error, Result, budget, random, scan};
use crate::keyspace::WrongType;
use crate::protocol::Reply;
use crate::value::{Collection, Element, Kind, Set, SetMut, Value};

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    row("sadd", -3, GROW | FAST, ONE_KEY, sadd,
        "key member...", "Adds members to a set."),
    row("srem", -3, WRITE | FAST, ONE_KEY, srem,
        "key member...", "Removes members from a set."),
    row("smove", 4, WRITE | FAST, TWO_KEYS, smove,
        "source destination member", "Moves a member from one set to another."),
    row("spop", -2, WRITE | FAST, ONE_KEY, spop,
        "key [count]", "Takes random members from a set."),
    row("scard", 2, READ | FAST, ONE_KEY, scard,
        "key", "Counts the members of a set."),
    row("sismember", 3, READ | FAST, ONE_KEY, sismember,
        "key member", "Tells whether a set has a member."),
    row("smismember", -3, READ | FAST, ONE_KEY, smismember,
        "key member...", "Tells which of several members a set has."),
    row("smembers", 2, READ, ONE_KEY, smembers,
        "key", "Returns all members of a set."),
    row("srandmember", -2, READ, ONE_KEY, srandmember,
        "key [count]", "Returns random members of a set."),
    row("sscan", -3, READ, ONE_KEY, sscan,
        "key cursor [MATCH pattern] [COUNT count]", "Goes through a set in steps."),
    row("sinter", -2, READ, ALL_KEYS, |c, a| show(c, a, intersection),
        "key...", "Returns the members that all the sets have."),
    row("sunion", -2, READ, ALL_KEYS, |c, a| show(c, a, union),
        "key...", "Returns the members that any of the sets has."),
    row("sdiff", -2, READ, ALL_KEYS, |c, a| show(c, a, difference),
        "key...", "Returns the members that only the first set has."),
    row("sinterstore", -3, GROW, ALL_KEYS, |c, a| store(c, a, intersection),
        "destination key...", "Stores the result of SINTER."),
    row("sunionstore", -3, GROW, ALL_KEYS, |c, a| store(c, a, union),
        "destination key...", "Stores the result of SUNION."),
    row("sdiffstore", -3, GROW, ALL_KEYS, |c, a| store(c, a, difference),
        "destination key...", "Stores the result of SDIFF."),
    row("sintercard", -3, READ, Keys::Counted(1), sintercard,
        "numkeys key... [LIMIT limit]", "Counts the members that all the sets have."),
];

fn sadd(context: &mut Context, args: Args) -> Result {
    let add =
        |set: &mut SetMut| args[2..].iter().filter(|&member| set.insert(member.into())).count();
    context.reply.count(context.keys.edit_or_create(args[1], add)?);
    Ok(())
}

fn srem(context: &mut Context, args: Args) -> Result {
    let remove = |set: &mut SetMut| args[2..].iter().filter(|member| set.remove(member)).count();
    context.reply.count(context.keys.edit(args[1], remove)?.unwrap_or(0));
    Ok(())
}

fn smove(context: &mut Context, args: Args) -> Result {
    let (source, destination, member) = (args[1], args[2], args[3]);
    let set: Set = context.keys.read(source)?;
    let (exists, has_member) = (!set.is_empty(), set.get(member.into()).is_some());
    if exists
        && context.keys.peek(destination).is_some_and(|entry| entry.value().kind() != Kind::Set)
    {
        return Err(WrongType.into());
    }
    if has_member && source != destination {
        context.keys.edit(source, |set: &mut SetMut| set.remove(member))?;
        context.keys.edit_or_create(destination, |set: &mut SetMut| set.insert(member.into()))?;
    }
    context.reply.flag(has_member);
    Ok(())
}

fn spop(context: &mut Context, args: Args) -> Result {
    let count = match args[2..] {
        [] => None,
        [count] => Some(parse::count(count)?),
        _ => return Err(Error::SYNTAX),
    };
    let popped = context.keys.edit(args[1], |set: &mut SetMut| set.pop(count.unwrap_or(1)))?;
    let popped = popped.unwrap_or_default();
    match count {
        Some(_) => context.reply.set(popped.len()),
        None if popped.is_empty() => context.reply.null(),
        None => {}
    }
    popped.iter().for_each(|member| context.reply.bulk(member));
    if !popped.is_empty() {
        let effect = [b"SREM", args[1]].into_iter().chain(popped.iter().map(Vec::as_slice));
        context.record(&effect.collect::<Vec<_>>());
    }
    Ok(())
}

fn scard(context: &mut Context, args: Args) -> Result {
    context.reply.count(context.keys.read::<Set>(args[1])?.len());
    Ok(())
}

fn sismember(context: &mut Context, args: Args) -> Result {
    let set: Set = context.keys.read(args[1])?;
    args[2..].iter().for_each(|member| context.reply.flag(set.get(member.into()).is_some()));
    Ok(())
}

fn smismember(context: &mut Context, args: Args) -> Result {
    context.reply.array(args.len() - 2);
    sismember(context, args)
}

fn smembers(context: &mut Context, args: Args) -> Result {
    let set: Set = context.keys.read(args[1])?;
    context.reply.set(set.len());
    set.for_each(|member, ()| member.write(context.reply));
    Ok(())
}

fn srandmember(context: &mut Context, args: Args) -> Result {
    let request = random::Request::parse(&args[2..], None)?;
    request.answer(context.keys.read::<Set>(args[1])?, context.reply)
}

fn sscan(context: &mut Context, args: Args) -> Result {
    let cursor = scan::cursor(args[2])?;
    scan::collection(context.keys.read::<Set>(args[1])?, cursor, &args[3..], context.reply)
}

/// Makes one list of distinct members from several sets.
type Operation = for<'a> fn(Vec<Set<'a>>) -> Vec<Element<'a>>;

fn show(context: &mut Context, args: Args, operation: Operation) -> Result {
    budget::check_repeats(context.keys, &args[1..])?;
    write_set(context.reply, operation(context.keys.read_all(&args[1..])?));
    Ok(())
}

fn write_set(reply: &mut Reply, members: Vec<Element>) {
    reply.set(members.len());
    members.into_iter().for_each(|member| member.write(reply));
}

fn store(context: &mut Context, args: Args, operation: Operation) -> Result {
    budget::check_repeats(context.keys, &args[2..])?;
    let limits = *context.keys.limits();
    let members = operation(context.keys.read_all(&args[2..])?);
    let value = Value::build(&limits, |set: &mut SetMut| set.extend(members));
    context.store(args[1], value)
}

fn intersection(sets: Vec<Set>) -> Vec<Element> {
    common_members(sets, usize::MAX)
}

fn common_members(mut sets: Vec<Set>, limit: usize) -> Vec<Element> {
    sets.sort_by_key(|set| set.len());
    let mut members = Vec::new();
    _ = sets[0].visit(|member, ()| {
        if sets[1..].iter().all(|set| set.get(member).is_some()) {
            members.push(member);
        }
        if members.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    members
}

fn union(sets: Vec<Set>) -> Vec<Element> {
    let mut seen = foldhash::HashSet::default();
    let mut members = Vec::new();
    for set in sets {
        set.for_each(|member, ()| members.extend(seen.insert(member).then_some(member)));
    }
    // Redis gathers a union in a set, so integers come out in order.
    if members.iter().all(|member| matches!(member, Element::Int(_))) {
        members.sort_unstable_by_key(|member| member.to_int());
    }
    members
}

fn difference(sets: Vec<Set>) -> Vec<Element> {
    sets[0].without(&sets[1..]).into_iter().map(|(member, ())| member).collect()
}

fn sintercard(context: &mut Context, args: Args) -> Result {
    let (mut options, mut limit) = (Options(&args[2..]), usize::MAX);
    let keys = options.values(parse::key_count(args[1])?);
    let keys =
        keys.map_err(|_| Error::new("ERR Number of keys can't be greater than number of args"))?;
    while let Some(keyword) = options.keyword() {
        match keyword.get() {
            b"LIMIT" => limit = parse::cardinality_limit(options.value()?)?,
            _ => return Err(Error::SYNTAX),
        }
    }
    budget::check_repeats(context.keys, keys)?;
    context.reply.count(common_members(context.keys.read_all(keys)?, limit).len());
    Ok(())
}
