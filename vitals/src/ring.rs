/// The last `N` values of a stream. A power of two for `N` spares small processors a division.
#[derive(Debug, Clone)]
pub struct Ring<T, const N: usize> {
    values: [T; N],
    newest: usize,
}

impl<T: Copy, const N: usize> Ring<T, N> {
    pub const fn filled(value: T) -> Self {
        Self {
            values: [value; N],
            newest: 0,
        }
    }

    pub fn push(&mut self, value: T) {
        self.newest = self.newest.wrapping_add(1) % N;
        self.values[self.newest % N] = value;
    }

    /// The value pushed `age` pushes before the newest. Ages repeat after `N`.
    pub fn ago(&self, age: usize) -> T {
        self.values[self.newest.wrapping_add(N - age % N) % N]
    }
}
