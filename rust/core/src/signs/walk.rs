//! The extremes of a walk that is only seen at the end of each line, eight points at a time.

/// `PEAKS[ends][rises]`: the highest position, from 0, after any of the points marked in `ends`.
static PEAKS: [[i8; 256]; 256] = {
    let mut peaks = [[i8::MIN; 256]; 256];
    let mut entry = 256;
    while entry < 256 * 256 {
        let (ends, rises): (usize, usize) = (entry / 256, entry % 256);
        let last = ends.ilog2();
        let position = 2 * (rises % (2 << last)).count_ones() as i8 - (last as i8 + 1);
        let earlier = peaks[ends - (1 << last)][rises];
        peaks[ends][rises] = if position > earlier { position } else { earlier };
        entry += 1;
    }
    peaks
};

/// Up to 64 consecutive points.
#[derive(Clone, Copy)]
pub struct Tile {
    len: u32,
    /// The points that are the last of their line.
    ends: u64,
}

/// Tiles for `len` points: lines of these sizes, then points at which the walk is not seen.
pub fn tiles(sizes: &[usize], len: usize) -> Vec<Tile> {
    let tile = |first: usize| Tile { len: (len - first).min(64) as u32, ends: 0 };
    let mut tiles: Vec<_> = (0..len).step_by(64).map(tile).collect();
    let mut passed = 0;
    for size in sizes {
        passed += size;
        tiles[(passed - 1) / 64].ends |= 1 << ((passed - 1) % 64);
    }
    tiles
}

#[derive(Clone, Copy, Default)]
pub struct Walk {
    pub position: i64,
    pub highest: i64,
    pub lowest: i64,
}

impl Walk {
    /// Steps up at each set bit of `rises` and down at each other point of the tile.
    #[inline(always)]
    pub fn advance(&mut self, tile: Tile, rises: u64, both_ways: bool) {
        let rises = rises & (u64::MAX >> (64 - tile.len));
        let mut position = self.position;
        self.position += 2 * i64::from(rises.count_ones()) - i64::from(tile.len);
        // Far from its records, or inside one long line, the walk needs only that net move.
        let near = position + 64 > self.highest || (both_ways && position - 64 < self.lowest);
        if tile.ends == 0 || !near {
            return;
        }
        for byte in 0..8 {
            let (ends, rises) = ((tile.ends >> (8 * byte)) as u8, (rises >> (8 * byte)) as u8);
            if ends != 0 {
                let peak = |rises: u8| i64::from(PEAKS[usize::from(ends)][usize::from(rises)]);
                self.highest = self.highest.max(position + peak(rises));
                if both_ways {
                    self.lowest = self.lowest.min(position - peak(!rises));
                }
            }
            position += 2 * i64::from(rises.count_ones()) - 8;
        }
    }
}
