//! The folder in which one check runs on one tool.
//!
//! It always starts empty, and its stamp is written last. So nothing that an earlier or an interrupted run has left
//! is ever taken for a result.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::super::{MARK, Plan, Refusal};
use super::script::{SCRIPT, STAMP, script};
use super::{Results, Tool};
use crate::diagnostic::read_text;

pub struct Folder {
    path: PathBuf,
    /// Removes a temporary folder when dropped.
    _temporary: Option<TempDir>,
}

impl Folder {
    /// A folder that only this user can enter.
    pub fn temporary() -> Result<Folder, String> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let made = builder.prefix("tenon-").tempdir();
        let made = made.map_err(|error| {
            format!("cannot make a temporary folder: {error}; set TMPDIR to a folder that can be written")
        })?;
        Ok(Folder { path: made.path().to_owned(), _temporary: Some(made) })
    }

    /// A folder that stays. One that Tenon made before is emptied; any other that holds something is left alone.
    pub fn kept(path: &Path) -> Result<Folder, String> {
        let failed = |error: std::io::Error| format!("cannot prepare the folder {}: {error}", path.display());
        if std::fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some()) {
            if !read_text(&path.join(SCRIPT), 1 << 20).is_ok_and(|text| text.contains(MARK)) {
                return Err(format!(
                    "{} holds files that Tenon did not write; name another folder",
                    path.display()
                ));
            }
            std::fs::remove_dir_all(path).map_err(failed)?;
        }
        std::fs::create_dir_all(path).map_err(failed)?;
        Ok(Folder { path: std::path::absolute(path).map_err(failed)?, _temporary: None })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn write(&self, name: &str, text: &str) -> Result<(), String> {
        let path = self.path.join(name);
        std::fs::write(&path, text).map_err(|error| format!("cannot write {}: {error}", path.display()))
    }

    /// Writes the plan's files, and a script that runs its commands as Tenon would.
    pub fn fill(&self, plan: &Plan, tool: &Tool, extra: &[String]) -> Result<(), String> {
        let script =
            script(plan, tool, extra).map_err(|(Refusal::Unsupported(why) | Refusal::Broken(why))| why)?;
        self.write(SCRIPT, &script)?;
        plan.files.iter().try_for_each(|file| self.write(&file.name, &file.text))
    }

    pub(super) fn seal(&self, plan: &Plan) -> Result<(), String> {
        self.write(STAMP, &format!("{}\n", plan.fingerprint()))
    }

    /// The results in a folder where the plan was carried out earlier, perhaps on another machine.
    pub fn reopen(path: &Path, plan: &Plan) -> Result<Results, String> {
        let shown = path.display();
        let read = |name: &str| read_text(&path.join(name), super::results::LARGEST_OUTPUT);
        if !path.is_dir() {
            return Err(format!("there is no folder {shown}; write it with `tenon export --job`"));
        }
        let Ok(stamp) = read(STAMP) else {
            return Err(format!("the run in {shown} has not finished; run its {SCRIPT} to the end"));
        };
        if stamp.trim() != plan.fingerprint() {
            return Err(format!(
                "the results in {shown} are for another model, other -D values or another Tenon; export and run again"
            ));
        }
        match plan.files.iter().find(|file| read(&file.name).ok().as_ref() != Some(&file.text)) {
            Some(file) => Err(format!(
                "{} in {shown} was changed or removed after it was exported; export and run again",
                file.name
            )),
            None => Ok(Results::in_folder(path, plan)),
        }
    }
}
