//! How a candidate fares with one customer, or with all.

mod standing;
#[cfg(test)]
mod tests;
mod verdict;

use std::io::Write;

use kmac_proto::v1;
use kmac_proto::v1::explain_response::Answer;

use super::stdout::{self, Format};
use super::values::item;
use crate::failure::{Failure, Outcome};

/// What an answer is about.
struct Subject<'a> {
    attributes: &'a [v1::Attribute],
    candidate: &'a v1::Item,
}

pub(crate) fn print(response: &v1::ExplainResponse, format: Format) -> Outcome {
    let mut text = Vec::new();
    write(&mut text, response, format)?;
    stdout::print(|out| out.write_all(&text))
}

fn write(out: &mut impl Write, response: &v1::ExplainResponse, format: Format) -> Outcome {
    let subject = Subject {
        attributes: &response.attributes,
        candidate: item(&response.candidate),
    };
    match &response.answer {
        Some(Answer::Verdict(answer)) => Ok(verdict::write(out, &subject, answer, format)?),
        Some(Answer::Standing(answer)) => Ok(standing::write(out, &subject, answer, format)?),
        _ => Err(Failure::other(
            "the coordinator's answer is of a kind that this release does not know",
        )),
    }
}
