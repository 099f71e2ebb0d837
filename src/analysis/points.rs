//! A series that can be drawn at any zoom in the time its pixels take, not its samples.

use std::borrow::Cow;
use std::ops::Range;

/// How many entries of one level make an entry of the next.
const FAN: usize = 8;

/// The lowest and highest sample of a stretch, and whether it has a gap.
#[derive(Clone, Copy, Debug)]
struct Summary {
    lowest: u32,
    highest: u32,
    has_gap: bool,
}

/// Points as `[x, y]`. A `y` of NaN is a gap.
#[derive(Clone, Debug, Default)]
pub struct Points {
    points: Vec<[f64; 2]>,
    /// Level n summarises whole stretches of `FAN` to the power n + 1 points.
    levels: Vec<Vec<Summary>>,
    /// One channel against another wanders back and forth in x.
    unordered: bool,
    limit: Option<usize>,
    has_forgotten: bool,
}

impl Points {
    /// For a live series: on reaching `limit` it forgets its older half.
    pub fn keeping_at_most(limit: usize) -> Self {
        let mut points = Self::default();
        points.keep_at_most(limit);
        points
    }

    /// Takes effect with the next point.
    pub fn keep_at_most(&mut self, limit: usize) {
        self.limit = Some(limit.max(2));
    }

    pub fn has_forgotten(&self) -> bool {
        self.has_forgotten
    }

    pub fn as_slice(&self) -> &[[f64; 2]] {
        &self.points
    }

    pub fn push(&mut self, x: f64, y: f64) {
        if let Some(limit) = self.limit {
            self.make_room(limit);
        }

        self.unordered |= self.points.last().is_some_and(|last| x < last[0]);
        self.points.push([x, if y.is_finite() { y } else { f64::NAN }]);
        self.summarise_up_to(self.points.len());
    }

    /// In place, so that the series never takes more memory than its limit stands for.
    fn make_room(&mut self, limit: usize) {
        if self.points.len() >= limit {
            self.points.drain(..self.points.len() - limit / 2);
            self.points.shrink_to(limit);
            self.levels.iter_mut().for_each(Vec::clear);
            (1..=self.points.len()).for_each(|count| self.summarise_up_to(count));
            self.has_forgotten = true;
        }
        if self.points.len() == self.points.capacity() {
            self.points.reserve_exact(self.points.len().clamp(1, limit - self.points.len()));
        }
    }

    /// Adds the summaries that end with the point before `count`.
    fn summarise_up_to(&mut self, mut count: usize) {
        let mut level = 0;
        while count.is_multiple_of(FAN) {
            let summary = (count - FAN..count).map(|index| self.entry(level, index)).reduce(|a, b| self.merged(a, b));
            if self.levels.len() == level {
                self.levels.push(Vec::new());
            }
            self.levels[level].extend(summary);
            (count, level) = (count / FAN, level + 1);
        }
    }

    /// The ranges of x and of y; `None` if there is nothing but gaps.
    pub fn extent(&self) -> Option<[[f64; 2]; 2]> {
        let all = self.summary(0..self.points.len())?;
        let y = [self.y(all.lowest), self.y(all.highest)];
        let x = match self.unordered {
            true => self
                .points
                .iter()
                .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], point| [low.min(point[0]), high.max(point[0])]),
            false => [self.points.first()?[0], self.points.last()?[0]],
        };
        (!y[0].is_nan()).then_some([x, y])
    }

    /// The value at `x`, on the straight line between its neighbours.
    pub fn y_at(&self, x: f64) -> Option<f64> {
        let after = self.points.partition_point(|point| point[0] < x);
        let [x1, y1] = *self.points.get(after).filter(|_| !self.unordered)?;
        let y = if x1 == x {
            y1
        } else {
            let [x0, y0] = self.points[after.checked_sub(1)?];
            y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        };
        y.is_finite().then_some(y)
    }

    /// What to draw between `left` and `right` on so many pixel columns. Every extreme and every
    /// gap survives.
    pub fn visible(&self, left: f64, right: f64, columns: usize) -> Vec<[f64; 2]> {
        // One point beyond each edge lets the line run out of view.
        let start =
            if self.unordered { 0 } else { self.points.partition_point(|point| point[0] < left).saturating_sub(1) };
        let end = if self.unordered {
            self.points.len()
        } else {
            (self.points.partition_point(|point| point[0] <= right) + 1).min(self.points.len())
        };
        let columns = columns.max(1) * if self.unordered { 8 } else { 1 };
        if end.saturating_sub(start) <= 2 * columns {
            return self.points[start.min(end)..end].to_vec();
        }
        // Stretches of a power of two stay put while panning, so the picture does not shimmer.
        let stretch = ((end - start) / columns + 1).next_power_of_two();
        let mut shown = vec![self.points[start]];
        for first in (start / stretch * stretch..end).step_by(stretch) {
            let Some(summary) = self.summary(first.max(start)..(first + stretch).min(end)) else { continue };
            let [earlier, later] = [summary.lowest.min(summary.highest), summary.lowest.max(summary.highest)]
                .map(|index| self.points[index as usize]);
            let gap = summary.has_gap.then_some([earlier[0], f64::NAN]);
            shown.extend([gap, Some(earlier), Some(later), gap.map(|_| [later[0], f64::NAN])].into_iter().flatten());
        }
        shown.push(self.points[end - 1]);
        shown
    }

    fn y(&self, index: u32) -> f64 {
        self.points[index as usize][1]
    }

    /// Level 0 is the points themselves.
    fn entry(&self, level: usize, index: usize) -> Summary {
        match level {
            0 => Summary { lowest: index as u32, highest: index as u32, has_gap: self.points[index][1].is_nan() },
            _ => self.levels[level - 1][index],
        }
    }

    fn merged(&self, a: Summary, b: Summary) -> Summary {
        let only_gaps = self.y(a.lowest).is_nan();
        Summary {
            lowest: if only_gaps || self.y(b.lowest) < self.y(a.lowest) { b.lowest } else { a.lowest },
            highest: if only_gaps || self.y(b.highest) > self.y(a.highest) { b.highest } else { a.highest },
            has_gap: a.has_gap || b.has_gap,
        }
    }

    fn summary(&self, range: Range<usize>) -> Option<Summary> {
        let mut whole: Option<Summary> = None;
        let mut at = range.start;
        while at < range.end {
            let (mut level, mut size) = (0, 1);
            while at.is_multiple_of(size * FAN) && at + size * FAN <= range.end {
                (level, size) = (level + 1, size * FAN);
            }
            let part = self.entry(level, at / size);
            whole = Some(whole.map_or(part, |whole| self.merged(whole, part)));
            at += size;
        }
        whole
    }
}

impl Extend<[f64; 2]> for Points {
    fn extend<I: IntoIterator<Item = [f64; 2]>>(&mut self, points: I) {
        points.into_iter().for_each(|[x, y]| self.push(x, y));
    }
}

impl FromIterator<[f64; 2]> for Points {
    fn from_iter<I: IntoIterator<Item = [f64; 2]>>(points: I) -> Self {
        let mut collected = Self::default();
        collected.extend(points);
        collected
    }
}

impl From<Points> for Cow<'_, Points> {
    fn from(points: Points) -> Self {
        Cow::Owned(points)
    }
}

impl<'a> From<&'a Points> for Cow<'a, Points> {
    fn from(points: &'a Points) -> Self {
        Cow::Borrowed(points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_one_sample_spike_and_a_gap_show_at_every_zoom() {
        let (spike, gap) = (77_777, 77_801);
        let value = |index| {
            if index == spike {
                9.0
            } else if index == gap {
                f64::NAN
            } else {
                (index % 3) as f64
            }
        };
        let points: Points = (0..200_000).map(|index| [index as f64, value(index)]).collect();
        assert_eq!(points.extent(), Some([[0.0, 199_999.0], [0.0, 9.0]]));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let reach = 10f64.powf(1.5 + 4.0 * random.f64());
            let shown = points.visible(spike as f64 - reach * random.f64(), spike as f64 + reach, 300);
            assert!(shown.len() <= 620, "{}", shown.len());
            assert!(shown.contains(&[spike as f64, 9.0]));
            assert!(shown.iter().any(|point| point[1].is_nan()));
            assert!(shown.is_sorted_by_key(|point| point[0]));
        }
    }

    #[test]
    fn a_live_series_keeps_its_newest_points() {
        let mut points = Points::keeping_at_most(100);
        points.extend((0..1000).map(|index| [index as f64, index as f64]));
        assert_eq!(points.extent(), Some([[900.0, 999.0]; 2]));
        assert_eq!((points.y_at(950.5), points.y_at(10.0), points.y_at(1000.0)), (Some(950.5), None, None));
        assert!(points.has_forgotten() && points.points.capacity() <= 100);
        points.keep_at_most(20);
        points.push(1000.0, -1.0);
        assert_eq!((points.extent(), points.points.capacity()), (Some([[990.0, 1000.0], [-1.0, 999.0]]), 20));
    }
}
