//! An error in a request, with the path of the field at fault.

/// What is wrong with one field of a request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {message}")]
#[non_exhaustive]
pub struct FieldError {
    /// The path of the field, such as `candidates.columns[1].values[7]`.
    pub field: String,
    /// What is wrong with it.
    pub message: String,
}

impl FieldError {
    /// A fault in this field.
    pub fn new(field: impl Into<String>, message: impl ToString) -> Self {
        Self {
            field: field.into(),
            message: message.to_string(),
        }
    }

    /// The same error, with `parent` prefixed to its path.
    pub fn within(self, parent: &str) -> Self {
        Self {
            field: if self.field.is_empty() {
                parent.to_owned()
            } else {
                format!("{parent}.{}", self.field)
            },
            ..self
        }
    }
}

#[cfg(feature = "cluster")]
impl From<FieldError> for tonic::Status {
    fn from(error: FieldError) -> Self {
        use tonic_types::{ErrorDetails, StatusExt};

        /// Statuses travel in headers, which peers keep to a few kilobytes.
        const MAX_MESSAGE_CHARS: usize = 400;

        let error = FieldError {
            message: error.message.chars().take(MAX_MESSAGE_CHARS).collect(),
            ..error
        };
        let details = ErrorDetails::with_bad_request_violation(&error.field, &error.message);
        Self::with_error_details(tonic::Code::InvalidArgument, error.to_string(), details)
    }
}
