//! How tables are read.

use kmac::binding::{header, mark, separator};
use kmac_input::{Blank, ByteBase, FileOptions, ReadOptions};

use super::Keywords;
use crate::error::{Error, Outcome};

impl Keywords<'_> {
    pub(crate) fn read_options(&self) -> Outcome<ReadOptions> {
        let mut options = ReadOptions::default();
        self.add_columns(&mut options)?;
        self.add_wishes(&mut options)?;
        self.add_launch(&mut options)?;
        self.add_files(&mut options)?;
        Ok(options)
    }

    fn add_columns(&self, options: &mut ReadOptions) -> Outcome {
        options.attributes = self.texts("attributes")?;
        options.minimize = self.texts("minimize")?;
        options.maximize = self.texts("maximize")?;
        options.rename = self.pairs("rename")?;
        options.id_columns = self.texts("id_column")?;
        options.weight_column = self.text("weight_column")?;
        options.units = self.pairs("unit")?;
        options.skip_incomplete = self.switch("skip_incomplete")?;
        let mut filters = self.pairs("where")?;
        options.product_filter = filters.pop();
        if !filters.is_empty() {
            return Err(Error::usage("where takes one column and its text"));
        }
        Ok(())
    }

    fn add_wishes(&self, options: &mut ReadOptions) -> Outcome {
        options.at_least = self.texts("at_least")?;
        options.at_most = self.texts("at_most")?;
        options.categories = self.texts("match")?;
        options.within = self.pairs("within")?;
        for (attribute, grades) in self.entries("order")? {
            options.order.push((attribute, grades.ordered_texts()?));
        }
        options.blank = self.choice("blank", &[("any", Blank::Any)])?;
        Ok(())
    }

    fn add_launch(&self, options: &mut ReadOptions) -> Outcome {
        for (column, texts) in self.entries("own")? {
            let texts = texts.texts()?;
            if texts.is_empty() {
                return Err(Error::usage(format!(
                    "own needs a text for the column {column:?}"
                )));
            }
            for text in texts {
                options.own.push((column.clone(), text));
            }
        }
        options.margin_column = self.text("margin_column")?;
        options.cost_column = self.text("cost_column")?;
        options.group_columns = self.texts("one_per")?;
        options.segment_column = self.text("by")?;
        options.label_column = self.text("label_column")?;
        Ok(())
    }

    fn add_files(&self, options: &mut ReadOptions) -> Outcome {
        let files = &mut options.files;
        let encoding = |label: &str| Ok(label.to_owned());
        options.decimal_mark =
            self.spread("decimal", mark, FileOptions::with_decimal_mark, files)?;
        options.separator =
            self.spread("separator", separator, FileOptions::with_separator, files)?;
        options.encoding = self.spread("encoding", encoding, FileOptions::with_encoding, files)?;
        options.header = self.spread("header_row", header, FileOptions::with_header, files)?;
        options.sheet = self.text("sheet")?;
        options.missing = self.missing()?;
        let bases = [("1000", ByteBase::Decimal), ("1024", ByteBase::Binary)];
        options.byte_base = self.choice("bytes", &bases)?;
        Ok(())
    }

    /// Returns a value that is for all tables, or adds those of a dict, which are for one each.
    fn spread<T>(
        &self,
        keyword: &'static str,
        parse: fn(&str) -> Result<T, String>,
        set: fn(FileOptions, T) -> FileOptions,
        files: &mut Vec<(String, FileOptions)>,
    ) -> Outcome<Option<T>> {
        if !self.get(keyword).is_some_and(|value| value.is_mapping()) {
            return self.parsed(keyword, parse);
        }
        for (file, value) in self.entries(keyword)? {
            files.push((file, set(FileOptions::default(), value.parsed(parse)?)));
        }
        Ok(None)
    }

    fn missing(&self) -> Outcome<Vec<String>> {
        if !self.get("missing").is_some_and(|value| value.is_mapping()) {
            return self.texts("missing");
        }
        let mut codes = Vec::new();
        for (column, values) in self.entries("missing")? {
            for value in values.texts()? {
                codes.push(format!("{column}={value}"));
            }
        }
        Ok(codes)
    }
}
