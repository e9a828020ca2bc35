//! The first principal component of standardised columns.

use nalgebra::DMatrix;

use super::describe::{Moments, varies};

const MOST_ITERATIONS: usize = 10_000;

#[derive(Debug, Clone)]
pub(crate) struct Component {
    /// A unit vector whose first entry is not negative.
    pub(crate) loadings: Vec<f64>,
    /// The component's share of the total variance.
    pub(crate) share: f64,
    /// The component's value in each row.
    pub(crate) scores: Vec<f64>,
}

/// The leading eigenvector of the correlation matrix. Every column must vary.
pub(crate) fn first_component(columns: &[Vec<f64>]) -> Option<Component> {
    let rows = columns.first()?.len();
    let mut cells = Vec::new();
    for column in columns {
        let moments = Moments::of(column);
        let spread = moments.deviation.filter(|_| column.len() == rows && varies(column))?;
        let centre = moments.mean?;
        cells.extend(column.iter().map(|value| (value - centre) / spread));
    }
    let standard = DMatrix::from_vec(rows, columns.len(), cells);
    let correlations = standard.tr_mul(&standard) / (rows - 1) as f64;
    let eigen = correlations.try_symmetric_eigen(f64::EPSILON, MOST_ITERATIONS)?;
    let (leading, variance) = eigen.eigenvalues.argmax();
    let vector = eigen.eigenvectors.column(leading);
    let loadings = vector * vector[0].signum();
    Some(Component {
        scores: (standard * &loadings).as_slice().to_vec(),
        loadings: loadings.as_slice().to_vec(),
        share: variance / columns.len() as f64,
    })
}
