//! The CRC-64 that ends files and payloads, with the Jones polynomial.

use crc_fast::{CrcAlgorithm, Digest};

/// It is quickest on pieces of some kilobytes.
pub(crate) struct Checksum(Digest);

impl Default for Checksum {
    fn default() -> Self {
        Self(Digest::new(CrcAlgorithm::Crc64Redis))
    }
}

impl Checksum {
    pub(super) fn of(bytes: &[u8]) -> u64 {
        crc_fast::checksum(CrcAlgorithm::Crc64Redis, bytes)
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    /// A file holds this in little-endian order.
    pub(crate) fn value(&self) -> u64 {
        self.0.finalize()
    }
}
