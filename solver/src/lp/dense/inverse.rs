//! The inverse of the basis, a column for each row of the LP, and the vector kernels on it.
//!
//! Sums run in a fixed number of lanes, so every instruction set gives the same bits.

use aligned_vec::{AVec, ConstAlign};
use multiversion::multiversion;

const LANES: usize = 16;
/// A smaller entry is rounding noise.
const NOISE: f64 = 1e-13;

/// An entry for each position of the basis, then zeros up to a multiple of [`LANES`].
pub(super) type Vector = AVec<f64, ConstAlign<64>>;

#[derive(Default)]
pub(super) struct Inverse {
    /// Empty for a dormant row.
    pub columns: Vec<Vector>,
    size: usize,
}

/// A row of the LP whose column of the inverse has something to say about a pivot: its entry at the
/// pivot's position, and its product with the entering column.
pub(super) type Touched = (usize, [f64; 2]);

impl Inverse {
    pub fn zeros(&self) -> Vector {
        let mut vector = Vector::new(0);
        vector.resize(self.size.next_multiple_of(LANES), 0.0);
        vector
    }

    pub fn clear(&mut self) {
        self.columns.iter_mut().for_each(Vector::clear);
        self.size = 0;
    }

    /// Adds `row` with its slack at a new last position. `basic` has the row's coefficients by position.
    pub fn grow(&mut self, row: usize, basic: &[(usize, f64)]) {
        let last = self.size;
        self.size += 1;
        for column in self.columns.iter_mut().filter(|column| !column.is_empty()) {
            column.resize(self.size.next_multiple_of(LANES), 0.0);
            column[last] = basic.iter().map(|&(position, coefficient)| column[position] * coefficient).sum();
        }
        self.columns[row] = self.zeros();
        self.columns[row][last] = -1.0;
    }

    /// Removes `row`, whose slack is at `position`. The last position takes its place.
    pub fn shrink(&mut self, row: usize, position: usize) {
        self.columns[row] = Vector::new(0);
        self.size -= 1;
        for column in self.columns.iter_mut().filter(|column| !column.is_empty()) {
            column[position] = column[self.size];
            column[self.size] = 0.0;
            column.truncate(self.size.next_multiple_of(LANES));
        }
    }

    /// Sets `result` to the inverse times a vector that has these entries by row.
    pub fn times(&self, entries: impl Iterator<Item = (usize, f64)>, result: &mut Vector) {
        result.fill(0.0);
        entries.for_each(|(row, factor)| add_multiple(result, &self.columns[row], factor));
    }

    /// The entries at `position` that are not 0.
    pub fn row(&self, position: usize, touched: &mut Vec<Touched>) {
        let entries = self.columns.iter().enumerate().filter_map(|(row, column)| Some((row, *column.get(position)?)));
        touched.clear();
        touched.extend(entries.filter(|(_, entry)| entry.abs() > NOISE).map(|(row, entry)| (row, [entry, 0.0])));
    }

    /// The squared length of each row.
    pub fn row_lengths(&self) -> Vector {
        let mut lengths = self.zeros();
        self.columns.iter().for_each(|column| add_squares(&mut lengths, column));
        lengths
    }

    /// Puts the column whose image is `image` at `position`, for the primal simplex. `slack_position`
    /// tells of the rows whose slack is basic, whose columns hold nothing but -1 there.
    pub fn pivot_with_products(
        &mut self,
        position: usize,
        image: &Vector,
        slack_position: impl Fn(usize) -> Option<usize>,
        touched: &mut Vec<Touched>,
    ) {
        touched.clear();
        for (row, column) in self.columns.iter_mut().enumerate().filter(|(_, column)| !column.is_empty()) {
            let found = match slack_position(row) {
                Some(slack) if slack != position => [0.0, -image[slack]],
                _ if column[position].abs() <= NOISE => {
                    column[position] = 0.0;
                    [0.0, dot(column, image)]
                }
                _ => {
                    let entry = column[position];
                    let product = dot_and_subtract(column, image, entry / image[position]);
                    column[position] = entry / image[position];
                    [entry, product]
                }
            };
            if found[0] != 0.0 || found[1].abs() > NOISE {
                touched.push((row, found));
            }
        }
    }

    /// The same for the dual simplex, given the [`Self::row`] at `position`. Sets `overlaps` to that
    /// row's product with each row before the change.
    pub fn pivot_with_overlaps(&mut self, position: usize, image: &Vector, row: &[Touched], overlaps: &mut Vector) {
        overlaps.fill(0.0);
        for &(row, [entry, _]) in row {
            let column = &mut self.columns[row];
            gather_and_subtract(column, image, entry / image[position], overlaps, entry);
            column[position] = entry / image[position];
        }
    }
}

fn lanes(vector: &[f64]) -> &[[f64; LANES]] {
    vector.as_chunks().0
}

fn lanes_mut(vector: &mut [f64]) -> &mut [[f64; LANES]] {
    vector.as_chunks_mut().0
}

#[inline(always)]
fn total(mut sums: [f64; LANES]) -> f64 {
    for half in [8, 4, 2, 1] {
        (0..half).for_each(|lane| sums[lane] += sums[lane + half]);
    }
    sums[0]
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in lanes(a).iter().zip(lanes(b)) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    total(std::hint::black_box(sums))
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn add_multiple(sum: &mut [f64], other: &[f64], factor: f64) {
    for (sum, other) in sum.iter_mut().zip(other) {
        *sum += factor * other;
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_squares(sum: &mut [f64], other: &[f64]) {
    for (sum, other) in sum.iter_mut().zip(other) {
        *sum += other * other;
    }
}

/// Subtracts `factor` x `image` from `column`, and returns their product from before that.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn dot_and_subtract(column: &mut [f64], image: &[f64], factor: f64) -> f64 {
    let mut sums = [0.0; LANES];
    for (column, image) in lanes_mut(column).iter_mut().zip(lanes(image)) {
        for lane in 0..LANES {
            sums[lane] += column[lane] * image[lane];
            column[lane] -= factor * image[lane];
        }
    }
    total(std::hint::black_box(sums))
}

/// Adds `weight` x `column` to `sum`, then subtracts `factor` x `image` from `column`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn gather_and_subtract(column: &mut [f64], image: &[f64], factor: f64, sum: &mut [f64], weight: f64) {
    for ((column, image), sum) in column.iter_mut().zip(image).zip(sum) {
        *sum += weight * *column;
        *column -= factor * image;
    }
}

/// The position and the value of the highest of `scores`, none of which is negative; `None` if it is 0.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn highest<I: Iterator<Item = f64>>(scores: I, buffer: &mut [f64]) -> Option<(usize, f64)> {
    // Such doubles sort as their bits do, and only integers may be compared out of order.
    let mut highest = 0;
    for (slot, score) in buffer.iter_mut().zip(scores) {
        *slot = score;
        highest = highest.max(score.to_bits() as i64);
    }
    let is_highest = |score: &f64| score.to_bits() as i64 == highest;
    let block =
        buffer.chunks(LANES).position(|block| block.iter().fold(false, |found, score| found | is_highest(score)))?;
    let position = block * LANES + buffer[block * LANES..].iter().position(is_highest)?;
    (highest > 0).then(|| (position, buffer[position]))
}

/// Runs a short loop with the widest vectors there are.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn for_each<I: Iterator, F: Fn(I::Item)>(items: I, action: F) {
    items.for_each(action);
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_vector_kernels_agree_with_scalar_loops() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for length in (0..10).map(|blocks| blocks * LANES) {
            // Small whole numbers add up exactly in any order.
            let [a, b, c] =
                [(); 3].map(|()| (0..length).map(|_| rng.random_range(-99..99).into()).collect::<Vec<f64>>());
            let each = |entry: &dyn Fn(usize) -> f64| (0..length).map(entry).collect::<Vec<_>>();
            let (product, less) = (each(&|at| a[at] * b[at]).iter().sum::<f64>(), each(&|at| a[at] - 3.0 * b[at]));
            assert_eq!(dot(&a, &b), product);

            let mut changed = a.clone();
            assert_eq!((dot_and_subtract(&mut changed, &b, 3.0), &changed), (product, &less));
            add_multiple(&mut changed, &b, 3.0);
            assert_eq!(changed, a);

            let mut sum = c.clone();
            gather_and_subtract(&mut changed, &b, 3.0, &mut sum, 5.0);
            add_squares(&mut sum, &b);
            assert_eq!((changed, sum), (less, each(&|at| c[at] + 5.0 * a[at] + b[at] * b[at])));
        }
    }
}
