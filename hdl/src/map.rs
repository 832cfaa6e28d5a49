//! The one source of the core's registers, addresses, records and error codes.
//!
//! `rtl/goshawk_map.svh` and the tables in `docs/fpga-registers.md` are made from it, by
//! `GOSHAWK_UPDATE=1 cargo test -p goshawk-hdl`.

/// What [`register::IDENTITY`] reads: `GHWK` in ASCII.
pub const IDENTITY: u32 = u32::from_be_bytes(*b"GHWK");

/// What [`register::VERSION`] reads. It changes only if a driver of version 1 would go wrong.
pub const VERSION: u32 = 1;

/// What [`register::NEWEST_VERSION`] reads. It grows with every addition to this file.
pub const NEWEST_VERSION: u32 = 2;

/// What [`header::MAGIC`] holds in a part of version 1.
pub const MAGIC: u16 = 0xBA7C;

/// What [`header::MAGIC`] holds in a part of version 2, and [`result::MAGIC`] always.
pub const MAGIC_2: u16 = 0xBA72;

/// The bytes of a beat on the memory port, which a [`link`] and a [`result`] take each.
pub const BEAT_BYTES: usize = 16;

/// The bytes of every burst on the memory port. Parts and their results are padded to this.
pub const BURST_BYTES: usize = 16 * BEAT_BYTES;

/// The ring's addresses and sizes are multiples of this.
pub const PAGE_BYTES: usize = 0x1000;

/// Where a PCIe card's own memory lies, for the bridge and for the core.
pub const CARD_MEMORY: u32 = 0x1000_0000;

/// The bytes that the register port decodes.
pub const REGISTER_BYTES: usize = 0x1000;

/// Where the registers lie in a single mapped window. The data port starts at 0 and ends here.
pub const WINDOW_REGISTERS: usize = 2 << address::BUFFER.low;

/// A named number: an offset or a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Named {
    /// The name in the RTL and the manual.
    pub name: &'static str,
    /// The offset or code.
    pub value: u32,
    /// One line for the manual.
    pub meaning: &'static str,
}

/// Some bits of a little-endian record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The name in the RTL and the manual.
    pub name: &'static str,
    /// The least significant bit.
    pub low: u32,
    /// The width.
    pub bits: u32,
    /// One line for the manual.
    pub meaning: &'static str,
}

impl Field {
    /// The low bits of `value` at this field's place in a word.
    pub const fn put(self, value: usize) -> u64 {
        (value as u64 & self.mask()) << self.low
    }

    /// This field of `word`.
    pub const fn get(self, word: u64) -> u32 {
        (word >> self.low & self.mask()) as u32
    }

    const fn mask(self) -> u64 {
        (1 << self.bits) - 1
    }
}

/// Declares a module with a constant for each row, and `ALL` of them.
macro_rules! table {
    ($module:ident, $title:literal, $($name:ident = $value:literal $meaning:literal)*) => {
        table!(@ $module, $title, Named, $($name { value: $value } $meaning)*);
    };
    ($module:ident, $title:literal, $($name:ident[$high:literal : $low:literal] $meaning:literal)*) => {
        table!(@ $module, $title, Field, $($name { low: $low, bits: $high + 1 - $low } $meaning)*);
    };
    (@ $module:ident, $title:literal, $kind:ident,
        $($name:ident { $($key:ident: $value:expr),* } $meaning:literal)*) => {
        #[doc = $title]
        pub mod $module {
            use super::$kind;
            $(
                #[doc = $meaning]
                pub const $name: $kind =
                    $kind { name: stringify!($name), meaning: $meaning, $($key: $value),* };
            )*
            /// Every row, in order.
            pub const ALL: &[$kind] = &[$($name),*];
        }
    };
}

table! { register, "The 32-bit registers, by byte offset.",
    IDENTITY = 0x00 "0x4748574B, `GHWK`"
    VERSION = 0x04 "The oldest version of this map and of the arithmetic that the core serves: 1"
    LANES = 0x08 "Decoder lanes"
    INPUT_BYTES = 0x0C "The size of a buffer's input"
    SOFT_BITS = 0x10 "The most soft bits in a part"
    CANDIDATES = 0x14 "The most candidates in a part"
    SCRATCH = 0x18 "Writable. Reads back what was written"
    NEWEST_VERSION = 0x1C "When read: 0 in a core of version 1, or else the newest version: 2"
    RESET = 0x1C "When written: 1 drops the work in hand, and clears the counters and settings below"
    DOORBELL = 0x20 "Writable. Batches submitted. Takes only its value + 1, while fewer than two are in flight"
    COMPLETED = 0x24 "Batches finished, with or without an error"
    IRQ_ENABLE = 0x28 "Writable. With 1, `irq` is high while `ACKNOWLEDGED` differs from `COMPLETED`"
    ACKNOWLEDGED = 0x2C "Writable. The value of `COMPLETED` that the host has seen"
    CLOCKS = 0x30 "Counts every clock"
    BUSY_CLOCKS = 0x34 "Counts the clocks spent on batches"
    MAP_ENTRIES = 0x38 "Version 2. The size of the map store"
    CARD_MEMORY_BYTES = 0x3C "Version 2. The memory that the design has for the ring at 0x10000000, or 0"
    ERROR_0 = 0x40 "The error status of the last batch in buffer or slot 0, or 0"
    VERDICTS_0 = 0x44 "The verdicts that it left"
    CLOCKS_0 = 0x48 "The clocks that it took"
    RESULT_BYTES_0 = 0x4C "Version 2. The bytes that it wrote to the ring"
    ERROR_1 = 0x50 "The error status of the last batch in buffer or slot 1, or 0"
    VERDICTS_1 = 0x54 "The verdicts that it left"
    CLOCKS_1 = 0x58 "The clocks that it took"
    RESULT_BYTES_1 = 0x5C "Version 2. The bytes that it wrote to the ring"
    RING_INPUTS = 0x60 "Version 2, writable. The address of the ring's two input slots"
    RING_INPUT_BYTES = 0x64 "Version 2, writable. The size of each"
    RING_RESULTS = 0x68 "Version 2, writable. The address of its two result slots"
    RING_RESULT_BYTES = 0x6C "Version 2, writable. The size of each"
    RING_ENABLE = 0x70 "Version 2, writable. With 1, batches come from the ring until the next reset"
}

table! { status, "An error status.",
    CODE[15:0] "The error code"
    ITEM[31:16] "The index of the run or candidate at fault"
}

table! { error, "The error codes.",
    MAGIC = 1 "the input does not start with a header"
    NUMBER = 2 "the header has another batch's number"
    COUNTS = 3 "the header counts more runs or candidates than fit"
    RUN = 4 "a run has an illegal length, shift, antenna count or port count, or illegal flags"
    SOFT_BITS = 5 "the runs make more soft bits than fit"
    ADDRESS = 6 "a run's source or grid lies outside the input, or its map outside the store"
    INDEX = 7 "a run's map names an RE outside its grid"
    CANDIDATE = 8 "a candidate has an illegal start, length or payload size"
    SPAN = 9 "a candidate ends after the last soft bit"
    LINK = 10 "a part in the ring is empty, or overruns the buffer or its slot"
    ROOM = 11 "the results overrun their slot"
    READ = 12 "the memory refused a read"
    WRITE = 13 "the memory refused a write"
}

table! { address, "A byte address on the data port.",
    OFFSET[19:0] "The offset in the buffer"
    BUFFER[20:20] "The buffer: the lowest bit of the batch's number"
}

table! { region, "The parts of a buffer, by byte offset.",
    INPUT = 0x00000 "Write only. The part"
    VERDICTS = 0x80000 "Read only. Verdicts of 32 bytes, in the order in which the lanes finish"
    SOFT_BITS = 0xC0000 "Read only. The soft bits of all runs, each padded to a multiple of four"
}

table! { header, "The first word of the input.",
    RUNS[15:0] "Runs, each two words, from word 1"
    CANDIDATES[31:16] "Candidates, each one word, after the runs"
    NUMBER[47:32] "The low bits of `DOORBELL` before this batch was submitted"
    MAGIC[63:48] "0xBA7C for version 1, 0xBA72 for version 2"
}

table! { run, "The first word of a run.",
    SOURCE[15:0] "The word at which its map or its given soft bits start"
    LENGTH[39:16] "Soft bits: even, and a multiple of four with 2 or 4 ports"
    SHIFT[47:40] "The right shift from symbols to soft bits, 0 to 15"
    ANTENNAS[55:48] "Receive antennas, 1 to 4"
    PORTS[63:56] "Transmit ports: 1, 2 or 4; 0 for given soft bits"
}

table! { grid, "The second word of a run in version 1.",
    START[31:0] "The place of the grid in the input, in elements of two bytes"
    RES[63:32] "REs in each plane"
}

table! { places, "The second word of a run in version 2.",
    GRID[19:0] "The place of the grid in the input, in elements of two bytes"
    RES[39:20] "REs in the grid"
    STORE[55:40] "The word of the map store at which the map is kept"
    KEEP[56:56] "Copy the map from `SOURCE` to `STORE` while using it"
    RESIDENT[57:57] "Take the map from `STORE`, not from `SOURCE`"
}

table! { link, "The beat before each part in an input slot.",
    BURSTS[15:0] "The length of this beat and the part together, in bursts of 256 bytes"
    LAST[16:16] "The batch ends with this part"
    SOFT_BITS[17:17] "Return the part's soft bits"
}

table! { result, "The beat before each part's verdicts in a result slot.",
    VERDICTS[15:0] "The verdicts that follow"
    NUMBER[47:32] "As in the part's header"
    MAGIC[63:48] "0xBA72"
}

table! { entry, "A map entry. A word holds two; an odd map is padded with zeros.",
    INDEX[15:0] "The RE's index in a plane"
    INVERTS[17:16] "The scrambling of its two soft bits"
    ERASED[18:18] "The received value reads as zero"
}

table! { candidate, "A candidate.",
    START[31:0] "Its first soft bit in the part: even"
    LENGTH[47:32] "Soft bits: even, 2 to 1152"
    PAYLOAD_BITS[55:48] "1 to 128"
    MIN_MATCH[63:56] "The least correlation worth a verdict, in 256ths of the energy"
}

table! { verdict, "A verdict.",
    PAYLOAD_0[31:0] "Payload bits 0 to 31, the first highest"
    PAYLOAD_1[63:32] "Bits 32 to 63"
    PAYLOAD_2[95:64] "Bits 64 to 95"
    PAYLOAD_3[127:96] "Bits 96 to 127"
    CANDIDATE[159:128] "The candidate's index"
    MASK[175:160] "The CRC mask"
    PAYLOAD_BITS[191:176] "The candidate's payload size"
    CORRELATION[223:192] "Signed"
    ENERGY[255:224] "Unsigned"
}
