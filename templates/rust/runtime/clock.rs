//! Where the time comes from.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The caller's clock. Only the differences between its readings count.
pub trait Clock {
    /// The time since any fixed moment.
    fn now(&self) -> Duration;
}

/// The machine's own clock: pass `Instant::now()`.
impl Clock for Instant {
    fn now(&self) -> Duration {
        self.elapsed()
    }
}

/// A clock that goes only when it is told to. Its clones show the same time.
#[derive(Clone, Debug, Default)]
pub struct ManualClock(Arc<Mutex<Duration>>);

impl ManualClock {
    /// Lets some time pass.
    pub fn advance(&self, time: Duration) {
        let mut shown = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *shown = shown.saturating_add(time);
    }
}

impl Clock for ManualClock {
    fn now(&self) -> Duration {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
