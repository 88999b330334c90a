//! What xlsx and xls share, as calamine reads them.

use calamine::{DataRef, SheetType, SheetVisible};

use super::number_format::NumberFormat;
use super::{Put, Spot, Tab};
use crate::cell::{Cell, Number};
use crate::error::InputError;

pub(super) fn tabs(sheets: &[calamine::Sheet]) -> Vec<Tab> {
    let tab = |sheet: &calamine::Sheet| Tab {
        name: sheet.name.clone(),
        is_offered: sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet,
    };
    sheets.iter().map(tab).collect()
}

pub(super) fn put_value(
    spot: Spot,
    value: &DataRef,
    format: Option<&NumberFormat>,
    put: Put,
) -> Result<bool, InputError> {
    let number = match value {
        DataRef::Int(number) => Number::whole(*number),
        DataRef::Float(number) => Number::Double(*number),
        DataRef::SharedString(text) => return put(spot, Cell::Text(text)),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return put(spot, Cell::Text(text));
        }
        DataRef::Bool(truth) => return put(spot, Cell::Text(&truth.to_string())),
        DataRef::DateTime(date) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let text = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
            return put(spot, Cell::Text(&text));
        }
        DataRef::Error(error) => return put(spot, Cell::Text(&error.to_string())),
        DataRef::Empty => return Ok(true),
    };
    match format {
        Some(format) => put(spot, format.show(number).cell()),
        None => put(spot, Cell::Number(number)),
    }
}
