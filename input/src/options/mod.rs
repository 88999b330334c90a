//! Choices about how tables are read.

mod file;

use kmac_engine::{Attribute, Cancel, Spelling};

pub(crate) use self::file::names_file;
pub use self::file::{DecimalMark, FileOptions, Header, Separator};

/// How to read a gap in a customer's attribute, instead of refusing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blank {
    /// No preference.
    Any,
}

/// How many of one unit of bytes make the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ByteBase {
    /// 1 GB is 1,000 MB, as for disks and data plans.
    Decimal,
    /// 1 GB is 1,024 MB, as for memory.
    Binary,
}

/// Choices about reading. The defaults work everything out from the files.
///
/// Each of the command's flags about reading is a field here. `--match` is
/// [`categories`](Self::categories), and choices for one file go in [`files`](Self::files).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The columns to compare by. If empty, the numeric columns that the files share.
    pub attributes: Vec<String>,
    /// Attributes of which every customer prefers less.
    pub minimize: Vec<String>,
    /// Attributes of which every customer prefers more.
    pub maximize: Vec<String>,
    /// Attributes in which a customer's number is a need: they accept this or more.
    pub at_least: Vec<String>,
    /// Attributes in which a customer's number is a budget: they accept this or less.
    pub at_most: Vec<String>,
    /// Attributes whose values are categories, of which each customer accepts some: `--match`.
    pub categories: Vec<String>,
    /// Pairs of an attribute and how far from a customer's ideal a value may be, such as `1.5 cm`.
    pub within: Vec<(String, String)>,
    /// Pairs of an attribute and its grades, lowest first.
    pub order: Vec<(String, Vec<String>)>,
    /// Triples of an attribute, a category or a grade as some table has it, and what to read it as.
    pub aliases: Vec<(String, String, String)>,
    /// What a gap in a customer's attribute means.
    pub blank: Option<Blank>,
    /// The attributes of a market that was read earlier. They replace the lists above, and fix the
    /// units.
    pub market: Option<Vec<Attribute>>,
    /// By attribute, the categories of that market, whose spellings the tables are to follow.
    #[doc(hidden)]
    pub known_categories: Vec<(String, Vec<String>)>,
    /// Whether these products are additions to `market`, read with the options of its other tables.
    /// They may then lack the columns that those options name, and need not include an own product.
    #[doc(hidden)]
    pub adds_products: bool,
    /// Pairs of a column's name in some file and the name to read it under. `FILE:NAME` means that
    /// column in one file, which is named as in [`files`](Self::files).
    pub rename: Vec<(String, String)>,
    /// Columns to take ids from, in order of preference. A column named `id` is the fallback.
    pub id_columns: Vec<String>,
    /// The customers' column that says how much each counts.
    pub weight_column: Option<String>,
    /// A column of the products and a text. [`Input::matching`](crate::Input::matching) lists the
    /// rows that hold it.
    pub product_filter: Option<(String, String)>,
    /// Pairs of a column of the products and a text. The rows that hold any are our own products.
    pub own: Vec<(String, String)>,
    /// The column with the margins of the candidates and of our own products.
    pub margin_column: Option<String>,
    /// The candidates' column of costs, none negative.
    pub cost_column: Option<String>,
    /// The candidates' columns that put them in groups.
    pub group_columns: Vec<String>,
    /// The column with names to show, in the candidates and perhaps the products.
    pub label_column: Option<String>,
    /// The customers' column to break a result down by.
    pub segment_column: Option<String>,
    /// Also keeps the candidates' other columns, as far as they can be read.
    pub keep_spare_columns: bool,
    /// Pairs of an attribute and the unit of its bare numbers.
    pub units: Vec<(String, String)>,
    /// Drops rows with gaps instead of refusing them.
    pub skip_incomplete: bool,
    /// The decimal mark of columns whose cells do not prove one, such as a column of only `1,299`.
    pub decimal_mark: Option<DecimalMark>,
    /// The separator of text files.
    pub separator: Option<Separator>,
    /// The encoding of text files without a byte-order mark, by its WHATWG label.
    pub encoding: Option<String>,
    /// The header of text files and sheets.
    pub header: Option<Header>,
    /// The sheet to read from any workbook whose path does not name one after `#`.
    pub sheet: Option<String>,
    /// Choices for single files, which override those for all. A file goes by its role, such as
    /// `customers`, by its path or by its name.
    pub files: Vec<(String, FileOptions)>,
    /// More spellings of a gap, such as `-99`. `COLUMN=VALUE` holds for one column.
    pub missing: Vec<String>,
    /// Settles whether 8192 MB is 8 GB.
    pub byte_base: Option<ByteBase>,
    /// Ends the read with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) once it is raised.
    pub cancel: Cancel,
    /// How notes and warnings name options.
    pub spelling: Spelling,
}

impl ReadOptions {
    kmac_engine::setters! {
        with_attributes(names: impl IntoIterator<Item = impl Into<String>>)
            => attributes = strings(names);
        with_minimize(names: impl IntoIterator<Item = impl Into<String>>)
            => minimize = strings(names);
        with_maximize(names: impl IntoIterator<Item = impl Into<String>>)
            => maximize = strings(names);
        with_at_least(names: impl IntoIterator<Item = impl Into<String>>)
            => at_least = strings(names);
        with_at_most(names: impl IntoIterator<Item = impl Into<String>>)
            => at_most = strings(names);
        with_categories(names: impl IntoIterator<Item = impl Into<String>>)
            => categories = strings(names);
        with_within(pairs: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>)
            => within = string_pairs(pairs);
        with_blank(blank: Blank) => blank = Some(blank);
        with_market(attributes: impl IntoIterator<Item = Attribute>)
            => market = Some(attributes.into_iter().collect());
        with_rename(pairs: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>)
            => rename = string_pairs(pairs);
        with_id_columns(names: impl IntoIterator<Item = impl Into<String>>)
            => id_columns = strings(names);
        with_weight_column(name: impl Into<String>) => weight_column = Some(name.into());
        with_product_filter(column: impl Into<String>, text: impl Into<String>)
            => product_filter = Some((column.into(), text.into()));
        with_margin_column(name: impl Into<String>) => margin_column = Some(name.into());
        with_cost_column(name: impl Into<String>) => cost_column = Some(name.into());
        with_group_columns(names: impl IntoIterator<Item = impl Into<String>>)
            => group_columns = strings(names);
        with_label_column(name: impl Into<String>) => label_column = Some(name.into());
        with_segment_column(name: impl Into<String>) => segment_column = Some(name.into());
        with_keep_spare_columns(keep: bool) => keep_spare_columns = keep;
        with_units(pairs: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>)
            => units = string_pairs(pairs);
        with_skip_incomplete(skip: bool) => skip_incomplete = skip;
        with_decimal_mark(mark: DecimalMark) => decimal_mark = Some(mark);
        with_separator(separator: Separator) => separator = Some(separator);
        with_encoding(label: impl Into<String>) => encoding = Some(label.into());
        with_header(header: Header) => header = Some(header);
        with_sheet(name: impl Into<String>) => sheet = Some(name.into());
        with_missing(values: impl IntoIterator<Item = impl Into<String>>)
            => missing = strings(values);
        with_byte_base(base: ByteBase) => byte_base = Some(base);
        with_cancel(cancel: Cancel) => cancel = cancel;
    }

    /// Sets [`order`](Self::order).
    #[must_use]
    pub fn with_order<G: IntoIterator<Item: Into<String>>>(
        mut self,
        pairs: impl IntoIterator<Item = (impl Into<String>, G)>,
    ) -> Self {
        let owned = pairs
            .into_iter()
            .map(|(name, grades)| (name.into(), strings(grades)));
        self.order = owned.collect();
        self
    }

    /// Adds to [`aliases`](Self::aliases).
    #[must_use]
    pub fn with_alias(
        mut self,
        attribute: impl Into<String>,
        old: impl Into<String>,
        new: impl Into<String>,
    ) -> Self {
        self.aliases
            .push((attribute.into(), old.into(), new.into()));
        self
    }

    /// Adds to [`own`](Self::own).
    #[must_use]
    pub fn with_own(mut self, column: impl Into<String>, text: impl Into<String>) -> Self {
        self.own.push((column.into(), text.into()));
        self
    }

    /// Adds to [`files`](Self::files).
    #[must_use]
    pub fn with_file(mut self, file: impl Into<String>, options: FileOptions) -> Self {
        self.files.push((file.into(), options));
        self
    }

    /// The choices that hold for the file with this role and name.
    pub(crate) fn of_file(&self, role: &str, name: &str) -> FileOptions {
        let mut own = FileOptions {
            decimal_mark: self.decimal_mark,
            separator: self.separator,
            encoding: self.encoding.clone(),
            header: self.header,
        };
        for (_, more) in self
            .files
            .iter()
            .filter(|(key, _)| names_file(key, role, name))
        {
            own.decimal_mark = more.decimal_mark.or(own.decimal_mark);
            own.separator = more.separator.or(own.separator);
            own.encoding = more.encoding.clone().or(own.encoding);
            own.header = more.header.or(own.header);
        }
        own
    }

    /// Whether the attributes are to be guessed from the columns that the files share.
    pub(crate) fn takes_shared_columns(&self) -> bool {
        self.attributes.is_empty() && self.market.is_none()
    }
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

fn string_pairs(
    pairs: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
) -> Vec<(String, String)> {
    pairs
        .into_iter()
        .map(|(first, second)| (first.into(), second.into()))
        .collect()
}
