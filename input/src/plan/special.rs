//! Finds the columns that are no attributes: ids, weights and the products' filter.

use super::details::assign_named;
use super::file::{File, Role};
use crate::error::InputError;
use crate::names::check_known;
use crate::options::ReadOptions;

pub(super) fn assign_columns(files: &mut [File], options: &ReadOptions) -> Result<(), InputError> {
    const WHAT: &str = "a column of any file";
    let as_written = files.iter().flat_map(|file| &file.headed.names);
    for (old, _) in &options.rename {
        check_known("--rename", old, WHAT, as_written.clone())?;
    }
    for name in &options.id_columns {
        check_known(
            "--id-column",
            name,
            WHAT,
            files.iter().flat_map(File::names),
        )?;
    }
    assign_named(files, options)?;
    for file in files {
        file.id = id_column(file, options)?;
        if file.role == Role::Customers
            && let Some(name) = &options.weight_column
        {
            file.weight = Some(file.require(name)?);
        }
        if file.role == Role::Products
            && let Some((name, _)) = &options.product_filter
        {
            file.filter = Some(file.require(name)?);
        }
    }
    Ok(())
}

fn id_column(file: &File, options: &ReadOptions) -> Result<Option<usize>, InputError> {
    for name in &options.id_columns {
        if let Some(column) = file.find(name)? {
            return Ok(Some(column));
        }
    }
    file.find("id")
}
