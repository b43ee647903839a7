//! How far each robot is from its goal, from every cell.

use crate::multi::graph::{Graph, NOWHERE, Vertex};

/// There is no way to the goal.
pub(super) const FAR: u16 = u16::MAX;

/// Moves to a goal, by vertex. Distances past `FAR - 1` read as that.
pub(super) type Table = Box<[u16]>;

/// A breadth-first search, backwards from a goal, laid out to run without branches.
pub(super) struct Flood {
    /// A missing move comes from the vertex itself, which is always reached already.
    previous: Vec<[Vertex; 4]>,
    queue: Vec<Vertex>,
}

impl Flood {
    pub fn new(graph: &Graph) -> Flood {
        let looped = |(ways, vertex): (&[Vertex; 4], Vertex)| {
            ways.map(|from| if from == NOWHERE { vertex } else { from })
        };
        Flood {
            previous: graph.previous.iter().zip(0..).map(looped).collect(),
            queue: vec![0; graph.len() + 1],
        }
    }

    /// The table, and the exact distance from `start` if there is a way.
    pub fn towards(&mut self, goal: Vertex, start: Vertex) -> (Table, Option<u32>) {
        let mut table: Table = vec![FAR; self.previous.len()].into();
        let (mut done, mut queued, mut distance, mut from_start) = (0, 1, 0, None);
        (self.queue[0], table[goal as usize]) = (goal, 0);
        while done < queued {
            if table[start as usize] != FAR {
                from_start.get_or_insert(distance);
            }
            distance += 1;
            let (stored, ring) = (distance.min(u32::from(FAR - 1)) as u16, done..queued);
            done = queued;
            for place in ring {
                for from in self.previous[self.queue[place] as usize] {
                    let known = table[from as usize];
                    table[from as usize] = known.min(stored);
                    self.queue[queued] = from;
                    queued += usize::from(known == FAR);
                }
            }
        }
        (table, from_start)
    }
}
