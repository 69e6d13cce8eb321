// The AXI4-Stream beat at the top: four rails, XI lowest, each sign-extended to whole bytes.
#ifndef CBESSFM_AXIS_HPP
#define CBESSFM_AXIS_HPP

#include "stream.hpp"

#if defined(__SYNTHESIS__) || (__has_include(<ap_axi_sdata.h>) && !defined(CBESSFM_PLAIN_AP_INT_H))
#include <ap_axi_sdata.h>
namespace cbessfm {
template <int Bits>
using AxisBeat = ap_axiu<Bits, 0, 0, 0>;
}
#else
namespace cbessfm {
// This stands in for ap_axiu, which the headers in hls4ml and those of the DPI-C model lack.
template <int Bits>
struct AxisBeat {
  ap_uint<Bits> data;
  ap_uint<Bits / 8> keep;
  ap_uint<Bits / 8> strb;
  ap_uint<1> last;
};
}  // namespace cbessfm
#endif

namespace cbessfm {

template <class W>
struct Axis {
  static constexpr int kRailBits = (W::kWidth + 7) / 8 * 8;
  using Beat = AxisBeat<W::kRails * kRailBits>;
  using Port = hls::stream<Beat>;

  // `has_bytes` tells whether any bit of TKEEP is set. TSTRB is not looked at.
  static Token<W> receive(Port& port, bool& has_bytes) {
#pragma HLS inline
#ifndef __SYNTHESIS__
    simulation::require_data(port, "an AXI4-Stream port");
#endif
    const Beat beat = port.read();
    Token<W> token;
    for (int r = 0; r < W::kRails; ++r) {
#pragma HLS unroll
      token.word.rail[r] = beat.data.range(r * kRailBits + W::kWidth - 1, r * kRailBits);
    }
    token.last = beat.last.test(0);
    has_bytes = beat.keep != 0;
#ifndef __SYNTHESIS__
    const bool is_null = token.last && !has_bytes;
    if (!is_null && !beat.keep.and_reduce()) simulation::raise_flag(simulation::kBadKeep);
    if (!is_null && beat.data != packed(token.word)) {
      simulation::raise_flag(simulation::kInputWrapped);
    }
#endif
    return token;
  }

  static Token<W> receive(Port& port) {
#pragma HLS inline
    bool has_bytes;
    return receive(port, has_bytes);
  }

  static ap_uint<W::kRails * kRailBits> packed(const W& word) {
#pragma HLS inline
    ap_uint<W::kRails * kRailBits> data = 0;
    for (int r = 0; r < W::kRails; ++r) {
#pragma HLS unroll
      data.range((r + 1) * kRailBits - 1, r * kRailBits) = ap_int<kRailBits>(word.rail[r]);
    }
    return data;
  }

  static void send(Port& port, const W& word, bool last, bool is_null = false) {
#pragma HLS inline
    Beat beat;
    beat.data = packed(is_null ? zero_word<W>() : word);
    beat.keep = is_null ? 0 : -1;
    beat.strb = beat.keep;
    beat.last = last;
    port.write(beat);
  }

  // The same for a stream between two steps, which has no null beat.
  static Token<W> receive(Channel<Token<W>>& in, bool& has_bytes) {
#pragma HLS inline
    has_bytes = true;
    return in.read();
  }

  static void send(Channel<Token<W>>& out, const W& word, bool last, bool) {
#pragma HLS inline
    out.write({word, last});
  }
};

}  // namespace cbessfm

#endif
