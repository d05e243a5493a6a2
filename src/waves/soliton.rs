//! The solitary wave η = a sech²(κ (x − x₀ − C t)), u = C η / (H + η), seen from one place.

use super::Row;

#[derive(Clone, Copy)]
pub struct Soliton {
    pub amplitude: f64,
    pub depth: f64,
    pub gravity: f64,
    /// κ
    pub decay: f64,
    /// The signed speed C through the water.
    pub speed: f64,
    /// The velocity of the water that carries the wave.
    pub current: f64,
    /// x − x₀
    pub offset: f64,
}

impl Soliton {
    pub fn at(&self, t: f64) -> Row {
        let over_ground = self.speed + self.current;
        let phase = self.decay * (self.offset - over_ground * t);
        let eta = self.amplitude / phase.cosh().powi(2);
        let eta_x = -2.0 * self.decay * eta * phase.tanh();
        let h = self.depth + eta;
        let u = self.speed * eta / h;
        let u_x = self.speed * self.depth * eta_x / (h * h);
        let head = u * (self.speed - u) + self.gravity * eta * eta / (2.0 * h);
        [eta, u, u_x, -over_ground * u_x, head, eta_x, -over_ground * eta_x]
    }
}
