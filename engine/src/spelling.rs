//! How a message names an option. It is in this crate because the other crates build on this one.

/// How the user writes options, and so how messages should name them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As on the command line: `--at-least ram`.
    #[default]
    Flags,
    /// As in a call from Python: `at_least=["ram"]`.
    Keywords,
}

/// The value that a message suggests for an option.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Suggestion<'a> {
    /// None: the message only names the option.
    Any,
    /// A switch is to be set.
    On,
    Word(&'a str),
    Number(u32),
    /// A number that may be negative, and so must not pass for a flag.
    Code(&'a str),
    /// One column of a list.
    Column(&'a str),
    /// A column and its value.
    Pair(&'a str, &'a str),
    /// A column, a name in it, and the name to read that as.
    Alias(&'a str, &'a str, &'a str),
    /// A pair for the user to fill in, which needs no quotes in a shell.
    Placeholders(&'a str, &'a str),
    /// A table and a number for that table alone.
    ForTable(&'a str, u32),
}

#[doc(hidden)]
impl Spelling {
    /// An option, given by its long flag without the dashes, as a sentence names it.
    pub fn name(self, option: &str) -> String {
        self.suggest(option, Suggestion::Any)
    }

    /// An option with a value, ready to be pasted.
    pub fn suggest(self, option: &str, value: Suggestion) -> String {
        match self {
            Self::Flags => format!("--{option}{}", after_flag(value)),
            Self::Keywords => with_keyword(&Self::keyword(option), value),
        }
    }

    /// Python's keyword for an option.
    pub fn keyword(option: &str) -> String {
        option.replace('-', "_")
    }
}

fn after_flag(value: Suggestion) -> String {
    let is_bare = |name: &str| name.chars().all(|c| c.is_alphanumeric() || c == '_');
    match value {
        Suggestion::Any | Suggestion::On => String::new(),
        Suggestion::Word(word) => format!(" {word}"),
        Suggestion::Number(number) => format!(" {number}"),
        Suggestion::Code(code) => format!("={code}"),
        Suggestion::Column(name) if is_bare(name) => format!(" {name}"),
        Suggestion::Column(name) => format!(" {name:?}"),
        Suggestion::Pair(name, value) => format!(" '{}={value}'", name.escape_debug()),
        Suggestion::Alias(name, old, new) if is_bare(name) => {
            format!(" {name}={}", in_quotes(&format!("{old}={new}")))
        }
        Suggestion::Alias(name, old, new) => {
            format!(" {}", in_quotes(&format!("{name}={old}={new}")))
        }
        Suggestion::Placeholders(name, value) => format!(" {name}={value}"),
        Suggestion::ForTable(table, number) => format!(" {table}:{number}"),
    }
}

/// One word for a shell, with nothing in it for a terminal to act on.
fn in_quotes(text: &str) -> String {
    let visible = text.replace(char::is_control, " ");
    format!("'{}'", visible.replace('\'', r"'\''"))
}

fn with_keyword(keyword: &str, value: Suggestion) -> String {
    match value {
        Suggestion::Any => format!("`{keyword}`"),
        Suggestion::On => format!("{keyword}=True"),
        Suggestion::Word(word) => format!("{keyword}={word:?}"),
        Suggestion::Number(number) => format!("{keyword}={number}"),
        Suggestion::Code(code) => format!("{keyword}={code}"),
        Suggestion::Column(name) => format!("{keyword}=[{name:?}]"),
        Suggestion::Pair(name, value) | Suggestion::Placeholders(name, value) => {
            format!("{keyword}={{{name:?}: {value:?}}}")
        }
        Suggestion::Alias(name, old, new) => {
            format!("{keyword}={{{name:?}: {{{old:?}: {new:?}}}}}")
        }
        Suggestion::ForTable(table, number) => format!("{keyword}={{{table:?}: {number}}}"),
    }
}

#[cfg(test)]
mod tests {
    use super::Suggestion::*;
    use super::*;

    #[test]
    fn each_front_end_can_paste_a_suggestion() {
        for (value, flag, keyword) in [
            (Any, "--at-most", "`at_most`"),
            (On, "--at-most", "at_most=True"),
            (Word("any"), "--at-most any", r#"at_most="any""#),
            (Number(1024), "--at-most 1024", "at_most=1024"),
            (Code("-99"), "--at-most=-99", "at_most=-99"),
            (Column("ram"), "--at-most ram", r#"at_most=["ram"]"#),
            (Column("a b"), r#"--at-most "a b""#, r#"at_most=["a b"]"#),
            (Pair("a", "k"), "--at-most 'a=k'", r#"at_most={"a": "k"}"#),
            (
                Placeholders("A", "B"),
                "--at-most A=B",
                r#"at_most={"A": "B"}"#,
            ),
            (
                Alias("a", "b's", "c"),
                r"--at-most a='b'\''s=c'",
                r#"at_most={"a": {"b's": "c"}}"#,
            ),
            (ForTable("t", 1), "--at-most t:1", r#"at_most={"t": 1}"#),
        ] {
            assert_eq!(Spelling::Flags.suggest("at-most", value), flag);
            assert_eq!(Spelling::Keywords.suggest("at-most", value), keyword);
        }
    }
}
