//! The edges of a step response. The trace is cut into straight pieces first, so that an edge is
//! found alike whether it spans one point or a thousand.

use super::Profile;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// Where the tangent to its steepest part meets the level before it.
    pub foot_m: f64,
    pub from_m: f64,
    pub to_m: f64,
    pub before: f64,
    pub after: f64,
}

impl Edge {
    pub fn height(&self) -> f64 {
        self.after - self.before
    }
}

#[derive(Clone, Copy)]
struct Piece {
    from: [f64; 2],
    to: [f64; 2],
}

impl Piece {
    fn height(&self) -> f64 {
        self.to[1] - self.from[1]
    }

    fn steepness(&self) -> f64 {
        self.height().abs() / (self.to[0] - self.from[0])
    }
}

/// Those higher than `threshold`, and than the noise.
pub fn edges(profile: &Profile, threshold: f64) -> Vec<Edge> {
    let noise = profile.noise();
    let threshold = threshold.max(9.0 * noise);
    // Loss blurs an edge more the further away it is. Anything slower is the cable's resistance.
    let is_steep =
        |piece: &Piece| piece.steepness() * (0.15 + 0.02 * piece.from[0].abs()).max(3.0 * profile.step_m) >= threshold;
    let one_edge = |earlier: &Piece, later: &Piece| {
        is_steep(earlier) && is_steep(later) && earlier.height() * later.height() > 0.0
    };
    let pieces = straight_pieces(profile, (threshold / 4.0).max(5.5 * noise));
    let runs = pieces.chunk_by(one_edge).filter(|run| is_steep(&run[0]));
    let edges = runs.flat_map(|run| split_at_ledges(run, threshold)).map(|run| edge_of(run, profile));
    let mut edges: Vec<Edge> = edges.filter(|edge| edge.height().abs() >= threshold).collect();
    edges.dedup_by(|later, edge| {
        let is_overshoot = (-0.25..0.0).contains(&(later.height() / edge.height()))
            && later.from_m - edge.to_m < (edge.to_m - edge.foot_m) / 2.0;
        if is_overshoot {
            (edge.to_m, edge.after) = (later.to_m, later.after);
        }
        is_overshoot
    });
    edges
}

/// Where the trace nearly levels off and then climbs again, a second edge has begun.
fn split_at_ledges(run: &[Piece], threshold: f64) -> Vec<&[Piece]> {
    let (mut parts, mut first, mut steepest) = (Vec::new(), 0, 0f64);
    for (index, pair) in run.windows(2).enumerate() {
        steepest = steepest.max(pair[0].steepness());
        if 4.0 * pair[0].steepness() < steepest.min(pair[1].steepness()) && pair[1].height().abs() >= threshold {
            parts.push(&run[first..=index]);
            (first, steepest) = (index + 1, 0.0);
        }
    }
    parts.push(&run[first..]);
    parts
}

fn edge_of(run: &[Piece], profile: &Profile) -> Edge {
    let ([from_m, before], [to_m, after]) = (run[0].from, run[run.len() - 1].to);
    let steepest =
        run.iter().fold(run[0], |best, piece| if piece.steepness() > best.steepness() { *piece } else { best });
    // The edge began somewhere between two points: half way is the best guess.
    let foot_m = steepest.from[0] - (steepest.from[1] - before).abs() / steepest.steepness() + profile.step_m / 2.0;
    Edge { foot_m, from_m, to_m, before, after }
}

/// Douglas and Peucker's simplification: no point is further than `tolerance` from its piece.
fn straight_pieces(profile: &Profile, tolerance: f64) -> Vec<Piece> {
    let rho = &profile.rho;
    let mut pieces = Vec::new();
    let mut pending: Vec<(usize, usize)> = (rho.len() > 1).then(|| (0, rho.len() - 1)).into_iter().collect();
    while let Some((first, last)) = pending.pop() {
        let slope = (rho[last] - rho[first]) / (last - first) as f64;
        let misses =
            (first + 1..last).map(|index| (index, (rho[index] - rho[first] - slope * (index - first) as f64).abs()));
        match misses.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((corner, miss)) if miss > tolerance => pending.extend([(corner, last), (first, corner)]),
            _ => pieces
                .push(Piece { from: [profile.distance(first), rho[first]], to: [profile.distance(last), rho[last]] }),
        }
    }
    pieces
}
