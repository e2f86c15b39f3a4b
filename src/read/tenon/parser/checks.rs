//! Checks, their claims, and scenarios.

use super::super::syntax::{Act, Check, Claim, Name, Scenario};
use super::{Parsed, Parser};
use crate::diagnostic::Span;
use crate::model::Comparison;

const ACTS: [&str; 5] = ["send", "expect", "wait", "for", "if"];

impl Parser<'_> {
    pub(super) fn check(&mut self, name: Name) -> Parsed<Check> {
        self.expect(":").map_err(|error| error.help("a check reads `check NAME: COMPONENT CLAIM`"))?;
        let subject = self.usage()?;
        self.in_check = true;
        let claim = self.claim();
        self.in_check = false;
        Ok(Check { name, claim: claim?, span: self.since(&subject.span), subject })
    }

    pub(super) fn scenario(&mut self, name: Name) -> Parsed<Scenario> {
        let mut acts = Vec::new();
        self.braces(&ACTS, |parser| parser.unfold(&ACTS, Self::act).map(|act| acts.push(act)))?;
        Ok(Scenario { name, acts })
    }

    fn act(&mut self) -> Parsed<(Act, Span)> {
        let start = self.here();
        let act = match self.one_of(&ACTS)? {
            "send" => Act::Send(self.call()?, self.after("returns", Self::expression)?),
            "expect" => Act::Expect(self.call()?, self.after("returns", Self::expression)?),
            _ => Act::Wait(self.window()?),
        };
        Ok((act, self.since(&start)))
    }

    fn fairness(&mut self) -> Parsed<bool> {
        Ok(self.after("assuming", |parser| parser.expect("fairness"))?.is_some())
    }

    fn words(&mut self, words: &str, claim: Claim) -> Parsed<Claim> {
        words.split_whitespace().try_for_each(|word| self.expect(word)).map(|()| claim)
    }

    fn claim(&mut self) -> Parsed<Claim> {
        match self.one_of(&[
            "is",
            "has",
            "always",
            "can",
            "must",
            "eventually",
            "whenever",
            "refines",
            "extends",
        ])? {
            "is" => match self.one_of(&[
                "deadlock",
                "livelock",
                "divergence",
                "deterministic",
                "io",
                "equivalent",
            ])? {
                "deadlock" => self.words("free", Claim::DeadlockFree),
                "livelock" => self.words("free", Claim::LivelockFree),
                "divergence" => self.words("free", Claim::DivergenceFree),
                "deterministic" => Ok(Claim::Deterministic),
                "io" => self.words("process", Claim::IoProcess),
                _ => Ok(Claim::Compares(Comparison::Equivalent, (self.expect("to")?, self.usage()?).1)),
            },
            "has" => match (self.expect("no")?, self.one_of(&["stuck", "runtime"])?).1 {
                "stuck" => self.words("part", Claim::NoStuckPart),
                _ => self.words("error", Claim::NoRuntimeError),
            },
            "always" => self.expression().map(Claim::Always),
            "must" => {
                let scenario = (self.expect("follow")?, self.name("the name of a scenario")?).1;
                Ok(Claim::Follows { scenario, must: true, fair: self.fairness()? })
            }
            "can" => match self.one_of(&["reach", "always", "follow"])? {
                "follow" => Ok(Claim::Follows {
                    scenario: self.name("the name of a scenario")?,
                    must: false,
                    fair: false,
                }),
                "reach" => self.expression().map(Claim::CanReach),
                _ => self.expect("reach").and_then(|()| self.expression()).map(Claim::CanAlwaysReach),
            },
            word @ ("eventually" | "whenever") => {
                let premise = |parser: &mut Self| Ok((parser.expression()?, parser.expect("eventually")?).0);
                let whenever = (word == "whenever").then(|| premise(self)).transpose()?;
                let goal = self.expression()?;
                Ok(match self.after("within", Self::sum)? {
                    Some(bound) => Claim::Deadline { whenever, goal, bound },
                    None => Claim::Eventually { whenever, goal, fair: self.fairness()? },
                })
            }
            "refines" => {
                let specification = self.usage()?;
                self.expect("in")?;
                let comparison = match self.one_of(&["traces", "failures", "divergences"])? {
                    "traces" => Comparison::Traces,
                    "failures" => Comparison::Failures,
                    _ => Comparison::Divergences,
                };
                Ok(Claim::Compares(comparison, specification))
            }
            _ => {
                let base = self.usage()?;
                self.expect("by")?;
                let comparison = if self.eat("extended") {
                    Comparison::ExtendedConvergence
                } else {
                    Comparison::Convergence
                };
                self.words("convergence", Claim::Compares(comparison, base))
            }
        }
    }
}
