//! The parts into which a robot cuts the floor by standing on a cell, from one depth-first search.

use crate::multi::graph::{Graph, NOWHERE, Vertex};

const UNSEEN: u32 = u32::MAX;

/// Covers the cells that are joined to the root. One-way moves count as two-way.
pub(super) struct Sides<'a> {
    graph: &'a Graph,
    /// By vertex: its place in the search, and the size of its subtree, which follows it there.
    places: Vec<u32>,
    sizes: Vec<u32>,
    /// By vertex: its parent, if that is the only way out of its subtree.
    hangs_from: Vec<Vertex>,
    pub cells: u32,
}

impl<'a> Sides<'a> {
    pub fn new(graph: &'a Graph, root: Vertex) -> Sides<'a> {
        let (places, sizes) = (vec![UNSEEN; graph.len()], vec![0; graph.len()]);
        let mut sides = Sides { graph, places, sizes, hangs_from: vec![NOWHERE; graph.len()], cells: 1 };
        sides.places[root as usize] = 0;
        // A vertex, its next heading, and the earliest place that its subtree touches.
        let mut stack = vec![(root, 0, 0)];
        while let Some((vertex, heading, earliest)) = stack.last_mut() {
            if *heading == 4 {
                let (vertex, earliest) = (*vertex as usize, *earliest);
                sides.sizes[vertex] = sides.cells - sides.places[vertex];
                stack.pop();
                if let Some((parent, _, parents_earliest)) = stack.last_mut() {
                    *parents_earliest = earliest.min(*parents_earliest);
                    if earliest >= sides.places[*parent as usize] {
                        sides.hangs_from[vertex] = *parent;
                    }
                }
                continue;
            }
            let beside = sides.beside(*vertex, *heading);
            *heading += 1;
            match sides.places.get(beside as usize) {
                Some(&UNSEEN) if graph.previous[beside as usize] != [NOWHERE; 4] => {
                    sides.places[beside as usize] = sides.cells;
                    stack.push((beside, 0, sides.cells));
                    sides.cells += 1;
                }
                Some(&place) => *earliest = place.min(*earliest),
                None => {}
            }
        }
        sides
    }

    /// Numbers the covered cells from 0.
    pub fn place(&self, vertex: Vertex) -> Option<usize> {
        Some(self.places[vertex as usize]).filter(|&place| place != UNSEEN).map(|place| place as usize)
    }

    /// Names the side of `cut` that `vertex` is on.
    pub fn side(&self, cut: Vertex, vertex: Vertex) -> Option<Vertex> {
        self.hanging(cut).find(|&child| self.span(child).contains(&(self.places[vertex as usize] as usize)))
    }

    /// Sums over the side of `cut` that `vertex` is on. `sum` does so for a range of places.
    pub fn total(&self, cut: Vertex, vertex: Vertex, sum: impl Fn(std::ops::Range<usize>) -> usize) -> usize {
        self.side(cut, vertex).map(|child| sum(self.span(child))).unwrap_or_else(|| {
            let place = self.places[cut as usize] as usize;
            let hanging: usize = self.hanging(cut).map(|child| sum(self.span(child))).sum();
            sum(0..self.cells as usize) - sum(place..place + 1) - hanging
        })
    }

    pub fn size(&self, cut: Vertex, vertex: Vertex) -> usize {
        self.total(cut, vertex, |places| places.len())
    }

    fn beside(&self, vertex: Vertex, heading: usize) -> Vertex {
        self.graph.next[vertex as usize][heading].min(self.graph.previous[vertex as usize][(heading + 2) % 4])
    }

    fn hanging(&self, cut: Vertex) -> impl Iterator<Item = Vertex> {
        let beside = (0..4).map(move |heading| self.beside(cut, heading));
        beside.filter(move |&child| self.hangs_from.get(child as usize) == Some(&cut))
    }

    fn span(&self, vertex: Vertex) -> std::ops::Range<usize> {
        let place = self.places[vertex as usize] as usize;
        place..place + self.sizes[vertex as usize] as usize
    }
}
