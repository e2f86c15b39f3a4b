//! The language server protocol's framing, and its positions, which count in UTF-16.

use std::io::{BufRead, Read, Write};
use std::ops::Range;

use serde_json::{Value, json};

const LARGEST_MESSAGE: u64 = 128 << 20;

/// The next message's bytes, or `None` at the end of the input or where its framing is broken.
pub fn receive(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        input.take(1024).read_line(&mut line).ok().filter(|read| *read > 0)?;
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = value.trim().parse::<u64>().ok()
            }
            Some(_) => {}
            None => break,
        }
    }
    let (length, mut body) = (length.filter(|length| *length <= LARGEST_MESSAGE)?, Vec::new());
    input.take(length).read_to_end(&mut body).ok().filter(|read| *read as u64 == length).map(|_| body)
}

pub fn send(output: &mut impl Write, mut message: Value) {
    message["jsonrpc"] = json!("2.0");
    let body = message.to_string();
    // An editor that has gone away also closes the input, which ends the server.
    let _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}

/// The byte at a position. One beyond the end of its line, or of the text, stands for that end.
pub fn offset(text: &str, position: &Value) -> usize {
    let [line, mut units] = ["line", "character"].map(|field| position[field].as_u64().unwrap_or(0) as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let within = text[start..].chars().take_while(|c| {
        *c != '\n' && units.checked_sub(c.len_utf16()).inspect(|rest| units = *rest).is_some()
    });
    start + within.map(char::len_utf8).sum::<usize>()
}

pub fn range(text: &str, bytes: Range<usize>) -> Value {
    let [start, end] = [bytes.start, bytes.end].map(|at| {
        let before = &text[..text.floor_char_boundary(at)];
        json!({"line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap_or_default().encode_utf16().count()})
    });
    json!({"start": start, "end": end})
}
