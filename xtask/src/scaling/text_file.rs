//! An uncompressed LIBSVM file for the readers to be timed on.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use anyhow::Result;
use tempfile::NamedTempFile;

use crate::data::{self, DataSet};
use crate::options::work_folder;

/// The text of `data`'s file in `folder` or, with no folder, `data` written to six digits.
pub(super) fn uncompressed(folder: Option<&Path>, data: &DataSet) -> Result<NamedTempFile> {
    fs::create_dir_all(work_folder())?;
    let file = NamedTempFile::new_in(work_folder())?;
    let mut writer = BufWriter::new(file.as_file());
    match folder {
        Some(folder) => drop(io::copy(&mut open(&data::find(folder, &data.name)?)?, &mut writer)?),
        None => write(data, &mut writer)?,
    }
    writer.into_inner().map_err(io::IntoInnerError::into_error)?;
    Ok(file)
}

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    let file = File::open(path)?;
    Ok(match path.extension().and_then(|ending| ending.to_str()) {
        Some("gz") => Box::new(flate2::read::MultiGzDecoder::new(file)),
        Some("bz2") => Box::new(bzip2::read::MultiBzDecoder::new(file)),
        _ => Box::new(file),
    })
}

fn write(data: &DataSet, writer: &mut impl Write) -> io::Result<()> {
    for (row, label) in data.matrix.outer_iterator().zip(&data.labels) {
        write!(writer, "{label}")?;
        row.iter().try_for_each(|(j, value)| write!(writer, " {}:{value:.5e}", j + 1))?;
        writeln!(writer)?;
    }
    Ok(())
}
