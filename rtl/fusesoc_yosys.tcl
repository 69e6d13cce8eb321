# The FuseSoC core's synthesis. Edalize would use read_verilog, which cannot read this RTL, so its
# list of files is collected here and given to read_slang.
yosys -import
source edalize_yosys_procs.tcl

set sources {}
proc read_verilog {args} { lappend ::sources [lindex $args end] }
read_files
yosys read_slang -j 1 --ignore-assertions --unroll-limit 10000000 -D SYNTHESIS --top $top {*}$sources

synth $top
yosys write_json $name.json
