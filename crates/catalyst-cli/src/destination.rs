//! Output files: checked before any long work, and written whole.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use catalyst_models::write_atomically;

use crate::console;
use crate::failure::{Failure, Result};

/// Checks that each of `outputs` can be written, and would replace neither an input nor another output.
pub(crate) fn check(outputs: &[Option<&Path>], inputs: &[&Path]) -> Result<()> {
    let mut taken: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    for &output in outputs.iter().flatten() {
        if output == Path::new("-") {
            return Err(Failure::Usage("an output cannot be \"-\"; name a file".into()));
        }
        let refusal = |error| Failure::Data(format!("cannot write {}: {error}", output.display()));
        let Some(place) = writable_place(output).map_err(refusal)? else { continue };
        if taken.contains(&place) {
            let message = format!("{} is already in use here, and would be overwritten", output.display());
            return Err(Failure::Usage(message));
        }
        taken.push(place);
    }
    Ok(())
}

/// Where the file would be, or `None` for a device or a pipe.
fn writable_place(path: &Path) -> io::Result<Option<PathBuf>> {
    let names_a_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    let place = match fs::metadata(path) {
        _ if names_a_folder || path.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(earlier) if !earlier.is_file() => return Ok(None),
        Ok(earlier) if earlier.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        Ok(_) => path.canonicalize()?,
        Err(error) if error.kind() == io::ErrorKind::NotFound => std::path::absolute(path)?,
        Err(error) => return Err(error),
    };
    let folder = place.parent().unwrap_or(&place).canonicalize()?;
    tempfile::tempfile_in(&folder)?;
    Ok(Some(folder.join(place.file_name().unwrap_or_default())))
}

/// Writes to the file at `path`, or without one to standard output.
pub(crate) fn write(path: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    match path {
        Some(path) => Ok(write_atomically(path, write)?),
        None => console::stream(write),
    }
}
