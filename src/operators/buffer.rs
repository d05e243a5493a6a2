//! Memory for states and fields.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The bytes in a cache line, and in the widest vector.
const LINE: usize = 64;
/// From so many numbers on, a buffer may get pages of its own.
const LARGE: usize = 1 << 13;

/// Numbers aligned for any vector.
#[derive(Debug)]
pub struct Buffer {
    data: Vec<f64>,
    start: usize,
}

impl Buffer {
    /// The system supplies large zeroed blocks page by page, to whichever thread first writes
    /// there. So threads share that cost, and stages that a run never needs take no memory.
    pub fn zeros(len: usize) -> Self {
        // They all start a page, where fields read together would evict each other from the cache.
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let lines = if len < LARGE { 0 } else { COUNT.fetch_add(1, Relaxed).wrapping_mul(19) % 64 };
        let mut data = vec![0.0; len + (1 + lines) * LINE / size_of::<f64>()];
        let start = (data.as_ptr().addr().wrapping_neg() % LINE + lines * LINE) / size_of::<f64>();
        data.truncate(start + len);
        Self { data, start }
    }

    pub fn from_slice(values: &[f64]) -> Self {
        let mut buffer = Self::zeros(values.len());
        buffer.copy_from_slice(values);
        buffer
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        Self::from_slice(self)
    }
}

impl Deref for Buffer {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.data[self.start..]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.data[self.start..]
    }
}

/// Asks for `len` items from `at` on to be brought into the cache. They may lie past the end.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch<T>(data: &[T], at: usize, len: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let start = data.as_ptr().wrapping_add(at).cast::<i8>();
        for line in 0..(len * size_of::<T>()).div_ceil(LINE) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(start.wrapping_add(line * LINE));
        }
    }
}

/// The same for one item.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch_line<T>(data: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(
            data.as_ptr().wrapping_add(at).cast(),
        );
    }
}
