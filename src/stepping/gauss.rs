//! The two-stage Gauss–Legendre method for B y_t = K y + B f(t): order 4, stable for any step, and
//! exact for the energy ½ yᵀB y.
//!
//! Its coefficient matrix has the eigenvalue λ = ¼ + i/(4√3), so a step is one complex solve:
//! (B − hλK) z = K y + B (f₁ + iκ f₂)/(1 + iκ) with κ = 2 − √3, then y ← y + h (Re z + √3 Im z).

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::lu::{
    LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, c64};

use super::pencil::multiply;
use super::{Control, Dense, Driver, Pencil, Stepper, System, Track, place_of_largest};
use crate::error::{Error, Result};
use crate::operators::{Buffer, Sum};

const ROOT_3: f64 = 1.732_050_807_568_877_2;
const KAPPA: c64 = c64::new(1.0, 2.0 - ROOT_3);

/// hλx. Dividing by the same √3 that the update multiplies by keeps |R(iy)| = 1 free of bias.
fn times_lambda(step: f64, x: c64) -> c64 {
    let x = x * (0.25 * step);
    x + c64::new(-x.im, x.re) / ROOT_3
}

/// The factors of B − hλK.
struct Factors {
    step: f64,
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, c64>,
    scratch: MemBuffer,
}

impl Factors {
    fn new(pencil: &Pencil, len: usize, step: f64) -> Result<Self> {
        fn failed(_: impl std::fmt::Debug) -> Error {
            Error::Invalid("the implicit step could not be factored; use method=\"auto\"".into())
        }
        let mass = pencil.mass.iter().map(|&(i, j, value)| Triplet::new(i, j, c64::from(value)));
        let stiffness = pencil
            .stiffness
            .iter()
            .map(|&(i, j, value)| Triplet::new(i, j, times_lambda(-step, value.into())));
        let entries: Vec<_> = mass.chain(stiffness).collect();
        let matrix = SparseColMat::try_new_from_triplets(len, len, &entries).map_err(failed)?;
        let params = LuSymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
            ..Default::default()
        };
        let symbolic = factorize_symbolic_lu(matrix.symbolic(), params).map_err(failed)?;
        let need = symbolic.factorize_numeric_lu_scratch::<c64>(Par::Seq, Default::default());
        let mut scratch =
            MemBuffer::new(need.or(symbolic.solve_in_place_scratch::<c64>(1, Par::Seq)));
        let mut numeric = NumericLu::new();
        let stack = MemStack::new(&mut scratch);
        symbolic
            .factorize_numeric_lu(
                &mut numeric,
                matrix.as_ref(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(failed)?;
        Ok(Self { step, symbolic, numeric, scratch })
    }

    fn solve(&mut self, x: &mut [c64]) {
        let (len, stack) = (x.len(), MemStack::new(&mut self.scratch));
        let x = MatMut::from_column_major_slice_mut(x, len, 1);
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_in_place_with_conj(
            Conj::No,
            x,
            Par::Seq,
            stack,
        );
    }
}

pub struct Gauss {
    pencil: Pencil,
    step: f64,
    /// For the regular step, and for the latest step of another length.
    factors: [Option<Factors>; 2],
    /// Which of the two the last step used.
    used: usize,
    z: Vec<c64>,
    work: [Vec<c64>; 3],
    zero: Buffer,
    /// The data's rates during a step; afterwards the terms of the interpolant.
    terms: [Buffer; 2],
    interpolating: bool,
}

impl Gauss {
    pub fn new(system: &dyn System, control: Control) -> Result<Self> {
        let pencil = system.pencil().ok_or_else(|| {
            Error::Invalid("method=\"gauss\" is for LinearSerre; use method=\"auto\"".into())
        })?;
        let zero = system.layout().state();
        let complex = || vec![c64::ZERO; zero.len()];
        Ok(Self {
            pencil,
            // A step errs by (ωh)⁵/720 on a wave of frequency ω.
            step: control
                .step
                .unwrap_or((720.0 * control.tolerance).powf(0.2) * system.scales().time),
            factors: [None, None],
            used: 0,
            z: complex(),
            work: [complex(), complex(), complex()],
            terms: [zero.clone(), zero.clone()],
            zero,
            interpolating: false,
        })
    }

    fn advance(
        &mut self,
        driver: &mut Driver,
        (t, state): (f64, &[f64]),
        step: f64,
        out: &mut [f64],
    ) -> Result<()> {
        for (data, sign) in self.terms.iter_mut().zip([-1.0, 1.0]) {
            driver.rate(t + step * (0.5 + sign * ROOT_3 / 6.0), &self.zero, data)?;
        }
        self.used = usize::from(step != self.step);
        let factors = match &mut self.factors[self.used] {
            Some(factors) if factors.step == step => factors,
            slot => slot.insert(Factors::new(&self.pencil, state.len(), step)?),
        };
        let (z, [argument, residual, inertia]) = (&mut self.z, &mut self.work);
        z.fill(c64::ZERO);
        // The second pass removes the factors' rounding, which is the same in every step.
        for _ in 0..2 {
            for i in 0..z.len() {
                argument[i] = times_lambda(step, z[i]) + state[i];
            }
            multiply(&self.pencil.stiffness, argument, residual);
            for i in 0..z.len() {
                argument[i] =
                    c64::new(self.terms[0][i], KAPPA.im * self.terms[1][i]) / KAPPA - z[i];
            }
            multiply(&self.pencil.mass, argument, inertia);
            residual.iter_mut().zip(inertia.iter()).for_each(|(sum, term)| *sum += term);
            factors.solve(residual);
            z.iter_mut().zip(residual.iter()).for_each(|(z, change)| *z += change);
        }
        for i in 0..z.len() {
            out[i] = state[i] + step * (z[i].re + ROOT_3 * z[i].im);
        }
        Ok(())
    }

    /// Finds the collocation polynomial's curvature, and the cubic term that it lacks. The
    /// latter is filtered through the step's own solve, or stiff modes would swamp it.
    fn prepare_interpolant(&mut self, driver: &mut Driver, track: &Track) -> Result<()> {
        let ([curvature, cubic], [defect, filtered, _]) = (&mut self.terms, &mut self.work);
        driver.rate(track.earlier_time, &track.earlier, cubic)?;
        for i in 0..self.z.len() {
            let stages = self.z[i] * KAPPA;
            let (first, second) = (stages.re, stages.im / KAPPA.im);
            curvature[i] = 0.5 * ROOT_3 * (second - first);
            defect[i] = (cubic[i] - 0.5 * (first + second) + curvature[i]).into();
        }
        multiply(&self.pencil.mass, defect, filtered);
        self.factors[self.used].iter_mut().for_each(|factors| factors.solve(filtered));
        cubic.iter_mut().zip(filtered.iter()).for_each(|(cubic, filtered)| *cubic = filtered.re);
        self.interpolating = true;
        Ok(())
    }
}

impl Stepper for Gauss {
    fn step(&mut self, driver: &mut Driver, track: &mut Track, end: f64) -> Result<()> {
        let (step, reached) = track.towards(self.step, end);
        let step = if (step / self.step - 1.0).abs() < 1e-9 { self.step } else { step };
        self.advance(driver, (track.time, &track.state), step, &mut track.earlier)?;
        if driver.layout().norm(&track.earlier, [1.0; _]).is_infinite() {
            return Err(Error::Collapsed {
                time: reached,
                place: place_of_largest(driver.system, &track.state),
            });
        }
        self.interpolating = false;
        track.accept(reached);
        Ok(())
    }

    fn dense(&mut self) -> Option<&mut dyn Dense> {
        Some(self)
    }
}

impl Dense for Gauss {
    fn interpolate(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        parts: &[Range<usize>],
        out: &mut [f64],
    ) -> Result<()> {
        if !self.interpolating {
            self.prepare_interpolant(driver, track)?;
        }
        let step = track.time - track.earlier_time;
        let x = (time - track.earlier_time) / step;
        let bend = step * x * (x - 1.0);
        let sum =
            Sum::new([(bend, &self.terms[0][..]), (bend * (2.0 * x - 1.0), &self.terms[1][..])]);
        sum.plus(x, &track.state).plus(1.0 - x, &track.earlier).write_parts(
            driver.layout(),
            parts,
            out,
        );
        Ok(())
    }

    /// The interpolant would not keep the energy; a step aside does.
    fn snapshot(
        &mut self,
        driver: &mut Driver,
        track: &Track,
        time: f64,
        out: &mut [f64],
    ) -> Result<()> {
        self.advance(driver, (track.earlier_time, &track.earlier), time - track.earlier_time, out)
    }
}
