//! Tables of figures, which turn into cards on a narrow screen.

use maud::{Markup, html};

/// A table whose first column names each row's subject. That column may wrap, so that the figures
/// stay in view.
pub(crate) struct Table {
    subject: String,
    headers: Vec<String>,
    rows: Vec<(Markup, Vec<Markup>)>,
}

impl Table {
    pub(crate) fn new(subject: &str, headers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            subject: subject.to_owned(),
            headers: headers.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, subject: Markup, cells: impl IntoIterator<Item = Markup>) {
        self.rows.push((subject, cells.into_iter().collect()));
    }

    pub(crate) fn draw(&self) -> Markup {
        html! {
            table.figures {
                thead { tr {
                    th.subject { bdi { (self.subject) } }
                    @for header in &self.headers { th { bdi { (header) } } }
                } }
                tbody { @for (subject, cells) in &self.rows { tr {
                    td.subject { (subject) }
                    @for (cell, header) in cells.iter().zip(&self.headers) {
                        td data-label=(header) { (cell) }
                    }
                } } }
            }
        }
    }
}

pub(crate) fn figure(text: String) -> Markup {
    html! { (text) }
}

/// A pick's number and name.
pub(crate) fn badged(index: usize, name: &str) -> Markup {
    html! { span.badge { (index + 1) } " " b { bdi { (name) } } }
}

/// A bar made of parts, each a class and an amount. The amount `whole` would fill it.
pub(crate) fn bar(parts: &[(&str, f64)], whole: f64) -> Markup {
    html! {
        span.bar { @for (class, amount) in parts { @if *amount > 0.0 && whole > 0.0 {
            i class=(class) style={ "width:" (format!("{:.1}", 100.0 * amount / whole)) "%" } {}
        } } }
    }
}
