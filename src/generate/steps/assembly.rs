//! A component with parts: a struct of them, and their connections.

use serde_json::{Value as Json, json};

use super::super::catalog::Catalog;
use super::super::parts::Parts;
use crate::data::{Wiring, port_id_at};
use crate::lower::DEFAULT_CAPACITY;
use crate::model::{Assembly, Attachment, Body, ComponentId, Connection};

/// Stands for a number in a line.
const HOLE: char = '\0';
/// A loop has at least this many rounds, and at most this many lines.
const LOOP: (usize, usize) = (3, 16);

/// Code with holes, and the numbers for them.
type Line = (String, Vec<i64>);

pub fn view(catalog: &Catalog, id: ComponentId, assembly: &Assembly) -> Json {
    let components = &catalog.model.components;
    // Such a port sends to its peers in the order of the instances.
    let is_order_seen = catalog.entries.keys().map(|id| &components[*id]).any(|component| {
        matches!(&component.body, Body::Machine(machine) if machine.queue.is_some())
            && component.ports.iter().any(|port| matches!(port.wiring, Wiring::Unwired(_)))
    });
    let parts = Parts::new(catalog, &assembly.parts, is_order_seen);
    let mut is_connected = vec![false; parts.fields.len()];
    let mut plug = |Attachment { part, slot, .. }: &Attachment, numbers: &mut Vec<i64>| {
        let owner = part.map_or(id, |part| assembly.parts[part].usage.component);
        let ports = &components[owner].ports;
        let port = port_id_at(ports, *slot);
        let place = part.map(|part| parts.places[part]);
        let element = ports[port].length.map(|_| slot - ports[port].first_slot);
        numbers.extend(
            place.and_then(|(_, index)| index).into_iter().chain(element).map(|number| number as i64),
        );
        let Some((field, index)) = place else { return catalog.port(owner, port, HOLE) };
        is_connected[field] = true;
        let index = index.map(|_| format!(".at({HOLE})")).unwrap_or_default();
        format!("{}{index}.port({})", parts.fields[field].own.name, catalog.port(owner, port, HOLE))
    };
    let line = |Connection { ends, capacity, .. }: &Connection| {
        let (mut ends, mut numbers) = (ends.each_ref(), Vec::new());
        ends.sort_by_key(|end| end.part.is_some());
        let [a, b] = ends.map(|end| plug(end, &mut numbers));
        let code = match (ends[0].part, capacity.unwrap_or(DEFAULT_CAPACITY)) {
            (None, _) => format!("wiring.relay({a}, {b});"),
            (_, 0) => format!("wiring.connect({a}, {b}, rt::Link::Rendezvous);"),
            (_, size) => format!("wiring.connect({a}, {b}, rt::Link::Buffer({size}));"),
        };
        (code, numbers)
    };
    let connections = rolled(&assembly.connections.iter().map(line).collect::<Vec<_>>());
    let firsts = parts
        .fields
        .iter()
        .scan(0, |next, field| Some(std::mem::replace(next, *next + field.length.unwrap_or(1))));
    let fields = parts.fields.iter().zip(firsts).zip(is_connected);
    let fields = fields.map(|((field, first), is_connected)| json!({"field": field, "first": first, "is_connected": is_connected}));
    json!({"parts": fields.collect::<Vec<_>>(), "connections": connections})
}

/// The line in the round `i`, if each number grows by its step from one round to the next.
fn filled((code, numbers): &Line, steps: &[i64]) -> String {
    let terms = numbers.iter().zip(steps.iter().chain(std::iter::repeat(&0))).map(|(first, step)| {
        let times = if step.abs() == 1 { "i".to_owned() } else { format!("{} * i", step.abs()) };
        match (first, step) {
            (_, 0) => first.to_string(),
            (_, ..0) => format!("{first} - {times}"),
            (0, _) => times,
            _ => format!("{times} + {first}"),
        }
    });
    code.split(HOLE)
        .zip(terms.chain([String::new()]))
        .flat_map(|(piece, term)| [piece.to_owned(), term])
        .collect()
}

/// The lines, with loops in place of those that differ only in numbers which grow evenly.
fn rolled(mut lines: &[Line]) -> Vec<String> {
    let steps = |earlier: &Line, later: &Line| {
        (earlier.0 == later.0).then(|| earlier.1.iter().zip(&later.1).map(|(a, b)| b - a).collect::<Vec<_>>())
    };
    let mut code = Vec::new();
    while let Some(first) = lines.first() {
        let attempt = |length: usize| {
            let body: Vec<Vec<i64>> =
                (0..length).map(|at| steps(&lines[at], lines.get(at + length)?)).collect::<Option<_>>()?;
            let is_even =
                |at: &usize| steps(&lines[at - length], &lines[*at]).as_ref() == Some(&body[at % length]);
            let rounds = 1 + (length..lines.len()).take_while(is_even).count() / length;
            (rounds >= LOOP.0 && body.iter().flatten().any(|step| *step != 0)).then_some((body, rounds))
        };
        let Some((body, rounds)) = (1..=LOOP.1.min(lines.len())).find_map(attempt) else {
            code.push(filled(first, &[]));
            lines = &lines[1..];
            continue;
        };
        code.push(format!("for i in 0..{rounds} {{"));
        code.extend(lines.iter().zip(&body).map(|(line, steps)| filled(line, steps)).chain(["}".to_owned()]));
        lines = &lines[rounds * body.len()..];
    }
    code
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads what `rolled` writes for lines such as `a(HOLE,HOLE)`.
    fn unrolled(code: &[String]) -> Vec<Line> {
        let term = |text: &str, i: i64| {
            let product =
                |text: &str| text.split(" * ").map(|factor| factor.parse().unwrap_or(i)).product::<i64>();
            text.split_once(" - ")
                .map_or_else(|| text.split(" + ").map(product).sum(), |(a, b)| product(a) - product(b))
        };
        let line = |text: &String, i| {
            (
                format!("{}({HOLE},{HOLE})", &text[..1]),
                text[2..text.len() - 1].split(',').map(|one| term(one, i)).collect(),
            )
        };
        let (mut lines, mut rest) = (Vec::new(), code.iter());
        while let Some(text) = rest.next() {
            let Some(rounds) = text.strip_prefix("for i in 0..") else {
                lines.push(line(text, 0));
                continue;
            };
            let body: Vec<&String> = rest.by_ref().take_while(|text| *text != "}").collect();
            for i in 0..rounds.trim_end_matches(" {").parse().unwrap() {
                lines.extend(body.iter().map(|text| line(text, i)));
            }
        }
        lines
    }

    #[test]
    fn loops_give_the_lines_that_they_stand_for() {
        let mut shortened = 0;
        for seed in 0..300 {
            let (mut random, mut lines) = (fastrand::Rng::with_seed(seed), Vec::new());
            for _ in 0..3 {
                let shape =
                    |_| (random.char('a'..='b'), [(); 2].map(|()| (random.i64(20..23), random.i64(-2..3))));
                let body: Vec<_> = (0..1 + seed % 3).map(shape).collect();
                for i in 0..random.i64(1..8) {
                    let line = |(name, terms): &(char, [(i64, i64); 2])| {
                        (
                            format!("{name}({HOLE},{HOLE})"),
                            terms
                                .iter()
                                .map(|(first, step)| first - 20 * i64::from(*step > 0) + step * i)
                                .collect(),
                        )
                    };
                    lines.extend(body.iter().map(line));
                }
            }
            let code = rolled(&lines);
            assert_eq!(unrolled(&code), lines, "{code:#?}");
            shortened += usize::from(code.len() < lines.len());
        }
        assert!(shortened > 200, "{shortened}");
    }
}
