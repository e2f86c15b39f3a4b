//! Random state machines.

use super::Picks;
use super::data::{Scope, Ty};

#[derive(Clone)]
pub struct Message {
    pub name: String,
    /// `in`, `out` or `operation`.
    pub kind: &'static str,
    pub parameters: Vec<Ty>,
    pub result: Option<Ty>,
}

#[derive(Clone)]
pub struct Port {
    pub name: String,
    pub interface: usize,
    pub provides: bool,
    /// It has two elements.
    pub is_array: bool,
}

/// What a check may say about a component.
pub struct Machine {
    pub text: String,
    pub variables: Vec<(String, Ty)>,
    pub states: usize,
}

struct Builder<'b> {
    picks: &'b mut Picks,
    variables: Vec<(String, Ty)>,
    inputs: Vec<(Port, Message)>,
    outputs: Vec<(Port, Message)>,
    states: usize,
    names: usize,
}

/// The variables and states of a component with these ports. With `has_id` it has the parameter `id: 0..1`.
pub fn machine(
    picks: &mut Picks,
    ports: &[Port],
    interfaces: &[Vec<Message>],
    has_id: bool,
    is_risky: bool,
) -> Machine {
    let mut scope = Scope::default();
    scope.names.extend(has_id.then(|| ("id".to_owned(), Ty::Count)));
    let parameters = scope.clone();
    let (mut text, mut variables) = (String::new(), Vec::new());
    for position in 0..picks.below(3) {
        let (name, ty) = (format!("x{position}"), if picks.chance(8) { Ty::Table } else { Ty::any(picks) });
        // Here the parameter is read as a constant, so it gives the component two shapes.
        let declared = if has_id && ty == Ty::Count && picks.chance(30) { "0..TOP + id" } else { ty.text() };
        let first =
            if picks.chance(70) { format!(" = {}", parameters.value(picks, ty, 0)) } else { String::new() };
        text += &format!("  var {name}: {declared}{first}\n");
        scope.names.push((name.clone(), ty));
        variables.push((name, ty));
    }
    scope.is_risky = is_risky;
    let messages = ports
        .iter()
        .flat_map(|port| interfaces[port.interface].iter().map(|message| (port.clone(), message.clone())));
    let (inputs, outputs) = messages.partition(|(port, message)| port.provides == (message.kind != "out"));
    let states = 1 + picks.below(3);
    let has_final = states > 1 && picks.chance(35);
    let mut builder = Builder { picks, variables: variables.clone(), inputs, outputs, states, names: 0 };
    for state in 0..states {
        let is_final = has_final && state + 1 == states;
        let modifier = if state == 0 {
            "initial "
        } else if is_final {
            "final "
        } else {
            ""
        };
        text += &format!("  {modifier}state S{state} {{\n{}  }}\n", builder.state(&scope, is_final));
    }
    Machine { text, variables, states }
}

impl Builder<'_> {
    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("t{}", self.names)
    }

    fn state(&mut self, scope: &Scope, is_final: bool) -> String {
        let mut lines = Vec::new();
        for keyword in ["entry", "exit"] {
            if self.picks.chance(15) {
                lines.push(format!("{keyword} {{ {} }}", self.statement(&mut scope.clone(), 1)));
            }
        }
        if !is_final {
            for (port, message) in self.inputs.clone() {
                if !self.picks.chance(25) {
                    lines.push(self.reception(&port, &message, scope.clone()));
                }
            }
            for _ in 0..self.picks.below(3) + usize::from(lines.is_empty()) {
                lines.push(self.initiative(scope.clone()));
            }
        }
        lines.iter().map(|line| format!("    {line}\n")).collect()
    }

    fn ending(&mut self, keyword: &str, scope: &mut Scope, reply: Option<Option<Ty>>) -> String {
        let guard = if self.picks.chance(35) {
            format!(" {keyword}{}", scope.truth(self.picks, 1))
        } else {
            String::new()
        };
        let target = if self.picks.chance(70) {
            format!(" -> S{}", self.picks.below(self.states))
        } else {
            String::new()
        };
        let mut effect: Vec<String> = (0..self.picks.below(3)).map(|_| self.statement(scope, 2)).collect();
        let answer = |this: &mut Self, ty: Option<Ty>| {
            format!("reply {};", ty.map(|ty| scope.value(this.picks, ty, 1)).unwrap_or_default())
        };
        match reply {
            Some(ty) if self.picks.chance(15) => {
                effect.push(format!(
                    "if {} {{ {} }} else {{ {} }}",
                    scope.truth(self.picks, 1),
                    answer(self, ty),
                    answer(self, ty)
                ));
            }
            Some(ty) if ty.is_some() || self.picks.chance(20) => effect.push(answer(self, ty)),
            _ => {}
        }
        if reply.is_some() && self.picks.chance(20) {
            effect.push(self.statement(scope, 0));
        }
        format!("{guard}{target} {{ {} }}", effect.join("  "))
    }

    fn reception(&mut self, port: &Port, message: &Message, mut scope: Scope) -> String {
        let mut around = String::new();
        let index = match if port.is_array { 1 + self.picks.below(4) } else { 0 } {
            0 => String::new(),
            1 => format!("[{}]", scope.below(self.picks, "2", 1)),
            way => {
                let name = self.fresh();
                scope.names.push((name.clone(), Ty::Count));
                if way == 2 {
                    around = format!("for {name} in 0..1 {{ ");
                }
                format!("[{name}]")
            }
        };
        let mut binders = String::new();
        if !self.picks.chance(10) {
            let names: Vec<String> = message.parameters.iter().map(|_| self.fresh()).collect();
            scope.names.extend(names.iter().cloned().zip(message.parameters.iter().copied()));
            binders = format!("({})", names.join(", "));
        }
        let ending = self.ending("if ", &mut scope, (message.kind == "operation").then_some(message.result));
        format!(
            "{around}on {}{index}.{}{binders}{ending}{}",
            port.name,
            message.name,
            if around.is_empty() { "" } else { " }" }
        )
    }

    /// A send or call, with the type of its result.
    fn call(&mut self, scope: &Scope) -> (String, Option<Ty>) {
        let (port, message) = self.picks.one(&self.outputs);
        let index =
            if port.is_array { format!("[{}]", scope.below(self.picks, "2", 1)) } else { String::new() };
        let arguments: Vec<String> =
            message.parameters.iter().map(|ty| scope.value(self.picks, *ty, 1)).collect();
        (format!("{}{index}.{}({})", port.name, message.name, arguments.join(", ")), message.result)
    }

    fn initiative(&mut self, mut scope: Scope) -> String {
        if self.outputs.is_empty() || self.picks.chance(35) {
            return format!("when{}", self.ending("", &mut scope, None));
        }
        let (call, result) = self.call(&scope);
        let store = self
            .variables
            .iter()
            .find(|(_, ty)| Some(*ty) == result)
            .map(|(name, _)| format!("{name} = "))
            .unwrap_or_default();
        format!("send {store}{call}{}", self.ending("if ", &mut scope, None))
    }

    fn assignment(&mut self, scope: &Scope) -> String {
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

    fn block(&mut self, scope: &Scope, depth: usize) -> String {
        let mut scope = scope.clone();
        (0..=self.picks.below(2)).map(|_| self.statement(&mut scope, depth)).collect::<Vec<_>>().join(" ")
    }

    fn statement(&mut self, scope: &mut Scope, depth: usize) -> String {
        match self.picks.below(if depth == 0 { 10 } else { 13 }) {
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
