//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::error::Result;

/// Lets `write` fill a temporary file beside `path`, then renames it, so that a failure leaves any
/// earlier file as it was.
///
/// A symbolic link is followed, an earlier file's permissions are kept, and a device or a pipe is
/// written directly. So is an open descriptor, such as `/dev/stdout` or `/dev/fd/3`, whose file keeps what it holds.
pub fn write_atomically(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    replace(path, write).map_err(|error| Error::Io { path: path.to_owned(), error })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut writer = BufWriter::new(file);
        write(&mut writer)?;
        writer.flush()
    };
    if let Some(stream) = open_stream(path)? {
        return fill(&stream);
    }
    let (earlier, path) = (fs::metadata(path).ok(), follow_links(path));
    let folder = folder_of(&path);
    // Made as any new file is: the usual temporary file can be read by its owner alone.
    let temporary =
        tempfile::Builder::new().prefix(".catalyst-").make_in(folder, |path| File::create_new(path))?;
    if let Some(earlier) = earlier {
        temporary.as_file().set_permissions(earlier.permissions())?;
    }
    fill(temporary.as_file())?;
    temporary.as_file().sync_all()?;
    temporary.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// Opens `path` for writing if it cannot be replaced: a descriptor, a device or a pipe.
pub fn open_stream(path: &Path) -> io::Result<Option<File>> {
    if let Some(descriptor) = writable_descriptor(path)? {
        return open_descriptor(&descriptor).map(Some);
    }
    fs::metadata(path).is_ok_and(|found| !found.is_file()).then(|| File::create(path)).transpose()
}

/// The entry in a process's folder of descriptors that `path` leads to, if it does. One that is closed, or open only
/// for reading, is an error.
pub fn writable_descriptor(path: &Path) -> io::Result<Option<PathBuf>> {
    let lists_descriptors = |folder: PathBuf| {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    };
    let entry = links(path).find(|link| folder_of(link).canonicalize().is_ok_and(lists_descriptors));
    let Some(entry) = entry else { return Ok(None) };
    // The entry's own permissions say how the descriptor was opened.
    if fs::symlink_metadata(&entry)?.permissions().readonly() {
        return Err(io::Error::other("it is open only for reading"));
    }
    Ok(Some(entry))
}

/// Linux opens the file anew, with a position of its own. So standard output and standard error are duplicated, lest
/// their next write land on top of this one, and any other descriptor is appended to.
fn open_descriptor(entry: &Path) -> io::Result<File> {
    #[cfg(unix)]
    {
        use std::os::fd::AsFd;
        use std::os::unix::fs::MetadataExt;

        let wanted = fs::metadata(entry)?;
        let mut standard =
            [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
        // Both may be open on one file.
        standard.rotate_left(usize::from(entry.ends_with("2")));
        let is_wanted = |file: &File| {
            file.metadata().is_ok_and(|found| (found.dev(), found.ino()) == (wanted.dev(), wanted.ino()))
        };
        if let Some(file) = standard.into_iter().flatten().map(File::from).find(is_wanted) {
            return Ok(file);
        }
    }
    File::options().append(true).open(entry)
}

/// Unlike `canonicalize`, this works for a file that does not exist yet.
pub fn follow_links(path: &Path) -> PathBuf {
    links(path).last().unwrap_or_default()
}

/// `path`, and each path that its links lead through.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    const MOST_LINKS: usize = 40;
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
