//! Flushing subnormal numbers to zero while the kernels run.
//!
//! T⁻¹ spreads every wave into an exponential tail, so a long domain always has a stretch of
//! subnormal values, on which x86 arithmetic is many times slower. `benchmarks/kernels.py`
//! measures such a tail. Other processors handle them at full speed.
#![allow(unsafe_code)]

/// Sets this thread's treatment of subnormal numbers, and restores it when dropped.
pub struct Subnormals(u32);

/// The flush-to-zero and denormals-are-zero bits of MXCSR.
const FLUSH: u32 = 0x8040;

impl Subnormals {
    pub fn flushed() -> Self {
        Self::set(FLUSH)
    }

    /// For calls back into a user's code.
    pub fn kept() -> Self {
        Self::set(0)
    }

    #[cfg(target_arch = "x86_64")]
    fn set(bits: u32) -> Self {
        Self(exchange(bits))
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn set(bits: u32) -> Self {
        Self(bits)
    }
}

impl Drop for Subnormals {
    fn drop(&mut self) {
        std::mem::forget(Self::set(self.0));
    }
}

#[cfg(target_arch = "x86_64")]
fn exchange(bits: u32) -> u32 {
    use std::arch::asm;
    let mut old = 0_u32;
    // SAFETY: both instructions touch only a local word and this thread's control register.
    // Rust's documentation (`_mm_setcsr`) calls it undefined behaviour to run Rust code with
    // these bits changed, since the compiler assumes the default arithmetic when it folds or
    // moves an operation. So this is outside what the language promises. We accept that, since
    // all that a folded or moved operation can change here is whether a result below 2.3e-308
    // is zero: no index, length or pointer is computed from such a number, and all other code
    // is safe and checks its bounds. The register is restored before any user's code runs.
    unsafe {
        asm!("stmxcsr [{}]", in(reg) &mut old, options(nostack));
        let new = old & !FLUSH | bits;
        asm!("ldmxcsr [{}]", in(reg) &new, options(nostack, readonly));
    }
    old & FLUSH
}
