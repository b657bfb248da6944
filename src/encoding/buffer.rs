//! Resizable bytes, wherever they live.

use std::ops::Range;

/// Bytes that can be edited and resized, such as the tail of a key's allocation.
pub(crate) trait Buffer {
    fn bytes(&self) -> &[u8];

    fn bytes_mut(&mut self) -> &mut [u8];

    /// Cuts the bytes to `len`, or pads them with zeros.
    fn resize(&mut self, len: usize);

    /// Makes `range` `len` bytes long by moving what follows it, and returns it to be filled.
    #[inline(always)]
    fn splice(&mut self, range: Range<usize>, len: usize) -> &mut [u8] {
        let (old_total, end) = (self.bytes().len(), range.start + len);
        let new_total = old_total - range.len() + len;
        if new_total > old_total {
            self.resize(new_total);
            self.bytes_mut().copy_within(range.end..old_total, end);
        } else if new_total < old_total {
            self.bytes_mut().copy_within(range.end..old_total, end);
            self.resize(new_total);
        }
        &mut self.bytes_mut()[range.start..end]
    }
}

impl Buffer for Vec<u8> {
    fn bytes(&self) -> &[u8] {
        self
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        self
    }

    fn resize(&mut self, len: usize) {
        Vec::resize(self, len, 0);
    }
}
