//! Indents generated Rust, breaks its long lines, and puts blank lines between its items.

const WIDTH: usize = 100;
/// Empty lines are dropped, so a template asks for one with this.
const BLANK: &str = "~";
const INDENT: &str = "    ";

/// The bytes that are in no string or comment, each with the depth of the brackets around it. A bracket itself is
/// outside. There are no character literals, and no string goes on in the next line.
fn code(line: &str) -> Vec<(usize, u8, isize)> {
    let (bytes, mut found, mut depth, mut at) = (line.as_bytes(), Vec::new(), 0, 0);
    while let Some(&byte) = bytes.get(at).filter(|_| !bytes[at..].starts_with(b"//")) {
        depth -= isize::from(b")]}".contains(&byte));
        found.push((at, byte, depth));
        depth += isize::from(b"([{".contains(&byte));
        at += 1;
        if byte == b'"' {
            while bytes.get(at).is_some_and(|inside| *inside != b'"') {
                at += 1 + usize::from(bytes[at] == b'\\');
            }
            at += 1;
        }
    }
    found
}

/// Whether the code has the name by itself, and not as a field or in a string.
pub fn mentions(text: &str, name: &str) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    text.lines().filter(|line| line.contains(name)).any(|line| {
        let bytes = line.as_bytes();
        code(line).iter().any(|(at, ..)| {
            bytes[*at..].starts_with(name.as_bytes())
                && !bytes.get(at + name.len()).is_some_and(is_part)
                && !bytes[..*at].last().is_some_and(|before| is_part(before) || *before == b'.')
        })
    })
}

/// The line cut at each `separator` that is in no bracket, which is left out.
fn split<'l>(line: &'l str, separator: &str) -> Vec<&'l str> {
    let is_cut = |(at, _, depth): &(usize, u8, isize)| {
        *depth == 0 && line.as_bytes()[*at..].starts_with(separator.as_bytes())
    };
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, ..) in code(line).into_iter().filter(is_cut) {
        pieces.push(&line[std::mem::replace(&mut start, at + separator.len())..at]);
    }
    pieces.push(&line[start..]);
    pieces
}

/// The positions of the outermost pair of brackets that holds the most.
fn widest_brackets(line: &str) -> Option<(usize, usize)> {
    let (mut open, mut pairs) = (None, Vec::new());
    for (at, byte, _) in code(line).into_iter().filter(|(.., depth)| *depth == 0) {
        match byte {
            b'(' | b'[' | b'{' => open = Some(at),
            b')' | b']' | b'}' => pairs.extend(open.take().map(|open| (open, at))),
            _ => {}
        }
    }
    let (open, close) = pairs
        .into_iter()
        .filter(|(open, close)| close - open > 12)
        .max_by_key(|(open, close)| close - open)?;
    // A call whose only argument is a list or a call is broken inside that.
    let inside = &line[open + 1..close];
    let inner = widest_brackets(inside)
        .filter(|(start, end)| end + 1 == inside.len() && !inside[..*start].contains(' '));
    Some(inner.map_or((open, close), |(start, end)| (open + 1 + start, open + 1 + end)))
}

fn wrap(line: &str, depth: usize, out: &mut String) {
    let room = WIDTH.saturating_sub(INDENT.len() * depth).max(WIDTH / 2);
    if line.len() > room {
        if let Some(rest) = line.strip_prefix("} else ") {
            let mut own = String::new();
            wrap(rest, depth, &mut own);
            return out.extend([&INDENT.repeat(depth), "} else ", own.trim_start()]);
        }
        for operator in ["||", "&&"] {
            if let [first, rest @ ..] = &split(line, &format!(" {operator} "))[..]
                && !rest.is_empty()
            {
                wrap(first, depth, out);
                return rest
                    .iter()
                    .for_each(|operand| wrap(&format!("{operator} {operand}"), depth + 1, out));
            }
        }
        if let Some((open, close)) = widest_brackets(line) {
            wrap(&line[..=open], depth, out);
            fill(&split(line[open + 1..close].trim(), ", "), depth + 1, out);
            return out.extend([&INDENT.repeat(depth), &line[close..], "\n"]);
        }
    }
    out.extend([&INDENT.repeat(depth), line, "\n"]);
}

/// Short items share lines, and others get one each.
fn fill(items: &[&str], depth: usize, out: &mut String) {
    let longest = items.iter().map(|item| item.len()).max().unwrap_or(0);
    let in_a_line =
        if longest < 10 { (WIDTH.saturating_sub(INDENT.len() * depth) / (longest + 2)).max(1) } else { 1 };
    for row in items.chunks(in_a_line) {
        let has_comma = items.len() > 1 && row.last().is_some_and(|last| !last.starts_with(".."));
        wrap(&(row.join(", ") + if has_comma { "," } else { "" }), depth, out);
    }
}

pub fn laid_out(text: &str) -> String {
    let (mut out, mut depth, mut previous) = (String::new(), 0_isize, "");
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        if line == BLANK {
            (_, previous) = (out.push('\n'), "");
            continue;
        }
        let starts_item = ["///", "#[", "impl", "fn ", "pub fn "].iter().any(|start| line.starts_with(start));
        let ends_preface = previous.starts_with("//!") && !line.starts_with("//!");
        if starts_item && previous.ends_with(['}', ';']) && !previous.starts_with("//") || ends_preface {
            out.push('\n');
        }
        let brackets = code(line);
        let least = brackets.iter().map(|(.., depth)| *depth).min().unwrap_or(0).min(0);
        wrap(line, (depth + least).max(0) as usize, &mut out);
        depth += brackets.last().map_or(0, |(_, byte, depth)| depth + isize::from(b"([{".contains(byte)));
        previous = line;
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_and_comments_do_not_count() {
        let text = "fn a() {\n// {\nb(\"\\\"{, \");\n}\n\n\nfn c() {}";
        assert_eq!(laid_out(text), "fn a() {\n    // {\n    b(\"\\\"{, \");\n}\n\nfn c() {}\n");
        assert!(
            mentions("f(cycle)", "cycle") && !mentions("self.cycle; cycles(\"cycle\") // cycle", "cycle")
        );
    }

    #[test]
    fn long_lines_break_at_operators_and_then_in_brackets() {
        let (a, b) = ("a".repeat(60), "b".repeat(60));
        assert_eq!(
            laid_out(&format!("f({a} && {b}, \"x, y\");")),
            format!("f(\n    {a}\n        && {b},\n    \"x, y\",\n);\n")
        );
    }
}
