//! Seeded random numbers (SplitMix64), the same on every platform.

#[derive(Clone)]
pub(crate) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed)
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// From 0 up to, but not including, `limit`, which must be below 2^32.
    #[inline]
    pub fn below(&mut self, limit: usize) -> usize {
        (((self.bits() >> 32) * limit as u64) >> 32) as usize
    }

    /// Above 0, and at most 1.
    #[inline]
    pub fn share(&mut self) -> f32 {
        ((self.bits() >> 40) + 1) as f32 / (1 << 24) as f32
    }

    /// With a mean of 1. A polynomial stands in for the logarithm, which differs from platform to platform.
    #[inline]
    pub fn exponential(&mut self) -> f32 {
        let bits = self.share().to_bits();
        let (halvings, rest) = (127 - (bits >> 23), (bits & 0x7F_FFFF) as f32 / (1 << 23) as f32);
        (halvings as f32 - rest * (1.3466 - 0.3466 * rest)) * std::f32::consts::LN_2
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}
