// Writes the reported verdicts to the host's memory, without gaps and in candidate order. An
// invocation moves those of `COMPACTED_TOGETHER` candidates.

fn reported_before(index: u32) -> u32 {
    var count = 0u;
    for (var group = 0u; group < index / TALLY_GROUP; group++) {
        count += atomicLoad(&reported.tallies[group]);
    }
    for (var word = (index - index % TALLY_GROUP) / 32u; word < index / 32u; word++) {
        count += countOneBits(atomicLoad(&reported.flags[word]));
    }
    let earlier = (1u << (index % 32u)) - 1u;
    return count + countOneBits(atomicLoad(&reported.flags[index / 32u]) & earlier);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = id.x * COMPACTED_TOGETHER;
    if first > job.candidate_count {
        return;
    }
    var count = reported_before(first);
    let word = atomicLoad(&reported.flags[first / 32u]);
    let own = extractBits(word, first % 32u, COMPACTED_TOGETHER);
    for (var flags = own; flags != 0u; flags &= flags - 1u) {
        let verdict = verdicts[first + firstTrailingBit(flags)];
        results[job.verdicts + 2u * count] = verdict.payload;
        results[job.verdicts + 2u * count + 1u] = verdict.facts;
        count++;
    }
    if first + COMPACTED_TOGETHER > job.candidate_count {
        // The host's `Receipt`.
        results[0] = vec4(job.serial, count, 0u, 0u);
    }
}
