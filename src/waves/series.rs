//! One number as a function of time, such as a tide or a river's flow.

use std::sync::Arc;

use crate::error::Result;

pub enum Series {
    /// Straight between its entries, and constant beyond them. Never empty.
    Table {
        times: Vec<f64>,
        values: Vec<f64>,
    },
    Function(Arc<dyn Fn(f64) -> Result<f64> + Send + Sync>),
}

impl Series {
    pub fn constant(value: f64) -> Self {
        Self::Table { times: vec![0.0], values: vec![value] }
    }

    pub fn at(&self, t: f64) -> Result<f64> {
        let (times, values) = match self {
            Self::Table { times, values } => (times, values),
            Self::Function(function) => return function(t),
        };
        Ok(match times.partition_point(|&time| time <= t) {
            0 => values[0],
            next if next == times.len() => values[next - 1],
            next => {
                let share = (t - times[next - 1]) / (times[next] - times[next - 1]);
                values[next - 1] + share * (values[next] - values[next - 1])
            }
        })
    }
}
