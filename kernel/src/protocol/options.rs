//! Errors in a protocol's options.

/// An option that a protocol does not have, or a value that it does not take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct OptionError {
    message: String,
    is_unknown: bool,
}

impl OptionError {
    /// The protocol has no option `key`, only those in `valid`.
    pub fn unknown(key: &str, valid: &[&str]) -> Self {
        let message = match valid {
            [] => format!("unknown option `{key}`: this protocol has no options"),
            _ => format!("unknown option `{key}`; the options are {}", valid.join(", ")),
        };
        Self { message, is_unknown: true }
    }

    /// The option `key` does not take `value`, but what `expected` describes.
    pub fn invalid(key: &str, value: &str, expected: &str) -> Self {
        Self { message: format!("option `{key}` cannot be `{value}`; it takes {expected}"), is_unknown: false }
    }

    /// Whether it is the key that is wrong, so that the option may be another protocol's.
    pub fn is_unknown(&self) -> bool {
        self.is_unknown
    }
}
