// Drives the AXI ports of the Verilated core for goshawk's fpga-sim back end.
//
//   harness MEMORY_ADDRESS MEMORY_BYTES [MEMORY_FILE]
//
// A request on standard input is three little-endian 32-bit words: an operation, an address and an
// argument. A data write is followed by its bytes, and a wait by 64 bits that limit its clocks. The
// reply on standard output is a status word and a value, followed by the bytes of a data read.
// Data at the memory's addresses is copied to or from that, and other data takes the data port.
//
// HAS_MEMORY_PORT is defined unless the core is of version 1.

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vgoshawk_core.h"
#include "memory_model.h"
#include "verilated.h"

namespace {

enum Operation : uint32_t { READ_REGISTER, WRITE_REGISTER, READ, WRITE, AWAIT_CHANGE };
enum Status : uint32_t { OKAY, REFUSED, STALLED };

constexpr int HANDSHAKE_CLOCKS = 1000;
constexpr uint32_t BURST_BYTES = 2048;

class Bus {
  public:
    Bus(VerilatedContext* context, Memory& memory) : core(context), memory(memory) {
        core.s_axil_awvalid = core.s_axil_wvalid = core.s_axil_arvalid = 0;
        core.s_axi_awvalid = core.s_axi_wvalid = core.s_axi_arvalid = 0;
        core.s_axil_bready = core.s_axil_rready = core.s_axi_bready = core.s_axi_rready = 1;
        core.s_axil_wstrb = 0xF;
        core.s_axi_wstrb = 0xFF;
        core.s_axi_awid = core.s_axi_arid = 0;
        core.s_axi_awsize = core.s_axi_arsize = 3;
        core.s_axi_awburst = core.s_axi_arburst = 1;
        core.aresetn = 0;
        for (int i = 0; i < 4; i++) tick();
        core.aresetn = 1;
    }

    uint32_t read_register(uint32_t address) {
        core.s_axil_araddr = address;
        offer(core.s_axil_arvalid, core.s_axil_arready);
        await(core.s_axil_rvalid);
        const uint32_t value = core.s_axil_rdata;
        accept(core.s_axil_rresp);
        return value;
    }

    // The core takes a write's address and data in the same clock.
    void write_register(uint32_t address, uint32_t value) {
        core.s_axil_awaddr = address;
        core.s_axil_wdata = value;
        core.s_axil_wvalid = 1;
        offer(core.s_axil_awvalid, core.s_axil_awready);
        core.s_axil_wvalid = 0;
        await(core.s_axil_bvalid);
        accept(core.s_axil_bresp);
    }

    uint32_t await_change(uint32_t address, uint32_t old, uint64_t patience) {
        const uint64_t deadline = clocks + patience;
        uint32_t value;
        do value = read_register(address);
        while (value == old && clocks < deadline);
        return value;
    }

    void read_burst(uint32_t address, uint64_t* words, uint32_t count) {
        core.s_axi_araddr = address;
        core.s_axi_arlen = count - 1;
        offer(core.s_axi_arvalid, core.s_axi_arready);
        for (uint32_t i = 0; i < count; i++) {
            await(core.s_axi_rvalid);
            words[i] = core.s_axi_rdata;
            accept(core.s_axi_rresp);
        }
    }

    void write_burst(uint32_t address, const uint64_t* words, uint32_t count) {
        core.s_axi_awaddr = address;
        core.s_axi_awlen = count - 1;
        offer(core.s_axi_awvalid, core.s_axi_awready);
        for (uint32_t i = 0; i < count; i++) {
            core.s_axi_wdata = words[i];
            core.s_axi_wlast = i + 1 == count;
            offer(core.s_axi_wvalid, core.s_axi_wready);
        }
        await(core.s_axi_bvalid);
        accept(core.s_axi_bresp);
    }

  private:
    void tick() {
#ifdef HAS_MEMORY_PORT
        memory.drive(core);
        memory.sample(core);
#endif
        core.aclk = 0;
        core.eval();
        core.aclk = 1;
        core.eval();
        clocks++;
    }

    // No output of the core depends on an input in the same clock, so none needs settling.
    void await(const CData& signal) {
        for (int waited = 0; !signal; waited++) {
            if (waited == HANDSHAKE_CLOCKS) throw STALLED;
            tick();
        }
    }

    void offer(CData& valid, const CData& ready) {
        valid = 1;
        await(ready);
        tick();
        valid = 0;
    }

    void accept(CData response) {
        tick();
        if (response != 0) throw REFUSED;
    }

    Vgoshawk_core core;
    Memory& memory;
    uint64_t clocks = 0;
};

void copy(uint8_t* memory, uint32_t operation, std::vector<uint64_t>& words) {
    if (operation == READ) std::memcpy(words.data(), memory, 8 * words.size());
    else std::memcpy(memory, words.data(), 8 * words.size());
}

void transfer(Bus& bus, uint32_t operation, uint32_t address, std::vector<uint64_t>& words) {
    for (size_t done = 0; done < words.size();) {
        const uint32_t room = (BURST_BYTES - address % BURST_BYTES) / 8;
        const uint32_t count = std::min<size_t>(room, words.size() - done);
        if (operation == READ) bus.read_burst(address, &words[done], count);
        else bus.write_burst(address, &words[done], count);
        address += 8 * count;
        done += count;
    }
}

}  // namespace

int main(int argc, char** argv) {
    if (argc < 3) return 2;
    const uint32_t base = std::strtoul(argv[1], nullptr, 10);
    const uint32_t size = std::strtoul(argv[2], nullptr, 10);
    const int file = argc > 3 ? open(argv[3], O_RDWR) : -1;
    const int sharing = argc > 3 ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS;
    void* bytes = mmap(nullptr, size, PROT_READ | PROT_WRITE, sharing, file, 0);
    if (bytes == MAP_FAILED) return 2;
    Memory memory(base, size, static_cast<uint8_t*>(bytes));

    // Ctrl-C is for goshawk, which still collects the batches in flight and then closes the pipe.
    std::signal(SIGINT, SIG_IGN);

    // Flip-flops and memories start with random bits, as nothing may depend on them.
    VerilatedContext context;
    context.randReset(2);
    context.randSeed(1);
    Bus bus(&context, memory);

    uint32_t request[3];
    while (std::fread(request, sizeof request, 1, stdin) == 1) {
        const auto [operation, address, argument] = request;
        std::vector<uint64_t> words(operation == READ || operation == WRITE ? argument / 8 : 0);
        if (operation == WRITE && std::fread(words.data(), 8, words.size(), stdin) != words.size())
            return 1;
        uint64_t patience = 0;
        if (operation == AWAIT_CHANGE && std::fread(&patience, 8, 1, stdin) != 1) return 1;

        uint32_t reply[2] = {OKAY, 0};
        try {
            if (operation == READ_REGISTER) reply[1] = bus.read_register(address);
            else if (operation == WRITE_REGISTER) bus.write_register(address, argument);
            else if (operation == AWAIT_CHANGE)
                reply[1] = bus.await_change(address, argument, patience);
            else if (uint8_t* place = memory.at(address, argument)) copy(place, operation, words);
            else transfer(bus, operation, address, words);
        } catch (Status status) {
            reply[0] = status;
        }
        std::fwrite(reply, sizeof reply, 1, stdout);
        if (operation == READ && reply[0] == OKAY)
            std::fwrite(words.data(), 8, words.size(), stdout);
        std::fflush(stdout);
    }
}
