//! The server's CPU time per pipelined command.

use fastrand::Rng;

use crate::Plan;
use crate::load::{self, CONNECTIONS, PIPELINE, median, words};
use crate::support::Result;
use crate::table::{self, Table, Verdict, grouped};

const KEYS: usize = 20_000;
const ELEMENTS: usize = 16;
const REQUESTS: usize = 50_000;
const ROUNDS: usize = 5;

/// A command with holes: `{key}` is a number below [`KEYS`], `{element}` one below [`ELEMENTS`],
/// and `{number}` one below a million. Each hole gets its own random number.
type Template = &'static str;

/// A data set, and the workloads that run on it in turn. Those that change its size come last.
struct Family {
    fill: fn(usize) -> String,
    workloads: &'static [(&'static str, &'static [Template])],
}

const FAMILIES: [Family; 9] = [
    Family {
        fill: |i| format!("MSET text:{i} some-value-{i} count:{i} {i}"),
        workloads: &[
            ("GET", &["GET text:{key}"]),
            ("SET", &["SET text:{key} other-value-{element}"]),
            ("MGET, 4 keys", &["MGET text:{key} text:{key} text:{key} text:{key}"]),
            ("INCR", &["INCR count:{key}"]),
            ("EXISTS", &["EXISTS text:{key}"]),
            ("EXPIRE", &["EXPIRE text:{key} 1{number}000"]),
            ("SET with EX", &["SET text:{key} other-value-{element} EX 900"]),
            ("SET and DEL in turn", &["SET count:{key} 1", "DEL count:{key}"]),
        ],
    },
    Family {
        fill: |i| format!("HSET hash:{i} {}", words(ELEMENTS, |n| format!("field{n} {}", i + n))),
        workloads: &[
            ("HGET", &["HGET hash:{key} field{element}"]),
            ("HGETALL", &["HGETALL hash:{key}"]),
            ("HINCRBY", &["HINCRBY hash:{key} field{element} 3"]),
            ("HSET", &["HSET hash:{key} field{element} v{number}"]),
        ],
    },
    Family {
        fill: |i| format!("RPUSH list:{i} {}", words(ELEMENTS, |n| format!("item{n}"))),
        workloads: &[
            ("LINDEX", &["LINDEX list:{key} {element}"]),
            ("LRANGE, all", &["LRANGE list:{key} 0 -1"]),
            ("RPUSH and LPOP in turn", &["RPUSH list:{key} item{element}", "LPOP list:{key}"]),
        ],
    },
    Family {
        fill: |i| format!("SADD set:{i} {}", words(ELEMENTS, |n| (n * 2).to_string())),
        workloads: &[
            ("SISMEMBER", &["SISMEMBER set:{key} {element}"]),
            ("SADD and SREM in turn", &["SADD set:{key} {element}", "SREM set:{key} {element}"]),
        ],
    },
    Family {
        fill: |i| format!("ZADD zset:{i} {}", words(ELEMENTS, |n| format!("{n}0 member{n}"))),
        workloads: &[
            ("ZSCORE", &["ZSCORE zset:{key} member{element}"]),
            ("ZRANK", &["ZRANK zset:{key} member{element}"]),
            ("ZRANGE, 8 with scores", &["ZRANGE zset:{key} 0 7 WITHSCORES"]),
            ("ZRANGEBYSCORE, 5", &["ZRANGEBYSCORE zset:{key} 50 (100"]),
            ("ZADD", &["ZADD zset:{key} {number} member{element}"]),
            ("ZINCRBY, fractions", &["ZINCRBY zset:{key} 0.{number} member{element}"]),
        ],
    },
    Family {
        fill: |i| format!("HSET large field{i} value{i}"),
        workloads: &[
            ("HGET, large hash", &["HGET large field{key}"]),
            ("HSET, large hash", &["HSET large field{key} v{number}"]),
        ],
    },
    Family {
        fill: |i| format!("RPUSH large item{i}"),
        workloads: &[("LPUSH and RPOP, large list", &["LPUSH large item{key}", "RPOP large"])],
    },
    Family {
        fill: |i| format!("SADD large member{i}"),
        workloads: &[
            ("SISMEMBER, large set", &["SISMEMBER large member{key}"]),
            ("SADD, large set", &["SADD large member{number}"]),
        ],
    },
    Family {
        fill: |i| format!("ZADD large {} member{i}", i * 7907 % 1_000_000),
        workloads: &[
            ("ZRANK, large sorted set", &["ZRANK large member{key}"]),
            ("ZRANGEBYSCORE, 10 of a large one", &["ZRANGEBYSCORE large {number} +inf LIMIT 0 10"]),
            ("ZINCRBY, large sorted set", &["ZINCRBY large {key}.25 member{key}"]),
        ],
    },
];

pub(crate) fn run(plan: &Plan) -> Result<()> {
    let keys = plan.count(KEYS);
    let method = format!(
        "The server's CPU time in nanoseconds per command: the median of {ROUNDS} rounds, from \
         {CONNECTIONS} connections with pipelines of {PIPELINE}. There are {0} keys of {ELEMENTS} \
         elements, or one large key of {0}.",
        grouped(keys)
    );
    table::print_heading("CPU per command", &method);
    let mut table = Table::begin(plan, "Command", Verdict::SpeedUp);
    for family in &FAMILIES {
        let servers = plan.each(|contender| {
            let server = contender.start_pinned("")?;
            load::fill(&server, (0..keys).map(family.fill))?;
            Ok(server)
        })?;
        for (name, templates) in family.workloads {
            let mut rng = load::seeded();
            // Each round has new commands, because a repeated write would change nothing.
            let script = |_| {
                let templates = templates.iter().cycle().take(plan.count(REQUESTS));
                let commands = templates.map(|template| expand(template, keys, &mut rng));
                Vec::from_iter(load::batches(commands, PIPELINE))
            };
            let scripts: Vec<_> = (0..ROUNDS).map(script).collect();
            let measure = |server: &_, round: usize| load::cpu_per_command(server, &scripts[round]);
            table.row(name, load::in_turn(&servers, ROUNDS, measure)?.into_iter().map(median));
        }
    }
    table.summarize();
    Ok(())
}

fn expand(template: Template, keys: usize, rng: &mut Rng) -> String {
    let piece = |piece: &str| match piece {
        "key" => rng.usize(..keys).to_string(),
        "element" => rng.usize(..ELEMENTS).to_string(),
        "number" => rng.usize(..1_000_000).to_string(),
        literal => literal.to_owned(),
    };
    template.split(['{', '}']).map(piece).collect()
}
