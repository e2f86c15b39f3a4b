//! Variables, states and transitions.

use indexmap::IndexSet;

use super::super::syntax::{self, Call, Name};
use super::{Checked, Elaborator, Reported, Scope, each};
use crate::data::{Expr, Field, MessageKind, Role, Type, VarId};
use crate::diagnostic::{Diagnostic, Span, grouped};
use crate::model::{Machine, State, Transition, Trigger};
use crate::read::limits;

impl<'a> Elaborator<'a> {
    pub(super) fn machine(
        &mut self,
        component: &'a syntax::Component,
        scope: &mut Scope<'a>,
    ) -> Checked<Machine> {
        let variables = component.variables.iter().map(|variable| &variable.declared);
        let distinct = [
            self.distinct(
                "variable",
                component.parameters.iter().chain(variables).map(|declared| &declared.name),
            ),
            self.distinct("state", component.states.iter().map(|state| &state.name)),
        ];
        let initialisers = each(component.variables.iter().map(|variable| self.variable(variable, scope)));
        let names: IndexSet<&str> = component.states.iter().map(|state| state.name.text.as_str()).collect();
        let states = each(component.states.iter().map(|state| self.state(state, &names, scope)));
        let initial = self.initial_state(component)?;
        each(distinct)?;
        if scope.variables.iter().map(|variable| variable.ty.width()).sum::<usize>() > 4 * limits::WIDTH {
            let label = format!("the limit is {} scalars", grouped(4 * limits::WIDTH as u64));
            return self.refuse(
                &component.name.span,
                "this component has too much data",
                label,
                "shrink its arrays",
            );
        }
        let initialisers = initialisers?.into_iter().flatten().collect();
        Ok(Machine {
            variables: std::mem::take(&mut scope.variables),
            initialisers,
            states: states?,
            initial,
        })
    }

    fn variable(
        &mut self,
        variable: &'a syntax::Variable,
        scope: &mut Scope<'a>,
    ) -> Checked<Option<(VarId, Expr, Span)>> {
        let ty = self.ty(&variable.declared.ty, scope);
        let value = variable.value.as_ref().map(|source| {
            let ty = ty.as_ref().map_err(|_| Reported)?;
            let value = self.typed(ty, source, scope)?;
            if value.reads().is_empty() {
                self.value_of(ty, &value, &source.span)?;
            }
            Ok((value, source.span.clone()))
        });
        let id = scope.declare(&variable.declared.name, ty, Role::State)?;
        Ok(value.transpose()?.map(|(value, span)| (id, value, span)))
    }

    fn initial_state(&mut self, component: &syntax::Component) -> Checked<usize> {
        let mut marked = component.states.iter().enumerate().filter(|(_, state)| state.is_initial);
        let Name { text, span } = &component.name;
        match (marked.next(), marked.next()) {
            (Some((position, _)), None) => Ok(position),
            (Some((_, first)), Some((_, second))) => self.fail(
                Diagnostic::error(format!("`{text}` has two initial states"))
                    .at(&second.name.span, "the second")
                    .at(&first.name.span, "the first")
                    .help("keep one, and let it branch with `when`"),
            ),
            (None, _) => self.refuse(
                span,
                format!("`{text}` has no initial state"),
                "in this component",
                "write `initial` before one `state`",
            ),
        }
    }

    fn state(
        &mut self,
        state: &'a syntax::State,
        names: &IndexSet<&str>,
        scope: &mut Scope<'a>,
    ) -> Checked<State> {
        let (entry, exit) = (self.block(&state.entry, scope), self.block(&state.exit, scope));
        let mut transitions = Vec::new();
        self.unfold(&state.transitions, scope, &mut |this, transition, scope| {
            let checked = scope.nested(|scope| this.transition(transition, names, scope));
            scope.result = None;
            checked.map(|transition| transitions.push(transition))
        })?;
        let Name { text: name, span } = state.name.clone();
        Ok(State { name, is_final: state.is_final, entry: entry?, exit: exit?, transitions, span })
    }

    fn transition(
        &mut self,
        transition: &'a syntax::Transition,
        states: &IndexSet<&str>,
        scope: &mut Scope<'a>,
    ) -> Checked<Transition> {
        self.spend(8, &transition.span)?;
        let target = transition.target.as_ref().map(|name| match states.get_index_of(name.text.as_str()) {
            Some(position) => Ok(position),
            None => self.unknown(
                "state",
                name,
                scope.owner,
                states.iter().map(|name| (*name).to_owned()).collect(),
            ),
        });
        let trigger = match &transition.trigger {
            syntax::Trigger::When => Ok(Trigger::When),
            syntax::Trigger::Send(call, place) => self.offer(call, place.as_ref(), scope),
            // Without the names that it binds, the rest could only give false errors.
            syntax::Trigger::On(call) => Ok(self.reception(call, scope)?),
        };
        let guard =
            transition.guard.as_ref().map(|guard| Ok((self.condition(guard, scope)?, guard.span.clone())));
        let effect = self.block(&transition.effect, scope)?;
        Ok(Transition {
            trigger: trigger?,
            guard: guard.transpose()?,
            target: target.transpose()?,
            effect,
            span: transition.span.clone(),
        })
    }

    fn offer(
        &mut self,
        call: &'a Call,
        place: Option<&'a syntax::Expr>,
        scope: &mut Scope<'a>,
    ) -> Checked<Trigger> {
        let send = self.send(call, scope)?;
        let place = place.map(|place| {
            let (target, result) = (self.place(place, scope)?, self.result_of(&send, call, scope)?);
            self.expect_type(target.ty(), result, &call.span).map(|_| target)
        });
        Ok(Trigger::Send(send, place.transpose()?))
    }

    fn reception(&mut self, call: &'a Call, scope: &mut Scope<'a>) -> Checked<Trigger> {
        let (port, message) = self.message(call, true, scope)?;
        let (interface, length) = (scope.ports[port].interface.clone(), scope.ports[port].length);
        let declared = &interface.messages[message];
        let (mut index, mut element) = (None, None);
        if let (Some(written), Some(length)) = (&call.index, length) {
            let is_new = |name: &&Name| {
                scope.find(&name.text).is_none() && !self.globals.constants.contains_key(name.text.as_str())
            };
            element = Some(match written.as_name().filter(is_new) {
                Some(name) => scope.declare(name, Ok(Type::index(length)), Role::Temporary)?,
                None => {
                    index = Some(self.number(written, scope)?);
                    scope.add(
                        &Name { text: "caller".to_owned(), span: written.span.clone() },
                        Type::index(length),
                        Role::Temporary,
                    )
                }
            });
        }
        let binders = match &call.arguments {
            Some(written) => {
                self.check_count(&call.message, declared.parameters.len(), written.len(), &declared.span)?;
                self.distinct(
                    "name",
                    written.iter().filter_map(syntax::Expr::as_name).filter(|name| name.text != "_"),
                )?;
                each(
                    written
                        .iter()
                        .zip(&declared.parameters)
                        .map(|(binder, parameter)| self.binder(binder, parameter, scope)),
                )?
            }
            None => {
                let unnamed =
                    |parameter: &Field| Name { text: parameter.name.clone(), span: call.span.clone() };
                declared
                    .parameters
                    .iter()
                    .map(|parameter| scope.add(&unnamed(parameter), parameter.ty.clone(), Role::Temporary))
                    .collect()
            }
        };
        if declared.kind == MessageKind::Request {
            scope.result =
                Some(interface.messages[message + 1].parameters.first().map(|result| result.ty.clone()));
        }
        Ok(Trigger::Receive { port, index, element, message, binders })
    }

    /// A trigger names the values that arrive. One that looks like a value to match is refused, as it would match all.
    fn binder(
        &mut self,
        binder: &'a syntax::Expr,
        parameter: &Field,
        scope: &mut Scope<'a>,
    ) -> Checked<VarId> {
        let is_value = |name: &&Name| {
            self.globals.constants.contains_key(name.text.as_str()) && name.text != parameter.name
                || matches!(&parameter.ty, Type::Enum(declared) if declared.literals.contains(&name.text))
        };
        match binder.as_name() {
            Some(name) if !is_value(&name) => self.temporary(name, Ok(parameter.ty.clone()), scope),
            _ => {
                let hint = format!("write `({0}) if {0} == {1}`", parameter.name, binder.span.quote());
                self.refuse(
                    &binder.span,
                    "a trigger names its values, and does not match them",
                    "expected a new name",
                    hint,
                )
            }
        }
    }
}
