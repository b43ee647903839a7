//! How long a search may go on.

use std::time::{Duration, Instant};

/// It ends when either runs out. With `work` alone, the same seed gives the same result on any machine.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub time: Option<Duration>,
    /// In search steps, of up to about a hundred nanoseconds each.
    pub work: Option<u64>,
}

/// A budget that is being spent.
pub(crate) struct Meter {
    budget: Budget,
    began: Instant,
    work: u64,
    look_at: u64,
    time_used: f32,
    interrupted: fn() -> bool,
    ask_at: u64,
}

impl Meter {
    /// Reading the clock costs as much as a few steps of search.
    const WORK_BETWEEN_LOOKS: u64 = 512;
    const WORK_BETWEEN_ASKS: u64 = 1 << 21;

    pub fn new(budget: Budget) -> Meter {
        Meter::interruptible(budget, || false)
    }

    /// Asks `interrupted` some ten times a second. While that says yes, the budget is spent.
    pub fn interruptible(budget: Budget, interrupted: fn() -> bool) -> Meter {
        let ask_at = Self::WORK_BETWEEN_ASKS;
        Meter { budget, began: Instant::now(), work: 0, look_at: 0, time_used: 0.0, interrupted, ask_at }
    }

    #[inline]
    pub fn spend(&mut self, work: u64) {
        self.work += work;
    }

    /// The share that has gone: 1 or more when it is all spent.
    #[inline]
    pub fn used(&mut self) -> f32 {
        if self.work >= self.ask_at {
            if (self.interrupted)() {
                return 1.0;
            }
            self.ask_at = self.work + Self::WORK_BETWEEN_ASKS;
        }
        if let Some(time) = self.budget.time.filter(|_| self.work >= self.look_at) {
            self.look_at = self.work + Self::WORK_BETWEEN_LOOKS;
            self.time_used = self.elapsed().as_secs_f32() / time.as_secs_f32().max(1e-9);
        }
        self.budget.work.map_or(0.0, |work| self.work as f32 / work.max(1) as f32).max(self.time_used)
    }

    #[inline]
    pub fn is_spent(&mut self) -> bool {
        self.used() >= 1.0
    }

    /// Whether less than this share of the time has gone. Work is left out.
    pub fn has_time_within(&self, share: f32) -> bool {
        self.budget.time.is_none_or(|time| self.elapsed() < time.mul_f32(share))
    }

    /// Runs `search` on a share of what is left.
    pub fn within<T>(&mut self, share: f32, search: impl FnOnce(&mut Meter) -> T) -> T {
        let mut part = Meter::new(Budget {
            time: self.budget.time.map(|time| time.saturating_sub(self.elapsed()).mul_f32(share)),
            work: self
                .budget
                .work
                .map(|work| (work.saturating_sub(self.work) as f64 * f64::from(share)) as u64),
        });
        (part.interrupted, part.ask_at) = (self.interrupted, self.ask_at.saturating_sub(self.work));
        let found = search(&mut part);
        (self.work, self.look_at) = (self.work + part.work, 0);
        found
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }
}
