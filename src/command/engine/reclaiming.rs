//! When to give memory back to the system.
//!
//! Values that are growing or shrinking will soon want the pages that they have just left. So this
//! waits for a lull in the writes, or for a second if none comes.

use super::Engine;

/// The allocator is asked for its free pages when use has fallen by this much, and by an eighth.
const WORTH_RELEASING: usize = 1024 * 1024;
/// Below this, the pages that the allocator keeps at hand are a share worth giving back.
const SMALL_HEAP: usize = 64 * 1024 * 1024;
/// The buffers of ordinary traffic come and go too often to be given back each time.
const BUFFERS_WORTH_RELEASING: usize = 32 * 1024 * 1024;
const MOST_TICKS_WAITED: u32 = 10;

#[derive(Default)]
pub(super) struct Reclaimer {
    /// The most memory in use since the allocator last gave any back.
    high_water: usize,
    churn_at_last_tick: u64,
    ticks_waited: u32,
}

impl Engine {
    /// Notes and returns the memory in use, which may be free again before the next tick.
    #[inline]
    pub(super) fn note_high_water(&mut self, buffers: usize) -> usize {
        let buffers = if buffers >= BUFFERS_WORTH_RELEASING { buffers } else { 0 };
        let (level, reclaimer) = (self.keys.used_memory() + buffers, &mut self.state.reclaimer);
        reclaimer.high_water = reclaimer.high_water.max(level);
        level
    }

    /// Starts defragmenting, or releases memory, if either is due. To be called at each tick.
    pub(super) fn consider_reclaiming(&mut self, client_bytes: usize) {
        let (used, churn) = (self.note_high_water(client_bytes), self.keys.churn());
        let reclaimer = &mut self.state.reclaimer;
        let is_lull = std::mem::replace(&mut reclaimer.churn_at_last_tick, churn) == churn;
        reclaimer.ticks_waited = (reclaimer.ticks_waited + 1) % MOST_TICKS_WAITED;
        if is_lull {
            reclaimer.ticks_waited = 0;
        }
        if reclaimer.ticks_waited > 0 || self.state.hooks.release_memory.is_none() {
            return;
        }
        self.keys.consider_defragmenting(is_lull);
        if reclaimer.high_water - used > WORTH_RELEASING.max(reclaimer.high_water / 8) {
            self.release_memory();
            self.state.reclaimer.high_water = used;
        }
    }

    /// On this thread the allocator first walks its free blocks, which can take 100 ms. But only
    /// here does it give up the pages that it keeps at hand, which matter in a small heap.
    pub(super) fn release_memory(&mut self) {
        let Some(release) = self.state.hooks.release_memory else { return };
        if self.state.reclaimer.high_water < SMALL_HEAP && self.keys.is_dense() {
            release();
        } else {
            self.keys.disposal.after_pending(release);
        }
    }
}
