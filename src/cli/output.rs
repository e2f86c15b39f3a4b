//! The terminal and the files that a command writes.

use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use crate::backend::MARK;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::verify::ExportedFile;

/// Standard output. A reader that has gone away is no error; any other failure is remembered.
#[derive(Default)]
pub struct Terminal {
    pub failure: Option<std::io::Error>,
}

impl Terminal {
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
    let _ = write!(std::io::stderr(), "{diagnostics}");
}

fn is_ours(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start));
    // The Aldebaran format has no comment that could hold the mark.
    read.is_ok()
        && (start.is_empty()
            || start.starts_with(b"des (0, ")
            || String::from_utf8_lossy(&start).contains(MARK))
}

/// Writes all files or none: each is complete under a temporary name before the first takes its own.
pub fn write_files(folder: &Path, files: &[ExportedFile]) -> Result<Vec<PathBuf>, Diagnostic> {
    let failed = |error: std::io::Error| {
        Diagnostic::error(format!("cannot write to {}: {error}", folder.display()))
            .help("name a folder that can be written, with -o")
    };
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
    std::fs::create_dir_all(folder).map_err(failed)?;
    let draft = |file: &ExportedFile| {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut draft = builder.prefix(".tenon-").tempfile_in(folder)?;
        draft.write_all(file.text.as_bytes()).map(|()| draft.into_temp_path())
    };
    let drafts = files.iter().map(draft).collect::<Result<Vec<_>, _>>().map_err(failed)?;
    drafts
        .into_iter()
        .zip(&paths)
        .try_for_each(|(draft, path)| draft.persist(path).map_err(|error| failed(error.error)))?;
    Ok(paths)
}
