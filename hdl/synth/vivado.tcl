# Packages the core as IP, puts it in a block design, and builds the bitstream.
# This script has never been run in Vivado: see docs/fpga.md.
#
#   vivado -mode batch -source hdl/synth/vivado.tcl -tclargs BOARD|PART ?NAME=VALUE ...? ?PINS.xdc?
#
# BOARD names a file of hdl/boards. NAME is any setting below, and a bare number is LANES. A PCIe
# design stops before synthesis unless it has a constraints file for its pins.

set hdl [file dirname [file dirname [file normalize [info script]]]]
set out [file join [file dirname $hdl] target vivado]

set parameters {
    LANES 4 INPUT_BYTES 131072 SOFT_BITS 16384 CANDIDATES 1024 ID_BITS 4 MAP_ENTRIES 32768
    CARD_MEMORY_BYTES 0
}
# BOARD_PART is Vivado's name for a Zynq board, whose presets the processor then takes.
array set setting [concat $parameters {MHZ 125 PCIE_LANES 1 BOARD_PART {} PINS {}}]

if {$argc < 1} {
    error "the arguments after -tclargs are BOARD|PART ?NAME=VALUE ...? ?PINS.xdc?"
}
set setting(PART) [lindex $argv 0]
if {[file exists $hdl/boards/$setting(PART).conf]} {
    set file [open $hdl/boards/$setting(PART).conf]
    array set setting [regsub -all -line {^#.*} [read $file] ""]
    close $file
}
foreach argument [lrange $argv 1 end] {
    if {[regexp {^(\w+)=(.*)$} $argument -> name value]} {
        if {![info exists setting($name)]} {
            error "$name is none of [join [lsort [array names setting]] {, }]"
        }
        set setting($name) $value
    } elseif {[string is integer -strict $argument]} {
        set setting(LANES) $argument
    } else {
        set setting(PINS) $argument
    }
}
if {$setting(PINS) ne "" && ![file exists $setting(PINS)]} { error "$setting(PINS) does not exist" }
set is_zynq [string match xc7z* $setting(PART)]

create_project -force core $out/core -part $setting(PART)
add_files [glob $hdl/rtl/*.sv $hdl/rtl/*.svh $hdl/synth/goshawk_top.v]
set_property top goshawk_top [current_fileset]
update_compile_order -fileset sources_1
ipx::package_project -root_dir $out/ip -vendor goshawk -library user -import_files -force
set ip [ipx::current_core]
foreach bus {s_axi s_axil m_axi} { ipx::associate_bus_interfaces -busif $bus -clock aclk $ip }
ipx::create_xgui_files $ip
ipx::update_checksums $ip
ipx::save_core $ip
close_project

create_project -force goshawk $out/goshawk -part $setting(PART)
if {$setting(BOARD_PART) ne ""} { set_property board_part $setting(BOARD_PART) [current_project] }
set_property ip_repo_paths $out/ip [current_project]
update_ip_catalog
create_bd_design goshawk

proc configure {name settings} {
    foreach {key value} $settings { lappend properties CONFIG.$key $value }
    if {[llength $settings]} { set_property -dict $properties [get_bd_cells $name] }
}

# Adds the newest version of an IP.
proc add_ip {name vlnv {settings {}}} {
    create_bd_cell -type ip -vlnv [lindex [lsort [get_ipdefs -all $vlnv:*]] end] $name
    configure $name $settings
}

proc connect_buses {pairs} {
    foreach {from to} $pairs { connect_bd_intf_net [get_bd_intf_pins $from] [get_bd_intf_pins $to] }
}

proc connect_pins {args} { connect_bd_net [get_bd_pins $args] }

proc place {space slave offset range} {
    assign_bd_address -offset $offset -range $range \
        -target_address_space [get_bd_addr_spaces $space] \
        [get_bd_addr_segs -of_objects [get_bd_intf_pins $slave]]
}

foreach name [dict keys $parameters] { dict set parameters $name $setting($name) }
add_ip core goshawk:user:goshawk_top $parameters
source $hdl/synth/[expr {$is_zynq ? "zynq" : "xdma"}].tcl

validate_bd_design
save_bd_design
add_files [make_wrapper -top -files [get_files goshawk.bd]]
set_property top goshawk_wrapper [current_fileset]
if {$setting(PINS) ne ""} { add_files -fileset constrs_1 $setting(PINS) }

if {$is_zynq || $setting(PINS) ne ""} {
    # The bitstream is written only for a design that meets timing.
    launch_runs impl_1
    wait_on_run impl_1
    if {[get_property PROGRESS [get_runs impl_1]] ne "100%"} { error "implementation failed" }
    foreach check {WNS WHS} {
        set slack [get_property STATS.$check [get_runs impl_1]]
        if {$slack < 0} { error "timing fails at $setting(MHZ) MHz: $check is $slack ns" }
    }
    open_run impl_1
    write_bitstream -force $out/goshawk.bit
}
