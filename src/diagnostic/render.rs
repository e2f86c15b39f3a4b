//! Shows a diagnostic with its source lines, in the manner of rustc.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Diagnostic, Severity};

/// How many characters of a long line are shown on each side of a label, and inside it.
const CONTEXT: usize = 80;

/// Users' text with every character that could steer a terminal replaced by its escape.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => shown.push_str("    "),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => shown.extend(c.escape_unicode()),
            _ if c.is_control() => shown.extend(c.escape_debug()),
            _ => shown.push(c),
        }
    }
    shown
}

fn head(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((cut, _)) => printable(&text[..cut]) + "...",
        None => printable(text),
    }
}

fn tail(text: &str) -> String {
    match text.char_indices().nth_back(CONTEXT) {
        Some((cut, _)) => "...".to_owned() + &printable(&text[cut..]),
        None => printable(text),
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        writeln!(out, "{severity}: {}", printable(&self.message))?;
        let digits = self.labels.iter().map(|(span, _)| span.line().to_string().len()).max().unwrap_or(1);
        let gutter = " ".repeat(digits);
        for (position, (span, label)) in self.labels.iter().enumerate() {
            let (before, inside, after) = span.written().split_line();
            let (arrow, mark) = if position == 0 { ("-->", "^") } else { (":::", "-") };
            if position == 0 || !span.in_same_file(&self.labels[position - 1].0) {
                writeln!(
                    out,
                    "{gutter}{arrow} {}:{}",
                    printable(&span.to_string()),
                    before.chars().count() + 1
                )?;
            }
            let (before, inside) = (tail(before), head(inside));
            let marks = " ".repeat(before.width()) + &mark.repeat(inside.width().max(1));
            writeln!(out, "{gutter} |")?;
            writeln!(out, "{:>digits$} | {before}{inside}{}", span.line(), head(after))?;
            writeln!(out, "{gutter} | {}", format!("{marks} {}", printable(label)).trim_end())?;
        }
        if let Some((span, element)) = self.span().and_then(|span| Some((span, span.element()?))) {
            let read =
                if self.is_listed { String::new() } else { format!(", read as `{}`", head(&span.quote())) };
            writeln!(out, "{gutter} = in {}{read}", printable(element))?;
        }
        match &self.hint {
            Some(hint) => writeln!(out, "{gutter} = help: {}", printable(hint)),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::SourceFile;
    use super::*;

    #[test]
    fn marks_line_up_under_wide_characters_and_tabs() {
        let file = SourceFile::new("m.tenon", "x\n\t状態 bad\n");
        let shown = Diagnostic::error("no").at(&file.span(10..13), "here").help("mend it").to_string();
        assert_eq!(
            shown,
            "error: no\n --> m.tenon:2:5\n  |\n2 |     状態 bad\n  |          ^^^ here\n  = help: mend it\n"
        );
    }

    #[test]
    fn a_long_line_is_clipped_and_escapes_stay_text() {
        let file = SourceFile::new("m\x1b[2J.tenon", "a".repeat(100_000));
        let shown = Diagnostic::error("no").at(&file.span(50_000..50_001), "").to_string();
        assert!(shown.len() < 400 && !shown.contains('\x1b'), "{shown}");
    }
}
