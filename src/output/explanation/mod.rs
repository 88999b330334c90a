//! How a candidate fares with one customer, or with all.

mod standing;
#[cfg(test)]
mod tests;
mod verdict;

use std::io::Write;

use kmac_proto::v1;
use kmac_proto::v1::explain_response::Answer;

use super::page::Page;
use super::stdout::{self, Format};
use super::values::item;
use crate::failure::{Failure, Outcome};

/// What an answer is about.
struct Subject<'a> {
    attributes: &'a [v1::Attribute],
    candidate: &'a v1::Item,
}

impl<'a> Subject<'a> {
    fn of(response: &'a v1::ExplainResponse) -> Self {
        Self {
            attributes: &response.attributes,
            candidate: item(&response.candidate),
        }
    }
}

pub(crate) fn print(response: &v1::ExplainResponse, format: Format) -> Outcome {
    let mut text = Vec::new();
    write(&mut text, response, format)?;
    stdout::print(|out| out.write_all(&text))
}

fn write(out: &mut impl Write, response: &v1::ExplainResponse, format: Format) -> Outcome {
    match format {
        Format::Json => writeln!(out, "{}", json(response)?)?,
        Format::Table => page(response, format)?.write(out)?,
        Format::Csv => page(response, format)?.write_csv(out)?,
    }
    Ok(())
}

pub(super) fn json(response: &v1::ExplainResponse) -> Outcome<String> {
    let subject = Subject::of(response);
    let json = match &response.answer {
        Some(Answer::Verdict(answer)) => serde_json::to_string(&verdict::json(&subject, answer)),
        Some(Answer::Standing(answer)) => serde_json::to_string(&standing::json(&subject, answer)),
        _ => return Err(unknown_kind()),
    };
    json.map_err(Failure::other)
}

pub(super) fn page(response: &v1::ExplainResponse, format: Format) -> Outcome<Page> {
    let subject = Subject::of(response);
    match &response.answer {
        Some(Answer::Verdict(answer)) => Ok(verdict::page(&subject, answer, format)),
        Some(Answer::Standing(answer)) => Ok(standing::page(&subject, answer, format)),
        _ => Err(unknown_kind()),
    }
}

fn unknown_kind() -> Failure {
    Failure::other("the coordinator's answer is of a kind that this release does not know")
}
