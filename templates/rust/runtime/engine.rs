//! What a system needs of its component, whichever way that is composed.

use std::time::Duration;

use super::Choices;
use super::fault::Error;
use super::port::{Letter, PortInfo};

/// A component of the model.
pub trait Component: Clone + PartialEq + Send + 'static {
    /// What runs it.
    type Engine: Engine<Self>;
    /// Its name in the model.
    const NAME: &'static str;
    /// Its ports, in order.
    const PORTS: &'static [PortInfo];

    /// Its name with its arguments, such as `Cache(2)`.
    fn usage(&self) -> String;
}

/// A component that can hand its outputs to the host `H`, which implements the component's listener trait.
pub trait Tells<H> {
    /// Calls the listener's method for the letter's port.
    fn tell(host: &mut H, letter: Letter);
}

/// Why a system has stopped running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// Every instance is in a final state.
    Finished,
    /// Nothing happens until an input comes, or this much time has passed.
    Waiting(Option<Duration>),
    /// It has taken the steps that it was allowed, or was told to stop.
    Stopped,
}

/// One instance's share of a step. It works on a copy of the instance, so any thread can do it.
pub trait Job: Send {
    /// The instance's position among [`Engine::instances`].
    fn instance(&self) -> usize;

    /// Runs the actions.
    fn work(&mut self, host: &mut dyn Choices);
}

/// Decides which steps are taken, and when. All its times count from its start.
pub trait Engine<C>: Sized {
    /// What it hands out.
    type Job: Job;
    /// The extension of the file that `tenon replay` reads its trace from.
    const EXTENSION: &'static str;

    /// Starts the component.
    fn start(component: C, is_recorded: bool, host: &mut dyn Choices) -> Result<Self, Error>;

    /// The component, as the steps that have ended leave it.
    fn component(&self) -> &C;

    /// The paths of the instances that can work side by side.
    fn instances(&self) -> Vec<String>;

    /// Notes that the caller runs the system at this time.
    fn wake(&mut self, _now: Duration) {}

    /// Lets an input wait until it is taken.
    fn offer(&mut self, input: Letter, now: Duration);

    /// Takes back the inputs that wait, and counts them.
    fn withdraw(&mut self) -> usize;

    /// The jobs of a step that can start by now, or none.
    fn begin(&mut self, now: Duration, host: &mut dyn Choices) -> Result<Vec<Self::Job>, Error>;

    /// Takes a job back that has been worked.
    fn end(&mut self, job: Self::Job) -> Result<(), Error>;

    /// The outputs since it was last asked.
    fn outputs(&mut self) -> Vec<Letter>;

    /// What it waits for, when no job is out and none can start.
    fn pause(&mut self, now: Duration, host: &mut dyn Choices) -> Result<Pause, Error>;

    /// The run so far, if it is recorded.
    fn trace(&self) -> Option<String>;
}
