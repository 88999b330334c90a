//! Checks the files and columns that options name, and finds ids, weights and the products' filter.

use super::details::assign_named;
use super::file::{File, Role};
use crate::error::{InputError, Problem, Quoted};
use crate::names::{check_known, hint};
use crate::options::{ReadOptions, names_file};

const WHAT: &str = "a column of any file";

pub(super) fn assign_columns(files: &mut [File], options: &ReadOptions) -> Result<(), InputError> {
    if !options.adds_products {
        check_columns(files, options)?;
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

/// Refuses an option for a column that no file has.
fn check_columns(files: &[File], options: &ReadOptions) -> Result<(), InputError> {
    let as_written = files.iter().flat_map(|file| &file.headed.names);
    for (old, _) in &options.rename {
        check_renamed(files, old)?;
    }
    for (name, _) in options
        .missing
        .iter()
        .filter_map(|code| code.split_once('='))
    {
        let known = files.iter().flat_map(File::names).chain(as_written.clone());
        check_known("missing", name, WHAT, known)?;
    }
    for name in &options.id_columns {
        check_known("id-column", name, WHAT, files.iter().flat_map(File::names))?;
    }
    Ok(())
}

fn check_renamed(files: &[File], old: &str) -> Result<(), InputError> {
    if files.iter().any(|file| file.has_written(old)) {
        return Ok(());
    }
    let named = files
        .iter()
        .find_map(|file| Some((file, file.without_prefix(old)?)));
    let is_for = |role: &Role| old.starts_with(&format!("{}:", role.name()));
    match named {
        Some((file, name)) if file.has_written(name) => Ok(()),
        Some((file, name)) => check_known(
            "rename",
            name,
            "a column of that file",
            file.headed.names.iter(),
        ),
        // This command does not read that file.
        None if Role::ALL.iter().any(is_for) => Ok(()),
        None => {
            let all = files.iter().flat_map(|file| &file.headed.names);
            check_known("rename", old, WHAT, all)
        }
    }
}

/// Refuses an option for a file that is neither among those `given`, each with its role and name,
/// nor one of these `roles`.
pub(crate) fn check_files(
    options: &ReadOptions,
    given: &[(&str, &str)],
    roles: &[&str],
) -> Result<(), InputError> {
    for (key, _) in options.files.iter().filter(|_| !options.adds_products) {
        let is_given = given.iter().any(|(role, name)| names_file(key, role, name));
        if !is_given && !roles.iter().any(|role| role.eq_ignore_ascii_case(key)) {
            let names = given.iter().map(|&(_, name)| name);
            let problem = Problem::UnknownFile {
                name: Quoted::new(key),
                hint: hint(key, roles.iter().copied().chain(names)),
            };
            return Err(problem.into());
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
