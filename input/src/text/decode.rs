//! From bytes to UTF-8.

use std::io::{Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{InputError, Problem, Quoted};

pub(crate) type Reader = Box<dyn Read + Send>;

/// Looks at the start of a stream without using it up.
pub(crate) fn peek(mut reader: Reader, length: usize) -> std::io::Result<(Vec<u8>, Reader)> {
    let mut head = Vec::with_capacity(length);
    reader.by_ref().take(length as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}

/// Wraps a stream to yield UTF-8, and returns its original encoding. That comes from a byte-order
/// mark, or else `label`, or else the zeros of UTF-16. Without any of those, the stream is returned
/// unchanged, and `decode` decides for each block.
pub(crate) fn transcode(
    reader: Reader,
    head: &[u8],
    label: Option<&str>,
) -> Result<(Reader, Option<&'static Encoding>), InputError> {
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        return Err(Problem::Unsupported("UTF-32 text").into());
    }
    let named = |label: &str| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| Problem::unknown_encoding(Quoted::new(label)))
    };
    let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
    let Some(encoding) = marked
        .or(label.map(named).transpose()?)
        .or_else(|| unmarked_utf16(head))
    else {
        return Ok((reader, None));
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    builder
        .encoding((encoding != UTF_8).then_some(encoding))
        .utf8_passthru(true)
        .strip_bom(true);
    Ok((Box::new(builder.build(reader)), Some(encoding)))
}

/// Tables are mostly ASCII, which in UTF-16 makes every other byte zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find(|&(_, high)| zeros(high) > head.len() / 4 && zeros(1 - high) <= head.len() / 16)
        .map(|(encoding, _)| encoding)
}

/// Whether invalid UTF-8 has at least as many valid non-ASCII characters as faults. Windows-1252
/// seldom forms such characters by chance, so the text then mixes encodings or is damaged.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let mut letters = 0;
    let mut faults = 0;
    for chunk in bytes.utf8_chunks() {
        letters += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        faults += usize::from(!chunk.invalid().is_empty());
    }
    letters >= faults
}

/// Decodes a block as UTF-8 or, failing that, as Windows-1252 if no encoding is `declared`. Also
/// returns the encoding, which is `None` for undeclared ASCII.
pub(crate) fn decode(
    block: Vec<u8>,
    declared: Option<&'static Encoding>,
) -> Result<(String, Option<&'static Encoding>), Problem> {
    let ascii = block.is_ascii();
    match (String::from_utf8(block), declared) {
        (Ok(text), _) if ascii => Ok((text, declared)),
        // The transcoder replaces what it cannot read.
        (Ok(text), Some(other)) if other != UTF_8 && text.contains('\u{fffd}') => {
            Err(Problem::bad_encoding(other.name()))
        }
        (Ok(text), _) => Ok((text, declared.or(Some(UTF_8)))),
        (Err(_), Some(declared)) => Err(Problem::bad_encoding(declared.name())),
        (Err(error), None) if is_mostly_utf8(error.as_bytes()) => Err(Problem::mixed_encoding()),
        (Err(error), None) => {
            let (text, _) = WINDOWS_1252.decode_without_bom_handling(error.as_bytes());
            Ok((text.into_owned(), Some(WINDOWS_1252)))
        }
    }
}
