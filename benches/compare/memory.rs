//! Resident memory per key or element, in a fresh process for each shape.

use crate::Plan;
use crate::contender::Contender;
use crate::load::{self, small_hash, words};
use crate::support::{Batch, Result, Server};
use crate::table::{self, Table, Verdict, grouped, rounded};

struct Shape {
    name: &'static str,
    count: usize,
    /// The command that adds the key or element with this number.
    command: fn(usize) -> String,
}

const fn shape(name: &'static str, count: usize, command: fn(usize) -> String) -> Shape {
    Shape { name, count, command }
}

const SHAPES: [Shape; 14] = [
    shape("String, an integer", 300_000, |i| format!("SET hits:{i} {}", 50_000 + i)),
    shape("String, 16 bytes", 300_000, |i| format!("SET token:{i} t{i:015}")),
    shape("String, 16 bytes and a deadline", 300_000, |i| format!("SET token:{i} t{i:015} EX 900")),
    shape("String, 200 bytes", 100_000, |i| format!("SET page:{i} p{i:0199}")),
    shape("Hash, 3 fields", 200_000, small_hash),
    shape("Hash, 50 fields", 15_000, |i| {
        format!("HSET form:{i} {}", words(50, |n| format!("q{n} answer{}", (i + n) % 1000)))
    }),
    shape("List, 8 items", 150_000, |i| {
        format!("RPUSH recent:{i} {}", words(8, |n| format!("sku{}", (i * 31 + n) % 100_000)))
    }),
    shape("Sorted set, 10 members", 60_000, |i| {
        format!("ZADD game:{i} {}", words(10, |n| format!("{} team{n}", (i + 1) * n % 5000)))
    }),
    shape("Set, 16 integers", 100_000, |i| {
        format!("SADD friends:{i} {}", words(16, |n| (i + n * 4099).to_string()))
    }),
    shape("Set, 5 words", 100_000, |i| {
        format!("SADD labels:{i} {}", words(5, |n| format!("label{}", i % 90 + n)))
    }),
    shape("One large hash, per field", 250_000, |i| format!("HSET emails u{i} u{i}@example.org")),
    shape("One large list, per item", 250_000, |i| format!("RPUSH jobs job:{i}")),
    shape("One large sorted set, per member", 200_000, |i| {
        format!("ZADD ranking {} player:{i}", i * 7907 % 250_007)
    }),
    shape("One large set, per member", 250_000, |i| format!("SADD seen visitor:{i}")),
];

/// Objects that grow side by side, so that each reallocation leaves a hole among live neighbours.
struct Growing {
    name: &'static str,
    /// Given the key and the element's number and text.
    add: fn(usize, usize, &str) -> String,
    /// Given the key and the number of its oldest element.
    remove: fn(usize, usize) -> String,
}

const GROWING: [Growing; 3] = [
    Growing {
        name: "Hashes",
        add: |key, n, text| format!("HSET object:{key} f{n} {text}"),
        remove: |key, n| format!("HDEL object:{key} f{n}"),
    },
    Growing {
        name: "Lists",
        add: |key, _, text| format!("RPUSH object:{key} {text}"),
        remove: |key, _| format!("LPOP object:{key}"),
    },
    Growing {
        name: "Sorted sets",
        add: |key, n, text| format!("ZADD object:{key} {n} {text}{n}"),
        remove: |key, _| format!("ZPOPMIN object:{key}"),
    },
];
const GROWING_KEYS: usize = 100_000;
const GROWN_ELEMENTS: usize = 16;
const CHURN_PER_KEY: usize = 8;
const ELEMENT_TEXT: &str = "abcdefghijklmnopqrstuvwxyzabcdef";

const LOG_LINES: usize = 1_000_000;
const LOG_LINES_PER_PUSH: usize = 10;

pub(crate) fn run(plan: &Plan) -> Result<()> {
    let method = "Growth in resident memory once that has settled, in bytes per key or element.";
    table::print_heading("Memory", method);
    shapes(plan)?;
    growing(plan)?;
    log_lines(plan)?;
    reported_usage(plan)
}

fn shapes(plan: &Plan) -> Result<()> {
    let mut table = Table::begin(plan, "Shape", Verdict::Ratio);
    for shape in &SHAPES {
        let count = plan.count(shape.count);
        let bytes =
            plan.each(|each| load::growth(&each.start("")?, (0..count).map(shape.command)))?;
        table.row(shape.name, bytes.iter().map(|bytes| bytes / count as f64));
    }
    table.summarize();
    Ok(())
}

fn growing(plan: &Plan) -> Result<()> {
    let keys = plan.count(GROWING_KEYS);
    println!(
        "\n{} objects grow side by side, an element at a time, to {GROWN_ELEMENTS} elements. Then \
         random ones swap their oldest element for one of another length, {CHURN_PER_KEY} times \
         per key.",
        grouped(keys)
    );
    let mut table = Table::begin(plan, "Bytes per key", Verdict::Ratio);
    for kind in &GROWING {
        let bytes = plan.each(|contender| grow_and_churn(&contender.start("")?, kind, keys))?;
        table.row(&format!("{}, grown", kind.name), bytes.iter().map(|(grown, _)| *grown));
        table.row(&format!("{}, churned", kind.name), bytes.iter().map(|(_, churned)| *churned));
    }
    table.summarize();
    Ok(())
}

fn grow_and_churn(server: &Server, kind: &Growing, keys: usize) -> Result<(f64, f64)> {
    let mut lengths = load::seeded();
    let mut add =
        |key, n| (kind.add)(key, n, &ELEMENT_TEXT[..lengths.usize(4..ELEMENT_TEXT.len())]);
    let grown = load::growth(server, (0..keys * GROWN_ELEMENTS).map(|i| add(i % keys, i / keys)))?;

    let mut choices = load::seeded().fork();
    let mut oldest = vec![0; keys];
    let swaps = (0..keys * CHURN_PER_KEY).flat_map(|_| {
        let key = choices.usize(..keys);
        let n = oldest[key];
        oldest[key] += 1;
        [(kind.remove)(key, n), add(key, n + GROWN_ELEMENTS)]
    });
    let churned = grown + load::growth(server, swaps)?;
    Ok((grown / keys as f64, churned / keys as f64))
}

fn log_lines(plan: &Plan) -> Result<()> {
    let pushes = plan.count(LOG_LINES) / LOG_LINES_PER_PUSH;
    let lines = pushes * LOG_LINES_PER_PUSH;
    println!("\nOne quicklist of {} log lines of 35 bytes.", grouped(lines));
    let mut table = Table::begin(plan, "Bytes per line", Verdict::Ratio);
    for depth in [0, 1] {
        let bytes = plan.each(|contender| {
            let push = |i| {
                let line = |n| log_line(i * LOG_LINES_PER_PUSH + n);
                format!("RPUSH log {}", words(LOG_LINES_PER_PUSH, line))
            };
            load::growth(&start_with_quicklists(contender, depth)?, (0..pushes).map(push))
        })?;
        let label = format!("`list-compress-depth {depth}`");
        table.row(&label, bytes.iter().map(|bytes| bytes / lines as f64));
    }
    Ok(())
}

fn start_with_quicklists(contender: &Contender, depth: usize) -> Result<Server> {
    let encoding = if contender.is_zipkv { "--list-encoding quicklist" } else { "" };
    contender.start(&format!("{encoding} --list-compress-depth {depth}"))
}

/// Such as `1700000042|GET|/items/0033259|200|4`.
fn log_line(n: usize) -> String {
    let status = if n.is_multiple_of(17) { 404 } else { 200 };
    format!("{}|GET|/items/{:07}|{status}|{}", 1_700_000_000 + n / 20, n * 7919 % 1_000_003, n % 7)
}

/// Holds what MEMORY USAGE says against what the kernel says, on all the shapes together.
fn reported_usage(plan: &Plan) -> Result<()> {
    println!("\nMEMORY USAGE summed over a mix of all the shapes, which should come to 1.");
    let shares = plan.each(|contender| {
        let server = contender.start("")?;
        let commands = || SHAPES.iter().flat_map(|s| (0..plan.count(s.count / 4)).map(s.command));
        let growth = load::growth(&server, commands())?;
        let mut keys: Vec<String> =
            commands().filter_map(|command| command.split(' ').nth(1).map(str::to_owned)).collect();
        keys.sort_unstable();
        keys.dedup();
        Ok(rounded(usage_sum(&server, &keys)? / growth))
    })?;
    let names: Vec<&str> = plan.contenders.iter().map(|each| &*each.name).collect();
    table::print_header("Measure", &names);
    table::print_row("Sum / growth in resident memory", &shares);
    Ok(())
}

fn usage_sum(server: &Server, keys: &[String]) -> Result<f64> {
    let mut client = server.connect()?;
    let mut sum = 0;
    for keys in keys.chunks(1000) {
        let batch = Batch::of(keys.iter().map(|key| format!("MEMORY USAGE {key} SAMPLES 0")));
        client.send(&batch.bytes)?;
        for reply in client.read_many(batch.commands)? {
            sum += reply.into_integer()?;
        }
    }
    Ok(sum as f64)
}
