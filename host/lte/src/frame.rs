//! Places in time and frequency, and the TDD frame.

/// A resource element of one subframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Re {
    /// OFDM symbol, counted through the whole subframe: 0 to 13.
    pub symbol: u8,
    /// Subcarrier `k`, counted from the lower band edge.
    pub subcarrier: u16,
}

impl Re {
    /// The element at `subcarrier` of `symbol`.
    pub const fn new(symbol: usize, subcarrier: usize) -> Self {
        Self { symbol: symbol as u8, subcarrier: subcarrier as u16 }
    }

    /// The position in a grid that stores symbol after symbol, `subcarriers` elements each.
    pub const fn index(self, subcarriers: usize) -> usize {
        self.symbol as usize * subcarriers + self.subcarrier as usize
    }
}

/// A system frame number (0 to 1023) and a subframe (0 to 9).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SubframeTime(u16);

impl SubframeTime {
    /// Subframes until the frame number wraps.
    pub const PERIOD: usize = 10_240;

    /// `None` if either number is out of range.
    pub const fn new(sfn: usize, subframe: usize) -> Option<Self> {
        if sfn < 1024 && subframe < 10 { Some(Self((10 * sfn + subframe) as u16)) } else { None }
    }

    /// The time `subframes` later, or earlier if negative; the frame number wraps.
    #[must_use]
    pub const fn after(self, subframes: i64) -> Self {
        Self((self.0 as i64 + subframes).rem_euclid(Self::PERIOD as i64) as u16)
    }

    /// The system frame number.
    pub const fn sfn(self) -> usize {
        self.index() / 10
    }

    /// The subframe within its frame.
    pub const fn subframe(self) -> usize {
        self.index() % 10
    }

    /// `10 * sfn + subframe`.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a subframe carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SubframeKind {
    /// An ordinary downlink subframe.
    Downlink,
    /// A downlink subframe without CRS after its control region.
    Mbsfn,
    /// A TDD subframe that begins as downlink (DwPTS) and ends as uplink.
    Special,
    /// A TDD uplink subframe.
    Uplink,
}

/// TDD uplink-downlink configuration, 0 to 6 (36.211 Table 4.2-2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TddConfig(u8);

impl TddConfig {
    /// `None` above 6.
    pub const fn new(index: u8) -> Option<Self> {
        if index <= 6 { Some(Self(index)) } else { None }
    }

    /// All seven configurations.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..=6).map(Self)
    }

    /// The index, 0 to 6.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Whether `subframe` (0 to 9) is downlink, special or uplink.
    pub const fn kind(self, subframe: usize) -> SubframeKind {
        const PATTERNS: [&[u8; 10]; 7] = [
            b"DSUUUDSUUU",
            b"DSUUDDSUUD",
            b"DSUDDDSUDD",
            b"DSUUUDDDDD",
            b"DSUUDDDDDD",
            b"DSUDDDDDDD",
            b"DSUUUDSUUD",
        ];
        match PATTERNS[self.0 as usize][subframe] {
            b'D' => SubframeKind::Downlink,
            b'S' => SubframeKind::Special,
            _ => SubframeKind::Uplink,
        }
    }

    /// The factor `m_i` on the number of PHICH groups in `subframe` (36.211 Table 6.9-1).
    pub const fn phich_factor(self, subframe: usize) -> usize {
        const FACTORS: [[u8; 10]; 7] = [
            [2, 1, 0, 0, 0, 2, 1, 0, 0, 0],
            [0, 1, 0, 0, 1, 0, 1, 0, 0, 1],
            [0, 0, 0, 1, 0, 0, 0, 0, 1, 0],
            [1, 0, 0, 0, 0, 0, 0, 0, 1, 1],
            [0, 0, 0, 0, 0, 0, 0, 0, 1, 1],
            [0, 0, 0, 0, 0, 0, 0, 0, 1, 0],
            [1, 1, 0, 0, 0, 1, 1, 0, 0, 1],
        ];
        FACTORS[self.0 as usize][subframe] as usize
    }
}
