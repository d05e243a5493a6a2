//! A vector of `f64` with ordinary arithmetic, so that one kernel serves every instruction set.
//!
//! Everything that touches a `V` must be inlined into a `vectorized!` body, since only there may
//! the compiler use the wide instructions.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use pulp::{Arch, Simd};

use crate::mesh::MAX_NODES;

/// The most lanes that any instruction set has.
pub const MAX_LANES: usize = 8;

/// One field on the nodes of a block. Only the first `size` entries are in use.
pub type Column<S> = [V<S>; MAX_NODES];

/// The widest instruction set with at most `lanes` lanes, and its number of lanes.
pub fn instruction_set(lanes: usize) -> (Arch, usize) {
    let best = Arch::new();
    #[cfg(target_arch = "x86_64")]
    let narrower = pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = Arch::Scalar;
    [best, narrower]
        .map(|arch| (arch, vectorized!(arch, |simd| width(simd))))
        .into_iter()
        .find(|&(_, width)| width <= lanes)
        .unwrap_or((Arch::Scalar, 1))
}

fn width<S: Simd>(_: S) -> usize {
    S::F64_LANES
}

/// Runs `body` with the instructions of `simd`. The bound matters: any other kind of closure is
/// called through a shim that is not inlined, and runs forty times slower.
#[inline(always)]
pub fn enable<S: Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    simd.vectorize(body)
}

/// Compiles the body once for each instruction set, and runs the one for `arch`. With `else`, that
/// takes the place of the scalar one.
macro_rules! vectorized {
    ($arch:expr, |$simd:ident| $body:expr) => {
        $crate::operators::vectorized!($arch, |$simd| $body, else {
            let $simd = pulp::Scalar::new();
            $body
        })
    };
    ($arch:expr, |$simd:ident| $body:expr, else $scalar:expr) => {
        match $arch {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => $crate::operators::vectorized!($simd => $body),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::operators::vectorized!($simd => $body),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $crate::operators::vectorized!($simd => $body),
            _ => $scalar,
        }
    };
    ($simd:ident => $body:expr) => {
        $crate::operators::enable($simd, #[inline(always)] || $body)
    };
}
pub(crate) use vectorized;

/// Runs the body with a length known at compile time, so that its loops unroll into registers.
macro_rules! with_length {
    ($value:expr, $name:ident, $body:expr) => {
        with_length!($value, $name, $body, [
            1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25
        ])
    };
    ($value:expr, $name:ident, $body:expr, [$($length:literal)*]) => {
        match $value {
            0 => {}
            $($length => {
                const $name: usize = $length;
                $body
            })*
            _ => unreachable!("no kernel of this length"),
        }
    };
}
pub(crate) use with_length;

#[derive(Clone, Copy)]
pub struct V<S: Simd> {
    pub raw: S::f64s,
    simd: S,
}

impl<S: Simd> V<S> {
    #[inline(always)]
    pub fn new(simd: S, raw: S::f64s) -> Self {
        Self { raw, simd }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self::new(simd, simd.splat_f64s(value))
    }

    /// Reads the numbers from `at` on, which need not be aligned.
    #[inline(always)]
    pub fn read(simd: S, data: &[f64], at: usize) -> Self {
        let bytes = bytemuck::cast_slice(&data[at..at + S::F64_LANES]);
        Self::new(simd, bytemuck::pod_read_unaligned(bytes))
    }

    /// The same, with the instructions of this vector.
    #[inline(always)]
    pub fn load(self, data: &[f64], at: usize) -> Self {
        Self::read(self.simd, data, at)
    }

    #[inline(always)]
    pub fn write(self, data: &mut [f64], at: usize) {
        data[at..at + S::F64_LANES].copy_from_slice(self.lanes());
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(&self.raw))
    }

    #[inline(always)]
    pub fn lanes_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.raw))
    }

    #[inline(always)]
    fn with(self, raw: S::f64s) -> Self {
        Self::new(self.simd, raw)
    }

    #[inline(always)]
    pub fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// self + a b, fused where the hardware can.
    #[inline(always)]
    pub fn plus(self, a: Self, b: Self) -> Self {
        self.with(self.simd.mul_add_e_f64s(a.raw, b.raw, self.raw))
    }

    /// self − a b, fused where the hardware can.
    #[inline(always)]
    pub fn minus(self, a: Self, b: Self) -> Self {
        self.with(self.simd.negate_mul_add_e_f64s(a.raw, b.raw, self.raw))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.with(self.simd.abs_f64s(self.raw))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f64s(self.raw))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(self.simd.max_f64s(self.raw, other.raw))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(self.simd.min_f64s(self.raw, other.raw))
    }

    #[inline(always)]
    pub fn above(self, other: Self) -> Mask<S> {
        Mask { raw: self.simd.greater_than_f64s(self.raw, other.raw), simd: self.simd }
    }

    #[inline(always)]
    pub fn equals(self, value: f64) -> Mask<S> {
        Mask { raw: self.simd.equal_f64s(self.raw, self.constant(value).raw), simd: self.simd }
    }

    #[inline(always)]
    pub fn positive(self) -> Mask<S> {
        self.above(self.constant(0.0))
    }

    /// The sum over the lanes.
    #[inline(always)]
    pub fn total(self) -> f64 {
        self.lanes().iter().sum()
    }

    #[inline(always)]
    pub fn greatest(self) -> f64 {
        self.simd.reduce_max_f64s(self.raw)
    }

    /// The power −1/3 of positive numbers: Newton's method from a third of the exponent.
    #[inline(always)]
    pub fn inverse_cube_root(self) -> Self {
        let mut root = self;
        for lane in root.lanes_mut() {
            *lane = f64::from_bits(0x553e_f0ff_289d_d796_u64.wrapping_sub(lane.to_bits() / 3));
        }
        for _ in 0..4 {
            root = root * self.constant(4.0 / 3.0).minus(self * (1.0 / 3.0) * root, root * root);
        }
        root
    }
}

/// A truth value in each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd> {
    raw: S::m64s,
    simd: S,
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn pick(self, yes: V<S>, no: V<S>) -> V<S> {
        yes.with(self.simd.select_f64s(self.raw, yes.raw, no.raw))
    }

    /// The value where true, and elsewhere zero, even in place of a NaN.
    #[inline(always)]
    pub fn keep(self, value: V<S>) -> V<S> {
        self.pick(value, value.constant(0.0))
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self { raw: self.simd.and_m64s(self.raw, other.raw), ..self }
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self { raw: self.simd.or_m64s(self.raw, other.raw), ..self }
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.keep(V::splat(self.simd, 1.0)).greatest() > 0.0
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd> $trait for V<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$instruction(self.raw, other.raw))
            }
        }

        impl<S: Simd> $trait<f64> for V<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}
arithmetic!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd> Neg for V<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self.simd.neg_f64s(self.raw))
    }
}

impl<S: Simd> AddAssign for V<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> SubAssign for V<S> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// Aligned numbers, seen as vectors.
#[inline(always)]
pub fn vectors<S: Simd>(data: &[f64]) -> &[S::f64s] {
    bytemuck::cast_slice(data)
}

#[inline(always)]
pub fn vectors_mut<S: Simd>(data: &mut [f64]) -> &mut [S::f64s] {
    bytemuck::cast_slice_mut(data)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverse_cube_root_is_exact_to_rounding() {
        for power in -60..30 {
            let x = 1.37_f64.powi(power);
            let root = V::splat(pulp::Scalar::new(), x).inverse_cube_root().raw;
            assert!((root * x.cbrt() - 1.0).abs() < 1e-15, "{x}");
        }
    }
}
