//! The time of day, from the monotonic readings that time the commands anyway.

use std::time::{Duration, Instant, SystemTime};

use crate::keyspace::Millis;

pub(in crate::command) struct Clock {
    pub(in crate::command) started: Instant,
    /// One moment by both clocks.
    anchor: (Instant, Duration),
}

impl Clock {
    pub(super) fn new() -> Self {
        let anchor = read_both();
        Self { started: anchor.0, anchor }
    }

    /// Follows any change that was made to the system's clock.
    pub(super) fn synchronize(&mut self) {
        self.anchor = read_both();
    }

    /// The time since 1970.
    #[inline]
    pub(in crate::command) fn time_at(&self, moment: Instant) -> Duration {
        self.anchor.1 + moment.saturating_duration_since(self.anchor.0)
    }

    #[inline]
    pub(in crate::command) fn millis_at(&self, moment: Instant) -> Millis {
        let time = self.time_at(moment);
        time.as_secs() * 1000 + Millis::from(time.subsec_millis())
    }
}

fn read_both() -> (Instant, Duration) {
    (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default())
}
