# The block design of a PCIe card, for vivado.tcl. An XDMA bridge has the registers at 0 in its user
# BAR, the data port at card address 0, and the ring's memory at 0x10000000.
# Set the PCIe block and the transceiver quad of your board in the settings of `xdma`.

# The 7 series has PCIe 2, which carries 4 Gbit/s a lane. PCIe 3 carries twice that.
set is_7_series [string match xc7* $setting(PART)]
set bits [expr {($is_7_series ? 4000 : 8000) * $setting(PCIE_LANES) / $setting(MHZ)}]
set has_memory [expr {$setting(CARD_MEMORY_BYTES) > 0}]

add_ip xdma xilinx.com:ip:xdma [subst {
    pl_link_cap_max_link_speed [expr {$is_7_series ? "5.0_GT/s" : "8.0_GT/s"}]
    pl_link_cap_max_link_width X$setting(PCIE_LANES)
    xdma_axi_intf_mm AXI_Memory_Mapped
    axi_data_width [expr {max($bits, 64)}]_bit
    axisten_freq $setting(MHZ)
    axilite_master_en true
    axilite_master_scale Kilobytes
    axilite_master_size 64
    xdma_num_usr_irq 1
    pf0_msi_enabled true
    cfg_mgmt_if false
}]
add_ip refclk xilinx.com:ip:util_ds_buf {C_BUF_TYPE IBUFDSGTE}
set sides [expr {1 + $has_memory}]
add_ip data xilinx.com:ip:smartconnect [list NUM_SI $sides NUM_MI $sides]
add_ip registers xilinx.com:ip:smartconnect {NUM_SI 1 NUM_MI 1}

make_bd_intf_pins_external -name pcie [get_bd_intf_pins xdma/pcie_mgt]
make_bd_intf_pins_external -name pcie_refclk [get_bd_intf_pins refclk/CLK_IN_D]
make_bd_pins_external -name pcie_perstn [get_bd_pins xdma/sys_rst_n]

connect_buses {
    xdma/M_AXI data/S00_AXI
    data/M00_AXI core/s_axi
    xdma/M_AXI_LITE registers/S00_AXI
    registers/M00_AXI core/s_axil
}
if {$is_7_series} {
    connect_pins refclk/IBUF_OUT xdma/sys_clk
} else {
    connect_pins refclk/IBUF_OUT xdma/sys_clk_gt
    connect_pins refclk/IBUF_DS_ODIV2 xdma/sys_clk
}
connect_pins xdma/axi_aclk data/aclk registers/aclk core/aclk
connect_pins xdma/axi_aresetn data/aresetn registers/aresetn core/aresetn
connect_pins core/irq xdma/usr_irq_req
place xdma/M_AXI core/s_axi 0 2M
place xdma/M_AXI_LITE core/s_axil 0 64K

if {$has_memory} {
    add_ip ring xilinx.com:ip:axi_bram_ctrl {DATA_WIDTH 128}
    add_ip ram xilinx.com:ip:blk_mem_gen {Memory_Type True_Dual_Port_RAM}
    if {!$is_7_series} { configure ram {PRIM_type_to_Implement URAM} }
    connect_buses {
        core/m_axi data/S01_AXI
        data/M01_AXI ring/S_AXI
        ring/BRAM_PORTA ram/BRAM_PORTA
        ring/BRAM_PORTB ram/BRAM_PORTB
    }
    connect_pins xdma/axi_aclk ring/s_axi_aclk
    connect_pins xdma/axi_aresetn ring/s_axi_aresetn
    foreach space {xdma/M_AXI core/m_axi} {
        place $space ring/S_AXI 0x10000000 [expr {$setting(CARD_MEMORY_BYTES) / 1024}]K
    }
}
