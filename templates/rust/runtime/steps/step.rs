//! What a transition tells the runtime.
//!
//! A transition is one function, which runs twice. The first time it is only asked what it offers: its trigger says so,
//! and halts it before it has changed anything. If the offer is taken, it runs again, and the trigger lets it go on.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::super::Choices;
use super::super::fault::{Fault, Source};
use super::super::message::Message;
use super::super::port::{Letter, Port, PortArray};

/// Why a transition does not run to its end.
#[derive(Debug)]
pub enum Halt {
    /// It is not enabled, or does not take the message.
    Refused,
    /// It has made its offer.
    Offered,
    /// It has met a run-time error.
    Fault(Fault),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        Halt::Fault(fault)
    }
}

/// How a transition ends.
pub type Outcome = Result<(), Halt>;

/// The end of a transition that does not apply.
pub const REFUSED: Outcome = Err(Halt::Refused);

/// What a transition does with a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// It reacts to it.
    Receives,
    /// It puts it in the instance's queue.
    Queues,
    /// It keeps it for later.
    Defers,
    /// It drops it.
    Discards,
}

/// What a transition is ready for.
#[derive(Clone, Debug)]
pub enum Offer {
    Nothing,
    Fault(Fault),
    /// A step of its own, in the words of a trace. A timeout has a clock, and the times at which it may fall.
    Own(Cow<'static, str>, Option<(usize, RangeInclusive<Duration>)>),
    Send(Letter),
    /// A port, and the one element of it that counts, if not all do.
    Listen(usize, Option<usize>),
    /// It takes the letter that it was shown.
    Take(Verb),
}

/// One run of a transition.
pub struct Step<'s> {
    /// The path of the instance.
    pub instance: &'s str,
    /// Who makes its choices.
    pub host: &'s mut dyn Choices,
    pub(super) is_taken: bool,
    pub(super) letter: Option<Letter>,
    pub(super) source: Source,
    pub(super) offer: Offer,
    /// One bit for each clock that has been restarted.
    pub(super) restarted: u64,
}

impl<'s> Step<'s> {
    pub(super) fn new(
        instance: &'s str,
        host: &'s mut dyn Choices,
        letter: Option<Letter>,
        is_taken: bool,
    ) -> Self {
        Step {
            instance,
            host,
            is_taken,
            letter,
            source: Source::default(),
            offer: Offer::Nothing,
            restarted: 0,
        }
    }

    pub(super) fn offer(&mut self, offer: Offer) -> Outcome {
        self.offer = offer;
        if self.is_taken { Ok(()) } else { Err(Halt::Offered) }
    }

    /// Says where the model has the transition.
    pub fn at(&mut self, file: &'static str, line: usize, text: &'static str) {
        self.source = Source { file, line, text };
    }

    /// The guard.
    pub fn when(&mut self, is_enabled: bool) -> Outcome {
        if is_enabled { Ok(()) } else { REFUSED }
    }

    /// The trigger of a step that is the instance's own decision.
    pub fn decide(&mut self) -> Outcome {
        self.act("takes an internal step")
    }

    /// Likewise, in other words.
    pub fn act(&mut self, words: impl Into<Cow<'static, str>>) -> Outcome {
        self.offer(Offer::Own(words.into(), None))
    }

    /// The trigger of a timeout, which falls when one of the instance's clocks is in a window.
    pub fn time_out(
        &mut self,
        clock: usize,
        window: RangeInclusive<Duration>,
        words: &'static str,
    ) -> Outcome {
        self.offer(Offer::Own(words.into(), Some((clock, window))))
    }

    /// The trigger that sends a message.
    pub fn send<C, I: Message, O: Message>(&mut self, port: Port<C, I, O>, message: O) -> Outcome {
        self.offer(Offer::Send(port.output(message)))
    }

    /// The message that waits at a port. It stays there unless [`Step::take`] follows.
    pub fn receive<C, I: Message, O: Message>(&mut self, port: Port<C, I, O>) -> Result<I, Halt> {
        port.received(&self.listen(port.number, Some(port.element))?).ok_or(Halt::Refused)
    }

    /// Likewise at any element of a port array, with the element's index.
    pub fn receive_any<C, I: Message, O: Message>(
        &mut self,
        ports: PortArray<C, I, O>,
    ) -> Result<(i64, I), Halt> {
        let letter = self.listen(ports.0.number, None)?;
        Ok((letter.element as i64, ports.at(letter.element).received(&letter).ok_or(Halt::Refused)?))
    }

    pub(super) fn listen(&mut self, port: usize, element: Option<usize>) -> Result<Letter, Halt> {
        self.offer = Offer::Listen(port, element);
        self.letter.ok_or(Halt::Offered)
    }

    /// The trigger that takes the message.
    pub fn take(&mut self, verb: Verb) -> Outcome {
        self.offer(Offer::Take(verb))
    }

    /// Sets one of the instance's clocks to zero.
    pub fn restart(&mut self, clock: usize) {
        self.restarted |= 1 << clock;
    }
}
