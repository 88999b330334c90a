//! The units that kmac knows.

use kmac_engine::Decimal;

use crate::names::fold;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Bytes,
    Mass,
    Length,
    Ratio,
}

/// `digits × 10^exponent` of the first unit of a family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Size {
    family: Family,
    digits: i128,
    exponent: i32,
}

/// A conversion counts as exact if its rate ends within this many places.
const EXACT_PLACES: u32 = 6;

/// Each unit's family, name and other spellings, and the digits and exponent of its [`Size`].
const KNOWN: &[(Family, &str, &[&str], i64, i32)] = &[
    (Family::Bytes, "B", &["byte", "bytes"], 1, 0),
    (Family::Bytes, "kB", &["ko"], 1, 3),
    (Family::Bytes, "MB", &["mo"], 1, 6),
    (Family::Bytes, "GB", &["go"], 1, 9),
    (Family::Bytes, "TB", &["to"], 1, 12),
    (Family::Bytes, "KiB", &[], 1 << 10, 0),
    (Family::Bytes, "MiB", &[], 1 << 20, 0),
    (Family::Bytes, "GiB", &[], 1 << 30, 0),
    (Family::Bytes, "TiB", &[], 1 << 40, 0),
    (Family::Mass, "g", &["gram", "grams"], 1, 0),
    (Family::Mass, "mg", &[], 1, -3),
    (Family::Mass, "kg", &["kgs"], 1, 3),
    (Family::Mass, "t", &["tonne", "tonnes"], 1, 6),
    (Family::Mass, "lb", &["lbs"], 45_359_237, -5),
    (Family::Mass, "oz", &[], 28_349_523_125, -9),
    (Family::Length, "mm", &[], 1, 0),
    (Family::Length, "cm", &[], 1, 1),
    (Family::Length, "m", &[], 1, 3),
    (Family::Length, "km", &[], 1, 6),
    (
        Family::Length,
        "in",
        &["inch", "inches", "\"", "′′"],
        254,
        -1,
    ),
    (Family::Length, "ft", &["feet"], 3048, -1),
    (Family::Length, "mi", &["mile", "miles"], 1_609_344, 0),
    (Family::Ratio, "fraction", &[], 1, 0),
    (Family::Ratio, "%", &["percent"], 1, -2),
];

const CURRENCIES: [(&str, &[&str]); 8] = [
    ("USD", &["$", "US$"]),
    ("EUR", &["€", "euro", "euros"]),
    ("GBP", &["£"]),
    ("JPY", &["¥", "￥", "円"]),
    ("INR", &["₹", "Rs"]),
    ("BRL", &["R$"]),
    ("CAD", &["C$", "CA$"]),
    ("AUD", &["A$", "AU$"]),
];
/// Currencies with one spelling each.
const MORE_CURRENCIES: &str = "CHF CNY RMB SEK NOK DKK PLN CZK HUF RON TRY RUB UAH ILS AED SAR \
    ZAR NGN KRW HKD TWD SGD THB IDR MYR PHP VND NZD MXN ARS CLP COP kr zł Kč ₩ ₽ ₺ ₪ ₫ ₱ ฿ ₴ ₦";

/// The one name for all spellings of a currency.
pub(super) fn currency(text: &str) -> Option<&'static str> {
    let same = |other: &&str| other.eq_ignore_ascii_case(text);
    let named = CURRENCIES
        .iter()
        .find(|(code, spellings)| same(code) || spellings.iter().any(same));
    named
        .map(|&(code, _)| code)
        .or_else(|| MORE_CURRENCIES.split(' ').find(same))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Unit {
    pub(super) name: String,
    size: Option<Size>,
}

impl Unit {
    pub(super) fn new(text: &str) -> Self {
        let folded = fold(text.trim_end_matches('.'));
        // One letter must match in case: 3M is no length, and 5G no mass.
        let is = |name: &str| {
            if name.len() == 1 {
                name == text
            } else {
                name.eq_ignore_ascii_case(&folded)
            }
        };
        // These may be bits, or months.
        let doubtful = ["Kb", "Mb", "Gb", "Tb", "mo", "to"].contains(&text);
        for &(family, name, spellings, digits, exponent) in KNOWN {
            if !doubtful && (is(name) || spellings.iter().any(|other| is(other))) {
                return Self {
                    name: name.to_owned(),
                    size: Some(Size {
                        family,
                        digits: digits.into(),
                        exponent,
                    }),
                };
            }
        }
        Self {
            name: currency(text).unwrap_or(text).to_owned(),
            size: None,
        }
    }

    /// The known unit in a name such as `Weight (kg)` or `Longueur [mm]`.
    pub(super) fn in_header(name: &str) -> Option<Self> {
        let (_, text) = name.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
        let unit = Self::new(text.trim());
        (unit.size.is_some() || unit.is_currency()).then_some(unit)
    }

    pub(super) fn is_currency(&self) -> bool {
        currency(&self.name).is_some()
    }

    /// Whether it scales a number, like `%` or the `k` of `12k`. A bare number is unlikely to be
    /// in such a unit.
    pub(super) fn is_multiplier(&self) -> bool {
        ["%", "‰"].contains(&self.name.as_str()) || self.stands_for_zeros()
    }

    /// Whether it only shortens a number, like the `k` of `12k`.
    pub(super) fn stands_for_zeros(&self) -> bool {
        ["k", "K", "M", "mn", "Mio", "bn"].contains(&self.name.as_str())
    }

    pub(super) fn converts_to(&self, other: &Self) -> bool {
        match (self.size, other.size) {
            (Some(own), Some(other)) => own.family == other.family,
            // mW is not MW, but ghz is GHz.
            (None, None) => {
                self.name == other.name
                    || (self.name.len() > 2
                        && !self.name.starts_with(['m', 'M'])
                        && self.name.eq_ignore_ascii_case(&other.name))
            }
            _ => false,
        }
    }

    /// The unit of its family in which all the others are terminating decimals.
    pub(super) fn base(&self) -> Self {
        let family = self.size.map(|size| size.family);
        match KNOWN.iter().find(|(other, ..)| Some(*other) == family) {
            Some((_, name, ..)) => Self::new(name),
            None => self.clone(),
        }
    }

    pub(super) fn converts_exactly_to(&self, other: &Self) -> bool {
        let sizes = self.size.zip(other.size);
        sizes.is_none_or(|(own, other)| own.digits * 10i128.pow(EXACT_PLACES) % other.digits == 0)
    }

    /// A value in this unit, in `other`, unless that is out of range.
    pub(super) fn convert(&self, value: Decimal, other: &Self) -> Option<Decimal> {
        let sizes = self.size.zip(other.size);
        let Some((own, other)) = sizes.filter(|(own, other)| own != other && !value.is_unlimited())
        else {
            return Some(value);
        };
        let mut digits = i128::from(value.digits()) * own.digits;
        let mut exponent = value.exponent() + own.exponent - other.exponent;
        while digits % other.digits != 0 && digits.abs() < i128::MAX / 10 {
            digits *= 10;
            exponent -= 1;
        }
        Decimal::new(digits / other.digits, exponent).ok()
    }
}
