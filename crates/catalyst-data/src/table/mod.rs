//! The CSV reader.

use crate::error::{Error, ErrorKind, Result};
use crate::input::Lines;
use crate::schema::TableSchema;
use crate::{Parts, Reader};

pub(crate) fn read(_: Lines, _: &Reader, _: Option<&TableSchema>) -> Result<Parts> {
    Err(Error::new(ErrorKind::Syntax, "CSV input is not supported yet"))
}
