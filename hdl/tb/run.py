"""Builds the smallest core with two lanes on Icarus Verilog, and runs the bus tests on it."""

import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

HDL = Path(__file__).resolve().parent.parent
PARAMETERS = {"LANES": 2, "INPUT_BYTES": 8192, "SOFT_BITS": 4096, "CANDIDATES": 128}
PARAMETERS |= {"MAP_ENTRIES": 2048, "CARD_MEMORY_BYTES": 65536}


def main() -> None:
    runner = get_runner("icarus")
    runner.build(
        sources=[*sorted(HDL.glob("rtl/*.sv")), HDL / "synth" / "goshawk_top.v"],
        includes=[HDL / "rtl"],
        parameters=PARAMETERS,
        hdl_toplevel="goshawk_top",
        build_dir=HDL.parent / "target" / "cocotb",
        timescale=("1ns", "1ns"),
        always=True,
    )
    results = runner.test(
        test_module=["axi_tests", "ring_tests"],
        hdl_toplevel="goshawk_top",
        seed=1,
        extra_env={"PYTHONWARNINGS": "ignore::DeprecationWarning"},
    )
    tests, failed = get_results(results)
    sys.exit(1 if failed or not tests else 0)


if __name__ == "__main__":
    main()
