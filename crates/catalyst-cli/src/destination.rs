//! Output files: checked before any long work, and written whole.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use catalyst_models::internal::{follow_links, open_stream, writable_descriptor};
use catalyst_models::write_atomically;

use crate::console;
use crate::failure::{Failure, Result};

const STDIN: &str = "/dev/stdin";
const STDOUT: &str = "/dev/stdout";
const STDERR: &str = "/dev/stderr";

/// What two names of one file have in common.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Place(PathBuf),
}

impl Identity {
    /// `None` if there is no such file, or for a terminal or the like, which may well be both read and written.
    #[cfg(unix)]
    fn of(path: impl AsRef<Path>) -> Option<Self> {
        use std::os::unix::fs::{FileTypeExt, MetadataExt};

        let found = fs::metadata(path).ok()?;
        (found.is_file() || found.file_type().is_fifo()).then(|| Self::Inode(found.dev(), found.ino()))
    }

    #[cfg(not(unix))]
    fn of(path: impl AsRef<Path>) -> Option<Self> {
        path.as_ref().canonicalize().ok().filter(|place| place.is_file()).map(Self::Place)
    }
}

/// Checks that each of `outputs` can be written and would replace no other, and that neither they nor standard
/// output are one of the `inputs`, among which `-` is standard input.
pub(crate) fn check(outputs: &[Option<&Path>], inputs: &[&Path]) -> Result<()> {
    let is_dash = |path: &Path| path == Path::new("-");
    let read = |&input: &&Path| Identity::of(if is_dash(input) { Path::new(STDIN) } else { input });
    let inputs: Vec<Identity> = inputs.iter().filter_map(read).collect();
    if Identity::of(STDOUT).is_some_and(|out| inputs.contains(&out)) {
        return Err(Failure::Usage("standard output goes to a file that is an input here".into()));
    }
    // Streams are added to, so several may share a file.
    let mut streams: Vec<Identity> = [STDOUT, STDERR].into_iter().filter_map(Identity::of).collect();
    let mut replaced = Vec::new();
    for &output in outputs.iter().flatten() {
        if is_dash(output) {
            return Err(Failure::Usage("an output cannot be \"-\"; name a file".into()));
        }
        let refusal = |error| Failure::Data(format!("cannot write {}: {error}", output.display()));
        let in_use = || {
            Failure::Usage(format!("{} is already in use here, and would be overwritten", output.display()))
        };
        let existing = Identity::of(output);
        if existing.as_ref().is_some_and(|file| inputs.contains(file) || replaced.contains(file)) {
            return Err(in_use());
        }
        let Some(place) = writable_place(output).map_err(refusal)? else {
            streams.extend(existing);
            continue;
        };
        let file = existing.unwrap_or(Identity::Place(place));
        if streams.contains(&file) || replaced.contains(&file) {
            return Err(in_use());
        }
        replaced.push(file);
    }
    Ok(())
}

/// Where the file would be, or `None` for a descriptor, a device or a pipe.
fn writable_place(path: &Path) -> io::Result<Option<PathBuf>> {
    let names_a_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        _ if names_a_folder || path.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        _ if writable_descriptor(path)?.is_some() => return Ok(None),
        Ok(earlier) if !earlier.is_file() => return Ok(None),
        Ok(earlier) if earlier.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    let place = std::path::absolute(follow_links(path))?;
    let folder = place.parent().unwrap_or(&place).canonicalize()?;
    tempfile::tempfile_in(&folder)?;
    Ok(Some(folder.join(place.file_name().unwrap_or_default())))
}

/// Whether what is written to `path`, or without one to standard output, would mix with standard output.
pub(crate) fn is_standard_output(path: Option<&Path>) -> bool {
    path.is_none_or(|path| Identity::of(path).is_some_and(|file| Identity::of(STDOUT) == Some(file)))
}

/// Writes to the file at `path`, or without one to standard output. `write` is told whether that is a terminal.
pub(crate) fn write(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write, bool) -> io::Result<()>,
) -> Result<()> {
    let Some(path) = path else { return console::stream(write) };
    let failure = |error| Failure::Data(format!("{}: {error}", path.display()));
    let Some(stream) = open_stream(path).map_err(failure)? else {
        return Ok(write_atomically(path, |out| write(out, false))?);
    };
    match console::fill(stream, write) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe && is_standard_output(Some(path)) => Ok(()),
        written => written.map_err(failure),
    }
}
