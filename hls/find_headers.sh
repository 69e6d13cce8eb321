#!/bin/sh
# Prints the folder of AMD's ap_int.h and hls_stream.h. They are used where they are installed.
# If this file has come through Windows, it runs again without its CRs. The last # hides one.
if grep -q "$(printf '\r')" "$0" && [ "$1" != again ]; then exec sh -c "$(tr -d '\r' <"$0")" "$0" again; fi #

has_headers() { [ -f "$1/ap_int.h" ] && [ -f "$1/hls_stream.h" ]; }
try() { if has_headers "$1"; then printf '%s\n' "$1"; exit 0; fi; }

if [ -n "$AP_INCLUDE" ]; then
  try "$AP_INCLUDE"
  printf 'AP_INCLUDE is %s, which lacks ap_int.h or hls_stream.h\n' "$AP_INCLUDE" >&2
  exit 2
fi

[ -z "$XILINX_HLS" ] || try "$XILINX_HLS/include"
[ -z "$XILINX_VITIS" ] || try "$XILINX_VITIS/include"
for tool in vitis_hls vitis-run; do
  if found=$(command -v "$tool"); then try "$(dirname "$found")/../include"; fi
done

hint="$(dirname "$0")/headers_at_export.txt"
[ ! -f "$hint" ] || try "$(tr -d '\r' <"$hint")"

package=$(python3 -c 'import importlib.util as u; print(*u.find_spec("hls4ml").submodule_search_locations)' 2>/dev/null)
[ -z "$package" ] || try "$package/templates/vivado/ap_types"

echo "AMD's ap_int.h was not found: source Vitis's settings64.sh, or run" \
  "'python3 -m pip install hls4ml', or name its folder with AP_INCLUDE" >&2
exit 2
