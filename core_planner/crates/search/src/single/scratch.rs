//! A search's working memory, kept from one query to the next so that none allocates or clears it.

use crate::floor::Grid;
use crate::queue::Queue;

const COST_BITS: u32 = 52;
const WORST: u64 = (1 << COST_BITS) - 1;

/// One for each thread that searches.
#[derive(Default)]
pub struct Scratch {
    pub(crate) costs: Costs,
    pub(crate) queue: Queue,
    pub(crate) stacks: [Vec<(u32, u32)>; 3],
}

impl Scratch {
    pub(crate) fn begin(&mut self, grid: &Grid) {
        self.costs.forget(2 * grid.size());
        self.queue.clear();
        self.stacks.iter_mut().for_each(Vec::clear);
    }
}

/// A slot holds `top - cost`, and `top` rises with each query. So what an earlier query left reads as
/// worse than any cost. The system hands out pages only as they are touched.
#[derive(Default)]
pub(crate) struct Costs {
    slots: Vec<u64>,
    top: u64,
}

impl Costs {
    fn forget(&mut self, slots: usize) {
        if self.slots.len() != slots {
            self.slots = vec![0; slots];
            self.top = WORST;
        } else if self.top == u64::MAX {
            self.slots.fill(0);
            self.top = WORST;
        }
        self.top += WORST + 1;
    }

    /// Above any real cost if this query has not set the slot.
    #[inline]
    pub fn get(&self, slot: usize) -> u64 {
        (self.top - self.slots[slot]).min(WORST)
    }

    /// True if `cost` is the best so far, and is now kept.
    #[inline]
    pub fn improve(&mut self, slot: usize, cost: u64) -> bool {
        let better = self.top - cost > self.slots[slot];
        if better {
            self.slots[slot] = self.top - cost;
        }
        better
    }

    /// For a small number that is no cost. Later queries read it as unset.
    #[inline]
    pub fn note(&mut self, slot: usize) -> &mut u64 {
        &mut self.slots[slot]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_query_sees_an_earlier_cost_even_when_the_counter_wraps() {
        let mut costs = Costs::default();
        for query in 0..10_000 {
            costs.forget(3);
            assert_eq!([costs.get(0), costs.get(1), costs.get(2)], [WORST; 3]);
            let slot = if query == 0 { 2 } else { query % 2 };
            assert!(costs.improve(slot, 7) && !costs.improve(slot, 7) && costs.improve(slot, 0));
            assert_eq!(costs.get(slot), 0);
        }
    }
}
