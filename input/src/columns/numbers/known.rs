//! The units, currencies and multipliers that kmac knows, as tables.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Bytes,
    Mass,
    Length,
    Ratio,
    Frequency,
    Time,
    /// Months have no fixed length in days.
    Calendar,
    Charge,
    Energy,
    Power,
    Voltage,
    Volume,
    Speed,
    DataRate,
}

/// A unit's name and other spellings, and its size as digits and an exponent.
pub(super) type Known = (&'static str, &'static [&'static str], i64, i32);

/// Units convert within a family. Each size is given in the family's first unit, which is chosen so
/// that all the sizes are terminating decimals.
#[rustfmt::skip]
pub(super) const FAMILIES: &[(Family, &[Known])] = &[
    (Family::Bytes, &[
        ("B", &["byte", "bytes"], 1, 0),
        ("kB", &["ko"], 1, 3),
        ("MB", &["mo"], 1, 6),
        ("GB", &["go"], 1, 9),
        ("TB", &["to"], 1, 12),
        ("KiB", &[], 1 << 10, 0),
        ("MiB", &[], 1 << 20, 0),
        ("GiB", &[], 1 << 30, 0),
        ("TiB", &[], 1 << 40, 0),
    ]),
    (Family::Mass, &[
        ("g", &["gram", "grams", "gm", "gms", "gr"], 1, 0),
        ("mg", &[], 1, -3),
        ("kg", &["kgs", "kilogram", "kilograms"], 1, 3),
        ("t", &["tonne", "tonnes"], 1, 6),
        ("lb", &["lbs"], 45_359_237, -5),
        ("oz", &["ounce", "ounces"], 28_349_523_125, -9),
    ]),
    (Family::Length, &[
        ("mm", &[], 1, 0),
        ("cm", &[], 1, 1),
        ("m", &["metre", "metres", "meter", "meters"], 1, 3),
        ("km", &[], 1, 6),
        ("in", &["inch", "inches", "zoll", "\"", "′′", "”", "“", "''", "’’"], 254, -1),
        ("ft", &["feet", "foot"], 3048, -1),
        ("mi", &["mile", "miles"], 1_609_344, 0),
    ]),
    (Family::Ratio, &[
        ("fraction", &[], 1, 0),
        ("%", &["percent", "pct"], 1, -2),
    ]),
    (Family::Frequency, &[
        ("Hz", &["hertz"], 1, 0),
        ("kHz", &[], 1, 3),
        ("MHz", &[], 1, 6),
        ("GHz", &[], 1, 9),
    ]),
    (Family::Time, &[
        ("s", &["sec", "secs", "second", "seconds"], 1, 0),
        ("ms", &[], 1, -3),
        ("min", &["mins", "minute", "minutes"], 60, 0),
        ("h", &["H", "hr", "hrs", "hour", "hours"], 3600, 0),
        ("d", &["day", "days"], 86_400, 0),
        ("wk", &["wks", "week", "weeks"], 604_800, 0),
    ]),
    (Family::Calendar, &[
        ("months", &["month", "mth", "mths", "mos"], 1, 0),
        ("years", &["year", "yr", "yrs"], 12, 0),
    ]),
    (Family::Charge, &[
        ("mAh", &[], 1, 0),
        ("Ah", &[], 1, 3),
    ]),
    (Family::Energy, &[
        ("J", &[], 1, 0),
        ("kJ", &[], 1, 3),
        ("mJ", &[], 1, -3),
        ("MJ", &[], 1, 6),
        ("kcal", &[], 4184, 0),
        ("Wh", &["whr", "whrs"], 36, 2),
        ("mWh", &[], 36, -1),
        ("kWh", &[], 36, 5),
        ("MWh", &[], 36, 8),
    ]),
    (Family::Power, &[
        ("W", &["w", "watt", "watts"], 1, 0),
        ("mW", &[], 1, -3),
        ("kW", &[], 1, 3),
        ("MW", &[], 1, 6),
        ("hp", &["bhp"], 745_699_872, -6),
        ("PS", &[], 73_549_875, -5),
    ]),
    (Family::Voltage, &[
        ("V", &["v", "volt", "volts"], 1, 0),
        ("mV", &[], 1, -3),
        ("kV", &[], 1, 3),
        ("MV", &[], 1, 6),
    ]),
    (Family::Volume, &[
        ("mL", &["cc", "ccm", "cm3"], 1, 0),
        ("cL", &[], 1, 1),
        ("dL", &[], 1, 2),
        ("L", &["l", "ltr", "litre", "litres", "liter", "liters"], 1, 3),
        ("m³", &["m3"], 1, 6),
    ]),
    (Family::Speed, &[
        ("km/h", &["kmh", "kph", "kmph"], 1, 0),
        ("m/s", &[], 36, -1),
        ("mph", &[], 1_609_344, -6),
    ]),
    (Family::DataRate, &[
        ("kbps", &["kbit/s", "kb/s"], 1, 0),
        ("Mbps", &["Mbit/s", "Mb/s"], 1, 3),
        ("Gbps", &["Gbit/s", "Gb/s"], 1, 6),
        ("kB/s", &["kBps", "KB/s"], 8, 0),
        ("MB/s", &["MBps"], 8, 3),
        ("GB/s", &["GBps"], 8, 6),
    ]),
];

/// Spellings that are not taken for bytes, since they may mean bits or months, or be ordinary
/// words.
pub(super) const DOUBTFUL: [&str; 6] = ["Kb", "Mb", "Gb", "Tb", "mo", "to"];

/// Units that have no conversions, but are recognized in a column's name, as in `Camera (MP)`.
pub(super) const LONERS: [&str; 14] = [
    "px", "pixels", "MP", "ppi", "dpi", "nits", "rpm", "dB", "Nm", "mpg", "l/100km", "fps", "°C",
    "°F",
];

/// Units outside the families for which the prefixes `m` and `M` differ, as in `mA` and `MA`.
pub(super) const PREFIXED: [&str; 9] = ["A", "N", "Nm", "Pa", "Ω", "F", "H", "S", "T"];

pub(super) const CURRENCIES: [(&str, &[&str]); 8] = [
    ("USD", &["$", "US$"]),
    ("EUR", &["€", "euro", "euros"]),
    ("GBP", &["£"]),
    ("JPY", &["¥", "￥", "円"]),
    ("INR", &["₹", "Rs", "₨"]),
    ("BRL", &["R$"]),
    ("CAD", &["C$", "CA$"]),
    ("AUD", &["A$", "AU$"]),
];
/// Currencies with one spelling each.
pub(super) const MORE_CURRENCIES: &str = "CHF CNY RMB SEK NOK DKK PLN CZK HUF RON TRY RUB UAH ILS \
    AED SAR ZAR NGN KRW HKD TWD SGD THB IDR MYR PHP VND NZD MXN ARS CLP COP kr zł Kč ₩ ₽ ₺ \
    ₪ ₫ ₱ ฿ ₴ ₦";

/// These must match in case, since `FR10` and `RP2040` are codes.
pub(super) const CASED_CURRENCIES: [&str; 2] = ["Fr", "Rp"];

/// Each power of ten's spellings, its name first. A single letter must match in case.
pub(super) const MULTIPLIERS: [(i32, &[&str]); 7] = [
    (3, &["k", "K", "thousand", "thousands", "Tsd", "千"]),
    (4, &["万", "萬"]),
    (5, &["lakh", "lakhs", "lac", "lacs"]),
    (6, &["M", "mn", "Mio", "mln", "million", "millions"]),
    (7, &["crore", "crores", "cr"]),
    (8, &["億", "亿"]),
    (9, &["bn", "Mrd", "billion", "billions"]),
];
/// Each sign that several currencies use, with the codes that may accompany it, as in `$899 CAD`.
pub(super) const SHARED_SIGNS: [(&str, &str); 2] = [
    ("$", "CAD AUD NZD SGD HKD TWD MXN ARS CLP COP"),
    ("¥", "JPY CNY"),
];
/// Letters that are multipliers only beside a currency: `$5m` is five million, but `5m` is metres.
pub(super) const MONEY_MULTIPLIERS: [(i32, &str); 5] =
    [(5, "L"), (6, "m"), (6, "MM"), (9, "B"), (9, "b")];

/// The spellings of each period, as in `$29/mo`. The first is its canonical name.
pub(super) const PERIODS: [&[&str]; 4] = [
    &[
        "mo", "month", "mth", "mon", "monthly", "monat", "mois", "mes",
    ],
    &["yr", "year", "annum", "yearly", "jahr", "an", "año"],
    &["wk", "week", "weekly"],
    &["day", "daily"],
];
