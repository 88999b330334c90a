//! Checksums for stored messages, since neither SQLite nor the file system notices a flipped bit.

use prost::Message;

use super::error::{Part, StoreError};

/// Part of the stored format.
const CHECKSUM_BYTES: usize = 16;

/// The protobuf encoding, followed by the first 16 bytes of its BLAKE3 hash.
pub(super) fn encode_checked(message: &impl Message) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(message.encoded_len() + CHECKSUM_BYTES);
    message.encode_raw(&mut bytes);
    let hash = blake3::hash(&bytes);
    bytes.extend_from_slice(&hash.as_bytes()[..CHECKSUM_BYTES]);
    bytes
}

/// The message, unless this `part` of the state is damaged.
pub(super) fn decode_checked<M: Message + Default>(
    bytes: &[u8],
    part: Part,
) -> Result<M, StoreError> {
    M::decode(checked(bytes, part)?).map_err(|_| StoreError::Damaged(part))
}

/// The message's bytes without the checksum, unless they are damaged.
pub(super) fn checked(bytes: &[u8], part: Part) -> Result<&[u8], StoreError> {
    match bytes.split_last_chunk::<CHECKSUM_BYTES>() {
        Some((body, checksum)) if blake3::hash(body).as_bytes().starts_with(checksum) => Ok(body),
        _ => Err(StoreError::Damaged(part)),
    }
}
