//! Amounts and items of a response, as JSON and CSV spell them.

use std::sync::LazyLock;

use kmac_engine::Decimal;
use kmac_proto::v1;
use serde::ser::{Error, Serialize, SerializeMap, Serializer};
use serde_json::value::RawValue;

/// A number that prints, in JSON too, as the decimal that it stands for: `41`, not `41.0`.
/// `Unlimited` is a string.
#[derive(Clone, Copy)]
pub struct Number(pub Decimal);

impl From<f64> for Number {
    fn from(amount: f64) -> Self {
        Self(Decimal::from_f64(amount).unwrap_or_default())
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_unlimited() {
            return serializer.collect_str(&self.0);
        }
        RawValue::from_string(self.0.to_string())
            .map_err(S::Error::custom)?
            .serialize(serializer)
    }
}

/// An amount without grouping, for CSV.
pub(super) fn plain(amount: f64) -> String {
    Number::from(amount).0.to_string()
}

/// An item's values as a JSON object, in the order of the attributes.
pub(super) struct Values<'a> {
    pub(super) attributes: &'a [v1::Attribute],
    pub(super) item: &'a v1::Item,
}

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        for (attribute, value) in self.attributes.iter().zip(&self.item.values) {
            let name = &attribute.name;
            match value.parse() {
                _ if value.is_empty() => object.serialize_entry(name, &())?,
                Ok(number) if !has_names(attribute) => {
                    object.serialize_entry(name, &Number(number))?;
                }
                _ => object.serialize_entry(name, value)?,
            }
        }
        object.end()
    }
}

/// Whether its values are categories or grades, which stay text even if they look like numbers.
pub(super) fn has_names(attribute: &v1::Attribute) -> bool {
    attribute.preference() == v1::Preference::Match || !attribute.grades.is_empty()
}

/// Protobuf makes every message field optional, though a coordinator always sets these.
pub(super) fn item(field: &Option<v1::Item>) -> &v1::Item {
    static BLANK: LazyLock<v1::Item> = LazyLock::new(v1::Item::default);
    field.as_ref().unwrap_or(&BLANK)
}
