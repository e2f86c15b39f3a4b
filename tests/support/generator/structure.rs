//! Random interfaces, hierarchies and checks.

use super::behaviour::{Message, Port, machine};
use super::data::{DECLARATIONS, Scope, Ty};
use super::{Generated, Picks};

fn interface(picks: &mut Picks, position: usize, text: &mut String) -> Vec<Message> {
    let mut message = |index: usize| {
        let kind = picks.one(&["in", "out", "operation"]);
        let parameters = (0..picks.one(&[0, 0, 1, 1, 1, 2]))
            .map(|at| if at == 0 { Ty::any(picks) } else { Ty::Bool })
            .collect();
        Message {
            name: format!("m{index}"),
            kind,
            parameters,
            result: (kind == "operation" && picks.chance(60)).then(|| Ty::any(picks)),
        }
    };
    let mut messages = vec![message(0), message(1)];
    messages.truncate(1 + picks.below(2));
    *text += &format!("interface I{position} {{\n");
    for Message { name, kind, parameters, result } in &messages {
        let parameters: Vec<String> =
            parameters.iter().enumerate().map(|(at, ty)| format!("a{at}: {}", ty.text())).collect();
        let result = result.map(|ty| format!(": {}", ty.text())).unwrap_or_default();
        *text += &format!("  {kind} {name}({}){result}\n", parameters.join(", "));
    }
    *text += "}\n";
    messages
}

fn declare(ports: &[Port]) -> String {
    let one = |port: &Port| {
        let (length, role) =
            (if port.is_array { "[2]" } else { "" }, if port.provides { "provides" } else { "requires" });
        format!("  port {}{length}: {role} I{}\n", port.name, port.interface)
    };
    ports.iter().map(one).collect()
}

fn relay(port: &Port, part: &str) -> String {
    match port.is_array {
        true => format!("  for i in 0..1 {{ connect {0}[i] to {part}.{0}[i] }}\n", port.name),
        false => format!("  connect {part}.{0} to {0}\n", port.name),
    }
}

fn claim(picks: &mut Picks, scope: &Scope) -> String {
    let fairness = if picks.chance(50) { " assuming fairness" } else { "" };
    let (p, q) = (scope.truth(picks, 1), scope.truth(picks, 1));
    match picks.below(13) {
        0 | 1 => "is deadlock free".to_owned(),
        2 => "has no runtime error".to_owned(),
        3 => "is livelock free".to_owned(),
        4 => "is divergence free".to_owned(),
        5 => "has no stuck part".to_owned(),
        6 => format!("always {p} or {q}"),
        7 => format!("can reach {p} and {q}"),
        8 => format!("can always reach {p}"),
        9 | 10 => format!("eventually {p}{fairness}"),
        _ => format!("whenever {p} eventually {q}{fairness}"),
    }
}

/// Up to three components. The last may have two instances, and the first may lie inside shells.
pub fn model(mut picks: Picks) -> Generated {
    let picks = &mut picks;
    let (is_risky, count) = (picks.chance(20), picks.one(&[1, 2, 2, 2, 2, 3]));
    let twin = (count > 1 && picks.chance(25)).then_some(count - 1);
    let mut shared = DECLARATIONS.to_owned();
    let interfaces: Vec<_> =
        (0..=picks.below(2)).map(|position| interface(picks, position, &mut shared)).collect();
    let mut ports: Vec<Vec<Port>> = vec![Vec::new(); count];
    let mut add = |owner: usize, interface: usize, provides: bool, is_array: bool| {
        let port = Port { name: format!("p{}", ports[owner].len()), interface, provides, is_array };
        ports[owner].push(port.clone());
        port
    };

    let mut wiring = String::new();
    let mut pairs: Vec<(usize, usize)> = (1..count).map(|later| (picks.below(later), later)).collect();
    pairs.extend(picks.chance(15).then(|| (0, picks.below(count))));
    for (a, b) in pairs {
        let (interface, provides, is_array) =
            (picks.below(interfaces.len()), picks.chance(50), twin == Some(b));
        let (from, to) =
            (add(a, interface, provides, is_array).name, add(b, interface, !provides, false).name);
        let buffering = picks.one(&[
            "",
            if a == b { "" } else { " rendezvous" },
            if a == b { "" } else { " rendezvous" },
            "",
            " buffer 2",
        ]);
        wiring += &match is_array {
            true => format!("  for i in 0..1 {{ connect c{a}.{from}[i] to c{b}[i].{to}{buffering} }}\n"),
            false => format!("  if TOP > 0 {{ connect c{a}.{from} to c{b}.{to}{buffering} }}\n"),
        };
    }
    let own =
        picks.chance(50).then(|| add(0, picks.below(interfaces.len()), picks.chance(50), picks.chance(20)));
    if let Some(port) = own.as_ref().filter(|_| !picks.chance(5)) {
        wiring += &relay(port, "c0");
    }

    let (mut main, mut parts) = ("import \"shared.tenon\"\n".to_owned(), String::new());
    let mut visible = Scope { is_risky: is_risky && picks.chance(30), ..Scope::default() };
    for (position, ports) in ports.iter().enumerate() {
        let has_id = twin == Some(position);
        let built = machine(picks, ports, &interfaces, has_id, is_risky);
        let (mut name, mut path) = (format!("C{position}"), format!("c{position}"));
        main += &format!(
            "component {name}{} {{\n{}{}}}\n",
            if has_id { "(id: 0..1)" } else { "" },
            declare(ports),
            built.text
        );
        for depth in 0..if position == 0 { picks.one(&[0, 0, 0, 1, 2]) } else { 0 } {
            let relays: String = ports.iter().map(|port| relay(port, "inner")).collect();
            main +=
                &format!("component Shell{depth} {{\n{}  part inner: {name}\n{relays}}}\n", declare(ports));
            (name, path) = (format!("Shell{depth}"), path + ".inner");
        }
        parts += &match has_id {
            true if picks.chance(50) => format!("  for i in 0..1 {{ part c{position}[i]: {name}(i) }}\n"),
            true => format!("  part c{position}[2]: {name}(1)\n"),
            false => format!("  part c{position}: {name}\n"),
        };
        for path in if has_id { vec![format!("{path}[0]"), format!("{path}[1]")] } else { vec![path] } {
            visible.names.extend(built.variables.iter().map(|(name, ty)| (format!("{path}.{name}"), *ty)));
            visible.facts.extend((0..built.states).map(|state| format!("{path} in S{state}")));
        }
    }
    main += &format!("component System {{\n{}{parts}{wiring}}}\n", declare(own.as_slice()));
    for position in 0..2 {
        main += &format!("check k{position}: System {}\n", claim(picks, &visible));
    }
    let defines = picks.chance(15).then_some(("TOP", "1")).into_iter().collect();
    Generated { numbers: picks.numbers[..picks.used].to_vec(), shared, main, defines }
}
