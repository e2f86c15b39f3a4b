//! What a person at a terminal sees while waiting: progress, and `check --watch`.

use std::collections::BTreeSet;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant, SystemTime};

use crate::budget::Gauge;
use crate::diagnostic::grouped;

const PULSE: Duration = Duration::from_millis(200);
/// Back to the start of the line, which is then emptied.
const ERASE: &str = "\r\x1b[K";

/// The line on a terminal that shows how a search is getting on.
#[derive(Default)]
pub struct Progress {
    is_shown: Mutex<bool>,
}

impl Progress {
    /// Runs `print` with no such line in its way.
    pub fn aside(&self, print: impl FnOnce()) {
        let mut is_shown = self.is_shown.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if std::mem::take(&mut *is_shown) {
            let _ = write!(std::io::stderr(), "{ERASE}");
        }
        print();
    }

    fn show(&self, text: &str) {
        let mut is_shown = self.is_shown.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        *is_shown = write!(std::io::stderr(), "{ERASE}{text}").is_ok();
    }

    pub fn during<T>(gauge: &Gauge, work: impl FnOnce(&Progress) -> T) -> T {
        let progress = &Progress::default();
        if !std::io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|kind| kind == "dumb") {
            return work(progress);
        }
        let (is_working, has_ended) = mpsc::channel::<()>();
        let result = std::thread::scope(|scope| {
            scope.spawn(move || {
                let (started, mut earlier) = (Instant::now(), (Instant::now(), 0));
                while has_ended.recv_timeout(2 * PULSE) == Err(mpsc::RecvTimeoutError::Timeout) {
                    let (states, bytes) = gauge.read();
                    let rate = states.saturating_sub(earlier.1) as f64 / earlier.0.elapsed().as_secs_f64();
                    let search = (states > 0).then(|| {
                        format!(
                            ", {} states, {} a second, {} MiB",
                            grouped(states),
                            grouped(rate as u64),
                            grouped(bytes >> 20)
                        )
                    });
                    progress.show(&format!("{}s{}", started.elapsed().as_secs(), search.unwrap_or_default()));
                    earlier = (Instant::now(), states);
                }
            });
            (work(progress), drop(is_working)).0
        });
        progress.aside(|| {});
        result
    }
}

/// How some files stand. A file that is missing has no time.
fn stamps(files: &BTreeSet<PathBuf>) -> Vec<Option<(SystemTime, u64)>> {
    files
        .iter()
        .map(|file| file.metadata().ok().and_then(|found| Some((found.modified().ok()?, found.len()))))
        .collect()
}

/// Waits until one of the files has changed since a time, and tells whether it did before the user stopped the wait.
pub fn changes(files: &BTreeSet<PathBuf>, since: SystemTime, is_stopped: &AtomicBool) -> bool {
    let before = stamps(files);
    let has_changed = before.iter().flatten().any(|(time, _)| (since..SystemTime::now()).contains(time));
    while !is_stopped.load(Ordering::Relaxed) && !has_changed && stamps(files) == before {
        std::thread::sleep(PULSE);
    }
    !is_stopped.load(Ordering::Relaxed)
}
