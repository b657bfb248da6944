//! Round trips without pipelining, and what `io-threads` does to them.

use std::time::Instant;

use fastrand::Rng;

use crate::Plan;
use crate::contender::Contender;
use crate::load::{self, CONNECTIONS, median, small_hash};
use crate::machine::{Pin, Role, cpu_nanoseconds};
use crate::support::{Batch, Client, Result, Server, quantile};
use crate::table::{self, Table, Verdict};

const KEYS: usize = 20_000;
const LONE_REQUESTS: usize = 3_000;
const CROWD_REQUESTS: usize = 20_000;
const ROUNDS: usize = 9;

/// In microseconds.
struct Figures {
    p50: f64,
    p99: f64,
    elapsed_per_request: f64,
    cpu_per_request: f64,
}

pub(crate) fn run(plan: &Plan) -> Result<()> {
    let method = format!(
        "HGET and HSET, four to one, with one request in flight per client; in microseconds, the \
         median of {ROUNDS} rounds. With `io-threads` the server may use every CPU, the one of the \
         load generator included; otherwise each has its own."
    );
    table::print_heading("Latency", &method);
    let mut table = Table::begin(plan, "Measure", Verdict::Ratio);
    let cases =
        [(1, 1, LONE_REQUESTS), (CONNECTIONS, 1, CROWD_REQUESTS), (CONNECTIONS, 2, CROWD_REQUESTS)];
    for (clients, threads, requests) in cases {
        let keys = plan.count(KEYS);
        let script = load::script(plan.count(requests), 1, |rng| request(rng, keys));
        let servers = plan.each(|contender| {
            let server = start(contender, threads)?;
            load::fill(&server, (0..keys).map(small_hash))?;
            Ok(server)
        })?;
        let rounds =
            load::in_turn(&servers, ROUNDS, |server, _| measure(server, clients, &script))?;
        let plural = if clients == 1 { "" } else { "s" };
        let mut row = |name: &str, figure: fn(&Figures) -> f64| {
            let label = format!("{clients} client{plural}, `io-threads {threads}`: {name}");
            table.row(&label, rounds.iter().map(|rounds| median(rounds.iter().map(figure))));
        };
        row("p50", |figures| figures.p50);
        row("p99", |figures| figures.p99);
        row("elapsed per request", |figures| figures.elapsed_per_request);
        row("server CPU per request", |figures| figures.cpu_per_request);
    }
    Ok(())
}

fn request(rng: &mut Rng, keys: usize) -> String {
    let key = rng.usize(..keys);
    match rng.usize(..5) {
        0 => format!("HSET user:{key} age {}", rng.usize(20..70)),
        _ => format!("HGET user:{key} name"),
    }
}

fn start(contender: &Contender, threads: usize) -> Result<Server> {
    if threads == 1 {
        return contender.start_pinned("");
    }
    // Redis would otherwise use the threads for writing only.
    let reads = if contender.is_zipkv { "" } else { "--io-threads-do-reads yes" };
    contender.start(&format!("--io-threads {threads} {reads}"))
}

fn measure(server: &Server, clients: usize, script: &[Batch]) -> Result<Figures> {
    let _pin = Pin::to(Role::Load)?;
    let mut clients = load::connections(server, clients)?;
    let (start, cpu_before) = (Instant::now(), cpu_nanoseconds(server)?);
    let trips = round_trips(&mut clients, script)?;
    let requests = script.len() as f64;
    Ok(Figures {
        elapsed_per_request: microseconds_since(start) / requests,
        cpu_per_request: (cpu_nanoseconds(server)? - cpu_before) / 1e3 / requests,
        p50: quantile(&trips, 0.5),
        p99: quantile(&trips, 0.99),
    })
}

/// One thread serves the clients in turn, as a thread for each would measure the scheduler. A trip
/// therefore includes the time that its reply waits for the generator.
fn round_trips(clients: &mut [Client], script: &[Batch]) -> Result<Vec<f64>> {
    let mut trips = Vec::with_capacity(script.len());
    let mut sent_at: Vec<Option<Instant>> = vec![None; clients.len()];
    for step in 0..script.len() + clients.len() {
        let turn = step % clients.len();
        if let Some(sent) = sent_at[turn].take() {
            clients[turn].read()?;
            trips.push(microseconds_since(sent));
        }
        if let Some(request) = script.get(step) {
            sent_at[turn] = Some(Instant::now());
            clients[turn].send(&request.bytes)?;
        }
    }
    Ok(trips)
}

fn microseconds_since(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e6
}
