//! A radix heap: the priority queue for searches whose keys never fall below the last one taken.

pub(crate) struct Queue {
    /// Bucket n holds the keys whose highest bit that differs from `last` is bit n - 1.
    buckets: [Vec<(u64, u32)>; 64],
    filled: u64,
    last: u64,
}

impl Default for Queue {
    fn default() -> Queue {
        Queue { buckets: std::array::from_fn(|_| Vec::new()), filled: 0, last: 0 }
    }
}

impl Queue {
    pub fn clear(&mut self) {
        self.buckets.iter_mut().for_each(Vec::clear);
        (self.filled, self.last) = (0, 0);
    }

    /// `key` must be below 2^63.
    #[inline]
    pub fn push(&mut self, key: u64, item: usize) {
        debug_assert!(key >= self.last);
        let bucket = (64 - (key ^ self.last).leading_zeros() as usize) % 64;
        self.buckets[bucket].push((key, item as u32));
        self.filled |= 1 << bucket;
    }

    /// Among equal keys the newest comes first, which carries a search straight on to its goal.
    #[inline]
    pub fn pop(&mut self) -> Option<(u64, usize)> {
        if self.buckets[0].is_empty() {
            self.filled &= !1;
            let lowest = self.filled.trailing_zeros() as usize;
            let mut spilled = std::mem::take(self.buckets.get_mut(lowest)?);
            self.filled ^= 1 << lowest;
            self.last = spilled.iter().map(|&(key, _)| key).min()?;
            for (key, item) in spilled.drain(..) {
                self.push(key, item as usize);
            }
            self.buckets[lowest] = spilled;
        }
        self.buckets[0].pop().map(|(key, item)| (key, item as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_lowest_key_and_then_the_newest() {
        let mut queue = Queue::default();
        for (item, key) in [9, 3, 1 << 40, 3].into_iter().enumerate() {
            queue.push(key, item);
        }
        assert_eq!(queue.pop(), Some((3, 3)));
        queue.push(4, 4);
        let rest: Vec<_> = std::iter::from_fn(|| queue.pop()).collect();
        assert_eq!(rest, [(3, 1), (4, 4), (9, 0), (1 << 40, 2)]);
    }
}
