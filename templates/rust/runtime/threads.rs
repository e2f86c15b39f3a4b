//! A thread for each instance.
//!
//! The calling thread still decides which steps start, and starts only those that do not depend on one that is under
//! way. So the actions run side by side, and the run is one that the model allows.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::Choices;
use super::clock::Clock;
use super::engine::{Component, Engine, Job, Pause, Tells};
use super::fault::{Error, Fault, Source};
use super::port::Letter;
use super::system::{Event, System};

impl<C: Component, K: Clock> System<C, K> {
    /// As [`System::run`], but each instance runs its actions on a thread of its own, where a clone of the host makes
    /// the choices inside them. The host itself hears the outputs, on this thread.
    ///
    /// When the system must wait, `goes_on` is told how long. If it says `true`, this thread sleeps until then or until
    /// a [`Remote`](super::Remote) sends something, and if `false`, the call returns.
    pub fn run_on_threads<H: Choices + Clone + Send>(
        &mut self,
        host: &mut H,
        most: u64,
        goes_on: impl FnMut(Option<Duration>) -> bool,
    ) -> Result<Pause, Error>
    where
        C: Tells<H>,
    {
        self.run_telling_on_threads(host, C::tell, most, goes_on)
    }

    pub(super) fn run_telling_on_threads<H: Choices + Clone + Send>(
        &mut self,
        host: &mut H,
        tell: fn(&mut H, Letter),
        mut most: u64,
        mut goes_on: impl FnMut(Option<Duration>) -> bool,
    ) -> Result<Pause, Error> {
        self.engine.wake(self.now());
        thread::scope(|scope| {
            let ((hand_back, worked), mut crew, mut out) = (mpsc::channel(), Vec::new(), 0);
            for name in self.engine.instances() {
                let (hand_out, jobs) = mpsc::channel::<<C::Engine as Engine<C>>::Job>();
                let (mut own, hand_back, bell) = (host.clone(), hand_back.clone(), self.remote.0.clone());
                let serve = move || {
                    for mut job in jobs {
                        let outcome = catch_unwind(AssertUnwindSafe(|| job.work(&mut own)));
                        let _ = (hand_back.send(outcome.map(|()| job)), bell.send(Event::Worked));
                    }
                };
                thread::Builder::new().name(name.clone()).spawn_scoped(scope, serve).map_err(|why| {
                    Error::new(&name, Source::default(), Fault::Other(format!("it gets no thread: {why}")))
                })?;
                crew.push(hand_out);
            }
            loop {
                for outcome in worked.try_iter() {
                    self.end(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
                    out -= 1;
                }
                self.engine.outputs().into_iter().for_each(|letter| tell(host, letter));
                if self.wait(Some(Duration::ZERO)) {
                    continue;
                }
                let jobs = if self.must_stop(most) { Vec::new() } else { self.begin(host) };
                if !jobs.is_empty() {
                    (most, out) = (most - 1, out + jobs.len());
                    jobs.into_iter().for_each(|job| drop(crew[job.instance()].send(job)));
                } else if out > 0 {
                    self.wait(None);
                } else if self.must_stop(most) {
                    return self.stopped();
                } else {
                    let (pause, before) = (self.pause(host)?, self.now());
                    let Pause::Waiting(time) = pause else { return Ok(pause) };
                    if !goes_on(time) {
                        return Ok(pause);
                    }
                    self.wait(time.map(|time| time.saturating_sub(self.now().saturating_sub(before))));
                }
            }
        })
    }

    /// Waits for an event, for ever if there is no time, and tells whether one has come.
    fn wait(&mut self, time: Option<Duration>) -> bool {
        let event = time.map_or_else(|| self.events.recv().ok(), |time| self.events.recv_timeout(time).ok());
        event.map(|event| self.note(event)).is_some()
    }
}
