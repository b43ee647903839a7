//! Better first plans for crowded floors, where the improver is slow. Each robot is guided by prices that
//! rise with the others' traffic, most of all against it (after Chen and others, AAAI 2024).

use super::complete::try_once;
use super::distances::{FAR, Table};
use super::task::{Path, Task, cost, end};
use crate::multi::budget::Meter;
use crate::multi::graph::{Graph, NOWHERE, Vertex};
use crate::multi::random::Random;

/// The price of a move on an empty floor.
const BASE_PRICE: f32 = 4.0;
/// The most that one route adds to a price, by leaving the cell head on, and by leaving it at all.
const HEAD_ON_PRICE: f32 = 1.0;
const CROWDING_PRICE: f32 = 0.6;
/// The share of what is left that one search may take. Guidance can make it wander.
const SEARCH_SHARE: f32 = 0.25;
/// It stops when more passes than this in a row bring nothing.
const PATIENCE: usize = 12;

struct Traffic {
    /// By vertex and heading: how many routes leave it that way, and the price of entering it that way.
    leaving: Vec<[u32; 4]>,
    prices: Vec<[u8; 4]>,
    /// By robot: cells, and the headings by which it leaves them.
    routes: Vec<Vec<(Vertex, usize)>>,
    head_on_price: f32,
    crowding_price: f32,
    /// Open vertices by distance, wrapping round past the highest price.
    buckets: [Vec<Vertex>; 256],
}

/// The cheapest of `best` and the plans from at most `passes` over the robots.
pub(super) fn plan(
    task: &mut Task,
    mut best: Vec<Path>,
    passes: usize,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<Path> {
    let mut traffic = Traffic {
        leaving: vec![[0; 4]; task.graph.len()],
        prices: vec![[0; 4]; task.graph.len()],
        routes: vec![Vec::new(); best.len()],
        head_on_price: 0.0,
        crowding_price: 0.0,
        buckets: std::array::from_fn(|_| Vec::new()),
    };
    let mut turns: Vec<usize> = (0..best.len()).collect();
    let mut fruitless = 0;
    for _ in 0..passes {
        // No one pair of prices suits every floor.
        traffic.head_on_price = HEAD_ON_PRICE * random.share();
        traffic.crowding_price = CROWDING_PRICE * random.share();
        (0..task.graph.len()).for_each(|cell| traffic.set_prices(cell));
        random.shuffle(&mut turns);
        for &robot in &turns {
            meter.spend(task.graph.len() as u64 / 2);
            if meter.is_spent() {
                return best;
            }
            traffic.reroute(task, robot);
        }
        let found = meter.within(SEARCH_SHARE, |meter| try_once(task, meter, random));
        match found {
            Ok(paths) if cost(&paths) < cost(&best) => (best, fruitless) = (paths, 0),
            Ok(_) if fruitless < PATIENCE => fruitless += 1,
            _ => break,
        }
    }
    best
}

impl Traffic {
    fn reroute(&mut self, task: &mut Task, robot: usize) {
        let Some(goal) = task.robots[robot].goal.filter(|_| !task.robots[robot].fixed) else { return };
        for (cell, heading) in std::mem::take(&mut self.routes[robot]) {
            self.leaving[cell as usize][heading] -= 1;
            self.set_prices(cell as usize);
        }
        let table = self.prices_to(&task.graph, goal);
        let mut cell = end(&task.robots[robot].path);
        while let Some(heading) = (0..4).find(|&heading| {
            let to = task.graph.next[cell as usize][heading] as usize;
            table.get(to).and_then(|left| left.checked_add(self.prices[to][heading].into()))
                == Some(table[cell as usize])
        }) {
            self.routes[robot].push((cell, heading));
            self.leaving[cell as usize][heading] += 1;
            self.set_prices(cell as usize);
            cell = task.graph.next[cell as usize][heading];
        }
        task.guide(robot, table);
    }

    fn set_prices(&mut self, cell: usize) {
        let leaving = self.leaving[cell];
        let price = BASE_PRICE + self.crowding_price * leaving.iter().sum::<u32>() as f32;
        self.prices[cell] =
            [2, 3, 0, 1].map(|back| (price + self.head_on_price * leaving[back] as f32) as u8);
    }

    fn prices_to(&mut self, graph: &Graph, goal: Vertex) -> Table {
        let mut table: Table = vec![FAR; graph.len()].into();
        table[goal as usize] = 0;
        self.buckets[0].push(goal);
        let (mut price, mut highest) = (0, 0);
        while price <= highest {
            while let Some(cell) = self.buckets[usize::from(price as u8)].pop() {
                if table[cell as usize] != price {
                    continue;
                }
                for (from, step) in graph.previous[cell as usize].into_iter().zip(self.prices[cell as usize])
                {
                    let total = price.saturating_add(step.into()).min(FAR - 1);
                    if from != NOWHERE && total < table[from as usize] {
                        table[from as usize] = total;
                        self.buckets[usize::from(total as u8)].push(from);
                        highest = highest.max(total);
                    }
                }
            }
            price += 1;
        }
        table
    }
}
