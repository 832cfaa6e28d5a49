//! The one source of the core's registers, addresses, records and error codes.
//!
//! `rtl/goshawk_map.svh` and the tables in `docs/fpga-registers.md` are made from it, by
//! `GOSHAWK_UPDATE=1 cargo test -p goshawk-hdl`.

/// What [`register::IDENTITY`] reads: `GHWK` in ASCII.
pub const IDENTITY: u32 = u32::from_be_bytes(*b"GHWK");

/// What [`register::VERSION`] reads. It changes with anything in this file or in the arithmetic.
pub const VERSION: u32 = 1;

/// What [`header::MAGIC`] holds.
pub const MAGIC: u16 = 0xBA7C;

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
    VERSION = 0x04 "The version of this map and of the arithmetic: 1"
    LANES = 0x08 "Decoder lanes"
    INPUT_BYTES = 0x0C "The size of a buffer's input"
    SOFT_BITS = 0x10 "The most soft bits in a batch"
    CANDIDATES = 0x14 "The most candidates in a batch"
    SCRATCH = 0x18 "Writable. Reads back what was written"
    RESET = 0x1C "Writable. 1 drops the work in hand and clears every register below"
    DOORBELL = 0x20 "Writable. Batches submitted. Takes only its value + 1, while a buffer is free"
    COMPLETED = 0x24 "Batches finished, with or without an error"
    IRQ_ENABLE = 0x28 "Writable. With 1, `irq` is high while `ACKNOWLEDGED` differs from `COMPLETED`"
    ACKNOWLEDGED = 0x2C "Writable. The value of `COMPLETED` that the host has seen"
    CLOCKS = 0x30 "Counts every clock"
    BUSY_CLOCKS = 0x34 "Counts the clocks spent on batches"
    ERROR_0 = 0x40 "The error status of the last batch in buffer 0, or 0"
    VERDICTS_0 = 0x44 "The verdicts that it left"
    CLOCKS_0 = 0x48 "The clocks that it took"
    ERROR_1 = 0x50 "The error status of the last batch in buffer 1, or 0"
    VERDICTS_1 = 0x54 "The verdicts that it left"
    CLOCKS_1 = 0x58 "The clocks that it took"
}

table! { status, "An error status.",
    CODE[15:0] "The error code"
    ITEM[31:16] "The index of the run or candidate at fault"
}

table! { error, "The error codes.",
    MAGIC = 1 "the input does not start with a header"
    NUMBER = 2 "the header has another batch's number"
    COUNTS = 3 "the header counts more runs or candidates than fit"
    RUN = 4 "a run has an illegal length, shift, antenna count or port count"
    SOFT_BITS = 5 "the runs make more soft bits than fit"
    ADDRESS = 6 "a run's source or grid lies outside the input"
    INDEX = 7 "a run's map names an RE outside its grid"
    CANDIDATE = 8 "a candidate has an illegal start, length or payload size"
    SPAN = 9 "a candidate ends after the last soft bit"
}

table! { address, "A byte address on the data port.",
    OFFSET[19:0] "The offset in the buffer"
    BUFFER[20:20] "The buffer: the lowest bit of the batch's number"
}

table! { region, "The parts of a buffer, by byte offset.",
    INPUT = 0x00000 "Write only. The batch"
    VERDICTS = 0x80000 "Read only. Verdicts of 32 bytes, in the order in which the lanes finish"
    SOFT_BITS = 0xC0000 "Read only. The soft bits of all runs, each padded to a multiple of four"
}

table! { header, "The first word of the input.",
    RUNS[15:0] "Runs, each a run word and a grid word, from word 1"
    CANDIDATES[31:16] "Candidates, each one word, after the runs"
    NUMBER[47:32] "The low bits of `DOORBELL` before this batch was submitted"
    MAGIC[63:48] "0xBA7C"
}

table! { run, "The first word of a run.",
    SOURCE[15:0] "The word at which its map or its given soft bits start"
    LENGTH[39:16] "Soft bits: even, and a multiple of four with 2 or 4 ports"
    SHIFT[47:40] "The right shift from symbols to soft bits, 0 to 15"
    ANTENNAS[55:48] "Receive antennas, 1 to 4"
    PORTS[63:56] "Transmit ports: 1, 2 or 4; 0 for given soft bits"
}

table! { grid, "The second word of a run.",
    START[31:0] "The place of the grid in the input, in elements of two bytes"
    RES[63:32] "REs in each plane"
}

table! { entry, "A map entry. A word holds two; an odd map is padded with zeros.",
    INDEX[15:0] "The RE's index in a plane"
    INVERTS[17:16] "The scrambling of its two soft bits"
    ERASED[18:18] "The received value reads as zero"
}

table! { candidate, "A candidate.",
    START[31:0] "Its first soft bit in the batch: even"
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
