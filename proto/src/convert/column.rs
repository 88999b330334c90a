//! Columns of numbers, wishes and categories.

use std::collections::HashSet;

use kmac_engine::{Categories, Cells, Column, Decimal, DecimalError, Wish, Wishes};

use crate::{FieldError, v1};

/// Limits on the length of a category or grade, and on the number that one cell or attribute lists.
/// They ensure that a row with the most attributes still fits a piece.
const MAX_NAME_BYTES: usize = 200;
const MAX_NAMES: usize = 250;
/// What a wish takes in a market beyond a number: its kind, its place and a second number.
const WISH_BYTES: usize = 16;
/// What a distinct text takes beyond its two copies: their headers, and their places in tables.
const TEXT_BYTES: usize = 100;

pub(super) fn encode_numbers(name: &str, column: &Column) -> v1::Column {
    let (digits, exponents) = column.to_parts();
    v1::Column {
        name: name.to_owned(),
        digits,
        exponents,
        ..Default::default()
    }
}

impl v1::Column {
    /// A column of these exact numbers.
    pub fn of_numbers(name: &str, values: impl IntoIterator<Item = Decimal>) -> Self {
        encode_numbers(name, &values.into_iter().collect())
    }

    /// Its numbers, unless it holds anything else.
    pub fn numbers(&self) -> Result<Column, FieldError> {
        let mut column = Column::default();
        decode_numbers(self, &mut column)?;
        Ok(column)
    }
}

pub(super) fn encode_cells(name: &str, cells: &Cells) -> v1::Column {
    let mut wire = v1::Column {
        name: name.to_owned(),
        ..Default::default()
    };
    match cells {
        Cells::Numbers(column) => return encode_numbers(name, column),
        Cells::Wishes(column) => wire.wishes = column.iter().map(|w| w.to_string()).collect(),
        Cells::Categories(column) => wire.categories = column.iter().map(String::from).collect(),
        // The message stays empty, so the receiver refuses it as a column of the wrong length.
        _ => {}
    }
    wire
}

pub(super) fn rows(wire: &v1::Column) -> usize {
    wire.values.len() + wire.digits.len() + wire.categories.len() + wire.wishes.len()
}

/// Appends a column that may hold only numbers.
pub(super) fn decode_numbers(wire: &v1::Column, column: &mut Column) -> Result<(), FieldError> {
    check_shape(wire)?;
    if !wire.categories.is_empty() || !wire.wishes.is_empty() {
        return Err(FieldError::new("", "it must hold numbers"));
    }
    append_numbers(wire, column)
}

fn append_numbers(wire: &v1::Column, column: &mut Column) -> Result<(), FieldError> {
    let exponent = wire.exponents.first().copied().unwrap_or(0);
    if wire.exponents.len() <= 1 && column.try_extend(&wire.digits, exponent) {
        return Ok(());
    }
    each_number(wire, |number| column.push(number))
}

/// Appends a column of any kind. Its first rows decide the kind, except that a column of numbers
/// may later become one of wishes.
pub(super) fn decode_cells(wire: &v1::Column, cells: &mut Cells) -> Result<(), FieldError> {
    check_shape(wire)?;
    if let Cells::Numbers(numbers) = cells {
        if !wire.wishes.is_empty() {
            *cells = Cells::Wishes(std::mem::take(numbers).into());
        } else if !wire.categories.is_empty() && numbers.is_empty() {
            *cells = Cells::Categories(Categories::default());
        }
    }
    match (cells, wire.categories.len()) {
        (Cells::Numbers(column), 0) => append_numbers(wire, column),
        (Cells::Wishes(column), 0) => decode_wishes(wire, column),
        (Cells::Categories(column), count) if count == rows(wire) => {
            decode_categories(wire, column)
        }
        _ => Err(FieldError::new(
            "categories",
            "a column has categories in every piece, or in none",
        )),
    }
}

fn check_shape(wire: &v1::Column) -> Result<(), FieldError> {
    let lengths = [
        ("values", wire.values.len()),
        ("digits", wire.digits.len()),
        ("categories", wire.categories.len()),
        ("wishes", wire.wishes.len()),
    ];
    if let Some((second, _)) = lengths.iter().filter(|(_, length)| *length > 0).nth(1) {
        let message = "set only one of values, digits, categories and wishes";
        return Err(FieldError::new(*second, message));
    }
    let fits = match wire.exponents.len() {
        0 => true,
        1 => rows(wire) == wire.digits.len(),
        count => count == wire.digits.len(),
    };
    if !fits {
        let message = "give one for each of digits, one for them all, or none";
        return Err(FieldError::new("exponents", message));
    }
    Ok(())
}

fn each_number(wire: &v1::Column, mut take: impl FnMut(Decimal)) -> Result<(), FieldError> {
    for (row, &value) in wire.values.iter().enumerate() {
        let refuse = |why| FieldError::new(format!("values[{row}]"), format!("{value} is {why}"));
        take(from_double(value).map_err(refuse)?);
    }
    for (row, &digits) in wire.digits.iter().enumerate() {
        let exponent = wire.exponents.get(row).or(wire.exponents.first());
        let refuse = |why| FieldError::new(format!("digits[{row}]"), why);
        take(from_digits(digits, exponent.copied().unwrap_or(0)).map_err(refuse)?);
    }
    Ok(())
}

fn from_double(value: f64) -> Result<Decimal, DecimalError> {
    if value == f64::INFINITY {
        return Ok(Decimal::UNLIMITED);
    }
    Decimal::from_f64(value)
}

#[inline]
fn from_digits(digits: i64, exponent: i32) -> Result<Decimal, DecimalError> {
    if exponent == Decimal::UNLIMITED.exponent() && digits == Decimal::UNLIMITED.digits() {
        return Ok(Decimal::UNLIMITED);
    }
    Decimal::new(digits.into(), exponent)
}

fn decode_wishes(wire: &v1::Column, column: &mut Wishes) -> Result<(), FieldError> {
    for (row, text) in wire.wishes.iter().enumerate() {
        let refuse = |why| {
            let forms = "14, any, >=16, >16, <=900, <900 or 13 to 14";
            let message = format!("{why}; write a wish as {forms}");
            FieldError::new(format!("wishes[{row}]"), message)
        };
        column.push(text.parse().map_err(refuse)?);
    }
    each_number(wire, |number| column.push(Wish::Number(number)))
}

fn decode_categories(wire: &v1::Column, column: &mut Categories) -> Result<(), FieldError> {
    for (row, text) in wire.categories.iter().enumerate() {
        check_names(text.split(Categories::SEPARATOR))
            .map_err(|why| FieldError::new(format!("categories[{row}]"), why))?;
        column.push(text);
    }
    Ok(())
}

/// Checks the length of each name rather than of the whole cell, since a stored market may give a
/// name the spelling that it has in another cell.
pub(super) fn check_names<'a>(names: impl Iterator<Item = &'a str>) -> Result<(), String> {
    for (earlier, name) in names.enumerate() {
        if earlier == MAX_NAMES {
            return Err(format!("it lists more than {MAX_NAMES} names"));
        }
        if name.len() > MAX_NAME_BYTES {
            return Err(format!("a name has at most {MAX_NAME_BYTES} bytes"));
        }
    }
    Ok(())
}

/// About how much more memory a column takes in a market than as many numbers would.
pub(super) fn extra_bytes(wire: &v1::Column) -> usize {
    let mut distinct = HashSet::new();
    for text in &wire.categories {
        if distinct.insert(text.as_str()) {
            distinct.extend(text.split(Categories::SEPARATOR));
        }
    }
    let texts = distinct.iter().map(|text| 2 * text.len() + TEXT_BYTES);
    texts.sum::<usize>() + WISH_BYTES * wire.wishes.len()
}
