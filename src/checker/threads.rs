//! Shares jobs among threads.

use std::sync::Mutex;

/// Enough to read the deepest predicate that the readers accept.
const STACK: usize = 32 << 20;

/// Each hand takes the next job until none is left, or one of its own fails. The first hand works on this thread, so
/// all is done even where no other thread can be had.
pub fn share<H: Send, J, E: Send>(
    hands: &mut [H],
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(&mut H, J) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let jobs = Mutex::new(jobs);
    let run =
        |hand: &mut H| std::iter::from_fn(|| jobs.lock().ok()?.next()).try_for_each(|job| work(hand, job));
    match hands {
        [] => unreachable!("there is a hand"),
        [only] => run(only),
        [first, others @ ..] => std::thread::scope(|scope| {
            let spawn = |hand| {
                std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || run(hand)).ok()
            };
            let threads: Vec<_> = others.iter_mut().filter_map(spawn).collect();
            let joined = threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            joined.fold(run(first), Result::and)
        }),
    }
}
