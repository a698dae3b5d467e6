//! The files that a command is told to write: checks on them, and the words for a failure.

use std::fs;
use std::path::Path;

use anyhow::ensure;

/// Fails if writing `output` would destroy `input`, under whatever name or link.
pub fn refuse_to_replace(output: &Path, input: &Path) -> anyhow::Result<()> {
    let same = identity(output).is_some_and(|file| Some(file) == identity(input));
    ensure!(
        !same,
        "writing {} would overwrite the input {}",
        output.display(),
        input.display()
    );
    Ok(())
}

/// Fails for `-`, since standard output carries the command's results.
pub fn refuse_dash(path: &Path, flag: &str) -> anyhow::Result<()> {
    ensure!(
        path != Path::new("-"),
        "{flag} needs a file's name, since standard output carries the results"
    );
    Ok(())
}

/// The context for an error in writing `path`.
pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    let file = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<std::path::PathBuf> {
    fs::canonicalize(path).ok()
}
