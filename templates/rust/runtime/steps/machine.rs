//! State machines.

use std::any::Any;

use super::super::choice::{Every, First};
use super::super::fault::{Checked, Done, Source};
use super::super::port::Letter;
use super::super::view::View;
use super::super::{AnyMessage, Choices};
use super::step::{Halt, Offer, Outcome, Step, Verb};

/// The way into the initial state is tried in no more ways.
const MOST_WAYS: usize = 1 << 20;

/// A stretch of one of the model's transitions, from one port event up to the next.
pub type Transition<M> = fn(&mut M, &mut Step) -> Outcome;

/// A component that has states and no parts.
pub trait StateMachine: Clone + PartialEq + Send + 'static {
    /// Gives the variables their first values. `connected` has a flag for each element of each port.
    fn prepare(&mut self, connected: &[bool]) -> Done;

    /// The transitions from where it is. When it has just been prepared, the first leads into the initial state.
    fn transitions(&self) -> &'static [Transition<Self>];

    /// Whether it rests in a final state.
    fn has_finished(&self) -> bool {
        false
    }

    /// How many signals are in its queue, if it has one.
    fn queued(&self) -> Option<i64> {
        None
    }

    /// Tells of its active states and its variables.
    fn observe(&self, view: &mut View);
}

/// Any state machine, as the runtime sees it.
pub trait Machine: Any + Send {
    /// Prepares it and enters its initial state, unless that can fail or end in several ways: then it is a step.
    fn start(&mut self, connected: &[bool]) -> Done;
    /// How many transitions lead from where it is.
    fn count(&self) -> usize;
    /// What one of them offers, perhaps when it is shown a letter.
    fn probe(&mut self, transition: usize, letter: Option<Letter>) -> (Offer, Source);
    /// Takes it, and gives a bit for each clock that is restarted.
    fn fire(
        &mut self,
        transition: usize,
        letter: Option<Letter>,
        name: &str,
        host: &mut dyn Choices,
    ) -> Checked<u64>;
    /// As [`StateMachine::has_finished`].
    fn is_done(&self) -> bool;
    /// As [`StateMachine::queued`].
    fn backlog(&self) -> Option<i64>;
    /// As [`StateMachine::observe`].
    fn view(&self) -> View;
    /// A copy for a job.
    fn lend(&self) -> Box<dyn Machine>;
    /// Takes the place of the original again.
    fn restore(&mut self, copy: Box<dyn Any>);
}

impl<M: StateMachine> Machine for M {
    fn start(&mut self, connected: &[bool]) -> Done {
        self.prepare(connected)?;
        let (before, mut ways) = (self.clone(), 0);
        let mut ends = Every::ways(|host| {
            let mut copy = before.clone();
            ways += 1;
            Some((copy.fire(0, None, "", host).ok().filter(|_| ways <= MOST_WAYS)?, copy))
        });
        if let Some(Some(first)) = ends.next()
            && ends.all(|end| end.as_ref() == Some(&first))
        {
            *self = first.1;
        }
        Ok(())
    }

    fn count(&self) -> usize {
        self.transitions().len()
    }

    fn probe(&mut self, transition: usize, letter: Option<Letter>) -> (Offer, Source) {
        let mut nobody = First;
        let mut step = Step::new("", &mut nobody, letter, false);
        match self.transitions()[transition](self, &mut step) {
            Err(Halt::Offered) => (step.offer, step.source),
            Err(Halt::Fault(fault)) => (Offer::Fault(fault), step.source),
            Ok(()) | Err(Halt::Refused) => (Offer::Nothing, step.source),
        }
    }

    fn fire(
        &mut self,
        transition: usize,
        letter: Option<Letter>,
        name: &str,
        host: &mut dyn Choices,
    ) -> Checked<u64> {
        let mut step = Step::new(name, host, letter, true);
        match self.transitions()[transition](self, &mut step) {
            Err(Halt::Fault(fault)) => Err(fault),
            _ => Ok(step.restarted),
        }
    }

    fn is_done(&self) -> bool {
        self.has_finished()
    }

    fn backlog(&self) -> Option<i64> {
        self.queued()
    }

    fn view(&self) -> View {
        let mut view = View::default();
        self.observe(&mut view);
        view
    }

    fn lend(&self) -> Box<dyn Machine> {
        Box::new(self.clone())
    }

    fn restore(&mut self, copy: Box<dyn Any>) {
        if let Ok(copy) = copy.downcast() {
            *self = *copy;
        }
    }
}

/// Stands for a port of the outermost component that several parts share. It hands on one signal at a time.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Forwarder(Option<AnyMessage>);

impl Forwarder {
    fn pass(&mut self, step: &mut Step) -> Outcome {
        if let Some(message) = self.0 {
            step.offer(Offer::Send(Letter { port: 1, element: 0, message }))?;
            self.0 = None;
        } else {
            let letter = step.listen(0, None)?;
            step.take(Verb::Receives)?;
            self.0 = Some(letter.message);
        }
        Ok(())
    }
}

impl StateMachine for Forwarder {
    fn prepare(&mut self, _: &[bool]) -> Done {
        Ok(())
    }

    fn transitions(&self) -> &'static [Transition<Self>] {
        &[Self::pass]
    }

    fn observe(&self, _: &mut View) {}
}
