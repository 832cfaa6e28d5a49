# Packages the core as IP, and puts it behind an XDMA bridge in a block design for UltraScale+.
# This script has never been run in Vivado: see docs/fpga.md.
#
#   vivado -mode batch -source hdl/synth/vivado.tcl -tclargs PART ?LANES? ?PINS.xdc?
#
# With a constraints file for the board's PCIe pins it goes on to a bitstream.

if {$argc < 1} {
    error "usage: vivado -mode batch -source vivado.tcl -tclargs PART ?LANES? ?PINS.xdc?"
}
lassign $argv part lanes pins
if {$lanes eq ""} { set lanes 4 }
set hdl [file dirname [file dirname [file normalize [info script]]]]
set out [file join [file dirname $hdl] target vivado]

# A block design takes SystemVerilog only as packaged IP. The port names give the AXI interfaces.
create_project -force core $out/core -part $part
add_files [glob $hdl/rtl/*.sv $hdl/rtl/*.svh]
set_property top goshawk_core [current_fileset]
update_compile_order -fileset sources_1
ipx::package_project -root_dir $out/ip -vendor goshawk -library user -import_files -force
set ip [ipx::current_core]
foreach bus {s_axi s_axil} { ipx::associate_bus_interfaces -busif $bus -clock aclk $ip }
ipx::create_xgui_files $ip
ipx::update_checksums $ip
ipx::save_core $ip
close_project

create_project -force goshawk $out/goshawk -part $part
set_property ip_repo_paths $out/ip [current_project]
update_ip_catalog
create_bd_design goshawk

# Adds the newest version of an IP.
proc add_ip {name vlnv {settings {}}} {
    set cell [create_bd_cell -type ip -vlnv [lindex [lsort [get_ipdefs -all $vlnv:*]] end] $name]
    foreach {key value} $settings { lappend properties CONFIG.$key $value }
    if {[llength $settings]} { set_property -dict $properties $cell }
}

# One lane of PCIe 3 matches the core's port, 64 bits at 125 MHz. For a wider link, change these
# settings: the SmartConnect converts the width.
add_ip xdma xilinx.com:ip:xdma {
    pl_link_cap_max_link_speed 8.0_GT/s
    pl_link_cap_max_link_width X1
    xdma_axi_intf_mm AXI_Memory_Mapped
    axi_data_width 64_bit
    axisten_freq 125
    axilite_master_en true
    axilite_master_scale Kilobytes
    axilite_master_size 4
    xdma_num_usr_irq 1
    cfg_mgmt_if false
}
add_ip refclk xilinx.com:ip:util_ds_buf {C_BUF_TYPE IBUFDSGTE}
add_ip data xilinx.com:ip:smartconnect {NUM_SI 1 NUM_MI 1}
add_ip registers xilinx.com:ip:smartconnect {NUM_SI 1 NUM_MI 1}
add_ip core goshawk:user:goshawk_core [list LANES $lanes]

make_bd_intf_pins_external -name pcie [get_bd_intf_pins xdma/pcie_mgt]
make_bd_intf_pins_external -name pcie_refclk [get_bd_intf_pins refclk/CLK_IN_D]
make_bd_pins_external -name pcie_perstn [get_bd_pins xdma/sys_rst_n]

foreach {from to} {
    xdma/M_AXI data/S00_AXI
    data/M00_AXI core/s_axi
    xdma/M_AXI_LITE registers/S00_AXI
    registers/M00_AXI core/s_axil
} {
    connect_bd_intf_net [get_bd_intf_pins $from] [get_bd_intf_pins $to]
}
foreach net {
    {refclk/IBUF_OUT xdma/sys_clk_gt}
    {refclk/IBUF_DS_ODIV2 xdma/sys_clk}
    {xdma/axi_aclk data/aclk registers/aclk core/aclk}
    {xdma/axi_aresetn data/aresetn registers/aresetn core/aresetn}
    {core/irq xdma/usr_irq_req}
} {
    connect_bd_net [get_bd_pins $net]
}

foreach {master slave range} {xdma/M_AXI core/s_axi 2M xdma/M_AXI_LITE core/s_axil 4K} {
    assign_bd_address -offset 0 -range $range -target_address_space [get_bd_addr_spaces $master] \
        [get_bd_addr_segs -of_objects [get_bd_intf_pins $slave]]
}
validate_bd_design
save_bd_design
add_files [make_wrapper -top -files [get_files goshawk.bd]]
set_property top goshawk_wrapper [current_fileset]

if {$pins ne ""} {
    add_files -fileset constrs_1 $pins
    launch_runs impl_1 -to_step write_bitstream
    wait_on_run impl_1
}
