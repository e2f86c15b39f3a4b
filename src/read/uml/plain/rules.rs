//! Falcão's well-formedness conditions (3.2 and appendix A), by the names that she gives them. Those on connections
//! and on what a transition may send or receive hold in every notation, and are in `model/rules`.

use rustc_hash::FxHashSet;

use super::super::chart::{inside, sort};
use super::super::classes;
use super::super::xmi::Element;
use super::{CLASSES, Component, Plain, WRAPPERS};
use crate::diagnostic::Diagnostic;

#[derive(Default)]
struct Faults(Vec<Diagnostic>);

impl Faults {
    fn unless(&mut self, holds: bool, element: Element, fault: &str, condition: &str, hint: &str) {
        self.0.extend((!holds).then(|| element.error(&format!("{fault} ({condition})"), hint)));
    }
}

impl<'s> Plain<'s> {
    pub(super) fn faults(&self, all: &[Component<'s>]) -> Vec<Diagnostic> {
        let mut faults = Faults::default();
        let is_stereotyped =
            |one: &&Component| WRAPPERS.iter().chain(&CLASSES).any(|stereotype| one.is(stereotype));
        let systems: Vec<Element> =
            all.iter().filter(|one| one.is("System")).map(|one| one.wrapper.unwrap_or(one.class)).collect();
        for second in systems.iter().skip(1) {
            faults.unless(
                false,
                *second,
                "is a second System",
                "UniqueSystem",
                "make it a HierarchicalComponent",
            );
        }
        if let Some(last) = all.iter().rfind(is_stereotyped).filter(|_| systems.is_empty()) {
            let model = last
                .class
                .ancestors()
                .filter(|around| !around.name().is_empty())
                .last()
                .unwrap_or(last.class);
            faults.unless(
                false,
                model,
                "has no System",
                "UniqueSystem",
                "apply that stereotype to the outermost component",
            );
        }
        for wrapper in self.store.all().filter(|one| WRAPPERS.iter().any(|stereotype| one.is(stereotype))) {
            let count = all.iter().filter(|one| one.wrapper == Some(wrapper)).count();
            let hint = "give it one BasicComponentClass or HierarchicalComponentClass";
            faults.unless(
                count == 1,
                wrapper,
                &format!("has {count} component classes"),
                "ComponentClass",
                hint,
            );
        }
        for component in all {
            self.members(component.class, &mut faults);
            if is_stereotyped(&component) {
                self.stereotyped(component, &mut faults);
            }
        }
        faults.0
    }

    /// What holds of a component with or without stereotypes.
    fn members(&self, class: Element<'s>, faults: &mut Faults) {
        let (ports, mut names) = (classes::ports(class), FxHashSet::default());
        for port in ports.iter().copied() {
            let is_named = !port.name().is_empty() && names.insert(port.name());
            faults.unless(is_named, port, "is a port without a name of its own", "namedPort", "name it");
            match self.interfaces(port)[..] {
                [(interface, _)] => {
                    let has_any = !super::data::messages(interface).is_empty();
                    faults.unless(has_any, interface, "has no operation", "interfaceOperations", "add one");
                }
                _ => faults.unless(
                    false,
                    port,
                    "does not provide or require exactly one interface",
                    "realizedPort",
                    "make an interface its type",
                ),
            }
        }
        for member in ports.into_iter().chain(classes::properties(class)) {
            let is_bounded = classes::upper(member) != Some("*");
            faults.unless(
                is_bounded,
                member,
                "has the multiplicity `*`",
                "multiplicityLimited",
                "give it a number",
            );
        }
    }

    fn stereotyped(&self, component: &Component<'s>, faults: &mut Faults) {
        let (class, is_basic) =
            (component.class, component.is("BasicComponent") || component.is("BasicComponentClass"));
        let parts =
            classes::properties(class).into_iter().filter(|part| self.component_of(*part).is_some()).count();
        if let Some(wrapper) = component.wrapper {
            let (fault, condition) = (
                "does not have the name of its component",
                if is_basic { "BasicName" } else { "HierarchicalName" },
            );
            faults.unless(
                wrapper.name() == class.name(),
                class,
                fault,
                condition,
                &format!("call it `{}`", wrapper.name()),
            );
        }
        let is_hierarchical = ["HierarchicalComponent", "HierarchicalComponentClass", "System"]
            .iter()
            .any(|one| component.is(one));
        faults.unless(
            !(is_basic && is_hierarchical),
            class,
            "is both basic and hierarchical",
            "AbstractComponent",
            "remove one stereotype",
        );
        if !is_basic {
            return faults.unless(
                parts > 0,
                class,
                "has no part",
                "STRHierarchicalComponent",
                "give it one, or make it a BasicComponent",
            );
        }
        faults.unless(parts == 0, class, "has parts", "STRBasicComponent", "make it a HierarchicalComponent");
        faults.unless(!classes::ports(class).is_empty(), class, "has no port", "qtPortBC", "give it one");
        let owners: FxHashSet<Element> = component.wrapper.into_iter().chain([class]).collect();
        let is_alone = owners.into_iter().flat_map(classes::machines).count() <= 1;
        let Some(machine) = component.machine().filter(|_| is_alone) else {
            return faults.unless(
                false,
                class,
                "does not have exactly one state machine",
                "STMBasicComponent",
                "give it one",
            );
        };
        // Her prose asks for the prefix, and her OCL for none.
        let is_named =
            machine.name().strip_prefix("STM_").unwrap_or(machine.name()).eq_ignore_ascii_case(class.name());
        let is_inherited = !machine.ancestors().any(|around| around == component.wrapper.unwrap_or(class));
        faults.unless(
            is_named || is_inherited,
            machine,
            "is not named after its component",
            "NameStateMachine",
            &format!("call it `STM_{}`", class.name()),
        );
        let has_state = inside(machine, "subvertex").into_iter().any(|vertex| sort(vertex) == "state");
        let is_drawn = has_state && !inside(machine, "transition").is_empty();
        faults.unless(is_drawn, machine, "needs a state and a transition", "STMBasicComponent", "draw them");
    }
}
