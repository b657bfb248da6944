//! What ten times the keys does to the cost of each.

use fastrand::Rng;

use crate::Plan;
use crate::contender::Contender;
use crate::load::{self, PIPELINE, small_hash};
use crate::support::{Result, quantile};
use crate::table::{self, Table, Verdict, grouped};

const FEW_KEYS: usize = 100_000;
const FACTOR: usize = 10;
const REQUESTS: usize = 100_000;
const ROUNDS: usize = 3;

const MEASURES: [&str; 3] = ["Bytes per key", "HGET, ns", "HINCRBY, ns"];

pub(crate) fn run(plan: &Plan) -> Result<()> {
    let method = "Hashes of three fields, read and written at random, pipelined.";
    table::print_heading("Ten times the keys", method);
    let keys = plan.count(FEW_KEYS);
    let few = plan.each(|contender| measure(plan, contender, keys))?;
    let many = plan.each(|contender| measure(plan, contender, keys * FACTOR))?;

    let mut table = Table::begin(plan, "Measure", Verdict::Ratio);
    for (i, name) in MEASURES.iter().enumerate() {
        for (keys, figures) in [(keys, &few), (keys * FACTOR, &many)] {
            table.row(&format!("{name}, {} keys", grouped(keys)), figures.iter().map(|f| f[i]));
        }
        let growth = few.iter().zip(&many).map(|(few, many)| many[i] / few[i]);
        table.row(&format!("{name}, growth factor"), growth);
    }
    Ok(())
}

fn measure(plan: &Plan, contender: &Contender, keys: usize) -> Result<[f64; MEASURES.len()]> {
    let server = contender.start_pinned("")?;
    let bytes = load::growth(&server, (0..keys).map(small_hash))? / keys as f64;
    let cpu = |verb: &str, arguments: &str| -> Result<f64> {
        let command = |rng: &mut Rng| format!("{verb} user:{} {arguments}", rng.usize(..keys));
        let requests = plan.count(REQUESTS);
        // No round repeats another's keys, which would find them in the CPU's cache.
        let script = load::script(requests * ROUNDS, PIPELINE, command);
        let rounds = script.chunks(script.len().div_ceil(ROUNDS));
        let samples = rounds.map(|round| load::cpu_per_command(&server, round));
        Ok(quantile(&samples.collect::<Result<Vec<_>>>()?, 0.5))
    };
    Ok([bytes, cpu("HGET", "job")?, cpu("HINCRBY", "age 1")?])
}
