//! Delta coding for lists of numbers. It is smaller than protobuf's varints, and faster to add up.
//!
//! Neighbours on the Hilbert curve have similar scores, so each number is written as its difference
//! from the one before, starting at 0. A block of differences is a byte with a width, and then each
//! difference as a signed little-endian integer of that many bytes. For example, 300 and 299 have
//! the differences 300 and -1, and become the bytes `2, 44, 1, 255, 255`.

use std::ops::Range;

/// Numbers per block. Blocks are short, so that one large difference widens few others.
const BLOCK: usize = 32;

/// The bytes of these numbers.
pub fn encode_numbers(numbers: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(2 * numbers.len());
    let mut last = 0;
    for block in numbers.chunks(BLOCK) {
        let mut steps = [0; BLOCK];
        let mut zigzags = 0;
        for (step, &number) in steps.iter_mut().zip(block) {
            *step = number.wrapping_sub(last) as i64;
            zigzags |= (*step << 1 ^ *step >> (i64::BITS - 1)) as u64;
            last = number;
        }
        let steps = &steps[..block.len()];
        match zigzags {
            0 => bytes.push(0),
            1..=0xff => write::<1>(steps, &mut bytes),
            0x100..=0xffff => write::<2>(steps, &mut bytes),
            0x1_0000..=0xffff_ffff => write::<4>(steps, &mut bytes),
            _ => write::<8>(steps, &mut bytes),
        }
    }
    bytes
}

fn write<const WIDTH: usize>(steps: &[i64], bytes: &mut Vec<u8>) {
    let mut block = [[0; WIDTH]; BLOCK];
    for (place, step) in block.iter_mut().zip(steps) {
        place.copy_from_slice(&step.to_le_bytes()[..WIDTH]);
    }
    bytes.push(WIDTH as u8);
    bytes.extend_from_slice(block[..steps.len()].as_flattened());
}

/// Whether the bytes are exactly `count` numbers.
pub fn holds_numbers(mut bytes: &[u8], count: usize) -> bool {
    let mut lengths = (0..count).step_by(BLOCK).map(|at| BLOCK.min(count - at));
    lengths.all(|length| take_block(&mut bytes, length).is_some()) && bytes.is_empty()
}

/// Adds up lists of numbers, modulo 2^64.
///
/// It adds their differences, which needs no carry from one number to the next, and so is done in
/// vectors. One running sum at the end turns the differences into the numbers.
pub struct Sums {
    /// The sums of the differences that are one or two bytes wide. They cannot overflow within
    /// [`Self::MOST_LISTS`] lists.
    small: Vec<i32>,
    /// The sums of the wider differences. A list's last number is subtracted just after its range,
    /// so that it does not carry into later sums. That needs one extra entry.
    large: Vec<u64>,
}

impl Sums {
    /// How many numbers may be added to one sum.
    pub const MOST_LISTS: u64 = 1 << 16;

    /// Starts `count` sums at 0.
    pub fn new(count: usize) -> Self {
        Self {
            small: vec![0; count],
            large: vec![0; count + 1],
        }
    }

    /// Adds a number to each sum in a range. The bytes must [hold](holds_numbers) as many.
    pub fn add(&mut self, mut bytes: &[u8], range: Range<usize>) {
        let small = self.small[range.clone()].chunks_mut(BLOCK);
        let large = self.large[range.clone()].chunks_mut(BLOCK);
        let mut last = 0u64;
        for (small, large) in small.zip(large) {
            let (width, block) = take_block(&mut bytes, small.len()).expect("they were checked");
            last = last.wrapping_add_signed(match width {
                0 => 0,
                1 => add_small(block, i8::from_le_bytes, small),
                2 => add_small(block, i16::from_le_bytes, small),
                4 => add_large(block, i32::from_le_bytes, large),
                _ => add_large(block, i64::from_le_bytes, large),
            });
        }
        self.large[range.end] = self.large[range.end].wrapping_sub(last);
    }

    /// The sums.
    pub fn finish(mut self) -> Vec<u64> {
        self.large.pop();
        let mut last = 0u64;
        for (sum, small) in self.large.iter_mut().zip(self.small) {
            last = last.wrapping_add(sum.wrapping_add_signed(small.into()));
            *sum = last;
        }
        self.large
    }
}

/// Adds a block of differences, and returns their total.
#[inline]
fn add_small<const WIDTH: usize, Step: Into<i32>>(
    block: &[u8],
    read: impl Fn([u8; WIDTH]) -> Step,
    sums: &mut [i32],
) -> i64 {
    let mut total = 0i32;
    for (sum, &step) in sums.iter_mut().zip(block.as_chunks().0) {
        let step = read(step).into();
        *sum = sum.wrapping_add(step);
        total = total.wrapping_add(step);
    }
    total.into()
}

#[inline]
fn add_large<const WIDTH: usize, Step: Into<i64>>(
    block: &[u8],
    read: impl Fn([u8; WIDTH]) -> Step,
    sums: &mut [u64],
) -> i64 {
    let mut total = 0i64;
    for (sum, &step) in sums.iter_mut().zip(block.as_chunks().0) {
        let step = read(step).into();
        *sum = sum.wrapping_add_signed(step);
        total = total.wrapping_add(step);
    }
    total
}

/// The numbers, if the bytes are exactly `count` of them.
pub fn decode_numbers(bytes: &[u8], count: usize) -> Option<Vec<u64>> {
    holds_numbers(bytes, count).then(|| {
        let mut sums = Sums::new(count);
        sums.add(bytes, 0..count);
        sums.finish()
    })
}

/// Reads the next block, which has `length` numbers, and returns its width and its bytes.
#[inline]
fn take_block<'a>(bytes: &mut &'a [u8], length: usize) -> Option<(usize, &'a [u8])> {
    let width = usize::from(*bytes.split_off_first()?);
    let block = bytes.split_off(..width * length)?;
    matches!(width, 0 | 1 | 2 | 4 | 8).then_some((width, block))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_width_come_back_and_add_up() {
        let mut numbers = vec![0; BLOCK];
        for bits in [7, 15, 31, 62] {
            for step in [(1 << bits) - 1, 1 << bits, (1 << bits) + 1] {
                // A block that only rises by this, one that stays, and one that only falls.
                numbers.extend([step; 2 * BLOCK]);
                numbers.extend([0; BLOCK]);
            }
        }
        numbers.extend([u64::MAX, 0, 1 << 63, 5]);
        for count in [0, 1, BLOCK, BLOCK + 1, numbers.len() - 1, numbers.len()] {
            let numbers = &numbers[..count];
            let bytes = encode_numbers(numbers);
            assert_eq!(decode_numbers(&bytes, count).unwrap(), numbers);
            // Once whole, and once in two parts.
            let mut sums = Sums::new(count);
            sums.add(&bytes, 0..count);
            for part in [count / 3..count, 0..count / 3] {
                sums.add(&encode_numbers(&numbers[part.clone()]), part);
            }
            let doubled = numbers.iter().map(|one| one.wrapping_mul(2));
            assert!(sums.finish().into_iter().eq(doubled));
        }
        assert_eq!(encode_numbers(&[0; 2 * BLOCK]), [0, 0]);
    }

    #[test]
    fn bytes_that_do_not_fit_are_refused() {
        let bytes = encode_numbers(&[300, 299]);
        assert_eq!(bytes, [2, 44, 1, 255, 255]);
        assert!(!holds_numbers(&bytes, 1) && !holds_numbers(&bytes, 3));
        assert!(!holds_numbers(&[3, 0, 0, 0], 1) && !holds_numbers(&[], 1));
    }
}
