//! Checksums for stored messages, since neither SQLite nor the file system notices a flipped bit.

use prost::Message;

use super::StoreError;

const SEAL_BYTES: usize = 16;

/// The protobuf encoding, followed by the first 16 bytes of its BLAKE3 hash.
pub(super) fn seal(message: &impl Message) -> Vec<u8> {
    let mut bytes = message.encode_to_vec();
    let hash = blake3::hash(&bytes);
    bytes.extend_from_slice(&hash.as_bytes()[..SEAL_BYTES]);
    bytes
}

pub(super) fn unseal<M: Message + Default>(
    bytes: &[u8],
    what: &'static str,
) -> Result<M, StoreError> {
    let intact = bytes
        .split_last_chunk::<SEAL_BYTES>()
        .filter(|(body, seal)| blake3::hash(body).as_bytes().starts_with(*seal));
    intact
        .and_then(|(body, _)| M::decode(body).ok())
        .ok_or(StoreError::Damaged(what))
}
