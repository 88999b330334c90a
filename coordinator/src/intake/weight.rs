//! Estimates a message's size in memory without decoding it. A small message can grow 80-fold: two
//! bytes on the wire can decode to an empty column of 168 bytes.

use std::collections::HashMap;

use prost::Message;
use prost_types::field_descriptor_proto::Type;
use prost_types::{FieldDescriptorProto, FileDescriptorSet};

/// The size of the largest repeated message type, including the spare capacity of its vector.
const MESSAGE_BYTES: u64 = 384;
/// A string apart from its text.
const STRING_BYTES: u64 = 32;

/// Protobuf's wire types.
const VARINT: usize = 0;
const FIXED_64: usize = 1;
const DELIMITED: usize = 2;
const FIXED_32: usize = 5;

#[derive(Clone, Copy)]
enum Field {
    Message(usize),
    Text,
    /// Integers that take at least one byte each on the wire, and this many bytes once decoded.
    Varints(u64),
    Fixed,
}

/// The API's messages, by number.
pub(super) struct Schema {
    fields: Vec<HashMap<usize, Field>>,
    /// By each method's path.
    requests: HashMap<String, usize>,
}

impl Schema {
    pub(super) fn new() -> Self {
        let files = FileDescriptorSet::decode(kmac_proto::DESCRIPTORS);
        let files = files.expect("the descriptors are compiled in").file;
        let mut numbers = HashMap::new();
        for file in &files {
            for message in &file.message_type {
                numbers.insert(
                    format!(".{}.{}", file.package(), message.name()),
                    numbers.len(),
                );
            }
        }
        let mut schema = Self {
            fields: Vec::new(),
            requests: HashMap::new(),
        };
        let entry = |field: &FieldDescriptorProto| {
            let kind = match field.r#type() {
                Type::Message => Field::Message(numbers[field.type_name()]),
                Type::String | Type::Bytes => Field::Text,
                Type::Int64 | Type::Uint64 | Type::Sint64 => Field::Varints(8),
                Type::Int32 | Type::Uint32 | Type::Sint32 | Type::Enum | Type::Bool => {
                    Field::Varints(4)
                }
                _ => Field::Fixed,
            };
            (field.number() as usize, kind)
        };
        for file in &files {
            for message in &file.message_type {
                schema
                    .fields
                    .push(message.field.iter().map(entry).collect());
            }
            for service in &file.service {
                for method in &service.method {
                    let path = format!("/{}.{}/{}", file.package(), service.name(), method.name());
                    schema.requests.insert(path, numbers[method.input_type()]);
                }
            }
        }
        schema
    }

    pub(super) fn request_of(&self, path: &str) -> Option<usize> {
        self.requests.get(path).copied()
    }

    /// Estimates the decoded size of a message. It stops at malformed bytes, as the decoder will.
    /// The recursion is bounded, since no message type contains itself.
    pub(super) fn weigh(&self, message: usize, mut bytes: &[u8]) -> u64 {
        let mut weight = MESSAGE_BYTES;
        while let Some((number, value)) = next_field(&mut bytes) {
            weight += match self.fields[message].get(&number) {
                None => 0,
                Some(&Field::Message(inner)) => self.weigh(inner, value),
                Some(Field::Text) => STRING_BYTES + value.len() as u64,
                Some(Field::Varints(size)) => size * kmac_proto::count_varints(value) as u64,
                Some(Field::Fixed) => value.len() as u64,
            };
        }
        weight
    }
}

/// A field's number and its value's bytes.
fn next_field<'a>(bytes: &mut &'a [u8]) -> Option<(usize, &'a [u8])> {
    let key = prost::decode_length_delimiter(&mut *bytes).ok()?;
    let length = match key % 8 {
        VARINT => 1 + bytes.iter().position(|&byte| byte < 0x80)?,
        FIXED_64 => 8,
        DELIMITED => prost::decode_length_delimiter(&mut *bytes).ok()?,
        FIXED_32 => 4,
        // The decoder skips a group and goes on, so this must too.
        _ => 0,
    };
    Some((key / 8, bytes.split_off(..length)?))
}

#[cfg(test)]
mod tests {
    use kmac_proto::v1::submit_job_request::Source;
    use kmac_proto::{message, v1};

    use super::*;

    #[test]
    fn whatever_is_small_on_the_wire_weighs_what_it_will_take() {
        const COUNT: usize = 10_000;
        let schema = Schema::new();
        let submit = schema.request_of("/kmac.v1.JobService/SubmitJob").unwrap();
        let zeros = message!(v1::Column {
            digits: vec![0; COUNT]
        });
        for (table, each) in [
            (
                message!(v1::Table {
                    columns: vec![zeros]
                }),
                size_of::<i64>(),
            ),
            (
                message!(v1::Table {
                    ids: vec![String::new(); COUNT]
                }),
                size_of::<String>(),
            ),
            (
                message!(v1::Table {
                    columns: vec![v1::Column::default(); COUNT]
                }),
                size_of::<v1::Column>(),
            ),
        ] {
            let request = message!(v1::SubmitJobRequest {
                source: Some(Source::Candidates(table))
            });
            // An empty group in a field that no release has.
            let bytes = [vec![0xa3, 0x06, 0xa4, 0x06], request.encode_to_vec()].concat();
            assert_eq!(v1::SubmitJobRequest::decode(&bytes[..]).unwrap(), request);
            let weight = schema.weigh(submit, &bytes) as usize;
            assert!(
                (COUNT * each..3 * COUNT * each).contains(&weight),
                "{weight}"
            );
        }
    }
}
