//! Turns one JSON array of rows into JSON Lines, as it streams by.

use std::io::{self, Read};

use super::decode::Reader;
use crate::error::Problem;

/// Whether a text starts an array of objects or of arrays, or is an empty one.
pub(crate) fn is_array(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix('[').map(str::trim_start);
    rest.is_some_and(|rest| {
        let inner = rest.get(1..).unwrap_or_default().trim_start();
        (rest.starts_with('{') && inner.starts_with(['"', '}']))
            || (rest.starts_with('[') && !inner.starts_with(char::is_alphabetic))
            || (rest.starts_with(']') && inner.is_empty())
    })
}

/// A reader that puts each element on one line. It works in place, byte for byte: the outer commas
/// become line ends, and the outer brackets and the line ends between tokens become spaces.
pub(crate) struct Lines {
    reader: Reader,
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
    has_ended: bool,
}

impl Lines {
    pub(crate) fn new(reader: Reader) -> Self {
        Self {
            reader,
            depth: 0,
            is_in_string: false,
            is_escaped: false,
            has_ended: false,
        }
    }

    fn convert(&mut self, byte: u8) -> io::Result<u8> {
        if self.is_in_string {
            self.is_in_string = self.is_escaped || byte != b'"';
            self.is_escaped = !self.is_escaped && byte == b'\\';
            return Ok(byte);
        }
        match byte {
            b' ' | b'\t' | b'\r' | b'\n' => return Ok(b' '),
            _ if self.has_ended => return Err(damaged("more follows the array")),
            b'"' => self.is_in_string = true,
            b',' if self.depth == 1 => return Ok(b'\n'),
            b'[' | b'{' => {
                self.depth += 1;
                if self.depth == 1 {
                    return Ok(b' ');
                }
            }
            b']' if self.depth == 1 => {
                self.has_ended = true;
                return Ok(b' ');
            }
            b']' | b'}' if self.depth > 1 => self.depth -= 1,
            _ => {}
        }
        Ok(byte)
    }
}

fn damaged(reason: &str) -> io::Error {
    io::Error::other(Problem::damaged("JSON", reason))
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        if count == 0 && !buffer.is_empty() && !self.has_ended {
            return Err(damaged("the array never closes"));
        }
        for byte in &mut buffer[..count] {
            *byte = self.convert(*byte)?;
        }
        Ok(count)
    }
}
