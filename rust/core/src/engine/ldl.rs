//! The factor L·D·Lᵀ of a network's Laplacian.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial as ldlt;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use crate::graph::Buckets;

/// The upper triangle of a symmetric matrix. Entries at one place add up.
struct Upper {
    start: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Upper {
    fn new(size: usize, entries: impl Iterator<Item = (u32, u32, f64)> + Clone) -> Self {
        let upper = entries.map(|(one, other, value)| (one.max(other), (one.min(other), value)));
        let columns = Buckets::new(size, upper);
        let ends = (0..size as u32).map(|column| columns.range(column).end as u32);
        let (rows, values) = columns.items().iter().copied().unzip();
        Self { start: [0].into_iter().chain(ends).collect(), rows, values }
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.start.len() - 1;
        SymbolicSparseColMatRef::new_unsorted_checked(size, size, &self.start, None, &self.rows)
    }
}

/// Calls `column` for each node in the order of elimination, with its pivot, and the places in that
/// order and the values of its entries. `links` are `(tail, head, weight)`. `grounded` makes the
/// matrix definite: it gives the diagonal from a node and the sum of its weights.
///
/// None if the factor would have over `most` entries, or if rounding has spoilt it.
pub fn factor_laplacian(
    nodes: usize,
    links: impl Iterator<Item = (u32, u32, f64)>,
    grounded: impl Fn(u32, f64) -> f64,
    most: f64,
    mut column: impl FnMut(u32, f64, &[u32], &[f64]),
) -> Option<()> {
    let (mut diagonal, mut entries) = (vec![0.0; nodes], Vec::new());
    for (tail, head, weight) in links.filter(|link| link.0 != link.1) {
        diagonal[tail as usize] += weight;
        diagonal[head as usize] += weight;
        entries.push((tail, head, -weight));
    }
    let of_node = |(node, sum)| (node, node, if sum > 0.0 { grounded(node, sum) } else { 1.0 });
    entries.extend((0..).zip(diagonal).map(of_node));
    let mut buffer = MemBuffer::new(StackReq::any_of(&[
        amd::order_maybe_unsorted_scratch::<u32>(nodes, entries.len()),
        ldlt::prefactorize_symbolic_cholesky_scratch::<u32>(nodes, entries.len()),
        ldlt::factorize_simplicial_symbolic_cholesky_scratch::<u32>(nodes),
        ldlt::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(nodes),
    ]));
    let (stack, given) = (MemStack::new(&mut buffer), Upper::new(nodes, entries.iter().copied()));
    let (mut order, mut place) = (vec![0; nodes], vec![0; nodes]);
    amd::order_maybe_unsorted(&mut order, &mut place, given.pattern(), Default::default(), stack)
        .ok()
        .filter(|count| count.n_div <= most)?;

    let placed = entries.iter().map(|of| (place[of.0 as usize], place[of.1 as usize], of.2));
    let (matrix, mut parent, mut counts) =
        (Upper::new(nodes, placed), vec![0; nodes], vec![0; nodes]);
    let upper = matrix.pattern();
    let tree = ldlt::prefactorize_symbolic_cholesky(&mut parent, &mut counts, upper, stack);
    let pattern = ldlt::factorize_simplicial_symbolic_cholesky(upper, tree, &counts, stack).ok()?;
    let (matrix, mut values) =
        (SparseColMatRef::new(upper, &matrix.values), vec![0.0; pattern.len_val()]);
    ldlt::factorize_simplicial_numeric_ldlt(
        &mut values,
        matrix,
        Default::default(),
        &pattern,
        stack,
    )
    .ok()?;
    for (range, node) in pattern.col_ptr().windows(2).zip(order) {
        let (pivot, below) = (values[range[0] as usize], range[0] as usize + 1..range[1] as usize);
        (pivot > 0.0)
            .then(|| column(node, pivot, &pattern.row_idx()[below.clone()], &values[below]))?;
    }
    Some(())
}
