# The block design of a Zynq-7000, for vivado.tcl. The processor has the registers at 0x43C00000 and
# the interrupt on IRQ_F2P[0], as hdl/boards/zynq.dtso tells Linux. The core reaches the DDR through
# HP0. Its data port is not used.

add_ip processor xilinx.com:ip:processing_system7
set has_presets [expr {$setting(BOARD_PART) ne ""}]
apply_bd_automation -rule xilinx.com:bd_rule:processing_system7 \
    -config [list make_external "FIXED_IO, DDR" apply_board_preset $has_presets] \
    [get_bd_cells processor]
configure processor [subst {
    PCW_USE_M_AXI_GP0 1
    PCW_USE_S_AXI_HP0 1
    PCW_S_AXI_HP0_DATA_WIDTH 64
    PCW_USE_FABRIC_INTERRUPT 1
    PCW_IRQ_F2P_INTR 1
    PCW_FPGA0_PERIPHERAL_FREQMHZ $setting(MHZ)
}]
add_ip reset xilinx.com:ip:proc_sys_reset
add_ip registers xilinx.com:ip:smartconnect {NUM_SI 1 NUM_MI 1}
add_ip memory xilinx.com:ip:smartconnect {NUM_SI 1 NUM_MI 1}

connect_buses {
    processor/M_AXI_GP0 registers/S00_AXI
    registers/M00_AXI core/s_axil
    core/m_axi memory/S00_AXI
    memory/M00_AXI processor/S_AXI_HP0
}
connect_pins processor/FCLK_CLK0 processor/M_AXI_GP0_ACLK processor/S_AXI_HP0_ACLK \
    reset/slowest_sync_clk registers/aclk memory/aclk core/aclk
connect_pins processor/FCLK_RESET0_N reset/ext_reset_in
connect_pins reset/peripheral_aresetn registers/aresetn memory/aresetn core/aresetn
connect_pins core/irq processor/IRQ_F2P

place processor/Data core/s_axil 0x43C00000 64K
# All of the DDR, whatever its size on this board.
assign_bd_address -target_address_space [get_bd_addr_spaces core/m_axi] \
    [get_bd_addr_segs processor/S_AXI_HP0/HP0_DDR_LOWOCM]
