//! Numbers that are not negative, with an exponent that does not run out. In a long queue, the probabilities of the two
//! ends can be further apart than an `f64` reaches.

use std::ops::{Add, Div, Mul};

/// 2 to the power 256, and its square root.
const SCALE: f64 = ROOT * ROOT;
const ROOT: f64 = (1_u128 << 127) as f64 * 2.0;

/// `.0` times `SCALE` to the power `.1`.
#[derive(Clone, Copy)]
pub struct Wide(f64, i64);

impl Wide {
    pub const ZERO: Wide = Wide(0.0, 0);

    pub fn new(number: f64) -> Wide {
        Wide(number, 0).tidy()
    }

    fn tidy(mut self) -> Wide {
        while self.0 >= ROOT && self.0.is_finite() {
            self = Wide(self.0 / SCALE, self.1 + 1);
        }
        while self.0 < 1.0 / ROOT && self.0 > 0.0 {
            self = Wide(self.0 * SCALE, self.1 - 1);
        }
        self
    }

    pub fn narrow(self) -> f64 {
        if self.0 == 0.0 { 0.0 } else { self.0 * SCALE.powi(self.1.clamp(-9, 9) as i32) }
    }
}

impl Add for Wide {
    type Output = Wide;

    fn add(self, other: Wide) -> Wide {
        let (large, small) =
            if (self.0 > 0.0, self.1) >= (other.0 > 0.0, other.1) { (self, other) } else { (other, self) };
        Wide(large.0 + Wide(small.0, small.1 - large.1).narrow(), large.1).tidy()
    }
}

impl Mul for Wide {
    type Output = Wide;

    fn mul(self, other: Wide) -> Wide {
        Wide(self.0 * other.0, self.1 + other.1).tidy()
    }
}

impl Div for Wide {
    type Output = Wide;

    fn div(self, other: Wide) -> Wide {
        Wide(self.0 / other.0, self.1 - other.1).tidy()
    }
}
