//! Staying under `maxmemory`.
//!
//! As in Redis, a victim is the worst of a few random keys and of the runners-up from earlier
//! rounds.

use std::time::{Duration, Instant};

use super::deadlines::NEVER;
use super::{Database, Entry, Keyspace, Loss};
use crate::config::EvictionPolicy;
use crate::encoding::Place;

const POOL_SIZE: usize = 16;
/// How long one call may spend on an excess that was there before the last command.
const TIME_SLICE: Duration = Duration::from_micros(500);
const EVICTIONS_PER_CLOCK_READ: usize = 16;
/// Random keys to try for one with a deadline, before searching for one.
const BLIND_TRIES: usize = 16;

/// How memory stands against the cap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pressure {
    Within,
    /// Over the cap, with keys left to evict.
    Easing,
    /// Over the cap, with nothing that the policy may evict.
    Stuck,
}

#[derive(Default)]
pub(super) struct Evictor {
    /// The best candidates seen, the best last.
    pool: Vec<Candidate>,
    /// The memory in use when the last call ran out of time.
    unfinished_at: Option<usize>,
}

struct Candidate {
    uselessness: u64,
    database: usize,
    key: Vec<u8>,
}

impl Keyspace {
    /// Evicts keys until memory is under the cap, or until it has fallen for a time slice.
    pub(crate) fn relieve(&mut self) -> Pressure {
        let cap = self.eviction.maxmemory;
        let level_before = self.evictor.unfinished_at.take().unwrap_or(usize::MAX);
        if cap == 0 || self.used_memory() <= cap {
            return Pressure::Within;
        }
        let (selected, mut started) = (self.selected, None);
        let mut pressure = Pressure::Within;
        for round in 1.. {
            let Some(place) = self.choose_victim() else {
                pressure = Pressure::Stuck;
                break;
            };
            self.reap(place, Loss::Evicted);
            let used = self.used_memory();
            if used <= cap {
                break;
            }
            if round % EVICTIONS_PER_CLOCK_READ == 0
                && started.get_or_insert_with(Instant::now).elapsed() > TIME_SLICE
                && used < level_before
            {
                (self.evictor.unfinished_at, pressure) = (Some(used), Pressure::Easing);
                break;
            }
        }
        self.select(selected);
        pressure
    }

    /// Selects the victim's database and returns its place there.
    fn choose_victim(&mut self) -> Option<Place> {
        use EvictionPolicy::*;
        match self.eviction.policy {
            NoEviction => return None,
            AllKeysRandom | VolatileRandom => {
                self.select_by_lot()?;
                return self.draw();
            }
            _ => {}
        }
        loop {
            self.select_by_lot()?;
            for _ in 0..self.eviction.samples {
                let place = self.draw()?;
                self.nominate(place);
            }
            while let Some(candidate) = self.evictor.pool.pop() {
                self.select(candidate.database);
                let table = &self.database().table;
                // It may have gone, been used, or lost its deadline since it was nominated.
                let place = table.place_of(&candidate.key).filter(|&place| {
                    self.may_evict(&table[place])
                        && self.uselessness(&table[place]) >= candidate.uselessness
                });
                if place.is_some() {
                    return place;
                }
            }
        }
    }

    fn nominate(&mut self, place: Place) {
        let entry = &self.databases[self.selected].table[place];
        let uselessness = self.uselessness(entry);
        let pool = &mut self.evictor.pool;
        let mut key = Vec::new();
        if pool.len() == POOL_SIZE {
            if uselessness <= pool[0].uselessness {
                return;
            }
            key = pool.remove(0).key;
        }
        entry.key().clone_into(&mut key);
        let rank = pool.partition_point(|other| other.uselessness < uselessness);
        pool.insert(rank, Candidate { uselessness, database: self.selected, key });
    }

    fn uselessness(&self, entry: &Entry) -> u64 {
        if self.eviction.policy == EvictionPolicy::VolatileTtl {
            return NEVER - entry.deadline().unwrap_or(NEVER);
        }
        match self.frequency(entry) {
            Some(frequency) => u64::from(u8::MAX - frequency),
            None => u64::from(entry.access().idle_seconds(self.now)),
        }
    }

    fn evicts_any_key(&self) -> bool {
        use EvictionPolicy::*;
        matches!(self.eviction.policy, AllKeysLru | AllKeysLfu | AllKeysRandom)
    }

    fn may_evict(&self, entry: &Entry) -> bool {
        self.evicts_any_key() || entry.deadline().is_some()
    }

    /// Selects a database, with odds in proportion to the keys that may be evicted from it.
    fn select_by_lot(&mut self) -> Option<()> {
        let weight = if self.evicts_any_key() { Database::len } else { Database::volatile_len };
        let lot = fastrand::choice(0..self.databases.iter().map(weight).sum::<usize>())?;
        let mut passed = 0;
        let index = self.databases.iter().position(|database| {
            passed += weight(database);
            lot < passed
        })?;
        self.select(index);
        Some(())
    }

    /// A random key of the selected database that may be evicted.
    fn draw(&mut self) -> Option<Place> {
        let table = &self.database().table;
        let blind = (0..BLIND_TRIES).filter_map(|_| table.random());
        blind
            .into_iter()
            .find(|&place| self.may_evict(&table[place]))
            .or_else(|| self.find_volatile())
    }

    fn find_volatile(&mut self) -> Option<Place> {
        let Database { table, deadlines, .. } = self.database_mut();
        loop {
            let start = fastrand::choice(0..deadlines.stripe_count())?;
            let stripe =
                deadlines.next_before(start, NEVER).or_else(|| deadlines.next_before(0, NEVER))?;
            let (first, last) = deadlines.hashes(stripe).into_inner();
            let places = table.walk(first).take_while(|&(hash, _)| hash <= last);
            let mut volatile = places.filter(|&(_, place)| table[place].deadline().is_some());
            match volatile.next() {
                Some((_, place)) => return Some(place),
                None => deadlines.set_earliest(stripe, NEVER),
            }
        }
    }
}
