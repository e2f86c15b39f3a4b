//! The terminal and the files that a command writes.

use std::io::{ErrorKind, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use crate::backend::MARK;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::verify::{ExportedFile, Verdict};

/// Standard output. A reader that has gone away is no error; any other failure is remembered.
#[derive(Default)]
pub struct Terminal {
    pub failure: Option<std::io::Error>,
}

/// The text with its first word in a colour, if the stream is a terminal and the user has not asked for none.
fn coloured(text: &str, colour: u8, stream: &impl IsTerminal) -> String {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|kind| kind == "dumb");
    let (word, rest) = text.split_at(text.find([' ', ':']).unwrap_or(0));
    if stream.is_terminal() && !is_refused {
        format!("\x1b[1;{colour}m{word}\x1b[0m{rest}")
    } else {
        text.to_owned()
    }
}

const RED: u8 = 31;
const GREEN: u8 = 32;
const YELLOW: u8 = 33;

impl Terminal {
    pub fn is_for_people(&self) -> bool {
        std::io::stdout().is_terminal()
    }

    /// Prints a text that starts with the verdict.
    pub fn verdict(&mut self, verdict: Verdict, text: &str) {
        let colour = match verdict {
            Verdict::Holds => GREEN,
            Verdict::Fails => RED,
            Verdict::Unknown | Verdict::Unsupported | Verdict::Error => YELLOW,
        };
        self.print(&coloured(text, colour, &std::io::stdout()));
    }

    pub fn print(&mut self, text: &str) {
        let mut out = std::io::stdout().lock();
        if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush())
            && error.kind() != ErrorKind::BrokenPipe
        {
            self.failure = Some(error);
        }
    }
}

pub fn complain(diagnostics: &Diagnostics) {
    let colour = |one: &Diagnostic| if one.severity() == Severity::Error { RED } else { YELLOW };
    let text: String = diagnostics
        .iter()
        .map(|one| coloured(&format!("{one}\n"), colour(one), &std::io::stderr()))
        .collect();
    let _ = write!(std::io::stderr(), "{text}");
}

fn is_ours(path: &Path) -> bool {
    // A chain's rates have no place for a mark, so they count as its labels do.
    if path.extension().is_some_and(|kind| kind == "tra") {
        return is_ours(&path.with_extension("lab"));
    }
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start));
    // The Aldebaran format has no comment that could hold the mark.
    read.is_ok()
        && (start.is_empty()
            || start.starts_with(b"des (0, ")
            || start.starts_with(crate::print::prism::LABELS.as_bytes())
            || String::from_utf8_lossy(&start).contains(MARK))
}

/// A complete file under a temporary name.
fn draft(folder: &Path, text: &str) -> std::io::Result<tempfile::TempPath> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut draft = builder.prefix(".tenon-").tempfile_in(folder)?;
    draft.write_all(text.as_bytes()).map(|()| draft.into_temp_path())
}

/// Puts a text in place of a file's, at one stroke. A link is followed, and permissions stay.
pub fn replace_file(path: &Path, text: &str) -> Result<(), Diagnostic> {
    let replace = || {
        let real = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let (draft, old) = (draft(real.parent().unwrap_or(&real), text)?, real.metadata().ok());
        if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return Err(std::io::Error::other("it is read-only, or no regular file"));
        }
        old.into_iter().try_for_each(|old| std::fs::set_permissions(&draft, old.permissions()))?;
        draft.persist(&real).map_err(|error| error.error)
    };
    replace().map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", path.display())))
}

/// Writes all files or none, over whatever is there: each is complete under a temporary name before the first takes its own.
pub fn write_all(folder: &Path, files: &[&ExportedFile]) -> Result<(), Diagnostic> {
    let write = || {
        let mut drafts = Vec::new();
        std::fs::create_dir_all(folder)?;
        for file in files {
            let path = folder.join(&file.name);
            let parent = path.parent().unwrap_or(folder);
            std::fs::create_dir_all(parent)?;
            drafts.push((draft(parent, &file.text)?, path));
        }
        drafts.into_iter().try_for_each(|(draft, path)| draft.persist(path).map_err(|error| error.error))
    };
    write().map_err(|error| {
        Diagnostic::error(format!("cannot write to {}: {error}", folder.display()))
            .help("name a folder that can be written, with -o")
    })
}

/// Likewise, unless one would replace a file that Tenon has not written.
pub fn write_files(folder: &Path, files: &[ExportedFile]) -> Result<Vec<PathBuf>, Diagnostic> {
    let paths: Vec<PathBuf> = files.iter().map(|file| folder.join(&file.name)).collect();
    let is_same = |path: &Path, file: &ExportedFile| {
        path.metadata().is_ok_and(|found| found.len() == file.text.len() as u64)
            && std::fs::read(path).is_ok_and(|old| old == file.text.as_bytes())
    };
    let is_foreign = |(path, file): &(&PathBuf, &ExportedFile)| {
        path.exists() && !(path.is_file() && (is_ours(path) || is_same(path, file)))
    };
    if let Some((foreign, _)) = paths.iter().zip(files).find(is_foreign) {
        let message = format!("{} exists, and was not written by Tenon", foreign.display());
        return Err(Diagnostic::error(message).help("remove it, or name another folder with -o"));
    }
    write_all(folder, &Vec::from_iter(files)).map(|()| paths)
}
