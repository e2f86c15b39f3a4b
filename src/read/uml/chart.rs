//! State machines: the regions, vertices and arrows, which mean nearly the same in UML and in UML-RT.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Read;
use super::text::{Names, from};
use super::xmi::Element;

/// A transition with its target worked out.
pub struct Arrow<'s> {
    pub element: Element<'s>,
    /// The state or pseudostate that it is written in.
    pub source: Element<'s>,
    /// ` -> Target`, or nothing if it is internal.
    pub tail: String,
    /// Its own, with those of the segments of a fork or a join.
    pub effects: Vec<Element<'s>>,
    /// For a join, `join A, B`.
    pub join: Option<String>,
}

/// How triggers, guards and actions are written.
pub trait Dialect<'s> {
    /// A transition to a composite state goes on where that state was left.
    const RESUMES: bool;

    fn action(&mut self, behaviour: Element<'s>) -> Read<String>;

    /// The transitions that leave a state, and what else it says about events.
    fn transitions(&mut self, state: Element<'s>, arrows: &[Arrow<'s>]) -> Read<String>;

    fn choice(&mut self, vertex: Element<'s>, names: &mut Names, arrows: &[Arrow<'s>]) -> Read<String>;

    /// What an instance does before the effect of its first transition.
    fn prologue(&mut self) -> String {
        String::new()
    }

    fn effects(&mut self, arrow: &Arrow<'s>) -> Read<String> {
        arrow.effects.iter().map(|effect| self.action(*effect)).collect()
    }
}

pub fn regions(owner: Element<'_>) -> Vec<Element<'_>> {
    owner.children("region").filter(|region| region.child("subvertex").is_some()).collect()
}

/// The elements with a tag, at any depth of a machine.
pub fn inside<'s>(owner: Element<'s>, tag: &str) -> Vec<Element<'s>> {
    let below = |child: Element<'s>| {
        if child.tag() == tag { [vec![child], inside(child, tag)].concat() } else { inside(child, tag) }
    };
    owner.everything().flat_map(below).collect()
}

/// `state`, `final`, or the kind of a pseudostate.
pub fn sort(vertex: Element<'_>) -> &str {
    match vertex.kind() {
        "State" => "state",
        "FinalState" => "final",
        _ => vertex.attribute("kind").unwrap_or("initial"),
    }
}

fn lies_in(inner: Element, outer: Element) -> bool {
    inner.ancestors().any(|around| around == outer)
}

pub struct Chart<'s, 'd, D> {
    dialect: &'d mut D,
    pub names: Names,
    machine: Element<'s>,
    leaving: FxHashMap<Element<'s>, Vec<Element<'s>>>,
    arriving: FxHashMap<Element<'s>, Vec<Element<'s>>>,
    /// By the vertex that they are written in.
    arrows: FxHashMap<Element<'s>, Vec<Arrow<'s>>>,
    /// The regions that a transition resumes.
    resumed: FxHashSet<Element<'s>>,
}

impl<'s, 'd, D: Dialect<'s>> Chart<'s, 'd, D> {
    pub fn new(machine: Element<'s>, dialect: &'d mut D) -> Read<Self> {
        let (names, leaving, arriving, arrows, resumed) = Default::default();
        let mut chart = Chart { dialect, names, machine, leaving, arriving, arrows, resumed };
        if machine.value("extendedStateMachine").or(machine.value("redefinedBehavior")).is_some() {
            return Err(machine.error(
                "redefines an inherited state machine, which is not supported",
                "draw the whole machine in one class",
            ));
        } else if regions(machine).is_empty() {
            return Err(machine.error("has no state", "draw one, or remove the state machine"));
        }
        let mut vertices = inside(machine, "subvertex");
        vertices.sort_by_key(|vertex| sort(*vertex) != "state");
        vertices.into_iter().for_each(|vertex| drop(chart.names.of(vertex)));
        let transitions = inside(machine, "transition");
        for transition in &transitions {
            let (source, target) = (transition.needed("source")?, transition.needed("target")?);
            if [source, target].iter().any(|end| {
                !lies_in(*end, machine)
                    || !matches!(end.tag(), "subvertex" | "connectionPoint")
                    || end.parent() == Some(machine)
            }) {
                return Err(transition
                    .error("has an end that is no vertex in its state machine's regions", "draw it again"));
            }
            chart.leaving.entry(source).or_default().push(*transition);
            chart.arriving.entry(target).or_default().push(*transition);
        }
        transitions.into_iter().try_for_each(|transition| chart.place(transition))?;
        Ok(chart)
    }

    fn leaving(&self, vertex: Element<'s>) -> Vec<Element<'s>> {
        self.leaving.get(&vertex).cloned().unwrap_or_default()
    }

    /// Whether a transition goes on from an entry or exit point.
    fn is_passed(&self, point: Element<'s>) -> bool {
        self.leaving(point).iter().any(|transition| transition.child("trigger").is_none())
    }

    fn target(&mut self, vertex: Element<'s>) -> Read<String> {
        match (sort(vertex), vertex.parent()) {
            ("state", _) if let Some(region) = regions(vertex).first().filter(|_| D::RESUMES) => {
                self.resumed.insert(*region);
                Ok(self.history(*region))
            }
            ("entryPoint" | "exitPoint", Some(state)) if !self.is_passed(vertex) => self.target(state),
            ("initial" | "fork" | "join", _) => {
                Err(vertex.error("cannot be the target of this transition", "let it end at a state"))
            }
            _ => Ok(self.names.of(vertex)),
        }
    }

    fn history(&mut self, region: Element<'s>) -> String {
        self.names.stable(
            region,
            "history",
            &format!("{} history", region.parent().map_or("", Element::name)),
        )
    }

    /// Makes an arrow of a transition, and files it where Tenon's language has it.
    fn place(&mut self, element: Element<'s>) -> Read<()> {
        let (mut source, target) = (element.needed("source")?, element.needed("target")?);
        if sort(source) == "fork" || sort(target) == "join" {
            return Ok(());
        }
        let (mut kind, mut effects, mut join) =
            (element.attribute("kind").unwrap_or_default(), Vec::new(), None);
        if source.tag() == "connectionPoint" && element.child("trigger").is_some() {
            kind = if sort(source) == "entryPoint" { "local" } else { kind };
            source = source.parent().unwrap_or(source);
        } else if sort(source) == "join" {
            let segments = self.arriving.get(&source).cloned().unwrap_or_default();
            let states = segments.iter().map(|segment| segment.needed("source")).collect::<Read<Vec<_>>>()?;
            let around = states.first().into_iter().flat_map(|first| first.ancestors().skip(1));
            let owner = around
                .filter(|one| one.kind() == "State")
                .find(|one| states.iter().all(|state| lies_in(*state, *one)));
            let error = || {
                source.error("joins no states inside one state", "put its sources in the regions of a state")
            };
            (source, effects) = (
                owner.ok_or_else(error)?,
                segments.iter().filter_map(|segment| segment.child("effect")).collect(),
            );
            join = Some(format!(
                "join {}",
                states.iter().map(|state| self.names.of(*state)).collect::<Vec<_>>().join(", ")
            ));
        }
        effects.extend(element.child("effect"));
        let stays = kind == "internal"
            || kind == "local"
                && (target == source || target.parent() == Some(source) && !self.is_passed(target));
        let mut targets = vec![target];
        if sort(target) == "fork" {
            effects.extend(self.leaving(target).iter().filter_map(|segment| segment.child("effect")));
            targets =
                self.leaving(target).iter().map(|segment| segment.needed("target")).collect::<Read<_>>()?;
        }
        let targets = targets.into_iter().map(|target| self.target(target)).collect::<Read<Vec<_>>>()?;
        let tail = if stays { String::new() } else { format!(" -> {}", targets.join(", ")) };
        // A local transition does not leave its state, so it starts from whichever state is active inside that.
        let local =
            regions(source).into_iter().find(|region| kind == "local" && !stays && lies_in(target, *region));
        let sources = local.map_or(vec![source], |region| {
            region.children("subvertex").filter(|inner| sort(*inner) == "state").collect()
        });
        for source in sources {
            let arrow =
                Arrow { element, source, tail: tail.clone(), effects: effects.clone(), join: join.clone() };
            self.arrows.entry(source).or_default().push(arrow);
        }
        Ok(())
    }

    /// The machine's regions. With `are_named`, a single one has a name too, so that another can stand beside it.
    pub fn write(&mut self, are_named: bool) -> Read<String> {
        self.regions(self.machine, are_named)
    }

    fn regions(&mut self, owner: Element<'s>, are_named: bool) -> Read<String> {
        let all = regions(owner);
        let one = |region: &Element<'s>| {
            let text = self.region(*region, owner)?;
            Ok(if are_named || all.len() > 1 {
                format!("{}region {} {{{text}\n}}", from(*region), self.names.of(*region))
            } else {
                text
            })
        };
        all.iter().map(one).collect()
    }

    fn region(&mut self, region: Element<'s>, owner: Element<'s>) -> Read<String> {
        let mut text = String::new();
        if !region
            .children("subvertex")
            .any(|vertex| sort(vertex) == "initial" && self.arrows.contains_key(&vertex))
        {
            if owner == self.machine {
                return Err(region.error("has no initial transition", "draw one from an initial pseudostate"));
            }
            let itself = self.names.stable(region, "itself", &format!("{} itself", owner.name()));
            text += &format!("{}initial state {itself}", from(region));
        }
        if self.resumed.contains(&region) {
            text += &format!("{}deep history {}", from(region), self.history(region));
        }
        let points: Vec<_> =
            owner.children("connectionPoint").filter(|point| self.home(*point) == Some(region)).collect();
        for vertex in region.children("subvertex").chain(points) {
            text += &self.vertex(vertex)?;
        }
        Ok(text)
    }

    /// An entry or exit point lies inside its state, so that the state's own actions come between its two effects.
    fn home(&self, point: Element<'s>) -> Option<Element<'s>> {
        let all = regions(point.parent()?);
        let segments = self.leaving.get(&point).into_iter().chain(self.arriving.get(&point)).flatten();
        let ends: Vec<Element> = segments
            .flat_map(|segment| segment.link("source").into_iter().chain(segment.link("target")))
            .collect();
        let linked = all.iter().find(|region| ends.iter().any(|end| lies_in(*end, **region)));
        linked.or(all.first()).copied().filter(|_| self.is_passed(point))
    }

    fn vertex(&mut self, vertex: Element<'s>) -> Read<String> {
        let (name, arrows) = (self.names.of(vertex), self.arrows.remove(&vertex).unwrap_or_default());
        let mut only =
            |head: String, before: String| match &arrows[..] {
                [arrow] if arrow.element.link("guard").or(arrow.element.child("trigger")).is_none() => {
                    Ok(format!(
                        "{}{head}{} {{{before}{}\n}}",
                        from(arrow.element),
                        arrow.tail,
                        self.dialect.effects(arrow)?
                    ))
                }
                _ => Err(vertex
                    .error("needs one transition, with no trigger and no guard", "let it lead to a choice")),
            };
        match sort(vertex) {
            "state" => self.state(vertex, &name, &arrows),
            "final" if arrows.is_empty() => Ok(format!("{}final state {name}", from(vertex))),
            "final" => Err(vertex.error("is a final state with a transition", "remove the transition")),
            "initial" | "fork" | "join" if arrows.is_empty() => Ok(String::new()),
            "initial" if vertex.parent() == regions(self.machine).first().copied() => {
                let effects = only("initial".to_owned(), "\u{3}".to_owned())?;
                Ok(effects.replacen('\u{3}', &self.dialect.prologue(), 1))
            }
            "initial" => only("initial".to_owned(), String::new()),
            kind @ ("shallowHistory" | "deepHistory") => {
                let head = format!("{}history {name}", if kind == "deepHistory" { "deep " } else { "" });
                if arrows.is_empty() { Ok(from(vertex) + &head) } else { only(head, String::new()) }
            }
            "choice" | "junction" | "entryPoint" | "exitPoint" => {
                self.dialect.choice(vertex, &mut self.names, &arrows)
            }
            other => Err(vertex
                .error(&format!("is a `{other}` pseudostate, which is not supported"), "use a final state")),
        }
    }

    fn state(&mut self, state: Element<'s>, name: &str, arrows: &[Arrow<'s>]) -> Read<String> {
        if state.link("submachine").is_some() {
            return Err(state.error(
                "is a submachine state, which is not supported",
                "draw the other machine's states inside it",
            ));
        } else if state.child("doActivity").is_some() {
            return Err(state.error(
                "has a do activity, which is not supported",
                "make it an entry action, or states of their own",
            ));
        }
        let mut text = format!("{}state {name} {{", from(state));
        for moment in ["entry", "exit"] {
            if let Some(behaviour) = state.child(moment) {
                text += &format!("{}{moment} {{{}\n}}", from(behaviour), self.dialect.action(behaviour)?);
            }
        }
        text += &(self.dialect.transitions(state, arrows)? + &self.regions(state, false)? + "\n}");
        // A state with nothing inside has its entry and exit points beside it.
        let points = state
            .children("connectionPoint")
            .filter(|point| regions(state).is_empty() && self.is_passed(*point));
        for point in points.collect::<Vec<_>>() {
            text += &self.vertex(point)?;
        }
        Ok(text)
    }
}
