//! Small numbers with a legal range.

use std::fmt;

/// Radio network temporary identifier, 0x0001 to 0xFFFF (36.321 Table 7.1-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rnti(u16);

impl Rnti {
    /// System information.
    pub const SI: Self = Self(0xFFFF);
    /// Paging.
    pub const P: Self = Self(0xFFFE);
    /// MCCH change notification.
    pub const M: Self = Self(0xFFFD);
    /// Common control of a licensed-assisted access (LAA) cell.
    pub const CC: Self = Self(0xFFFC);
    /// Single-cell MCCH.
    pub const SC: Self = Self(0xFFFB);
    /// Single-cell MCCH change notification.
    pub const SC_N: Self = Self(0xFFFA);
    /// System information on an MBMS-dedicated carrier.
    pub const SI_MBMS: Self = Self(0xFFF9);

    /// `None` for 0, which is no RNTI.
    pub const fn new(value: u16) -> Option<Self> {
        if value == 0 { None } else { Some(Self(value)) }
    }

    /// The 16-bit value.
    pub const fn get(self) -> u16 {
        self.0
    }

    /// Whether a network may assign this value, as a C-RNTI for one.
    pub const fn is_assignable(self) -> bool {
        self.0 <= 0xFFF3
    }

    /// Whether this can be the RA-RNTI of a UE without coverage enhancement (36.321 5.1.4).
    pub const fn is_random_access(self, duplex: crate::Duplex) -> bool {
        match duplex {
            crate::Duplex::Fdd => self.0 <= 10,
            crate::Duplex::Tdd => self.0 <= 60,
        }
    }
}

impl fmt::Display for Rnti {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("0x{:04X}", self.0))
    }
}

/// Physical cell identity, 0 to 503 (36.211 6.11).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pci(u16);

impl Pci {
    /// `None` above 503.
    pub const fn new(value: u16) -> Option<Self> {
        if value < 504 { Some(Self(value)) } else { None }
    }

    /// The value, 0 to 503.
    pub const fn get(self) -> u16 {
        self.0
    }

    /// `N_ID(1)`, 0 to 167, which the SSS carries.
    pub const fn group(self) -> usize {
        self.0 as usize / 3
    }

    /// `N_ID(2)`, 0 to 2, which the PSS carries.
    pub const fn sector(self) -> usize {
        self.0 as usize % 3
    }
}

impl fmt::Display for Pci {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How many CCEs or SCCEs carry one DCI (36.211 Table 6.8.1-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AggregationLevel {
    /// One.
    L1,
    /// Two.
    L2,
    /// Four.
    L4,
    /// Eight.
    L8,
    /// Sixteen, on an MBMS-dedicated cell only.
    L16,
}

impl AggregationLevel {
    /// The levels of a UE-specific search space, in the order of RRC's per-level lists.
    pub const UE_SPECIFIC: [Self; 4] = [Self::L1, Self::L2, Self::L4, Self::L8];

    /// `None` unless `cces` is 1, 2, 4, 8 or 16.
    pub const fn new(cces: usize) -> Option<Self> {
        match cces {
            1 => Some(Self::L1),
            2 => Some(Self::L2),
            4 => Some(Self::L4),
            8 => Some(Self::L8),
            16 => Some(Self::L16),
            _ => None,
        }
    }

    /// The number of CCEs or SCCEs.
    pub const fn cces(self) -> usize {
        1 << self.log2()
    }

    /// 0 to 4: the PDCCH format, and the index into a per-level list.
    pub const fn log2(self) -> usize {
        self as usize
    }
}
