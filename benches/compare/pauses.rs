//! Heavy work as other clients feel it, and memory under a flush, a crowd and a cap.

use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use crate::Plan;
use crate::contender::Contender;
use crate::load::{self, words};
use crate::machine::peak_resident_bytes;
use crate::support::{MEGABYTE, Result};
use crate::table::{self, Table, Verdict, grouped};
use crate::waits::{poll_until, worst_wait, worst_wait_after};

const IDLE_TIME: Duration = Duration::from_secs(3);
const GROWN_KEYS: usize = 10_000_000;
const AFTER_FLUSH: Duration = Duration::from_secs(10);
const EXPIRING_KEYS: usize = 1_000_000;
const HUGE_HASH_FIELDS: usize = 2_000_000;
const FIELDS_PER_COMMAND: usize = 10;
const AFTER_UNLINK: Duration = Duration::from_secs(2);
const IDLE_CLIENTS: usize = 10_000;
const CAP_BYTES: usize = 256 << 20;
const OVERFILL: usize = 10;
const CAPPED_VALUE_BYTES: std::ops::Range<usize> = 100..2000;

type Rows = Vec<(String, f64)>;
type Scenario = fn(&Plan, &Contender) -> Result<Rows>;

const SCENARIOS: [Scenario; 6] = [idle, growth_and_flush, expiry, unlink, idle_clients, cap];

pub(crate) fn run(plan: &Plan) -> Result<()> {
    let method = "A wait is the slowest reply to a second client that asks all the time. The first \
                  row shows how much of that is the machine's own noise.";
    table::print_heading("Pauses and limits", method);
    let mut table = Table::begin(plan, "Measure", Verdict::Ratio);
    for scenario in SCENARIOS {
        let columns = plan.each(|contender| scenario(plan, contender))?;
        for (row, (label, _)) in columns[0].iter().enumerate() {
            table.row(label, columns.iter().map(|column| column[row].1));
        }
    }
    Ok(())
}

fn idle(plan: &Plan, contender: &Contender) -> Result<Rows> {
    let wait = worst_wait_after(&contender.start("")?, "PING", plan.time(IDLE_TIME))?;
    Ok(vec![("Wait on an idle server, ms".to_owned(), wait)])
}

fn strings(count: usize) -> impl Iterator<Item = String> {
    (0..count).map(|i| format!("SET key:{i} value"))
}

fn growth_and_flush(plan: &Plan, contender: &Contender) -> Result<Rows> {
    let (keys, after) = (plan.count(GROWN_KEYS), plan.time(AFTER_FLUSH));
    let server = contender.start("")?;
    let growing = worst_wait(&server, || load::fill(&server, strings(keys)))?;
    let full = server.resident_bytes()?;
    let flushing = worst_wait_after(&server, "FLUSHALL ASYNC", after)?;
    Ok(vec![
        (format!("Wait while growing to {} keys, ms", grouped(keys)), growing),
        ("Wait during FLUSHALL ASYNC of them, ms".to_owned(), flushing),
        ("Resident before the flush, MiB".to_owned(), full / MEGABYTE),
        (format!("Resident {after:?} after it, MiB"), server.resident_bytes()? / MEGABYTE),
    ])
}

fn expiry(plan: &Plan, contender: &Contender) -> Result<Rows> {
    let keys = plan.count(EXPIRING_KEYS);
    let server = contender.start("")?;
    let start = Instant::now();
    load::fill(&server, strings(keys))?;

    // Setting the deadlines takes about as long as setting the keys did.
    let deadline = SystemTime::now() + start.elapsed() * 2 + Duration::from_millis(500);
    let at = deadline.duration_since(UNIX_EPOCH)?.as_millis();
    load::fill(&server, (0..keys).map(|i| format!("PEXPIREAT key:{i} {at}")))?;
    let left = deadline.duration_since(SystemTime::now());
    let left = left.map_err(|_| "the deadline passed before every key had it")?;
    sleep(left.saturating_sub(Duration::from_millis(20)));

    let mut client = server.connect()?;
    let emptied = || Ok(client.call("DBSIZE")?.into_integer()? == 0);
    let wait = worst_wait(&server, || poll_until("the keys to expire", emptied))?;
    Ok(vec![
        (format!("Wait while {} keys expire at once, ms", grouped(keys)), wait),
        ("Until all of them are gone, s".to_owned(), deadline.elapsed()?.as_secs_f64()),
    ])
}

fn unlink(plan: &Plan, contender: &Contender) -> Result<Rows> {
    let fields = plan.count(HUGE_HASH_FIELDS);
    let server = contender.start("")?;
    let add = |i| format!("HSET huge {}", words(FIELDS_PER_COMMAND, |n| format!("f{i}:{n} value")));
    load::fill(&server, (0..fields / FIELDS_PER_COMMAND).map(add))?;
    let wait = worst_wait_after(&server, "UNLINK huge", plan.time(AFTER_UNLINK))?;
    Ok(vec![(format!("Wait during UNLINK of a hash of {} fields, ms", grouped(fields)), wait)])
}

fn idle_clients(plan: &Plan, contender: &Contender) -> Result<Rows> {
    let count = plan.count(IDLE_CLIENTS);
    let server = contender.start(&format!("--maxclients {}", count + 100))?;
    let before = server.resident_bytes()?;
    let _clients = load::connections(&server, count)?;
    // Redis trims a client's buffers once it has been idle for two seconds.
    sleep(plan.time(IDLE_TIME));
    let bytes = (load::settled_bytes(&server)? - before) / count as f64;
    Ok(vec![(format!("Bytes for each of {} idle clients", grouped(count)), bytes)])
}

fn cap(plan: &Plan, contender: &Contender) -> Result<Rows> {
    let cap = plan.count(CAP_BYTES);
    let server = contender.start(&format!("--maxmemory {cap} --maxmemory-policy allkeys-lru"))?;
    let mean_value = CAPPED_VALUE_BYTES.start.midpoint(CAPPED_VALUE_BYTES.end);
    let (text, mut rng) = ("x".repeat(CAPPED_VALUE_BYTES.end), load::seeded());
    let writes = (0..cap * OVERFILL / mean_value)
        .map(|i| format!("SET key:{i} {}", &text[..rng.usize(CAPPED_VALUE_BYTES)]));
    let wait = worst_wait(&server, || load::fill(&server, writes))?;
    let filling = format!("filling to {OVERFILL} times a cap of {:.0} MiB", cap as f64 / MEGABYTE);
    Ok(vec![
        (format!("Wait while {filling}, ms"), wait),
        ("Peak resident memory / that cap".to_owned(), peak_resident_bytes(&server)? / cap as f64),
    ])
}
