//! Random statements.

use super::behaviour::{Builder, window};
use super::data::{Scope, Ty};

impl Builder<'_> {
    pub fn assignment(&mut self, scope: &Scope) -> String {
        if self.variables.is_empty() {
            return ";".to_owned();
        }
        match (self.picks.one(&self.variables), self.picks.chance(50)) {
            ((name, Ty::Row), true) => {
                format!("{name}[{}] = {};", scope.below(self.picks, "2", 1), scope.below(self.picks, "2", 1))
            }
            ((name, Ty::Pair), true) => format!("{name}.flag = {};", scope.truth(self.picks, 1)),
            ((name, Ty::Table), true) => format!(
                "{name}[{}].bit = {};",
                scope.below(self.picks, "2", 1),
                scope.below(self.picks, "2", 1)
            ),
            ((name, Ty::Count), true) => format!("{name} = ({name} + 1) % (TOP + 1);"),
            ((name, ty), _) => format!("{name} = {};", scope.value(self.picks, ty, 2)),
        }
    }

    pub fn block(&mut self, scope: &Scope, depth: usize) -> String {
        let mut scope = scope.clone();
        (0..=self.picks.below(2)).map(|_| self.statement(&mut scope, depth)).collect::<Vec<_>>().join(" ")
    }

    pub fn statement(&mut self, scope: &mut Scope, depth: usize) -> String {
        match self.picks.below(if depth == 0 { 10 } else { 13 }) {
            3 if self.has_timer => match self.picks.chance(25) {
                true => "cancel alarm;".to_owned(),
                false => format!("set alarm to {};", window(self.picks)),
            },
            4 if !self.unwired.is_empty() => match (self.picks.one(&self.unwired), self.picks.chance(25)) {
                (port, true) => format!("deregister {port};"),
                (port, false) => format!("register {port} as {};", scope.value(self.picks, Ty::Colour, 1)),
            },
            5 => {
                let (name, ty) = (self.fresh(), Ty::any(self.picks));
                let annotation =
                    if self.picks.chance(50) { format!(": {}", ty.text()) } else { String::new() };
                let text = format!("let {name}{annotation} = {};", scope.value(self.picks, ty, 2));
                scope.names.push((name, ty));
                text
            }
            6 => {
                let (name, ty) = (self.fresh(), Ty::any(self.picks));
                scope.names.push((name.clone(), ty));
                format!("choose {name} in {}; {}", ty.text(), self.assignment(scope))
            }
            7 if scope.is_risky => {
                format!("assert {} or {};", scope.truth(self.picks, 1), scope.truth(self.picks, 1))
            }
            8 | 9 if !self.outputs.is_empty() => match self.call(scope) {
                (call, Some(ty)) => {
                    let name = self.fresh();
                    scope.names.push((name.clone(), ty));
                    format!("let {name} = {call};")
                }
                (call, None) => call + ";",
            },
            10 | 11 => {
                let otherwise = if self.picks.chance(50) {
                    format!(" else {{ {} }}", self.block(scope, depth - 1))
                } else {
                    String::new()
                };
                format!("if {} {{ {} }}{otherwise}", scope.truth(self.picks, 1), self.block(scope, depth - 1))
            }
            12 => {
                let (name, mut inner) = (self.fresh(), scope.clone());
                inner.names.push((name.clone(), Ty::Count));
                format!(
                    "for {name} in 0..{} % 2 {{ {} }}",
                    scope.number(self.picks, 0),
                    self.block(&inner, 0)
                )
            }
            _ => self.assignment(scope),
        }
    }
}
