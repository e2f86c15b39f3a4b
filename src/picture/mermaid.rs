//! Mermaid.

use super::graph::{Graph, Look, ShapeId};
use super::sequence::{RowKind, Sequence};
use crate::backend::MARK;
use crate::data::MessageKind;
use crate::diagnostic::printable;

/// Users' text, with an entity for whatever Mermaid, Markdown or HTML could take for its own.
fn escaped(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " .,()=+?/".contains(c) || !c.is_ascii();
    let text: String = printable(text)
        .chars()
        .map(|c| if is_plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) })
        .collect();
    // The lexer finds this word anywhere in a line.
    text.replace("direction", "#100;irection")
}

fn document(kind: &str, lines: Vec<String>) -> String {
    format!("{kind}\n  %% {MARK}\n") + &lines.iter().map(|line| format!("  {line}\n")).collect::<String>()
}

pub fn sequence(sequence: &Sequence) -> String {
    let lanes =
        sequence.lanes.iter().enumerate().map(|(id, name)| format!("participant p{id} as {}", escaped(name)));
    let rows = sequence.rows.iter().map(|row| {
        let text = super::wrapped(&row.caption(), 48)
            .iter()
            .map(|line| escaped(line))
            .collect::<Vec<_>>()
            .join("<br/>");
        match row.kind {
            RowKind::Arrow(from, to, _) if row.is_marked => format!("p{from}-xp{to}: {text}"),
            RowKind::Arrow(from, to, MessageKind::Signal) => format!("p{from}-)p{to}: {text}"),
            RowKind::Arrow(from, to, MessageKind::Request) => format!("p{from}->>p{to}: {text}"),
            RowKind::Arrow(from, to, MessageKind::Reply) => format!("p{from}-->>p{to}: {text}"),
            RowKind::Note(lane) => format!("Note over p{lane}: {text}"),
            RowKind::Band => format!("Note over p0,p{}: {text}", sequence.lanes.len() - 1),
            RowKind::Loop => format!("loop {text}"),
            RowKind::End => "end".to_owned(),
        }
    });
    document("sequenceDiagram", lanes.chain(rows).collect())
}

pub fn graph(graph: &Graph) -> String {
    if graph.is_machine {
        return document("stateDiagram-v2", region(graph, &graph.roots));
    }
    let shapes = graph.shapes.iter().enumerate().map(|(id, shape)| {
        let words = std::iter::once(&shape.title)
            .chain(&shape.lines)
            .map(|one| escaped(&one.text))
            .collect::<Vec<_>>()
            .join("<br/>");
        if shape.look == Look::Outside {
            format!("s{id}([\"{words}\"])")
        } else {
            format!("s{id}[\"{words}\"]")
        }
    });
    let arrows = graph
        .arrows
        .iter()
        .map(|arrow| format!("s{} -->|\"{}\"| s{}", arrow.from, escaped(&arrow.label.text), arrow.to));
    let marks = graph
        .arrows
        .iter()
        .enumerate()
        .filter(|(_, arrow)| arrow.is_marked)
        .map(|(id, _)| format!("linkStyle {id} stroke:#c62828,stroke-width:3px"));
    document("flowchart TB", shapes.chain(arrows).chain(marks).collect())
}

fn region(graph: &Graph, shapes: &[ShapeId]) -> Vec<String> {
    let name = |id: ShapeId| {
        if graph.shapes[id].look == Look::Initial { "[*]".to_owned() } else { format!("s{id}") }
    };
    let arrow = |from: String, to: String, words: String| {
        if words.is_empty() {
            format!("{from} --> {to}")
        } else {
            format!("{from} --> {to}: {}", escaped(&words))
        }
    };
    let mut lines = Vec::new();
    for (id, shape) in
        shapes.iter().map(|id| (*id, &graph.shapes[*id])).filter(|(_, shape)| shape.look != Look::Initial)
    {
        lines.push(format!("state \"{}\" as s{id}", escaped(&shape.title.text)));
        if shape.regions.is_empty() {
            lines.extend(shape.lines.iter().map(|line| format!("s{id}: {}", escaped(&graph.words(line)))));
        } else {
            let inside = shape
                .regions
                .iter()
                .map(|shapes| region(graph, shapes))
                .collect::<Vec<_>>()
                .join(&"--".to_owned());
            lines.extend(
                [format!("state s{id} {{")]
                    .into_iter()
                    .chain(inside.iter().map(|line| format!("  {line}")))
                    .chain(["}".to_owned()]),
            );
            // Mermaid gives a composite state no lines of its own.
            lines.extend(
                shape
                    .lines
                    .iter()
                    .map(|line| format!("note right of s{id}: {}", escaped(&graph.words(line)))),
            );
        }
        lines.extend((shape.look == Look::Final).then(|| format!("s{id} --> [*]")));
    }
    lines.extend(
        graph.arrows_in(shapes).map(|one| arrow(name(one.from), name(one.to), graph.words(&one.label))),
    );
    lines
}
