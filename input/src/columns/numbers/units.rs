//! One unit, and what it converts to.

use kmac_engine::Decimal;
use unicode_normalization::UnicodeNormalization;

use super::known::{
    CASED_CURRENCIES, CURRENCIES, DOUBTFUL, FAMILIES, Family, MORE_CURRENCIES, PREFIXED,
};

/// `digits × 10^exponent` of the first unit of a family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Size {
    family: Family,
    digits: i128,
    exponent: i32,
}

/// A conversion counts as exact if its rate has at most this many decimal places.
const EXACT_PLACES: u32 = 6;

/// The canonical name of a currency, such as `EUR` for `€` or `euros`.
pub(super) fn currency(text: &str) -> Option<&'static str> {
    let text = text.strip_suffix('.').unwrap_or(text);
    let same = |other: &&str| other.eq_ignore_ascii_case(text);
    let named = CURRENCIES
        .iter()
        .find(|(code, spellings)| same(code) || spellings.iter().any(same));
    named
        .map(|&(code, _)| code)
        .or_else(|| MORE_CURRENCIES.split(' ').find(same))
        .or_else(|| CASED_CURRENCIES.into_iter().find(|&name| name == text))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Unit {
    pub(super) name: String,
    size: Option<Size>,
}

impl Unit {
    /// Letter case matters only where it tells units apart, as in mW and MW.
    pub(super) fn new(text: &str) -> Self {
        let plain: String = text.trim_end_matches('.').nfkc().collect();
        // One letter must match in case: 5G is no mass.
        let is_alike = |name: &str| name.len() > 1 && name.eq_ignore_ascii_case(&plain);
        let known = || {
            Self::known(|name| name == plain)
                .or_else(|| Self::known(|name| is_alike(name) && name.get(..1) == plain.get(..1)))
                .or_else(|| Self::known(is_alike))
        };
        let known = (!DOUBTFUL.contains(&text)).then(known).flatten();
        known.unwrap_or_else(|| Self {
            name: currency(text).unwrap_or(text).to_owned(),
            size: None,
        })
    }

    fn known(is_it: impl Fn(&str) -> bool) -> Option<Self> {
        for &(family, units) in FAMILIES {
            for &(name, spellings, digits, exponent) in units {
                if is_it(name) || spellings.iter().any(|other| is_it(other)) {
                    let size = Size {
                        family,
                        digits: digits.into(),
                        exponent,
                    };
                    return Some(Self {
                        name: name.to_owned(),
                        size: Some(size),
                    });
                }
            }
        }
        None
    }

    pub(super) fn has_family(&self) -> bool {
        self.size.is_some()
    }

    pub(super) fn is_currency(&self) -> bool {
        currency(&self.name).is_some()
    }

    /// Whether the unit is percent or per mille. A bare 0.5 beside such a unit could be 0.5% or
    /// 50%.
    pub(super) fn is_share(&self) -> bool {
        ["%", "‰"].contains(&self.name.as_str())
    }

    /// The rank of a unit of bytes: 0 for B, 1 for kB or KiB, 2 for MB or MiB, and so on.
    pub(super) fn byte_step(&self) -> Option<i32> {
        let size = self.size.filter(|size| size.family == Family::Bytes)?;
        Some(size.exponent / 3 + size.digits.ilog2() as i32 / 10)
    }

    /// Whether it is kB or the like, which some take as a power of 1,024.
    pub(super) fn is_decimal_bytes(&self) -> bool {
        self.size
            .is_some_and(|size| size.family == Family::Bytes && size.exponent > 0)
    }

    /// Redefines kB as 1,024 bytes, MB as 1,024 kB, and so on. Other units are unchanged.
    pub(super) fn with_binary_bytes(mut self) -> Self {
        if let Some((step, size)) = self.byte_step().zip(self.size.as_mut()) {
            size.digits = 1 << (10 * step);
            size.exponent = 0;
        }
        self
    }

    pub(super) fn converts_to(&self, other: &Self) -> bool {
        match (self.size, other.size) {
            (Some(own), Some(other)) => own.family == other.family,
            (None, None) => {
                let is_prefixed = |rest: &str| PREFIXED.contains(&rest);
                let has_telling_case = |name: &str| {
                    name.len() == 1 || name.strip_prefix(['m', 'M']).is_some_and(is_prefixed)
                };
                self.name == other.name
                    || (self.name.eq_ignore_ascii_case(&other.name)
                        && !(has_telling_case(&self.name) && has_telling_case(&other.name)))
            }
            _ => false,
        }
    }

    /// Whether a number means the same in both.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.size == other.size && self.converts_to(other)
    }

    /// The first unit of its family, to which all the others convert without rounding.
    pub(super) fn base(&self) -> Self {
        let family = self.size.map(|size| size.family);
        match FAMILIES.iter().find(|(other, _)| Some(*other) == family) {
            Some((_, units)) => Self::new(units[0].0),
            None => self.clone(),
        }
    }

    pub(super) fn converts_exactly_to(&self, other: &Self) -> bool {
        let sizes = self.size.zip(other.size);
        sizes.is_none_or(|(own, other)| own.digits * 10i128.pow(EXACT_PLACES) % other.digits == 0)
    }

    /// Converts a value from this unit to `other`. Returns `None` if the result is out of range.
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
