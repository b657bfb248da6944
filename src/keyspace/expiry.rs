//! Freeing the expired keys that nobody asks for.

use std::time::Instant;

use super::deadlines::NEVER;
use super::{Keyspace, Loss};

/// Where a pass over all databases has got to.
#[derive(Default)]
pub(super) struct Sweep {
    database: usize,
    stripe: usize,
}

impl Keyspace {
    /// Frees expired keys until `stop`. Returns whether the pass over the databases is complete;
    /// if not, the next call goes on with it.
    pub(crate) fn sweep(&mut self, stop: Instant) -> bool {
        while self.sweep.database < self.databases.len() {
            self.select(self.sweep.database);
            let (start, horizon) = (self.sweep.stripe, self.horizon);
            if start == 0 {
                let database = self.database_mut();
                database.deadlines.fit(database.table.len());
            }
            let Some(stripe) = self.database().deadlines.next_before(start, horizon) else {
                self.sweep = Sweep { database: self.sweep.database + 1, stripe: 0 };
                continue;
            };
            self.sweep_stripe(stripe);
            self.sweep.stripe = stripe + 1;
            if Instant::now() >= stop {
                return false;
            }
        }
        self.sweep = Sweep::default();
        true
    }

    fn sweep_stripe(&mut self, stripe: usize) {
        let (mut from, last) = self.database().deadlines.hashes(stripe).into_inner();
        let mut earliest = NEVER;
        loop {
            let table = &self.database().table;
            let expired =
                table.walk(from).take_while(|&(hash, _)| hash <= last).find(|&(_, place)| {
                    let deadline = table[place].deadline().unwrap_or(NEVER);
                    if deadline >= self.horizon {
                        earliest = earliest.min(deadline);
                    }
                    deadline < self.horizon
                });
            let Some((hash, place)) = expired else { break };
            self.reap(place, Loss::Expired);
            from = hash;
        }
        self.database_mut().deadlines.set_earliest(stripe, earliest);
    }
}
