//! Components: ports, variables, parts, connections, states and transitions.

use super::super::syntax::{
    Buffering, Component, Connection, Expr, Name, Part, Port, State, Structure, Transition, Trigger, Unfold,
    Usage, Variable,
};
use super::{Parsed, Parser};
use crate::data::Direction;
use crate::diagnostic::Diagnostic;

const MEMBERS: [&str; 9] = ["port", "var", "state", "initial", "final", "part", "connect", "for", "if"];
const STRUCTURE: [&str; 4] = ["part", "connect", "for", "if"];
const STATE_MEMBERS: [&str; 7] = ["on", "send", "when", "entry", "exit", "for", "if"];
const TRANSITIONS: [&str; 5] = ["on", "send", "when", "for", "if"];

impl Parser<'_> {
    pub(super) fn component(&mut self, name: Name) -> Parsed<Component> {
        let parameters = self.parameters()?;
        let (mut ports, mut variables, mut states, mut structure) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        self.braces(&MEMBERS, |parser| {
            match parser.text(0) {
                "port" => ports.push(parser.port()?),
                "var" => {
                    parser.advance();
                    variables.push(Variable {
                        declared: parser.typed(":")?,
                        value: parser.after("=", Self::expression)?,
                    });
                }
                "state" | "initial" | "final" => states.push(parser.state()?),
                word if STRUCTURE.contains(&word) => {
                    structure.push(parser.unfold(&STRUCTURE, Self::structure)?)
                }
                _ => return Err(parser.expected_one_of(&MEMBERS)),
            }
            Ok(())
        })?;
        Ok(Component { name, parameters, ports, variables, states, structure })
    }

    fn port(&mut self) -> Parsed<Port> {
        self.advance();
        let (name, length) = (self.name("the name of a port")?, self.bracket()?);
        self.expect(":")?;
        let inward = match self.one_of(&["provides", "requires"])? {
            "provides" => Direction::ToProvider,
            _ => Direction::ToRequirer,
        };
        Ok(Port { name, length, inward, interface: self.name("the name of an interface")? })
    }

    /// `[expression]`, or nothing.
    pub(super) fn bracket(&mut self) -> Parsed<Option<Expr>> {
        self.after("[", |parser| {
            let inside = parser.expression()?;
            parser.expect("]").map(|()| inside)
        })
    }

    /// One declaration, or a `for` or `if` around some.
    fn unfold<T>(&mut self, keywords: &[&str], one: fn(&mut Self) -> Parsed<T>) -> Parsed<Unfold<T>> {
        let block = |parser: &mut Self| {
            let mut inside = Vec::new();
            parser.braces(keywords, |parser| parser.unfold(keywords, one).map(|item| inside.push(item)))?;
            Ok(inside)
        };
        if self.eat("for") {
            Ok(Unfold::For(self.typed("in")?, block(self)?))
        } else if self.eat("if") {
            let (condition, then) = (self.expression()?, block(self)?);
            let otherwise = self.after("else", |parser| match parser.is("if") {
                true => Ok(vec![parser.nested(|parser| parser.unfold(keywords, one))?]),
                false => block(parser),
            })?;
            Ok(Unfold::If(condition, then, otherwise.unwrap_or_default()))
        } else if keywords.contains(&self.text(0)) {
            one(self).map(Unfold::One)
        } else {
            Err(self.expected_one_of(keywords))
        }
    }

    fn structure(&mut self) -> Parsed<Structure> {
        let start = self.here();
        if self.one_of(&STRUCTURE)? == "part" {
            let (name, bracket) = (self.name("the name of a part")?, self.bracket()?);
            self.expect(":")?;
            return Ok(Structure::Part(Part { name, bracket, usage: self.usage()? }));
        }
        let from = self.postfix()?;
        self.expect("to")?;
        let ends = [from, self.postfix()?];
        let buffering = match self.after("buffer", Self::sum)? {
            Some(size) => Buffering::Buffer(size),
            None if self.eat("rendezvous") => Buffering::Rendezvous,
            None => Buffering::Default,
        };
        Ok(Structure::Connection(Connection { ends, buffering, span: self.since(&start) }))
    }

    pub(super) fn usage(&mut self) -> Parsed<Usage> {
        let component = self.name("the name of a component")?;
        let arguments = self.after("(", |parser| parser.list(")", Self::expression))?.unwrap_or_default();
        Ok(Usage { span: self.since(&component.span), component, arguments })
    }

    fn state(&mut self) -> Parsed<State> {
        let is_final = self.eat("final");
        let is_initial = self.eat("initial");
        let is_final = is_final || self.eat("final");
        self.expect("state")?;
        let name = self.name("the name of a state")?;
        let (mut entry, mut exit, mut transitions) = (Vec::new(), Vec::new(), Vec::new());
        if self.is("{") {
            self.braces(&STATE_MEMBERS, |parser| {
                match parser.text(0) {
                    "entry" => entry.extend((parser.advance(), parser.block()?).1),
                    "exit" => exit.extend((parser.advance(), parser.block()?).1),
                    "after" => return Err(parser.unsupported("timeouts", "model the timeout as a `when`")),
                    "state" | "initial" | "final" => {
                        return Err(
                            parser.unsupported("nested states", "close the outer state with `}` first")
                        );
                    }
                    word if TRANSITIONS.contains(&word) => {
                        transitions.push(parser.unfold(&TRANSITIONS, Self::transition)?)
                    }
                    _ => return Err(parser.expected_one_of(&STATE_MEMBERS)),
                }
                Ok(())
            })?;
        }
        Ok(State { name, is_initial, is_final, entry, exit, transitions })
    }

    fn unsupported(&self, what: &str, hint: &str) -> Diagnostic {
        Diagnostic::error(format!("{what} are not supported")).at(&self.here(), "here").help(hint)
    }

    fn transition(&mut self) -> Parsed<Transition> {
        let start = self.here();
        let trigger = match self.one_of(&TRANSITIONS)? {
            "on" => Trigger::On(self.call()?),
            "send" => {
                let place = self.is_assignment().then(|| self.assigned_place()).transpose()?;
                Trigger::Send(self.call()?, place)
            }
            _ => Trigger::When,
        };
        let guard = match trigger {
            Trigger::When if self.is("->") || self.is("{") => None,
            Trigger::When => Some(self.expression()?),
            Trigger::On(_) | Trigger::Send(..) => self.after("if", Self::expression)?,
        };
        let target = self.after("->", |parser| parser.name("the name of a state"))?;
        let span = self.since(&start);
        let effect = if self.is("{") { self.block()? } else { Vec::new() };
        Ok(Transition { trigger, guard, target, effect, span })
    }
}
