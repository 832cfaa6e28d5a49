# An example of the constraints that a PCIe card needs. The pins and the voltage stand in for those
# in your board's schematic.

# The slot's reference clock. The negative pin follows from the positive one.
set_property PACKAGE_PIN V7 [get_ports {pcie_refclk_clk_p[0]}]
create_clock -name pcie_refclk -period 10.000 [get_ports {pcie_refclk_clk_p[0]}]

# The slot's reset, PERST#.
set_property -dict {PACKAGE_PIN T19 IOSTANDARD LVCMOS18 PULLUP true} [get_ports pcie_perstn]
set_false_path -from [get_ports pcie_perstn]

# The lanes, `pcie_rxp` and so on, follow from the quad that xdma.tcl selects. Place them here only
# if the board wires them in another order.
