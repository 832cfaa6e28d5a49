//! The transport to the core under Verilator: a child process that runs `hdl/tb/harness.cpp`.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use super::transport::{Reach, Registers, Transport};

/// The harness's operations.
#[derive(Clone, Copy)]
enum Operation {
    ReadRegister,
    WriteRegister,
    Read,
    Write,
    AwaitChange,
}

/// A running simulator. Its clock advances only during a request.
pub(super) struct Simulator {
    child: Child,
    requests: ChildStdin,
    replies: ChildStdout,
    pub(super) reach: Reach,
}

impl Simulator {
    /// Puts memory at the addresses `memory` of the memory port: `file`, or else some of its own.
    pub(super) fn start(
        program: &Path,
        memory: Range<u32>,
        file: Option<&Path>,
    ) -> io::Result<Self> {
        let mut command = Command::new(program);
        command.args([memory.start.to_string(), memory.len().to_string()]).args(file);
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = spawned.map_err(|error| {
            io::Error::other(format!("{} does not run; delete it: {error}", program.display()))
        })?;
        let (requests, replies) =
            child.stdin.take().zip(child.stdout.take()).expect("both are pipes");
        Ok(Self { child, requests, replies, reach: Reach::Card })
    }

    fn request(
        &mut self,
        operation: Operation,
        address: u32,
        argument: u32,
        data: &[u64],
    ) -> io::Result<u32> {
        let request = [operation as u32, address, argument];
        let message = [bytemuck::bytes_of(&request), bytemuck::cast_slice(data)].concat();
        self.requests.write_all(&message).map_err(stopped)?;
        let mut reply = [0_u32; 2];
        self.replies.read_exact(bytemuck::bytes_of_mut(&mut reply)).map_err(stopped)?;
        match reply {
            [0, value] => Ok(value),
            [1, _] => Err(io::Error::other(format!("an AXI error response at {address:#X}"))),
            _ => Err(io::Error::other(format!("timed out on an AXI handshake at {address:#X}"))),
        }
    }
}

fn stopped(error: io::Error) -> io::Error {
    io::Error::other(format!("the simulator stopped: {error}"))
}

impl Registers for Simulator {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        self.request(Operation::ReadRegister, offset, 0, &[])
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        self.request(Operation::WriteRegister, offset, value, &[]).map(drop)
    }

    /// The time-out is counted in the core's clocks, however slow the machine.
    fn await_change(&mut self, offset: u32, old: u32, clocks: u64) -> io::Result<u32> {
        self.request(Operation::AwaitChange, offset, old, &[clocks])
    }
}

impl Transport for Simulator {
    fn registers(&mut self) -> &mut dyn Registers {
        self
    }

    fn reach(&self) -> Reach {
        self.reach.clone()
    }

    fn read(&mut self, address: u32, words: &mut [u64]) -> io::Result<()> {
        self.request(Operation::Read, address, size_of_val(words) as u32, &[])?;
        self.replies.read_exact(bytemuck::cast_slice_mut(words)).map_err(stopped)
    }

    fn write(&mut self, address: u32, words: &[u64]) -> io::Result<()> {
        self.request(Operation::Write, address, size_of_val(words) as u32, words).map(drop)
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        // Either fails only if the child is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
