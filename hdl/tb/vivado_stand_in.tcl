# Runs synth/vivado.tcl under tclsh with Vivado's commands only recorded. That checks its arguments,
# its choices and its Tcl, but nothing that Vivado would say.

set hdl [file dirname [file dirname [file normalize [info script]]]]

# The commands that the script gives for these arguments, and then its error if it has one.
proc transcript {arguments {slack 0.1}} {
    set vivado [interp create]
    $vivado eval [list lassign [list $arguments [llength $arguments] $slack] argv argc ::slack_ns]
    $vivado eval {
        proc unknown {args} { append ::log $args \n; lindex $args end }
        proc get_property {name object} { expr {$name eq "PROGRESS" ? "100%" : $::slack_ns} }
        set ::log ""
    }
    set failed [catch {$vivado eval [list source $::hdl/synth/vivado.tcl]} message]
    return [$vivado eval {set ::log}][expr {$failed ? "error: $message" : "end"}]
}

set pins $hdl/boards/pins.xdc
foreach {text pattern} [list \
    [transcript zynq-7020] {*LANES 4 CONFIG.INPUT_BYTES 65536*HP0*write_bitstream*end} \
    [transcript [list artix-7-200t $pins]] {*5.0_GT/s*X4*128_bit*512K*write_bitstream*end} \
    [transcript {ku5p SOFT_BITS=4096}] {*SOFT_BITS 4096*X2*128_bit*URAM*goshawk_wrapper*end} \
    [transcript [list xcku3p-ffva676-2-e 2 $pins]] {*LANES 2*X1*64_bit*write_bitstream*end} \
    [transcript zynq-7020 -0.02] {*error: timing fails at 100 MHz: WNS is -0.02 ns} \
    [transcript {ku5p LANE=2}] {error: LANE is none of *} \
    [transcript {ku5p absent.xdc}] {error: absent.xdc does not exist} \
] {
    if {![string match $pattern $text]} { error "no match for $pattern in:\n$text" }
}
