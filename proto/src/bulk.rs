//! Stands in for `prost` in the generated code of `Column`, to read and write its digits in bulk.
//!
//! Nearly all the bytes of a market are these varints. prost passes them through the buffer's trait
//! one at a time, which is slow. This module works on blocks, and produces the same bytes.

pub(crate) use prost::{DecodeError, Message, alloc, bytes};

pub(crate) mod encoding {
    pub(crate) use prost::encoding::*;

    pub(crate) mod sint64 {
        pub(crate) use crate::bulk::{encode_packed, encoded_len_packed, merge_repeated};
    }
}

use prost::bytes::{Buf, BufMut};
use prost::encoding::{
    DecodeContext, WireType, decode_varint, encode_key, encode_varint, encoded_len_varint, key_len,
};

/// Numbers are read and written this many at a time.
const BLOCK: usize = 256;
/// A number from -2^27 up to 2^27 - 1 is *short*: its zigzag varint fits a 32-bit word.
const SHORT_BITS: u32 = 27;
/// In each of eight bytes, the bit that says that another byte follows.
const MORE: u64 = u64::from_le_bytes([0x80; 8]);

fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> (i64::BITS - 1)) as u64
}

/// The zigzag values of a block as 32-bit integers, if all are short. A SIMD register holds twice
/// as many of these as of 64-bit ones.
fn shorten<'a>(block: &[i64], shorts: &'a mut [i32; BLOCK]) -> Option<&'a mut [i32]> {
    let from_least = block.iter().map(|n| n.wrapping_add(1 << SHORT_BITS));
    if from_least.fold(0, |bits, n| bits | n) >> (SHORT_BITS + 1) != 0 {
        return None;
    }
    let shorts = &mut shorts[..block.len()];
    for (short, &number) in shorts.iter_mut().zip(block) {
        *short = (number as i32) << 1 ^ number as i32 >> (i32::BITS - 1);
    }
    Some(shorts)
}

fn varint_bytes(numbers: &[i64]) -> usize {
    let mut shorts = [0; BLOCK];
    let length =
        |&v: &i32| 1 + u32::from(v >= 1 << 7) + u32::from(v >= 1 << 14) + u32::from(v >= 1 << 21);
    let mut bytes = 0;
    for block in numbers.chunks(BLOCK) {
        bytes += match shorten(block, &mut shorts) {
            Some(shorts) => shorts.iter().map(length).sum::<u32>() as usize,
            None => block.iter().map(|&n| encoded_len_varint(zigzag(n))).sum(),
        };
    }
    bytes
}

pub(crate) fn encoded_len_packed(tag: u32, numbers: &[i64]) -> usize {
    match varint_bytes(numbers) {
        0 => 0,
        bytes => key_len(tag) + encoded_len_varint(bytes as u64) + bytes,
    }
}

pub(crate) fn encode_packed(tag: u32, numbers: &[i64], out: &mut impl BufMut) {
    if numbers.is_empty() {
        return;
    }
    encode_key(tag, WireType::LengthDelimited, out);
    encode_varint(varint_bytes(numbers) as u64, out);
    let mut shorts = [0; BLOCK];
    let mut bytes = [0; BLOCK * size_of::<i32>()];
    for block in numbers.chunks(BLOCK) {
        match shorten(block, &mut shorts) {
            Some(shorts) => out.put_slice(write(shorts, &mut bytes)),
            None => block.iter().for_each(|&n| encode_varint(zigzag(n), out)),
        }
    }
}

/// Encodes some short zigzag values as varints. It overwrites `shorts`.
fn write<'a>(shorts: &mut [i32], bytes: &'a mut [u8; BLOCK * size_of::<i32>()]) -> &'a [u8] {
    let mut lengths = [0; BLOCK];
    for (short, length) in shorts.iter_mut().zip(&mut lengths) {
        let v = *short;
        let has_byte_from = |bit: u32| i32::from(v >= 1 << bit);
        let (second, third, fourth) = (has_byte_from(7), has_byte_from(14), has_byte_from(21));
        let digits = v & 0x7f | v << 1 & 0x7f00 | v << 2 & 0x7f_0000 | v << 3 & 0x7f00_0000;
        *short = digits | second << 7 | third << 15 | fourth << 23;
        *length = 1 + second + third + fourth;
    }
    let mut end = 0;
    for (word, &length) in shorts.iter().zip(&lengths) {
        // The next word overwrites the bytes that this varint does not need.
        bytes[end..][..size_of::<i32>()].copy_from_slice(&word.to_le_bytes());
        end += length as usize;
    }
    &bytes[..end]
}

pub(crate) fn merge_repeated(
    wire_type: WireType,
    numbers: &mut Vec<i64>,
    input: &mut impl Buf,
    context: DecodeContext,
) -> Result<(), DecodeError> {
    let mut rest = input.chunk();
    if wire_type == WireType::LengthDelimited
        && let Ok(length) = prost::decode_length_delimiter(&mut rest)
        && let Some(packed) = rest.split_off(..length)
    {
        read(packed, numbers)?;
        let used = input.chunk().len() - rest.len();
        input.advance(used);
        return Ok(());
    }
    prost::encoding::sint64::merge_repeated(wire_type, numbers, input, context)
}

fn read(mut bytes: &[u8], numbers: &mut Vec<i64>) -> Result<(), DecodeError> {
    let unzigzag = |value: u64| (value >> 1) as i64 ^ -((value & 1) as i64);
    numbers.reserve(count_varints(bytes));
    let mut words = [0; BLOCK];
    while !bytes.is_empty() {
        let count = take_short(&mut bytes, &mut words);
        numbers.extend(words[..count].iter().map(|&w| {
            let v = w & 0x7f | w >> 1 & 0x3f80 | w >> 2 & 0x1f_c000 | w >> 3 & 0xfe0_0000;
            i64::from((v >> 1) as i32 ^ -((v & 1) as i32))
        }));
        if count < BLOCK {
            numbers.push(unzigzag(decode_varint(&mut bytes)?));
        }
    }
    Ok(())
}

/// Reads short varints two at a time, each into a word, and returns how many it read. Unless all
/// the words are filled, at least one byte is left for the caller to decode.
fn take_short(bytes: &mut &[u8], words: &mut [u32; BLOCK]) -> usize {
    let mut count = 0;
    for pair in words.as_chunks_mut::<2>().0 {
        // Each varint's start depends on the length of the one before. Decoding two from one load
        // halves that chain of dependencies.
        let Some([eight @ .., _]) = bytes.first_chunk::<9>() else {
            break;
        };
        let eight = u64::from_le_bytes(*eight);
        let ends = !eight & MORE;
        let later_ends = ends & ends.wrapping_sub(1);
        let first_end = ends.trailing_zeros() + 1;
        let second_end = later_ends.trailing_zeros() + 1;
        if first_end > u32::BITS || second_end > first_end + u32::BITS {
            break;
        }
        let kept = eight & (later_ends ^ (later_ends - 1));
        *pair = [kept & ((1 << first_end) - 1), kept >> first_end].map(|word| word as u32);
        *bytes = &bytes[second_end as usize / 8..];
        count += 2;
    }
    count
}

/// How many varints end in these bytes.
#[doc(hidden)]
pub fn count_varints(bytes: &[u8]) -> usize {
    // The count for 128 bytes fits a `u8`, so the compiler can vectorize it with byte lanes.
    let count = |some: &[u8]| some.iter().map(|&byte| u8::from(byte < 0x80)).sum::<u8>();
    bytes.chunks(128).map(|some| usize::from(count(some))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::v1;

    /// `Column.digits`, as prost reads and writes it.
    #[derive(prost::Message)]
    struct Plain {
        #[prost(sint64, repeated, tag = "3")]
        digits: Vec<i64>,
    }

    #[test]
    fn numbers_of_every_length_have_the_bytes_that_prost_gives_them() {
        let mut digits = Vec::new();
        for bits in 0..i64::BITS {
            let edge = i64::MAX >> (i64::BITS - 1 - bits);
            digits.extend([edge, !edge, edge.wrapping_add(1), 0].repeat(BLOCK / 3));
            let plain = Plain {
                digits: digits.clone(),
            };
            let bytes = plain.encode_to_vec();
            let column = v1::Column::decode(&bytes[..]).unwrap();
            assert_eq!(column.digits, digits);
            assert_eq!(column.encode_to_vec(), bytes);
            assert_eq!(column.encoded_len(), bytes.len());
        }
    }

    #[test]
    fn odd_split_and_damaged_bytes_are_read_as_prost_reads_them() {
        // Packed with a padded varint, then unpacked, then packed again.
        let sound = [26, 6, 0x81, 0x80, 0, 0xff, 0x7f, 5, 24, 9, 26, 2, 0x80, 1];
        for (at, byte) in (0..sound.len()).flat_map(|at| [0, 3, 26, 0xff].map(|byte| (at, byte))) {
            let mut bytes = sound;
            bytes[at] = byte;
            for cut in 0..=bytes.len() {
                let (head, tail) = bytes.split_at(cut);
                let plain = |bytes| Plain::decode(bytes).ok().map(|plain| plain.digits);
                let digits = |column: v1::Column| column.digits;
                // Another field of a column may refuse what `Plain` skips.
                if ![0, 8, 10].contains(&at) && byte != 0 && byte != 3 {
                    assert_eq!(v1::Column::decode(head).ok().map(digits), plain(head));
                }
                let whole = v1::Column::decode(&bytes[..]).ok();
                assert_eq!(v1::Column::decode(head.chain(tail)).ok(), whole);
            }
        }
        assert_eq!(v1::Column::decode(&sound[..]).unwrap().digits.len(), 5);
    }
}
