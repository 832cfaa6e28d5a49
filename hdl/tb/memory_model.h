// A memory behind the core's memory port, with the latency of DRAM behind an interconnect.

#pragma once

#include <cstdint>
#include <cstring>
#include <deque>

class Memory {
  public:
    Memory(uint32_t base, uint32_t size, uint8_t* bytes) : base(base), size(size), bytes(bytes) {}

    // Null unless all of the stretch lies in this memory.
    uint8_t* at(uint32_t address, uint32_t length) const {
        const bool inside = address >= base && uint64_t{address - base} + length <= size;
        return inside ? bytes + (address - base) : nullptr;
    }

    // Takes what the core offers at a rising edge.
    template <class Core> void sample(const Core& core) {
        now++;
        if (!core.aresetn) return;
        if (core.m_axi_rvalid && core.m_axi_rready && advance(reads.front())) reads.pop_front();
        if (core.m_axi_bvalid && core.m_axi_bready) responses.pop_front();
        if (core.m_axi_wvalid && core.m_axi_wready) {
            Burst& burst = writes.front();
            uint8_t* place = at(burst.address, BEAT_BYTES);
            if (place) std::memcpy(place, &core.m_axi_wdata[0], BEAT_BYTES);
            if (advance(burst)) {
                responses.push_back({place ? OKAY : DECERR, now + LATENCY});
                writes.pop_front();
            }
        }
        if (core.m_axi_arvalid && core.m_axi_arready)
            reads.push_back({core.m_axi_araddr, core.m_axi_arlen + 1u, now + LATENCY});
        if (core.m_axi_awvalid && core.m_axi_awready)
            writes.push_back({core.m_axi_awaddr, core.m_axi_awlen + 1u, now});
    }

    // Sets the core's inputs for the next edge.
    template <class Core> void drive(Core& core) const {
        core.m_axi_arready = reads.size() < BURSTS;
        core.m_axi_awready = writes.size() < BURSTS;
        core.m_axi_wready = !writes.empty();
        core.m_axi_bvalid = !responses.empty() && responses.front().due <= now;
        if (core.m_axi_bvalid) core.m_axi_bresp = responses.front().code;
        core.m_axi_rvalid = !reads.empty() && reads.front().due <= now;
        if (core.m_axi_rvalid) {
            const uint8_t* place = at(reads.front().address, BEAT_BYTES);
            if (place) std::memcpy(&core.m_axi_rdata[0], place, BEAT_BYTES);
            core.m_axi_rresp = place ? OKAY : DECERR;
            core.m_axi_rlast = reads.front().beats == 1;
        }
    }

  private:
    static constexpr uint32_t BEAT_BYTES = 16, LATENCY = 40, BURSTS = 8;
    static constexpr uint8_t OKAY = 0, DECERR = 3;

    struct Burst {
        uint32_t address, beats;
        uint64_t due;
    };

    struct Response {
        uint8_t code;
        uint64_t due;
    };

    // Returns whether that was the last beat.
    static bool advance(Burst& burst) {
        burst.address += BEAT_BYTES;
        return --burst.beats == 0;
    }

    const uint32_t base, size;
    uint8_t* const bytes;
    uint64_t now = 0;
    std::deque<Burst> reads, writes;
    std::deque<Response> responses;
};
