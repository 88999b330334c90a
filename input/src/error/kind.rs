//! The classes of error that programs can tell apart.

/// What sort of thing an [`InputError`](crate::InputError) is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be opened or read, or a reader failed.
    Io,
    /// The format of a file, or the type of a column, is not one that can be read.
    Unsupported,
    /// A file breaks its format's rules: it is damaged, a quote is open, or a row has slipped.
    Malformed,
    /// Text is not valid in its encoding.
    Encoding,
    /// A file has no rows and no header.
    Empty,
    /// A size or a count is past its limit.
    TooLarge,
    /// The options contradict each other, or name something that does not exist.
    Options,
    /// The sheet, or the table in an archive, is missing, or could be any of several.
    Sheet,
    /// The header is not where it was said to be, or is missing and needed.
    Header,
    /// A column that is needed is not there.
    MissingColumn,
    /// Two columns have one name.
    RepeatedColumn,
    /// The tables share no column of numbers.
    NoAttributes,
    /// A cell that must hold a number holds something else.
    NotANumber,
    /// A cell that is needed is a gap.
    MissingValue,
    /// A row sums up others.
    TotalRow,
    /// A column's decimal mark is mixed, or could be either.
    DecimalMark,
    /// Units do not convert, or the unit of bare numbers is unclear.
    Units,
    /// Two rows have one id.
    RepeatedId,
    /// A customer's weight is below zero.
    NegativeWeight,
    /// A customer's range ends below its start.
    BackwardRange,
    /// A cell is not one category where it must be, or is no grade of its attribute.
    Category,
    /// A candidate's cost is below zero.
    NegativeCost,
    /// Nothing is wrong, but the caller has cancelled the read.
    Cancelled,
}
