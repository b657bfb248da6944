//! What each threshold trades: zipkv's compact and large encodings at the same entry counts.

use std::fs;

use fastrand::Rng;

use crate::Plan;
use crate::chart::{self, Panel};
use crate::contender::setting;
use crate::load::{self, PIPELINE, median, words};
use crate::support::{Result, Server};
use crate::table::{self, grouped, rounded};

const SIZES: [usize; 9] = [8, 16, 32, 64, 128, 256, 512, 1024, 2048];

/// Spread over as many keys as it takes, so that every size touches a like amount of memory.
const TOTAL_ENTRIES: usize = 65_536;
const LOOKUPS: usize = 12_000;
const ROUNDS: usize = 9;

struct Kind {
    name: &'static str,
    directive: &'static str,
    /// Compact, then large.
    encodings: [&'static str; 2],
    add: &'static str,
    entry: fn(usize) -> String,
    lookup: &'static str,
    needle: fn(usize) -> String,
}

const KINDS: [Kind; 4] = [
    Kind {
        name: "Hash",
        directive: "hash-max-ziplist-entries",
        encodings: ["ziplist", "hashtable"],
        add: "HSET",
        entry: |n| format!("field{n:04} value{n:04}"),
        lookup: "HGET",
        needle: |n| format!("field{n:04}"),
    },
    Kind {
        name: "Sorted set",
        directive: "zset-max-ziplist-entries",
        encodings: ["ziplist", "skiplist"],
        add: "ZADD",
        entry: |n| format!("{} member{n:04}", 1000 + n),
        lookup: "ZSCORE",
        needle: |n| format!("member{n:04}"),
    },
    Kind {
        name: "List",
        directive: "list-max-ziplist-entries",
        encodings: ["ziplist", "linkedlist"],
        add: "RPUSH",
        entry: |n| format!("item{n:06}"),
        lookup: "LINDEX",
        needle: |n| n.to_string(),
    },
    Kind {
        name: "Set",
        directive: "set-max-intset-entries",
        encodings: ["intset", "hashtable"],
        add: "SADD",
        entry: |n| (100_000 + n).to_string(),
        lookup: "SISMEMBER",
        needle: |n| (100_000 + n).to_string(),
    },
];

/// One figure for each of [`SIZES`], in one encoding.
#[derive(Default)]
struct Curves {
    bytes: Vec<f64>,
    nanoseconds: Vec<f64>,
}

pub(crate) fn run(plan: &Plan) -> Result<()> {
    let method = "zipkv with each encoding forced: bytes per entry by MEMORY USAGE, and the \
                  server's CPU nanoseconds to look up a random entry, pipelined.";
    table::print_heading("Both sides of each threshold", method);
    let mut panels = Vec::new();
    for kind in &KINDS {
        let server = plan.contenders[0].start_pinned("")?;
        let limit = setting(&server, kind.directive)?.parse()?;
        let compact = measure(plan, &server, kind, kind.encodings[0], SIZES[SIZES.len() - 1])?;
        let large = measure(plan, &server, kind, kind.encodings[1], 0)?;
        print(kind, limit, &compact, &large);

        let panel = |measure: &str, curves: [Vec<f64>; 2]| Panel {
            title: format!("{}: {measure}", kind.name),
            limit,
            names: kind.encodings,
            curves,
        };
        let time = format!("ns per {}", kind.lookup);
        panels.push([
            panel("bytes per entry", [compact.bytes, large.bytes]),
            panel(&time, [compact.nanoseconds, large.nanoseconds]),
        ]);
    }
    if let Some(path) = plan.chart {
        fs::write(path, chart::svg(&SIZES, &panels))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(())
}

fn measure(
    plan: &Plan,
    server: &Server,
    kind: &Kind,
    encoding: &str,
    limit: usize,
) -> Result<Curves> {
    let mut client = server.connect()?;
    client.call(&format!("CONFIG SET {} {limit}", kind.directive))?;
    let mut curves = Curves::default();
    for size in SIZES {
        client.call("FLUSHALL")?;
        let keys = plan.count(TOTAL_ENTRIES).div_ceil(size);
        let entries = words(size, kind.entry);
        load::fill(server, (0..keys).map(|key| format!("{} key:{key} {entries}", kind.add)))?;
        let actual = client.call("OBJECT ENCODING key:0")?.into_text()?;
        if actual != encoding {
            return Err(format!("{} {limit} gave {actual}, not {encoding}", kind.directive).into());
        }
        let bytes = client.call("MEMORY USAGE key:0 SAMPLES 0")?.into_integer()?;
        curves.bytes.push(bytes as f64 / size as f64);

        let lookup = |rng: &mut Rng| {
            format!(
                "{} key:{} {}",
                kind.lookup,
                rng.usize(..keys),
                (kind.needle)(rng.usize(..size))
            )
        };
        let script = load::script(plan.count(LOOKUPS), PIPELINE, lookup);
        let samples = (0..ROUNDS).map(|_| load::cpu_per_command(server, &script));
        curves.nanoseconds.push(median(samples.collect::<Result<Vec<_>>>()?));
    }
    Ok(curves)
}

fn print(kind: &Kind, limit: usize, compact: &Curves, large: &Curves) {
    println!("\n### {}\n\n`{}` is {limit} by default.", kind.name, kind.directive);
    let sizes = SIZES.map(grouped);
    table::print_header("Entries", &sizes.each_ref().map(String::as_str));
    let row = |label: String, figures: &[f64]| {
        table::print_row(&label, &figures.iter().copied().map(rounded).collect::<Vec<_>>());
    };
    let [compact_name, large_name] = kind.encodings;
    row(format!("Bytes, {compact_name}"), &compact.bytes);
    row(format!("Bytes, {large_name}"), &large.bytes);
    row(format!("{} ns, {compact_name}", kind.lookup), &compact.nanoseconds);
    row(format!("{} ns, {large_name}", kind.lookup), &large.nanoseconds);
    println!(
        "\nScan cost: each entry that the {compact_name} holds adds {:.2} ns to the average {}.",
        slope(&compact.nanoseconds),
        kind.lookup
    );
}

/// The least-squares slope of the figures against [`SIZES`].
fn slope(figures: &[f64]) -> f64 {
    let mean_size = SIZES.iter().sum::<usize>() as f64 / SIZES.len() as f64;
    let offsets = SIZES.map(|size| size as f64 - mean_size);
    let covariance: f64 = offsets.iter().zip(figures).map(|(offset, figure)| offset * figure).sum();
    covariance / offsets.iter().map(|offset| offset * offset).sum::<f64>()
}
