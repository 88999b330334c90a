//! A fast path for what programs write: rows of nothing but whole numbers.
//!
//! Any other row is left to the splitter.

/// One column of the rows that were read.
#[derive(Clone, Debug, Default)]
pub(crate) struct WholeColumn {
    pub(crate) values: Vec<i32>,
    /// Whether a row with anything but zero here must be left to the splitter.
    pub(crate) only_zeros: bool,
}

/// Reads rows of `columns.len()` numbers of up to eight digits from `at` on, and returns where it
/// stopped.
pub(crate) fn read_rows(
    bytes: &[u8],
    mut at: usize,
    separator: u8,
    columns: &mut [WholeColumn],
) -> usize {
    for column in columns.iter_mut() {
        column.values.clear();
    }
    let mut rows = 0;
    while let Some(next) = read_row(bytes, at, separator, columns) {
        at = next;
        rows += 1;
    }
    // The row that stopped it may have been read in part.
    for column in columns {
        column.values.truncate(rows);
    }
    at
}

#[inline(always)]
fn read_row(
    bytes: &[u8],
    mut at: usize,
    separator: u8,
    columns: &mut [WholeColumn],
) -> Option<usize> {
    let mut stop = separator;
    for column in columns {
        let window: &[u8; 10] = bytes
            .get(at..)?
            .first_chunk()
            .filter(|_| stop == separator)?;
        let negative = window[0] == b'-';
        let digits = &window[usize::from(negative)..];
        let (value, length) = leading_digits(u64::from_le_bytes(*digits.first_chunk()?))?;
        if column.only_zeros && value != 0 {
            return None;
        }
        column.values.push(if negative { -value } else { value });
        stop = digits[length];
        at += usize::from(negative) + length + 1;
    }
    match (stop, bytes.get(at)) {
        (b'\r', Some(b'\n')) => Some(at + 1),
        (b'\n', _) => Some(at),
        _ => None,
    }
}

/// The value and the count of the ASCII digits that start eight little-endian bytes, or `None` if
/// there are none.
///
/// This is SWAR parsing (SIMD within a register). A shift drops what follows the digits and pads
/// them with leading zeros. Three multiplications then combine neighbouring lanes:
///
/// ```text
/// bytes     1  2  9  9  ,  8  ,  5
/// shifted   0  0  0  0  1  2  9  9
/// pairs        0     0    12    99
/// fours              0        1299
/// result                      1299
/// ```
#[inline(always)]
fn leading_digits(bytes: u64) -> Option<(i32, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let values = bytes ^ (EACH * u64::from(b'0'));
    // Adding 118 sets the top bit of each byte that is 10 or more, and so not a digit. A carry can
    // only corrupt bytes after the first such byte.
    let length =
        ((values.wrapping_add(EACH * 118) | values) & (EACH * 0x80)).trailing_zeros() as usize / 8;
    let values = values.checked_shl(64 - 8 * length as u32)?;
    let pairs = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i32, length))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    const TEXTS: &str = "((-?[0-9]{1,9},-?(0|[0-9]{1,8})\r?\n){0,3}[-0-9,./:é\"\n ]{0,4}){0,3}";

    fn config() -> ProptestConfig {
        ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            cases: 3000,
            ..ProptestConfig::default()
        }
    }

    fn plain_row(line: &str) -> Option<[i32; 2]> {
        let number = |cell: &str| {
            let is_short = cell.trim_start_matches('-').len() <= 8;
            cell.parse().ok().filter(|_| is_short)
        };
        let line = line.strip_suffix("\r\n").or(line.strip_suffix('\n'))?;
        let (first, second) = line.split_once(',')?;
        Some([number(first)?, number(second)?])
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn takes_just_the_rows_that_plain_parsing_reads(text in TEXTS, only_zeros: bool) {
            let mut expected = [Vec::new(), Vec::new()];
            let mut expected_end = 0;
            for line in text.split_inclusive('\n') {
                let Some([first, second]) = plain_row(line) else { break };
                if only_zeros && second != 0 {
                    break;
                }
                expected[0].push(first);
                expected[1].push(second);
                expected_end += line.len();
            }
            let padded = format!("{text}          ");
            let mut columns = [WholeColumn::default(), WholeColumn::default()];
            columns[1].only_zeros = only_zeros;
            let end = read_rows(padded.as_bytes(), 0, b',', &mut columns);
            let values = columns.map(|column| column.values);
            prop_assert_eq!((end, values), (expected_end, expected));
        }
    }
}
