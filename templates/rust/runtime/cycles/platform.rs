//! Runs a cyclic component: at its periods, or else whenever there is something to do.

use std::collections::VecDeque;
use std::time::Duration;

use super::super::Choices;
use super::super::choice::{First, ask_time, ask_turn};
use super::super::engine::{Engine, Job, Pause};
use super::super::fault::{Error, Fault, Source};
use super::super::port::Letter;
use super::cycle::{Cycle, Milliseconds, Outermost, Phase, Turn};
use super::recording::Recording;

/// With no periods, time goes on after this many turns, so that an endless exchange does not stop the clocks.
const MOST_TURNS_AT_ONCE: usize = 100;

/// Runs a cyclic component.
pub struct Platform<C> {
    component: C,
    now: Milliseconds,
    /// Each with the time that it has come at.
    inputs: VecDeque<(Letter, Milliseconds)>,
    outputs: Vec<Letter>,
    /// For each unit, the time of its next turn, if that is known.
    due: Vec<Option<Milliseconds>>,
    /// The units, the longest waiting first.
    ring: VecDeque<usize>,
    /// The turns that are under way, each with its job once that is back. They count in the order that they have begun in.
    out: VecDeque<(usize, Option<Taking>)>,
    turns_at_once: usize,
    recording: Option<Recording>,
}

/// A turn to take, on a copy of its unit.
pub struct Taking {
    unit: usize,
    path: String,
    whole: &'static str,
    phases: &'static [Phase],
    now: Milliseconds,
    copy: Box<dyn Turn>,
    result: Result<(), Error>,
}

impl Job for Taking {
    fn instance(&self) -> usize {
        self.unit
    }

    fn work(&mut self, host: &mut dyn Choices) {
        self.result =
            Cycle::new(self.path.clone(), self.now, host).run(self.whole, &mut *self.copy, self.phases);
    }
}

/// The phases of one turn of a unit.
pub(super) fn turn<C: Outermost>() -> &'static [Phase] {
    if C::IS_ASYNCHRONOUS { &[Phase::Cycle] } else { &Phase::RUN }
}

/// A phase that makes no choice and cannot fail.
pub(super) fn quietly<C: Outermost>(component: &mut C, now: Milliseconds, phase: Phase) {
    let _ = Cycle::new(String::new(), now, &mut First).run(C::NAME, component, &[phase]);
}

fn milliseconds(time: Duration) -> Milliseconds {
    time.as_millis().try_into().unwrap_or(Milliseconds::MAX)
}

impl<C: Outermost> Platform<C> {
    fn failed(fault: Fault) -> Error {
        Error::new(C::NAME, Source::default(), fault)
    }

    /// With no periods, a unit takes a turn when it has a message or a clock is due.
    fn is_eager() -> bool {
        C::IS_ASYNCHRONOUS && C::UNITS.iter().all(|unit| unit.period.is_none())
    }

    fn wind(&mut self, unit: usize, host: &mut dyn Choices) -> Result<(), Error> {
        let next = C::UNITS[unit].period.map(|(shortest, longest)| {
            ask_time(
                host,
                &C::UNITS[unit].path.join("."),
                Duration::from_millis(shortest)..=Duration::from_millis(longest),
            )
        });
        self.due[unit] =
            next.transpose().map_err(Self::failed)?.map(|gap| self.now.saturating_add(milliseconds(gap)));
        Ok(())
    }

    /// A synchronous component shows what is raised when its cycle ends, and an asynchronous one what it has sent.
    fn publish(&mut self) {
        let raised = self.component.take_raised();
        let shown = if C::IS_ASYNCHRONOUS { raised } else { Letter::in_order(self.component.outputs()) };
        self.outputs.extend(Letter::shared(shown));
        self.recording.iter_mut().for_each(|recording| recording.close(&self.component));
    }

    /// The position of an input that has come and finds room, and has none before it at its port.
    fn next_input(&mut self) -> Option<usize> {
        let mut blocked = Vec::new();
        for (position, (letter, _)) in
            self.inputs.iter().enumerate().take_while(|(_, (_, time))| *time <= self.now)
        {
            if !blocked.contains(&letter.port) {
                if self.component.room(*letter) != Some(false) {
                    return Some(position);
                }
                blocked.push(letter.port);
            }
        }
        None
    }

    fn has_turn(&mut self, unit: usize) -> bool {
        if !Self::is_eager() {
            return self.due[unit].is_some_and(|due| due <= self.now);
        }
        let agenda = self.component.unit(unit).agenda();
        agenda.has_mail || agenda.next_tick.is_some_and(|tick| tick <= self.now)
    }

    /// The next time at which something happens.
    fn next_due(&self) -> Option<Milliseconds> {
        let tick = self.component.agenda().next_tick.filter(|_| C::IS_PUNCTUAL || Self::is_eager());
        let known =
            self.due.iter().flatten().copied().chain(tick).chain(self.inputs.iter().map(|(_, time)| *time));
        known.filter(|time| *time > self.now).min()
    }

    /// Lets time pass towards the clock's, up to the next thing that happens. It tells whether any has.
    fn advance(&mut self, clock: Milliseconds) -> bool {
        let time = self.next_due().map_or(clock, |due| due.min(clock)).saturating_sub(self.now);
        (self.now, self.turns_at_once) = (self.now + time, 0);
        self.recording.iter_mut().for_each(|recording| recording.elapse(time));
        if C::IS_PUNCTUAL {
            quietly(&mut self.component, self.now, Phase::Poll);
        }
        time > 0
    }

    /// A unit can start while no turn that may send to it is under way.
    fn launch(&mut self, host: &mut dyn Choices) -> Result<Option<Taking>, Error> {
        let mut ready = Vec::from(self.ring.clone());
        ready.retain(|unit| {
            let is_before =
                |(other, _): &(usize, _)| other == unit || C::UNITS[*unit].senders.contains(other);
            !self.out.iter().any(is_before) && self.has_turn(*unit)
        });
        let names: Vec<String> = ready.iter().map(|unit| C::UNITS[*unit].path.join(".")).collect();
        let position = ask_turn(host, names.iter().map(String::as_str)).map_err(Self::failed)?;
        let Some((unit, path)) = ready.into_iter().zip(names).nth(position) else { return Ok(None) };
        self.ring.retain(|other| *other != unit);
        self.ring.push_back(unit);
        self.wind(unit, host)?;
        self.turns_at_once += 1;
        if C::IS_ASYNCHRONOUS && self.out.is_empty() {
            quietly(&mut self.component, self.now, Phase::Poll);
        }
        self.out.push_back((unit, None));
        let (copy, now) = (self.component.unit(unit).lend(), self.now);
        Ok(Some(Taking { unit, path, whole: C::NAME, phases: turn::<C>(), now, copy, result: Ok(()) }))
    }
}

impl<C: Outermost> Engine<C> for Platform<C> {
    type Job = Taking;
    const EXTENSION: &'static str = "get";

    fn start(mut component: C, is_recorded: bool, host: &mut dyn Choices) -> Result<Self, Error> {
        Cycle::new(String::new(), 0, host).run(C::NAME, &mut component, &Phase::START)?;
        let mut platform = Platform {
            component,
            now: 0,
            inputs: VecDeque::new(),
            outputs: Vec::new(),
            due: vec![None; C::UNITS.len()],
            ring: (0..C::UNITS.len()).collect(),
            out: VecDeque::new(),
            turns_at_once: 0,
            recording: is_recorded.then(Recording::new::<C>),
        };
        platform.publish();
        (0..C::UNITS.len()).try_for_each(|unit| platform.wind(unit, host)).map(|()| platform)
    }

    fn component(&self) -> &C {
        &self.component
    }

    fn instances(&self) -> Vec<String> {
        C::UNITS
            .iter()
            .map(|unit| if unit.path.is_empty() { C::NAME.to_owned() } else { unit.path.join(".") })
            .collect()
    }

    /// With no period, a synchronous component takes a cycle when it is run, and when inputs have come.
    fn wake(&mut self, now: Duration) {
        if !C::IS_ASYNCHRONOUS && C::UNITS[0].period.is_none() {
            self.due[0] = Some(milliseconds(now));
        }
    }

    fn offer(&mut self, input: Letter, now: Duration) {
        self.inputs.push_back((input, milliseconds(now)));
        self.wake(now);
    }

    fn withdraw(&mut self) -> usize {
        std::mem::take(&mut self.inputs).len()
    }

    /// Inputs come, and time passes, only while no turn is under way.
    fn begin(&mut self, now: Duration, host: &mut dyn Choices) -> Result<Vec<Taking>, Error> {
        loop {
            let (input, is_late) =
                (self.next_input(), Self::is_eager() && self.turns_at_once >= MOST_TURNS_AT_ONCE);
            if !self.out.is_empty() {
                return Ok(if input.is_some() || is_late {
                    Vec::new()
                } else {
                    Vec::from_iter(self.launch(host)?)
                });
            } else if let Some((letter, _)) = input.and_then(|position| self.inputs.remove(position)) {
                self.component.receive(letter);
                self.recording.iter_mut().for_each(|recording| recording.raise::<C>(&letter));
            } else if is_late {
                self.advance(milliseconds(now));
            } else if let Some(job) = self.launch(host)? {
                return Ok(vec![job]);
            } else if !self.advance(milliseconds(now)) {
                return Ok(Vec::new());
            }
        }
    }

    fn end(&mut self, job: Taking) -> Result<(), Error> {
        if let Some((_, back)) = self.out.iter_mut().find(|(unit, _)| *unit == job.unit) {
            *back = Some(job);
        }
        // A turn that has failed stays first, so no later one counts.
        while let Some(job) = self.out.front_mut().and_then(|(_, back)| back.take()) {
            job.result?;
            self.out.pop_front();
            self.component.unit(job.unit).restore(job.copy);
            if C::IS_ASYNCHRONOUS {
                quietly(&mut self.component, self.now, Phase::Forward);
            }
            self.recording.iter_mut().for_each(|recording| recording.schedule(C::UNITS[job.unit].path));
            self.publish();
        }
        Ok(())
    }

    fn outputs(&mut self) -> Vec<Letter> {
        std::mem::take(&mut self.outputs)
    }

    fn pause(&mut self, now: Duration, _: &mut dyn Choices) -> Result<Pause, Error> {
        Ok(Pause::Waiting(self.next_due().map(|due| Duration::from_millis(due).saturating_sub(now))))
    }

    fn trace(&self) -> Option<String> {
        self.recording.as_ref().map(Recording::text)
    }
}
