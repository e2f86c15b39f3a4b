//! The language server.

use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::complete::complete;
use super::index::{Document, Sort};
use super::resolve::{Found, Workspace};
use super::wire::{self, offset, range};
use crate::diagnostic::{Diagnostic, Severity, SourceFile, file_uri, read_text, uri_path};
use crate::read::{self, Additions, limits};

#[derive(Default)]
struct Server {
    /// The texts that the editor has, by their URIs.
    open: IndexMap<String, String>,
    is_shut_down: bool,
    /// A text has changed since the diagnostics were last sent.
    is_stale: bool,
}

/// Serves until the editor says `exit` or goes away, and tells whether it had asked for a shutdown by then.
pub fn serve(mut input: impl BufRead + Send + 'static, output: &mut impl Write) -> bool {
    let (sender, messages) = mpsc::channel();
    std::thread::spawn(
        move || while wire::receive(&mut input).is_some_and(|bytes| sender.send(bytes).is_ok()) {},
    );
    let mut server = Server::default();
    loop {
        // While the user types faster than the model is read, only the last text gets diagnostics.
        let next = messages.try_recv().or_else(|_| (server.publish(output), messages.recv()).1);
        let Ok(bytes) = next else { return server.is_shut_down };
        let Ok(message) = serde_json::from_slice::<Value>(&bytes) else {
            wire::send(
                output,
                json!({"id": null, "error": {"code": -32700, "message": "the message is not JSON"}}),
            );
            continue;
        };
        match (message["method"].as_str(), message.get("id")) {
            (Some("exit"), _) => return server.is_shut_down,
            (Some(method), None) => server.notice(method, &message["params"], output),
            (Some(method), Some(id)) => {
                let unknown = || json!({"id": id, "error": {"code": -32601, "message": format!("{method} is not offered")}});
                wire::send(
                    output,
                    server
                        .answer(method, &message["params"])
                        .map_or_else(unknown, |result| json!({"id": id, "result": result})),
                );
            }
            (None, _) => {}
        }
    }
}

/// A text that has no file yet is known by its URI.
fn path_of(uri: &str) -> PathBuf {
    uri_path(uri).unwrap_or_else(|| PathBuf::from(uri))
}

/// The protocol's numbers for the kind of a symbol, and of a completion.
fn kinds(sort: Sort) -> (u8, u8) {
    match sort {
        Sort::Constant => (14, 21),
        Sort::Type => (26, 25),
        Sort::Enum => (10, 13),
        Sort::Record => (23, 22),
        Sort::Literal | Sort::State => (22, 20),
        Sort::Field | Sort::Part => (8, 5),
        Sort::Function => (12, 3),
        Sort::Interface => (11, 8),
        Sort::Message => (6, 2),
        Sort::Component => (5, 7),
        Sort::Scenario | Sort::Region => (3, 9),
        Sort::Check | Sort::Timer => (24, 23),
        Sort::Port => (7, 10),
        Sort::Variable | Sort::Local => (13, 6),
    }
}

fn outline(document: &Document, parent: Option<usize>, depth: usize) -> Vec<Value> {
    let text = document.file.text();
    let inside = document
        .symbols
        .iter()
        .enumerate()
        .filter(|(_, symbol)| symbol.parent == parent && symbol.sort != Sort::Local && depth < 32);
    let entry = |(id, symbol): (usize, &super::index::Symbol)| {
        let name = range(text, document.tokens[symbol.token].bytes.clone());
        json!({"name": symbol.name, "kind": kinds(symbol.sort).0, "range": range(text, symbol.extent.clone()), "selectionRange": name, "children": outline(document, Some(id), depth + 1)})
    };
    inside.map(entry).collect()
}

impl Server {
    fn notice(&mut self, method: &str, parameters: &Value, output: &mut impl Write) {
        let Some(uri) = parameters["textDocument"]["uri"].as_str() else { return };
        let changes = parameters["contentChanges"].as_array().and_then(|changes| changes.last());
        let text = changes.unwrap_or(&parameters["textDocument"])["text"]
            .as_str()
            .map(|text| text.replace("\r\n", "\n").replace('\r', "\n"));
        match (method, text) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                drop(self.open.insert(uri.to_owned(), text))
            }
            ("textDocument/didClose", _) => {
                self.open.shift_remove(uri);
                wire::send(
                    output,
                    json!({"method": "textDocument/publishDiagnostics", "params": {"uri": uri, "diagnostics": []}}),
                );
            }
            _ => {}
        }
        self.is_stale = true;
    }

    /// One text may import another, so all are read again.
    fn publish(&mut self, output: &mut impl Write) {
        let unsaved = self.open.iter().map(|(uri, text)| (path_of(uri), text.clone())).collect();
        let additions = Additions { unsaved, ..Additions::default() };
        for (uri, text) in self.open.iter().filter(|_| self.is_stale) {
            let path = path_of(uri);
            let found =
                read::read(&path, &[], &additions).map_or_else(|errors| errors, |(.., warnings)| warnings);
            let entries: Vec<Value> = found.iter().filter_map(|one| diagnostic(one, &path, text)).collect();
            wire::send(
                output,
                json!({"method": "textDocument/publishDiagnostics", "params": {"uri": uri, "diagnostics": entries}}),
            );
        }
        self.is_stale = false;
    }

    fn workspace(&self, uri: &str) -> Option<Workspace> {
        let mut documents = vec![Document::new(path_of(uri), self.open.get(uri)?.clone())];
        for position in 0..limits::FILES {
            let Some(importer) = documents.get(position) else { break };
            for path in importer.imports.iter().map(|token| imported(importer, *token)).collect::<Vec<_>>() {
                let unsaved =
                    self.open.iter().find(|(uri, _)| path_of(uri) == path).map(|(_, text)| text.clone());
                let is_new = path.extension().is_some_and(|kind| kind == "tenon")
                    && documents.iter().all(|known| known.path != path);
                let text = unsaved.or_else(|| {
                    read_text(Some(&path).filter(|path| path.is_file())?, limits::FILE_SIZE).ok()
                });
                documents.extend(text.filter(|_| is_new).map(|text| Document::new(path, text)));
            }
        }
        Some(Workspace(documents))
    }

    /// `None` for a method that is not offered.
    fn answer(&mut self, method: &str, parameters: &Value) -> Option<Value> {
        let about = |answer: &dyn Fn(&Workspace, usize) -> Option<Value>| {
            let workspace = self.workspace(parameters["textDocument"]["uri"].as_str()?)?;
            answer(&workspace, offset(workspace.0[0].file.text(), &parameters["position"]))
        };
        let answer = match method {
            "initialize" => Some(json!({
                "serverInfo": {"name": "tenon", "version": env!("CARGO_PKG_VERSION")},
                "capabilities": {
                    "textDocumentSync": {"openClose": true, "change": 1, "save": true},
                    "definitionProvider": true,
                    "hoverProvider": true,
                    "documentSymbolProvider": true,
                    "documentFormattingProvider": true,
                    "completionProvider": {"triggerCharacters": ["."]},
                },
            })),
            "shutdown" => (self.is_shut_down = true, None).1,
            "textDocument/definition" => about(&definition),
            "textDocument/hover" => about(&hover),
            "textDocument/completion" => about(&|workspace, at| {
                let (names, words) = complete(workspace, at);
                let name = |found: Found| {
                    let symbol = workspace.symbol(found);
                    json!({"label": symbol.name, "kind": kinds(symbol.sort).1, "detail": workspace.0[found.0].description(symbol).0})
                };
                Some(
                    names
                        .into_iter()
                        .map(name)
                        .chain(words.into_iter().map(|word| json!({"label": word, "kind": 14})))
                        .collect(),
                )
            }),
            "textDocument/documentSymbol" => {
                about(&|workspace, _| Some(outline(&workspace.0[0], None, 0).into()))
            }
            "textDocument/formatting" => about(&|workspace, _| {
                let text = workspace.0[0].file.text();
                Some(
                    json!([{"range": range(text, 0..text.len()), "newText": super::format(&SourceFile::new("", text)).ok()?}]),
                )
            }),
            _ => return None,
        };
        Some(answer.unwrap_or_default())
    }
}

fn imported(importer: &Document, token: usize) -> PathBuf {
    let path = importer.path.parent().unwrap_or(Path::new("")).join(importer.word(token).trim_matches('"'));
    path.canonicalize().unwrap_or(path)
}

/// The token under a byte, where a name goes before a symbol that touches it.
fn token_at(document: &Document, at: usize) -> Option<usize> {
    let mut touching = (0..document.tokens.len()).filter(|position| {
        (document.tokens[*position].bytes.start..=document.tokens[*position].bytes.end).contains(&at)
    });
    touching.find(|position| document.is_name(*position) || document.imports.contains(position))
}

fn definition(workspace: &Workspace, at: usize) -> Option<Value> {
    let (own, position) = (&workspace.0[0], token_at(&workspace.0[0], at)?);
    let uri = |path: &Path| {
        if path.is_absolute() { file_uri(&path.display().to_string()) } else { path.display().to_string() }
    };
    if own.imports.contains(&position) {
        return Some(json!({"uri": uri(&imported(own, position)), "range": range("", 0..0)}));
    }
    let found = workspace.meaning(position)?;
    let document = &workspace.0[found.0];
    Some(
        json!({"uri": uri(&document.path), "range": range(document.file.text(), document.tokens[workspace.symbol(found).token].bytes.clone())}),
    )
}

/// As plain text, so that nothing in a comment is taken for markup.
fn hover(workspace: &Workspace, at: usize) -> Option<Value> {
    let (own, position) = (&workspace.0[0], token_at(&workspace.0[0], at)?);
    let found = workspace.meaning(position)?;
    let (code, comment) = workspace.0[found.0].description(workspace.symbol(found));
    let contents = json!({"kind": "plaintext", "value": format!("{code}\n\n{comment}").trim_end()});
    Some(json!({"contents": contents, "range": range(own.file.text(), own.tokens[position].bytes.clone())}))
}

/// An error in another file is shown at the start of this one, and a warning there is left to that file.
fn diagnostic(found: &Diagnostic, path: &Path, text: &str) -> Option<Value> {
    let (is_error, span) = (found.severity() == Severity::Error, found.span());
    let own = span.filter(|span| Path::new(span.file()) == path);
    let place = span.filter(|_| own.is_none()).map(|span| format!("{span}: ")).unwrap_or_default();
    let message = format!(
        "{place}{}{}",
        found.message(),
        found.hint().map(|hint| format!("\n{hint}")).unwrap_or_default()
    );
    let bytes = own.map_or(0..0, |span| span.start()..span.start() + span.text().len());
    (is_error || own.is_some()).then(|| json!({"range": range(text, bytes), "severity": if is_error { 1 } else { 2 }, "source": "tenon", "message": message}))
}
