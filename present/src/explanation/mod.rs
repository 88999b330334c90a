//! How a candidate fares with one customer, or with all.

mod standing;
mod verdict;

use kmac_proto::v1;
use kmac_proto::v1::explain_response::Answer;

use super::page::{Format, Page};
use super::values::item;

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

/// An answer of a kind that this release does not know is `null`.
pub(super) fn json(response: &v1::ExplainResponse) -> serde_json::Result<String> {
    let subject = Subject::of(response);
    match &response.answer {
        Some(Answer::Verdict(answer)) => serde_json::to_string(&verdict::json(&subject, answer)),
        Some(Answer::Standing(answer)) => serde_json::to_string(&standing::json(&subject, answer)),
        _ => serde_json::to_string(&()),
    }
}

pub(super) fn page(response: &v1::ExplainResponse, format: Format) -> Page {
    let subject = Subject::of(response);
    match &response.answer {
        Some(Answer::Verdict(answer)) => verdict::page(&subject, answer, format),
        Some(Answer::Standing(answer)) => standing::page(&subject, answer, format),
        _ => Page(Vec::new()),
    }
}
