//! Distance against time in a grid of fixed size. As time goes on rows merge, and each cell keeps
//! its largest value, so a change that showed once stays in view.

use super::Profile;

pub const MOST_ROWS: usize = 360;
const MOST_COLUMNS: usize = 500;

#[derive(Clone, Debug)]
pub struct Waterfall {
    pub from_m: f64,
    pub to_m: f64,
    pub columns: usize,
    /// How long one row lasts.
    pub row_s: f64,
    /// From time 0. NaN where nothing was measured.
    pub rows: Vec<Vec<f32>>,
}

impl Waterfall {
    /// For traces that span what `like` does.
    pub fn new(like: &Profile, row_s: f64) -> Self {
        let columns = like.rho.len().clamp(1, MOST_COLUMNS);
        let half_step = like.step_m / 2.0;
        Self { from_m: like.start_m - half_step, to_m: like.end_m() + half_step, columns, row_s, rows: Vec::new() }
    }

    pub fn add(&mut self, time_s: f64, profile: &Profile) {
        while time_s / self.row_s >= MOST_ROWS as f64 {
            self.halve();
        }
        let row = (time_s / self.row_s) as usize;
        if row >= self.rows.len() {
            self.rows.resize(row + 1, vec![f32::NAN; self.columns]);
        }
        for [distance, value] in profile.points() {
            let column = (distance - self.from_m) / (self.to_m - self.from_m) * self.columns as f64;
            if let Some(cell) = self.rows[row].get_mut(column as usize) {
                *cell = larger(*cell, value as f32);
            }
        }
    }

    fn halve(&mut self) {
        let merged =
            |pair: &[Vec<f32>]| pair[0].iter().zip(&pair[pair.len() - 1]).map(|(a, b)| larger(*a, *b)).collect();
        self.rows = self.rows.chunks(2).map(merged).collect();
        self.row_s *= 2.0;
    }
}

fn larger(a: f32, b: f32) -> f32 {
    if a.is_nan() || b.abs() > a.abs() { b } else { a }
}
