//! A running component, and the deterministic scheduler.

use std::marker::PhantomData;
use std::sync::mpsc;
use std::time::Duration;

use super::Choices;
use super::clock::Clock;
use super::engine::{Component, Engine, Job, Pause, Tells};
use super::fault::{Checked, Done, Error, Fault};
use super::message::{Kind, Message};
use super::port::{Letter, Port, Reach};
use super::value::index;

/// What reaches a system from outside its scheduler.
pub(super) enum Event {
    Input(Letter),
    Stop,
    /// A thread has done a job.
    Worked,
}

/// A component that runs, by the caller's clock. After an error it takes no more steps.
pub struct System<C: Component, K> {
    pub(super) engine: C::Engine,
    clock: K,
    origin: Duration,
    pub(super) remote: Remote<C>,
    pub(super) events: mpsc::Receiver<Event>,
    pub(super) is_stopping: bool,
    pub(super) failure: Option<Error>,
}

/// Reaches a system while it runs: from a listener, or from another thread.
#[derive(Clone, Debug)]
pub struct Remote<C>(pub(super) mpsc::Sender<Event>, PhantomData<fn(C)>);

/// The letter, if the environment may send it.
pub(super) fn input<C: Component, I: Message, O: Message>(
    port: Port<C, I, O>,
    message: I,
) -> Checked<Letter> {
    let (info, letter) = (&C::PORTS[port.number], port.input(message));
    index(port.element as i64, info.elements().len())?;
    message.check()?;
    if info.reach != Reach::Open || message.describe().kind == Kind::Internal {
        return Err(Fault::Other(format!("{} cannot come from outside", info.phrase(&letter))));
    }
    Ok(letter)
}

impl<C: Component> Remote<C> {
    /// As [`System::send`].
    pub fn send<I: Message, O: Message>(&self, port: Port<C, I, O>, message: I) -> Done {
        self.0
            .send(Event::Input(input(port, message)?))
            .map_err(|_| Fault::Other("the system is gone".to_owned()))
    }

    /// Makes the system return [`Pause::Stopped`], once the steps that it has begun have ended.
    pub fn stop(&self) {
        let _ = self.0.send(Event::Stop);
    }
}

impl<C: Component, K: Clock> System<C, K> {
    /// Starts a component. Its time counts from what the clock shows now.
    pub fn new(component: C, clock: K, host: &mut dyn Choices) -> Result<Self, Error> {
        Ok(Self::around(C::Engine::start(component, false, host)?, clock))
    }

    /// Likewise, and keeps every step for [`System::trace`].
    pub fn recorded(component: C, clock: K, host: &mut dyn Choices) -> Result<Self, Error> {
        Ok(Self::around(C::Engine::start(component, true, host)?, clock))
    }

    fn around(engine: C::Engine, clock: K) -> Self {
        let ((sender, events), origin) = (mpsc::channel(), clock.now());
        let remote = Remote(sender, PhantomData);
        System { engine, clock, origin, remote, events, is_stopping: false, failure: None }
    }

    /// The component, with its states, variables and parts.
    pub fn component(&self) -> &C {
        self.engine.component()
    }

    /// Something to send inputs with while the system runs.
    pub fn remote(&self) -> Remote<C> {
        self.remote.clone()
    }

    /// Offers an input, which waits behind the earlier ones of its port until the component takes it.
    /// It is refused if a value is outside its type.
    pub fn send<I: Message, O: Message>(&mut self, port: Port<C, I, O>, message: I) -> Done {
        self.remote.send(port, message).map(|()| self.collect())
    }

    /// Takes back the inputs that still wait, and counts them.
    pub fn withdraw(&mut self) -> usize {
        self.collect();
        self.engine.withdraw()
    }

    /// The run so far as `tenon replay` reads it, if the system is [`recorded`](System::recorded).
    pub fn trace(&self) -> Option<String> {
        self.engine.trace()
    }

    /// Takes steps on this thread, at most `most` of them, until it has caught up with the clock and must wait.
    /// The same inputs, times and choices give the same run.
    pub fn run<H: Choices>(&mut self, host: &mut H, most: u64) -> Result<Pause, Error>
    where
        C: Tells<H>,
    {
        self.run_telling(host, C::tell, most)
    }

    pub(super) fn run_telling<H: Choices>(
        &mut self,
        host: &mut H,
        tell: fn(&mut H, Letter),
        mut most: u64,
    ) -> Result<Pause, Error> {
        self.engine.wake(self.now());
        loop {
            self.engine.outputs().into_iter().for_each(|letter| tell(host, letter));
            self.collect();
            if self.must_stop(most) {
                return self.stopped();
            }
            let jobs = self.begin(host);
            if jobs.is_empty() {
                return self.pause(host);
            }
            most -= 1;
            for mut job in jobs {
                job.work(host);
                self.end(job);
            }
        }
    }

    pub(super) fn now(&self) -> Duration {
        self.clock.now().saturating_sub(self.origin)
    }

    pub(super) fn note(&mut self, event: Event) {
        match event {
            Event::Input(letter) => self.engine.offer(letter, self.now()),
            Event::Stop => self.is_stopping = true,
            Event::Worked => {}
        }
    }

    pub(super) fn collect(&mut self) {
        while let Ok(event) = self.events.try_recv() {
            self.note(event);
        }
    }

    pub(super) fn must_stop(&self, steps_left: u64) -> bool {
        steps_left == 0 || self.is_stopping || self.failure.is_some()
    }

    pub(super) fn stopped(&mut self) -> Result<Pause, Error> {
        self.is_stopping = false;
        self.failure.clone().map_or(Ok(Pause::Stopped), Err)
    }

    pub(super) fn begin(&mut self, host: &mut dyn Choices) -> Vec<<C::Engine as Engine<C>>::Job> {
        self.engine.begin(self.now(), host).unwrap_or_else(|error| {
            self.failure = Some(error);
            Vec::new()
        })
    }

    pub(super) fn end(&mut self, job: <C::Engine as Engine<C>>::Job) {
        if let Err(error) = self.engine.end(job) {
            self.failure.get_or_insert(error);
        }
    }

    pub(super) fn pause(&mut self, host: &mut dyn Choices) -> Result<Pause, Error> {
        let pause = self.failure.clone().map_or_else(|| self.engine.pause(self.now(), host), Err);
        pause.inspect_err(|error| self.failure = Some(error.clone()))
    }
}
