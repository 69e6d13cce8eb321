# C simulation, synthesis and co-simulation of cbessfm_top in Vitis HLS: run `make vitis`.
#
# Settings come from the environment, or from make's command line:
#   PART       the device
#   PERIOD_NS  the clock period
#   STAGES     any of csim, synth and cosim; cosim needs synth
#   VECTORS    a folder from `cbessfm vectors`

proc setting {name default} {
  if {[info exists ::env($name)] && $::env($name) ne ""} { return $::env($name) }
  return $default
}

set stages [setting STAGES {csim synth cosim}]
foreach stage $stages {
  if {$stage ni {csim synth cosim}} { error "STAGES takes csim, synth and cosim, not $stage" }
}
if {"cosim" in $stages && "synth" ni $stages} { error "STAGES: cosim needs synth" }

cd [file dirname [file normalize [info script]]]

# The bench runs elsewhere, and -argv splits at spaces. So the top's vectors go with it as files.
set vectors [setting VECTORS vectors]
file mkdir build/top_vectors
foreach name {manifest.json input.hex expected.hex} {
  file copy -force [file join $vectors $name] build/top_vectors
}

set flags "-std=c++14 -ftemplate-depth=30000 -Isrc -Igenerated"
open_project -reset vitis_project
set_top cbessfm_top
add_files src/top.cpp -cflags $flags
add_files -tb bench/main.cpp -cflags $flags
add_files -tb bench/blocks.cpp -cflags $flags
add_files -tb build/top_vectors

open_solution -reset solution -flow_target vivado
set_part [setting PART xcvu13p-flga2577-2-e]
create_clock -period [setting PERIOD_NS 4]

if {"csim" in $stages} { csim_design -O -argv "top_vectors top" }
if {"synth" in $stages} { csynth_design }
if {"cosim" in $stages} { cosim_design -O -rtl verilog -argv "top_vectors top" }
exit
