//! Files in place of a board's device nodes, and a core of version 1 behind them.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use goshawk_hdl::map::{self, Named, REGISTER_BYTES, WINDOW_REGISTERS, region, register};
use tempfile::TempDir;

use crate::fpga::board::nodes::node;
use crate::fpga::control::OUTCOMES;
use crate::fpga::driver::place;
use crate::fpga::image;
use crate::split::split;
use crate::{Backend, Batch, Engine, EngineError, EngineOptions, reference};

const INPUT_BYTES: usize = 1 << 17;
const SOFT_BITS: usize = 1 << 12;
const CANDIDATES: usize = 1 << 7;

/// What the stand-in counts for every batch.
pub(super) const CLOCKS: u32 = 1000;

pub(super) struct StandIn {
    pub(super) device: PathBuf,
    registers: File,
    register_base: u64,
    to_card: File,
    pub(super) from_card: File,
    /// Holds `dev`.
    pub(super) root: TempDir,
}

impl StandIn {
    pub(super) fn xdma() -> Self {
        Self::new(["_user", "_h2c_0", "_c2h_0"], 0)
    }

    pub(super) fn window() -> Self {
        Self::new([""; 3], WINDOW_REGISTERS)
    }

    pub(super) fn registers_alone() -> Self {
        Self::new([""; 3], 0)
    }

    fn new(suffixes: [&str; 3], register_base: usize) -> Self {
        let root = TempDir::new().unwrap();
        fs::create_dir(root.path().join("dev")).unwrap();
        let device = root.path().join("dev/card");
        let [registers, to_card, from_card] = suffixes.map(|suffix| {
            let mut options = File::options();
            options.read(true).write(true).create(true).open(node(&device, suffix)).unwrap()
        });
        from_card.set_len(WINDOW_REGISTERS as u64).unwrap();
        registers.set_len((register_base + REGISTER_BYTES) as u64).unwrap();
        let register_base = register_base as u64;
        let board = Self { device, registers, register_base, to_card, from_card, root };
        board.set(register::IDENTITY, map::IDENTITY);
        board.set(register::VERSION, map::VERSION);
        board.set(register::LANES, 2);
        board.set(register::INPUT_BYTES, INPUT_BYTES as u32);
        board.set(register::SOFT_BITS, SOFT_BITS as u32);
        board.set(register::CANDIDATES, CANDIDATES as u32);
        board
    }

    pub(super) fn open(&self) -> Result<Box<dyn Engine>, EngineError> {
        Backend::Fpga
            .open(&EngineOptions { device: Some(self.device.clone()), ..Default::default() })
    }

    pub(super) fn refusal(&self) -> String {
        self.open().err().expect("the board is refused").to_string()
    }

    pub(super) fn get(&self, register: Named) -> u32 {
        let mut bytes = [0; 4];
        let offset = self.register_base + u64::from(register.value);
        self.registers.read_exact_at(&mut bytes, offset).unwrap();
        u32::from_le_bytes(bytes)
    }

    pub(super) fn set(&self, register: Named, value: u32) {
        let offset = self.register_base + u64::from(register.value);
        self.registers.write_all_at(&value.to_le_bytes(), offset).unwrap();
    }

    pub(super) fn put(&self, number: u32, region: Named, bytes: &[u8]) {
        self.from_card.write_all_at(bytes, place(number, region).into()).unwrap();
    }

    /// Expects the parts of `batches` and answers each as the reference does, last verdict first.
    /// `before_completion` runs when an answer is in place, and may spoil it.
    pub(super) fn serve(&self, batches: &[Batch], before_completion: impl Fn(u32)) {
        let capacity =
            image::capacity(self.get(register::INPUT_BYTES) as usize, SOFT_BITS, CANDIDATES);
        let parts = batches.iter().flat_map(|batch| split(batch, capacity).unwrap_or_default());
        for (number, (_, part)) in (0..).zip(parts) {
            self.await_value(register::DOORBELL, number + 1);
            let expected = image::pack(&part, number, None);
            let mut sent = vec![0_u64; expected.len()];
            let input = place(number, region::INPUT).into();
            self.to_card.read_exact_at(bytemuck::cast_slice_mut(&mut sent), input).unwrap();
            assert!(sent == expected, "part {number} was sent wrongly");

            let mut decoded = reference::decode(&part);
            decoded.verdicts.reverse();
            self.put(number, region::VERDICTS, bytemuck::cast_slice(&decoded.verdicts));
            self.put(number, region::SOFT_BITS, bytemuck::cast_slice(&decoded.soft_bits));
            let outcome = &OUTCOMES[number as usize % 2];
            self.set(outcome.verdicts, decoded.verdicts.len() as u32);
            self.set(outcome.clocks, CLOCKS);
            before_completion(number);
            if self.get(register::COMPLETED) == number {
                self.set(register::COMPLETED, number + 1);
            }
        }
    }

    pub(super) fn await_value(&self, register: Named, least: u32) {
        let start = Instant::now();
        while self.get(register) < least {
            assert!(start.elapsed() < Duration::from_secs(60), "{register:?} is not {least}");
            thread::sleep(Duration::from_millis(1));
        }
    }
}
