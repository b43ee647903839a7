//! How far each robot is from its goal, from every cell.

use crate::multi::graph::{Graph, NOWHERE, Vertex};

/// There is no way to the goal.
pub(super) const FAR: u16 = u16::MAX;

/// Moves to a goal, by vertex. Distances past `FAR - 1` read as that.
pub(super) type Table = Box<[u16]>;

const WEST_EDGE: u64 = 0x0101_0101_0101_0101;
const EAST_EDGE: u64 = WEST_EDGE << 7;

/// A breadth-first search, backwards from a goal, on tiles of 8 by 8 cells: a bit a cell, row by row.
pub(super) struct Flood<'a> {
    graph: &'a Graph,
    /// Tiles in a row. There is a border of empty ones.
    across: usize,
    /// By tile and heading: the cells that a move with that heading can enter.
    entered: Vec<[u64; 4]>,
    vertices: Vec<[Vertex; 64]>,
    /// By tile: the cells that have a distance, and those that the present ring leads to.
    seen: Vec<u64>,
    reached: Vec<u64>,
    /// The tiles with something in `reached`.
    touched: Vec<usize>,
}

impl<'a> Flood<'a> {
    pub fn new(graph: &'a Graph) -> Flood<'a> {
        let cells = (0..graph.len() as Vertex).map(|vertex| graph.cell(vertex));
        let last = cells.fold((0, 0), |last, cell| (last.0.max(cell.0), last.1.max(cell.1)));
        let across = last.1 as usize / 8 + 3;
        let tiles = across * (last.0 as usize / 8 + 3);
        let (entered, vertices) = (vec![[0; 4]; tiles], vec![[NOWHERE; 64]; tiles]);
        let (seen, reached, touched) = (vec![0; tiles], vec![0; tiles], vec![0; tiles + 1]);
        let mut flood = Flood { graph, across, entered, vertices, seen, reached, touched };
        for (ways, vertex) in graph.previous.iter().zip(0..) {
            let (tile, bit) = flood.locate(vertex);
            flood.vertices[tile][bit] = vertex;
            for (cells, &from) in flood.entered[tile].iter_mut().zip(ways) {
                *cells |= u64::from(from != NOWHERE) << bit;
            }
        }
        flood
    }

    /// The table, and the exact distance from `start` if there is a way.
    pub fn towards(&mut self, goal: Vertex, start: Vertex) -> (Table, Option<u32>) {
        let mut table: Table = vec![FAR; self.graph.len()].into();
        let ((goal_tile, goal_bit), (start_tile, start_bit)) = (self.locate(goal), self.locate(start));
        self.seen.fill(0);
        (self.reached[goal_tile], self.touched[0]) = (1 << goal_bit, goal_tile);
        let (mut ring, mut count, mut distance, mut from_start) = (Vec::new(), 1, 0, None);
        while count > 0 {
            let stored = distance.min(u32::from(FAR - 1)) as u16;
            for &tile in &self.touched[..count] {
                let mut cells = std::mem::take(&mut self.reached[tile]);
                self.seen[tile] |= cells;
                ring.push((tile, cells));
                while cells != 0 {
                    table[self.vertices[tile][cells.trailing_zeros() as usize] as usize] = stored;
                    cells &= cells - 1;
                }
            }
            if self.seen[start_tile] >> start_bit & 1 == 1 {
                from_start.get_or_insert(distance);
            }
            count = ring.drain(..).fold(0, |count, (tile, cells)| self.spread(tile, cells, count));
            distance += 1;
        }
        (table, from_start)
    }

    /// Marks the unseen cells from which a move enters `cells`. Returns how many tiles are then touched.
    #[inline]
    fn spread(&mut self, tile: usize, cells: u64, mut count: usize) -> usize {
        let [north, east, south, west] = self.entered[tile].map(|entered| entered & cells);
        let beside = [
            (tile, north << 8 | south >> 8 | (east & !WEST_EDGE) >> 1 | (west & !EAST_EDGE) << 1),
            (tile + self.across, north >> 56),
            (tile - self.across, south << 56),
            (tile - 1, (east & WEST_EDGE) << 7),
            (tile + 1, (west & EAST_EDGE) >> 7),
        ];
        // All loads before any store, and no branch, so that nothing waits.
        let found = beside.map(|(tile, from)| (tile, self.reached[tile], from & !self.seen[tile]));
        for (tile, before, new) in found {
            (self.reached[tile], self.touched[count]) = (before | new, tile);
            count += usize::from((before == 0) & (new != 0));
        }
        count
    }

    fn locate(&self, vertex: Vertex) -> (usize, usize) {
        let (row, column) = self.graph.cell(vertex);
        let (row, column) = (row as usize, column as usize);
        ((row / 8 + 1) * self.across + column / 8 + 1, row % 8 * 8 + column % 8)
    }
}
