//! The capacitated network, stored for searching.

/// Stands for "no node" or "no edge".
pub const NONE: u32 = u32::MAX;

/// One way to leave a node: along `edge`, to `node`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hop {
    pub node: u32,
    pub edge: u32,
}

/// Lists stored end to end, one for each index.
#[derive(Clone, Debug, Default)]
pub struct Buckets<T> {
    start: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Buckets<T> {
    /// Sorts `(index, item)` pairs into `count` lists. Each list keeps the order of the input.
    pub fn new(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut start = vec![0; count + 1];
        // Nested iterators are quicker by `for_each` as in a loop.
        pairs.clone().for_each(|(index, _)| start[index as usize + 1] += 1);
        for index in 0..count {
            start[index + 1] += start[index];
        }
        let mut next = start.clone();
        let mut items = vec![T::default(); start[count]];
        pairs.for_each(|(index, item)| {
            items[next[index as usize]] = item;
            next[index as usize] += 1;
        });
        Self { start, items }
    }
}

impl<T> Buckets<T> {
    pub fn of_lists(lists: impl Iterator<Item = impl Iterator<Item = T>>) -> Self {
        let (mut start, mut items) = (vec![0], Vec::new());
        for list in lists {
            items.extend(list);
            start.push(items.len());
        }
        Self { start, items }
    }

    #[inline]
    pub fn of(&self, index: u32) -> &[T] {
        &self.items[self.range(index)]
    }

    /// The same where having no lists stands for their all being empty.
    #[inline]
    pub fn of_if_any(&self, index: u32) -> &[T] {
        if self.is_empty() { &[] } else { self.of(index) }
    }

    #[inline]
    pub fn of_mut(&mut self, index: u32) -> &mut [T] {
        let range = self.range(index);
        &mut self.items[range]
    }

    /// Where one list lies among the items.
    #[inline]
    pub fn range(&self, index: u32) -> std::ops::Range<usize> {
        self.start[index as usize]..self.start[index as usize + 1]
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.start.len().saturating_sub(1)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The lists, in order.
    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.start.windows(2).map(|range| &self.items[range[0]..range[1]])
    }

    /// Every item of every list.
    pub fn items(&self) -> &[T] {
        &self.items
    }
}

/// The hops that leave each node.
pub type Adjacency = Buckets<Hop>;

/// A directed or undirected multigraph with capacities. Edges keep the user's order.
#[derive(Clone, Debug)]
pub struct Network {
    pub directed: bool,
    pub tail: Vec<u32>,
    pub head: Vec<u32>,
    /// Non-negative, possibly infinite. Both directions of an undirected edge share it.
    pub capacity: Vec<f64>,
    /// Per node: may a path pass through it? Any node may start or end a path.
    pub transit: Vec<bool>,
    /// The usable hops: self-loops and edges of zero capacity are left out.
    pub out: Adjacency,
}

impl Network {
    /// The number of nodes is `transit.len()`; every end of an edge must be below it.
    pub fn new(
        directed: bool,
        tail: Vec<u32>,
        head: Vec<u32>,
        capacity: Vec<f64>,
        transit: Vec<bool>,
    ) -> Self {
        let mut network = Self { directed, tail, head, capacity, transit, out: Buckets::default() };
        network.out = network.adjacency(&network.tail, &network.head);
        network
    }

    /// The same nodes and edges, with other capacities.
    pub fn with_capacities(&self, capacity: Vec<f64>) -> Self {
        let Self { directed, tail, head, transit, .. } = self;
        Self::new(*directed, tail.clone(), head.clone(), capacity, transit.clone())
    }

    pub fn nodes(&self) -> usize {
        self.transit.len()
    }

    pub fn edges(&self) -> usize {
        self.tail.len()
    }

    /// Can a path use this edge?
    pub fn usable(&self, edge: usize) -> bool {
        self.capacity[edge] > 0.0 && self.tail[edge] != self.head[edge]
    }

    /// Is the edge usable and of finite capacity? Only such edges have a price.
    pub fn limited(&self, edge: usize) -> bool {
        self.usable(edge) && self.capacity[edge].is_finite()
    }

    /// The end of `edge` that is not `node`.
    #[inline]
    pub fn across(&self, edge: u32, node: u32) -> u32 {
        self.tail[edge as usize] ^ self.head[edge as usize] ^ node
    }

    /// The node that each of these edges leads to, on a walk from `source`.
    #[inline]
    pub fn walk<'a>(&'a self, source: u32, edges: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
        edges.iter().scan(source, |node, &edge| {
            *node = self.across(edge, *node);
            Some(*node)
        })
    }

    /// The hops by which a path that has come to `node` may go on.
    #[inline]
    pub fn onward(&self, node: u32) -> &[Hop] {
        if self.transit[node as usize] { self.out.of(node) } else { &[] }
    }

    /// The same for a path from `source`, which may leave even that.
    #[inline]
    pub fn after(&self, source: u32, node: u32) -> &[Hop] {
        if node == source { self.out.of(node) } else { self.onward(node) }
    }

    /// The usable hops that enter each node, followed backwards.
    pub fn incoming(&self) -> Adjacency {
        self.adjacency(&self.head, &self.tail)
    }

    fn adjacency(&self, from: &[u32], to: &[u32]) -> Adjacency {
        let ways = if self.directed { 1 } else { 2 };
        let hops = (0..self.edges()).filter(|&edge| self.usable(edge)).flat_map(|edge| {
            [(from[edge], to[edge]), (to[edge], from[edge])]
                .into_iter()
                .take(ways)
                .map(move |(from, node)| (from, Hop { node, edge: edge as u32 }))
        });
        Adjacency::new(self.nodes(), hops)
    }
}
