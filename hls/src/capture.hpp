// Joins the AXI4-Stream ports to steps that cut their own frames. Those steps take no null beat, so
// a null last beat is dropped and the sample before it is marked as the last. An empty capture goes
// through as one zero, and `is_empty` tells the output to send a null beat in its place.
#ifndef CBESSFM_CAPTURE_HPP
#define CBESSFM_CAPTURE_HPP

#include "axis.hpp"

namespace cbessfm {

template <class P>
void from_axis(typename Axis<typename P::In>::Port& in, Stream<typename P::In>& out,
               Channel<bool>& is_empty) {
  using W = typename P::In;
  Token<W> held = {zero_word<W>(), false};
  bool keep_tied_low = false;
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    Token<W> next = held;
    bool has_bytes = true;
    if (!held.last) next = Axis<W>::receive(in, has_bytes);
    // If the beat before also had TKEEP low, the source has tied it low, and this is a sample.
    const bool is_null = next.last && !has_bytes && !keep_tied_low;
    keep_tied_low = !has_bytes;
    last = held.last || is_null;
    if (turn == 0) is_empty.write(is_null);
    if (turn > 0 || is_null) out.write({held.word, last});
    held = next;
  }
}

template <class P>
void to_axis(Stream<typename P::Out>& in, Channel<bool>& is_empty,
             typename Axis<typename P::Out>::Port& out) {
  bool is_null = false;
  bool last = false;
  for (Turn turn = 0; goes_on<P::kLongestBurst>(turn, last); ++turn) {
#pragma HLS pipeline II=1 style=flp
    const Token<typename P::Out> token = in.read();
    if (turn == 0) is_null = is_empty.read();
    Axis<typename P::Out>::send(out, token.word, token.last, is_null);
    last = token.last;
  }
}

}  // namespace cbessfm

#endif
