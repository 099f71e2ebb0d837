//! Linear least squares in a few unknowns, by the normal equations.

pub struct Solution<const N: usize> {
    pub coefficients: [f64; N],
    /// Times the variance of a point, this is the coefficients' covariance.
    pub inverse: [[f64; N]; N],
    pub squared_error: f64,
}

/// Each row is the terms of a point and its value. `None` if the terms cannot be told apart.
pub fn solve<const N: usize>(rows: impl Iterator<Item = ([f64; N], f64)> + Clone) -> Option<Solution<N>> {
    let (mut normal, mut right) = ([[0.0; N]; N], [0.0; N]);
    for (terms, value) in rows.clone() {
        for ((row, right), term) in normal.iter_mut().zip(&mut right).zip(terms) {
            *right += term * value;
            row.iter_mut().zip(terms).for_each(|(sum, other)| *sum += term * other);
        }
    }
    let inverse = invert(normal)?;
    let coefficients = inverse.map(|row| dot(&row, &right));
    let squared_error = rows.map(|(terms, value)| (value - dot(&terms, &coefficients)).powi(2)).sum();
    Some(Solution { coefficients, inverse, squared_error })
}

pub fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gauss-Jordan in place. A normal matrix is positive definite, so it needs no pivoting.
fn invert<const N: usize>(mut matrix: [[f64; N]; N]) -> Option<[[f64; N]; N]> {
    const SINGULAR: f64 = 1e-13;
    let diagonal: [f64; N] = std::array::from_fn(|index| matrix[index][index]);
    for (index, scale) in diagonal.into_iter().enumerate() {
        let pivot = Some(matrix[index][index]).filter(|pivot| *pivot > SINGULAR * scale)?;
        matrix[index][index] = 1.0;
        let unit_row = matrix[index].map(|value| value / pivot);
        for row in &mut matrix {
            let factor = std::mem::take(&mut row[index]);
            row.iter_mut().zip(unit_row).for_each(|(value, unit)| *value -= factor * unit);
        }
        matrix[index] = unit_row;
    }
    Some(matrix)
}
